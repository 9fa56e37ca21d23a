"""Equation 11, by nonlinear least squares: b and θ minimise Σ (T − max(0, I))², I = x·b + θ_d.

T is 1 for a tested visit, x holds its k covariates, and θ_d is the effect of its doctor, one of D.
"""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Flags, Floats, Ints, independent, invert, solve
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.separation import settled_visits

MAX_ITERATIONS = 200
MAX_HALVINGS = 30
# A propensity that is 0 in exact arithmetic must fall on the same side in any row order.
ZERO = 1e-12
# A share of the sum of squares that is lost in its rounding.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Propensity:
    """The fit of equation 11.

    effects            b (k); 0 where a column is not `varying`
    kept               the varying columns whose b the data bound, as they do not settle the test
    mean_x             each doctor's mean x (D × k), from which x is measured
    doctor_effect      θ (D), and `noise` its sampling variance
    selection          (D) terms whose mean is how far the `min_tests` rule has raised θ
    doctor_per_effect  dθ/db (D × k)
    influence          each doctor's share of the sampling error of b (D × k)
    """

    effects: Floats
    varying: Flags
    kept: Flags
    mean_x: Floats
    doctor_effect: Floats
    noise: Floats
    selection: Floats
    doctor_per_effect: Floats
    influence: Floats
    sse: float
    iterations: int
    converged: bool
    verdict: Verdict

    @property
    def doctors(self) -> int:
        return len(self.doctor_effect)

    def of(self, sample: Visits) -> Floats:
        """I for each visit of the sample."""
        return self.centred(sample, self.effects, self.doctor_effect)

    def centred(self, sample: Visits, weights: Floats, plus: Floats | float = 0) -> Floats:
        """x·weights with x centred over all of a doctor's visits, `plus` a value by doctor."""
        index = sample.x.dot(weights)
        index += sample.spread(plus - self.mean_x @ weights)
        return index


class _Regression:
    """The sums behind a fixed-effects regression of `tested` on x, over the active rows."""

    def __init__(self, sample: Visits):
        self.sample = sample
        self.active = np.ones(len(sample.tested), dtype=bool)
        self.rows = sample.volume.astype(float)
        self.gram = sample.x.gram()
        self.raw = np.diag(self.gram).copy()
        self.sums = sample.mean_x * self.rows[:, None]
        self.tested = np.flatnonzero(sample.tested)
        self.tested_x = sample.x.take(self.tested)

    def activate(self, active: Flags) -> int:
        """Update the sums by the rows that change side, and return how many did."""
        changed = np.flatnonzero(active != self.active)
        for sign, rows in ((1, changed[active[changed]]), (-1, changed[~active[changed]])):
            x, doctor = self.sample.x.take(rows), self.sample.doctor[rows]
            self.gram += sign * x.gram()
            self.sums += sign * x.group_sums(doctor, len(self.rows))
            self.rows += sign * np.bincount(doctor, minlength=len(self.rows))
        self.active = active
        return len(changed)

    @property
    def means(self) -> Floats:
        return self.sums / np.maximum(self.rows, 1)[:, None]

    @property
    def within(self) -> Floats:
        return self.gram - self.sums.T @ self.means

    def step(self, effects: Floats, levels: Floats, varying: Flags) -> tuple[Floats, Floats]:
        """The Gauss-Newton step. What the active rows do not identify stays where it is."""
        tested = self.active[self.tested] * 1.0
        tests = np.bincount(self.sample.doctor[self.tested], tested, len(self.rows))
        means, within = self.means, self.within
        gradient = self.tested_x.weighted_sum(tested) - tests @ means - within @ effects
        step = solve(within, gradient, varying & independent(within, self.raw))
        target = tests / np.maximum(self.rows, 1) - means @ (effects + step)
        return step, np.where(self.rows > 0, target - levels, 0)


def fit_propensity(sample: Visits, min_tests: int = 0) -> Propensity:
    """Gauss-Newton from the linear fit on all rows, halving a step that raises the objective."""
    if not sample.doctors:
        return _without_doctors(len(sample.x.columns))
    regression = _Regression(sample)
    varying = independent(regression.within, regression.raw)
    effects, levels = regression.step(np.zeros(len(varying)), np.zeros(sample.doctors), varying)
    fitted, sse = _evaluate(sample, regression.tested, effects, levels)
    iterations, converged, whole = 1, False, True
    while iterations < MAX_ITERATIONS and not converged:
        if not regression.activate(fitted > ZERO) and whole:
            converged = True
            break
        iterations += 1
        step, shift = regression.step(effects, levels, varying)
        converged = True
        for halvings in range(MAX_HALVINGS):
            trial = effects + step / 2**halvings, levels + shift / 2**halvings
            candidate, objective = _evaluate(sample, regression.tested, *trial)
            if objective < sse:
                converged, whole = sse - objective < ROUNDING * sse, halvings == 0
                (effects, levels), fitted, sse = trial, candidate, objective
                break
            if np.sum((candidate - fitted) ** 2) < ROUNDING * sse:
                break  # So short a step gains nothing that shows, and its half gains less.
    regression.activate(fitted > ZERO)
    noise, influence = _sampling_error(regression, fitted, varying)
    return Propensity(
        effects=effects,
        varying=varying,
        kept=varying & (settled_visits(sample) == 0),
        mean_x=sample.mean_x,
        doctor_effect=levels + sample.mean_x @ effects,
        noise=noise,
        selection=_selection(sample, min_tests),
        doctor_per_effect=sample.mean_x - regression.means,
        influence=influence,
        sse=sse,
        iterations=iterations,
        converged=converged,
        verdict=_verdict(sample, varying, converged, float((fitted > 1 + ZERO).mean())),
    )


def _evaluate(
    sample: Visits, tested: Ints, effects: Floats, levels: Floats
) -> tuple[Floats, float]:
    """max(0, I) for each visit, and the sum of squares."""
    fitted = sample.x.dot(effects)
    fitted += sample.spread(levels)
    np.maximum(fitted, 0, out=fitted)
    return fitted, float(fitted @ fitted - 2 * fitted[tested].sum() + len(tested))


def _sampling_error(
    regression: _Regression, fitted: Floats, varying: Flags
) -> tuple[Floats, Floats]:
    sample, rows = regression.sample, regression.rows
    residual = (sample.tested - fitted) * regression.active
    noise = sample.totals(residual**2) / np.maximum(rows * (rows - 1), 1)
    scores = sample.x.group_sums(sample.doctor, sample.doctors, residual)
    scores -= regression.means * sample.totals(residual)[:, None]
    within = regression.within
    return noise, scores @ invert(within, varying & independent(within, regression.raw))


def _selection(sample: Visits, min_tests: int) -> Floats:
    """Robbins's formula: leaving out one test changes the sample only for doctors at the limit."""
    untested = 1 - (sample.tests - 1) / np.maximum(sample.volume - 1, 1)
    return (sample.tests == min_tests) * sample.tests / sample.volume * untested


def _verdict(sample: Visits, varying: Flags, converged: bool, share_above_one: float) -> Verdict:
    verdict = Verdict()
    if not varying.all():
        names = ", ".join(np.array(sample.x.names)[~varying])
        verdict &= remark(
            f"Dropped as constant within doctors or collinear with earlier covariates: {names}."
        )
    if not converged:
        verdict &= weak(
            f"The propensity had not converged after {MAX_ITERATIONS} iterations. Drop rare "
            "covariates or raise testing.min_tests."
        )
    if share_above_one > 0.01:
        verdict &= weak(
            "The fitted propensity exceeds 1 for over 1% of visits, which the model rules out. "
            "It is meant for a test that most visits do not get."
        )
    return verdict


def _without_doctors(columns: int) -> Propensity:
    verdict = not_computable(
        "No doctor has as many tested visits as testing.min_tests asks for. Lower it, or use "
        "more data."
    )
    empty, matrix = np.zeros(0), np.zeros((0, columns))
    by_column = np.zeros(columns), np.zeros(columns, dtype=bool), np.zeros(columns, dtype=bool)
    by_doctor = matrix, empty, empty, empty, matrix, matrix
    return Propensity(*by_column, *by_doctor, np.nan, 0, False, verdict)
