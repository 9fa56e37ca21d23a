"""The normal model's outcome equation, at any given ρ.

    h = ρ·J + t + x·Δ,      t = c₀ + c₁·site + c₂·period + c₃·u

See `yields` for h, J and μ. Site, period and u are the parts of the doctor's θ in that cell, and
t places the threshold: τ = fp + (s − fp)·F(t/√(1 − ρ²)). The coefficients (c, Δ) solve

    Σ z·w·(Z + firth − μ) = prior·(c, Δ)

over the n tests. Z is the result, and z the regressors, with u and x measured from their cell's
mean. The weights w = μ′/(μ·(1 − μ)) are those of maximum likelihood at ρ = ½, and `firth` is
Firth's (1993) correction there, without which many rare covariates would lower the thresholds.
Holding both fixed makes the solution a smooth function of ρ.
"""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Flags, Floats, Ints, cross, demean, independent, quadratic
from testyield.stats.outliers import without_heaviest
from testyield.testing.data.visits import Visits
from testyield.testing.models.normal.curves import Curve
from testyield.testing.models.normal.propensity import Probit
from testyield.testing.models.normal.yields import Yields

# The places of c among the p coefficients. Δ follows them.
LEVEL, SITE, PERIOD, DOCTOR = range(4)
PARTS = 4
REFERENCE = 0.5
# Prior SDs of c₀ to c₃. That of Δ is 1 for a flag, or for 2 SD of a number: about a tenfold odds
# ratio. They matter only where the results cannot bound a coefficient.
PRIOR_SD = np.array([100, 1, 1, 100])
MAX_ITERATIONS, TOLERANCE = 50, 2e-5


def theta_parts(visits: Visits, probit: Probit) -> tuple[Floats, Floats]:
    """For each doctor in each cell: 1, site, period and u (× 4), and the posterior variances of
    site and u (× 2). Where the site is unknown, u may be either, and it counts as the site's."""
    rows, theta = visits.doctor_cells, probit.theta
    known = visits.cells.site[rows.cell] >= 0
    own, variance = theta.doctor[rows.doctor], theta.doctor_variance[rows.doctor]
    site = theta.site[rows.cell] + own * ~known
    parts = np.column_stack([np.ones(len(rows)), site, theta.period[rows.cell], own * known])
    return parts, np.column_stack(
        [theta.cell_variance[rows.cell] + variance * ~known, variance * known]
    )


@dataclass(frozen=True)
class Root:
    """The `coefficients` (p) at one ρ, and the `inverse` of the equations' Jacobian (p × p)."""

    coefficients: Floats
    inverse: Floats
    yields: Yields
    converged: bool


class OutcomeEquation:
    """`design` and `instruments` (n × p) hold the regressors and z. `estimated` (k) marks the
    covariates that the tests can tell apart; the others' columns are 0."""

    def __init__(self, visits: Visits, probit: Probit, fp: float, sensitivity: float, curve: Curve):
        self.accuracy, self.curve = (fp, sensitivity), curve
        rows, tested = visits.doctor_cells, np.flatnonzero(visits.tested)
        row = np.searchsorted(np.cumsum(rows.volume), tested, side="right")
        self.doctor, cell = rows.doctor[row], rows.cell[row]
        self.result = visits.positive[tested].astype(float)
        self.design = np.hstack([theta_parts(visits, probit)[0][row], visits.x.dense(tested)])
        x = self.design[:, PARTS:]
        x -= probit.mean_x
        self.propensity = x @ probit.effects + probit.theta.means(rows)[row]
        self.estimated = _told_apart(x, cell, probit.kept)
        x *= self.estimated
        self.prior = np.concatenate(
            [1.0 / PRIOR_SD**2, np.where(self.estimated, probit.ranges**2, 1)]
        )

        self.reference = self._maximum_likelihood()
        yields = self.reference.yields
        self.weight = yields.by_risk / yields.variance
        self.firth = quadratic(self.design, self.reference.inverse) * yields.curvature / 2
        self.instruments = demean(self.design, cell, self.weight * yields.by_risk)
        self.instruments[:, :DOCTOR] = self.design[:, :DOCTOR]

    def solve(self, scale: float, start: Floats) -> Root:
        """Newton's method, which keeps its Jacobian while the steps are small."""
        coefficients, moved = start.copy(), np.inf
        for _ in range(MAX_ITERATIONS):
            yields = self._yields(coefficients, scale)
            if moved > 0.1:
                jacobian = cross(self.instruments, self.weight * yields.by_risk, self.design)
                inverse = np.linalg.inv(jacobian + np.diag(self.prior))
            total = self.scores(yields) @ self.instruments
            step, moved = self._damped(inverse @ (total - self.prior * coefficients), scale)
            coefficients += step
            if not moved > TOLERANCE:
                break
        return Root(coefficients, inverse, yields, moved <= TOLERANCE)

    def scores(self, yields: Yields) -> Floats:
        """w·(Z + firth − μ) for each test."""
        return self.weight * (self.result + self.firth - yields.value)

    def few_rows(self) -> Floats:
        """`without_heaviest` for Δ, in the weighted regression that Fisher scoring ends on
        (2 × k)."""
        yields = self.reference.yields
        root = np.sqrt(self.weight * yields.by_risk)
        residual = (self.result - yields.value) / np.sqrt(yields.variance)
        rows = self.design * root[:, None]
        inverse = np.linalg.inv(rows.T @ rows + np.diag(self.prior))
        return np.array(without_heaviest(rows, residual, inverse))[:, PARTS:]

    def _maximum_likelihood(self) -> Root:
        """Fisher scoring at the reference ρ, with the prior as a penalty."""
        fp, sensitivity = self.accuracy
        coefficients = np.zeros(len(self.prior))
        ill = (self.result.mean() - fp) / (sensitivity - fp)
        coefficients[LEVEL] = self.curve.index_of(ill) * np.sqrt(1 - REFERENCE**2) - REFERENCE / 2
        for _ in range(MAX_ITERATIONS):
            yields = self._yields(coefficients, REFERENCE)
            weight = yields.by_risk / yields.variance
            information = cross(self.design, weight * yields.by_risk, self.design)
            inverse = np.linalg.inv(information + np.diag(self.prior))
            total = (weight * (self.result - yields.value)) @ self.design
            step, moved = self._damped(inverse @ (total - self.prior * coefficients), REFERENCE)
            coefficients += step
            if moved < 100 * TOLERANCE:
                break
        return Root(coefficients, inverse, self._yields(coefficients, REFERENCE), True)

    def _yields(self, coefficients: Floats, scale: float) -> Yields:
        propensity = np.clip(self.propensity, -5, 5)
        risk = np.clip(scale * propensity + self.design @ coefficients, -7, 7)
        return Yields(risk, propensity, scale, *self.accuracy, self.curve)

    def _damped(self, step: Floats, scale: float) -> tuple[Floats, float]:
        """The step, cut so that it moves no visit's risk far, and the most that it would."""
        moved = float(np.abs(self.design @ step).max() / np.sqrt(1 - scale**2))
        return step / max(moved, 1), moved


def _told_apart(x: Floats, cell: Ints, kept: Flags) -> Flags:
    within = demean(x, cell)
    gram = within.T @ within * np.outer(kept, kept)
    return kept & independent(gram, np.einsum("ij,ij->j", x, x))
