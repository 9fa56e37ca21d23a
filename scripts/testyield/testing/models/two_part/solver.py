"""Solve the two-part model's moments for b and γ by Gauss–Newton steps, in turn with θ.

Each step lowers m′Ω⁻¹m plus the priors' penalty. The priors are wide, and matter only where the
doctors differ too little to tell b from γ. Their share of the error is then kept as `doubt`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from testyield.stats.linear import Flags, Floats, independent, invert
from testyield.testing.data.visits import Visits
from testyield.testing.models.normal.effects import fit_effects
from testyield.testing.models.normal.propensity import PRIOR_SD, Probit
from testyield.testing.models.two_part.moments import Moments

MAX_ITERATIONS = 40
# The fit has converged when the J of the tests moves by less than this, as a root mean square.
TOLERANCE = 3e-3
# The θ of a doctor who tests nearly everyone in whom the question arises.
NEARLY_ALL = 1.5
# The prior SD of γ, for a flag or for 2 SD of a number.
ARISING_SD = 1.5


@dataclass(frozen=True)
class Linearised:
    """`per_moment` (2k × m·k) and `per_value` (2k × 2k) give a step from the moments and from the
    present values of b and γ. The squares of `doubt` (2k × 2k) add up to the priors' variance."""

    per_moment: Floats
    per_value: Floats
    doubt: Floats

    def step(self, moments: Floats, values: Floats) -> Floats:
        return self.per_moment @ moments - self.per_value @ values


class Solver:
    """It starts from the `single` index, and holds the mean of p at `share`."""

    def __init__(self, visits: Visits, single: Probit, share: float):
        self.visits, self.single, self.share = visits, single, share
        self.free = np.concatenate([single.kept, single.kept & single.bounded])
        self.prior = np.concatenate([single.ranges / PRIOR_SD, single.ranges / ARISING_SD]) ** 2
        self.values = np.concatenate([single.effects, 0 * single.effects])
        self.level, self.theta = float(logit(share)), single.theta
        tested = ndtr(single.theta.means(visits.doctor_cells)) / share
        self._means = np.asarray(ndtri(np.clip(tested, 1e-6, 0.9)))
        self._shift, self._stride = 0 * self._means, np.ones(len(self._means))
        self.iterations, self.converged = 0, False
        self._move_theta(self.moments(), np.zeros(len(visits)))

    def hold_arising(self, columns: Flags) -> None:
        """Fix their γ at 0, and start their b afresh."""
        k = len(columns)
        self.values[:k][columns], self.values[k:][columns] = self.single.effects[columns], 0
        self.free[k:] &= ~columns

    def indices(self, values: Floats) -> tuple[Floats, Floats]:
        """x·b and x·γ for each visit."""
        on_index, on_odds = (self.single.centred(self.visits, v) for v in np.split(values, 2))
        return on_index, on_odds

    def moments(self) -> Moments:
        rows = self.visits.doctor_cells
        index = self.single.centred(self.visits, np.split(self.values, 2)[0])
        index += rows.spread(self._means)
        return Moments.at(self.visits, index, self.theta.variances(rows), self._arises())

    def _arises(self) -> Floats:
        odds = self.single.centred(self.visits, np.split(self.values, 2)[1])
        return np.asarray(expit(odds + self.level))

    def linearised(self, jacobian: Floats, covariance: Floats, used: Flags) -> Linearised:
        """For the moments that are `used`."""
        usable = used & independent(covariance * np.outer(used, used), np.diag(covariance))
        weighing = jacobian.T @ invert(covariance, usable)
        inverse = invert(weighing @ jacobian + np.diag(self.prior), self.free)
        return Linearised(inverse @ weighing, inverse * self.prior, inverse * np.sqrt(self.prior))

    def solve(self, factors: Sequence[Floats], covariance: Floats, used: Flags) -> Linearised:
        """The Jacobian is costly, so it is renewed only after long steps. Steps that swing to and
        fro are shortened."""
        travelled, stride, before = np.inf, 1.0, 0 * self.values
        for _ in range(MAX_ITERATIONS):
            moments = self.moments()
            if travelled > 0.1:
                jacobian, travelled = moments.jacobian(factors, self.single.mean_x), 0.0
                linear = self.linearised(jacobian, covariance, used)
            step = linear.step(moments.values(factors), self.values)
            on_index, on_odds = self.indices(step)
            swings = (step * self.prior) @ before < -((before * self.prior) @ before) / 2
            stride, before = stride / 2 if swings else stride, step
            damping = stride / max(np.abs(on_index).max() / 1.5, 1)
            self.values += damping * step
            change = damping * (moments.by_index * on_index + moments.by_odds * on_odds)
            change += moments.by_odds * self._move_level()
            moved = max(self._size(on_index), self._move_theta(moments, change))
            travelled, self.iterations = travelled + moved, self.iterations + 1
            self.converged = moved < TOLERANCE
            del moments, on_index, on_odds, change  # They are as long as the visits.
            if self.converged:
                break
        return linear

    def _move_level(self) -> float:
        """One Newton step of γ₀ toward the share."""
        arises = self._arises()
        step = float(np.clip((self.share - arises.mean()) / (arises * (1 - arises)).mean(), -1, 1))
        self.level += step
        return step

    def _move_theta(self, moments: Moments, change: Floats) -> float:
        """After the other parameters have added `change` to each P. Where a doctor tests nearly
        all in whom the question arises, full steps would swing to and fro, and one who tests more
        than that would have no finite θ."""
        rows = self.visits.doctor_cells
        slope = rows.totals(moments.by_index)
        raw = self._means + rows.totals(moments.error - change) / slope
        weight = slope**2 / rows.totals(moments.variance)
        raw = np.minimum(raw, NEARLY_ALL + 3 / np.sqrt(weight))
        self.theta = fit_effects(rows, self.visits.cells, raw, weight)
        shift = np.clip(self.theta.means(rows) - self._means, -0.7, 0.7)
        swings = (shift * self._shift < 0) & (np.abs(shift) > np.abs(self._shift) / 2)
        self._stride = np.where(swings, self._stride / 2, np.minimum(1.2 * self._stride, 1))
        self._shift = self._stride * shift
        self._means = self._means + self._shift
        return self._size(rows.spread(self._shift))

    def _size(self, by_visit: Floats) -> float:
        return float(np.sqrt(np.mean(by_visit[self.visits.tested] ** 2)))
