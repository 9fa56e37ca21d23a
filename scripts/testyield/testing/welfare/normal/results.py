"""A fitted spec of the normal model, as the exhibits see it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats
from testyield.stats.ratio import Z95
from testyield.status import Verdict
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.normal import inference
from testyield.testing.estimate.normal.fit import NormalFit
from testyield.testing.estimate.normal.outcome import NormalOutcome
from testyield.testing.estimate.normal.propensity import Probit
from testyield.testing.estimate.scale import Scale
from testyield.testing.results import Coefficients, RawThresholds, Results, Row, Spec, Welfare
from testyield.testing.welfare.bootstrap import Bootstrap, Case
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.normal.bootstrap import NormalBootstrap, half_error
from testyield.testing.welfare.normal.costs import NormalCosts
from testyield.testing.welfare.normal.counterfactuals import NormalPractice
from testyield.testing.welfare.totals import Expected, Totals

GRID = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
THINNED = 5_000
NUMBERS = (
    *("tau_mean", "tau_mean_se", "tau_sd", "tau_variance"),
    *("p_any_spread", "p_any_misweighting", "mean_absolute_misassessment"),
)


@dataclass
class NormalResults(Results):
    """`outcome_at` gives the path at a false positive rate, and `fp` is the calibration's."""

    spec: Spec
    visits: Visits
    probit: Probit
    outcome_at: Callable[[float], NormalOutcome]
    fp: float
    seed: int
    symbol = "ρ"

    def __post_init__(self) -> None:
        self.visits = self.visits.first(self.probit.doctors)
        self.costs_at = cache(
            lambda fp: NormalCosts(NormalFit(self.outcome_at(fp), self.spec["scale"]))
        )

    @property
    def fit(self) -> NormalFit:
        return self.costs_at(self.fp).fit

    @property
    def sample(self) -> Visits:
        return self.visits

    @property
    def scale(self) -> Scale:
        return self.fit.scale

    @property
    def verdict(self) -> Verdict:
        return self.fit.verdict

    def moments(self) -> tuple[float, float]:
        return (self.fit.model.mean, self.fit.model.sd) if self._fitted else (np.nan, np.nan)

    def misassessment(self) -> float:
        return inference.misassessment(self.fit)

    def estimates(self, min_cell: int) -> Row:
        fit, probit, values = self.fit, self.probit, [np.nan] * len(NUMBERS)
        if self._fitted:
            values = [fit.model.mean, inference.mean_error(fit), fit.model.sd, fit.model.sd**2]
            values += [inference.any_spread_p(fit), inference.any_misweighting_p(fit)]
            values.append(self.misassessment())
        known = fit.verdict.computable
        return {
            "fp": fit.outcome.fp,
            "sensitivity": fit.outcome.sensitivity,
            "propensity_converged": probit.converged,
            "propensity_iterations": probit.iterations,
            "propensity_sse": probit.sse,
            "predicted_misses": self.costs_at(self.fp).practice.ill_untested if known else np.nan,
        } | dict(zip(NUMBERS, values, strict=True))

    def coefficients(self) -> Coefficients:
        """Points of probability are the index's coefficients times the mean slope of the link."""
        probit, unknown = self.probit, np.full(len(self.probit.kept), np.nan)
        effect = np.where(probit.kept & probit.bounded, probit.effects, np.nan)
        effect_se = np.where(probit.kept, np.linalg.norm(probit.influence, axis=0), np.nan)
        errors, se, ends, slope, root = unknown, unknown, np.array([unknown] * 2), np.nan, np.nan
        if self._fitted:
            errors, se, ends = inference.misweighting(self.fit)
            slope, root = inference.mean_slope(self.fit), np.sqrt(1 - self.scale.value**2)
        return Coefficients(
            *(probit.slope * effect, probit.slope * effect_se, slope * errors, slope * se),
            2 * ndtr(-np.abs(errors / se)),
            ends,
            self.verdict,
            {"probit_effect": effect, "probit_misweighting": errors / root},
        )

    def welfare(self, calibration: Calibration, scenarios: Sequence[str]) -> Welfare:
        costs = self.costs_at(calibration.fp)
        verdict, best = costs.fit.verdict & calibration.verdict, calibration.tau_star
        if not verdict.computable:
            return Welfare(verdict)
        practice = costs.practice
        totals = {
            name: practice.cross_validated(self._half(costs))
            if name == "no_misweighting_cv"
            else practice.totals(name, best)
            for name in scenarios
        }
        return Welfare(verdict, float(costs.fit.model.chance_below(best).mean()), totals)

    def cell(self, calibration: Calibration, min_cell: int) -> Row:
        return self.costs_at(calibration.fp).cell(calibration, min_cell)

    def by_scale(
        self, calibration: Calibration, min_cell: int
    ) -> tuple[Callable[[float], Row], list[float]]:
        shown = not Totals.observed(self.visits).too_small(min_cell)

        @cache
        def at(scale: float) -> Row:
            fit = NormalFit(self.fit.outcome, scale)
            row = dict.fromkeys(("tau_mean", "tau_sd", "mean_absolute_misassessment"), math.nan)
            if fit.verdict.computable and shown:
                values = fit.model.mean, fit.model.sd, inference.misassessment(fit)
                row = dict(zip(row, values, strict=True))
            return {"scale": scale, **row} | NormalCosts(fit).cell(calibration, min_cell)

        own = [self.scale.value] if self.verdict.computable and shown else []
        return at, sorted({*GRID, *own})

    def at_scale(self, scale: float) -> Results:
        return replace(self, spec={**self.spec, "scale": scale})

    def equalised(self, fp: float) -> tuple[Floats, list[Expected], Verdict]:
        costs = self.costs_at(fp)
        if not costs.fit.verdict.computable:
            chance = self.visits.totals(ndtr(self.probit.of(self.visits))) / self.visits.volume
            return chance, [], costs.fit.verdict
        practice, model = costs.practice, costs.fit.model
        above = practice.index - model.index_at(model.mean)
        series = [
            practice.by_doctor(v / model.scale) for v in (above, above + practice.misweighting)
        ]
        return costs.fit.solved.doctors.propensity, series, costs.fit.verdict

    def correcting(self, calibration: Calibration) -> Callable[[Flags], Totals]:
        practice = self.costs_at(calibration.fp).practice
        errors = practice.model.misweighting / practice.model.scale
        return lambda columns: practice.shifted(practice.sample.centred(errors * columns))

    def reallocated(self) -> tuple[Verdict, list[Totals]]:
        """Thresholds are equalised as far as test rates reveal them."""
        costs = self.costs_at(self.fp)
        practice, model, half = costs.practice, costs.fit.model, self._half(costs)
        revealed = (model.index - model.residual)[practice.sample.doctor]
        totals = [practice.actual]
        for change in (0, revealed - revealed.mean()):
            one, other = (
                _same_tests(
                    practice.with_errors(sign * half), practice.misweighting - sign * half + change
                )
                for sign in (1, -1)
            )
            totals.append(one.plus(other, 0.5).plus(one, -0.5))
        return Verdict(), totals

    def doctors(self, tau_star: float) -> dict[str, Any]:
        visits, columns = self.visits, [np.full(self.visits.doctors, np.nan)] * 5
        dominant = np.zeros(visits.doctors, dtype=bool)
        if self.verdict.computable:
            model, sd = self.fit.model, inference.doctor_sd(self.fit)
            low, high = (model.threshold(model.index + sign * Z95 * sd) for sign in (-1, 1))
            below = ndtr((model.index_at(tau_star) - model.index) / sd)
            columns = [self.raw_thresholds().raw, model.moments[0], low, high, below]
            dominant = self.fit.solved.dominant
        names = "raw_threshold", "threshold", "low", "high", "probability_overtesting"
        counts = {"visits": visits.volume, "tests": visits.tests, "positives": visits.positives}
        return (
            {"doctor": visits.labels, **counts}
            | dict(zip(names, columns, strict=True))
            | {"status": [self.verdict.status] * visits.doctors, "moves_result": dominant}
        )

    def raw_thresholds(self) -> RawThresholds:
        fit, scale = self.fit, self.scale.value
        (raw, noise), (above, _), (below, _) = (
            inference.raw_thresholds(fit.at(scale + step, fit.solved.path.parameters))
            for step in (0, 0.005, -0.005)
        )
        return RawThresholds(
            raw, noise, (above - below) / 0.01, fit.scale_influence[: len(fit.solved.member)]
        )

    def bootstrap(self, calibration: Calibration, cases: Sequence[Case], effort: int) -> Bootstrap:
        return NormalBootstrap(
            lambda fp: self.costs_at(fp).fit, calibration, cases, effort * THINNED, self.seed
        )

    @cached_property
    def _fitted(self) -> bool:
        """There are estimates even where ρ is not above 0."""
        return self.fit.outcome.solved is not None and abs(self.scale.value) <= 0.955

    def _half(self, costs: NormalCosts) -> Floats:
        return costs.practice.sample.centred(half_error(costs.fit, self.seed))


def _same_tests(practice: NormalPractice, change: Floats) -> Totals:
    """With `change` added to what doctors believe, and all thresholds moved to keep the tests."""
    from scipy.optimize import brentq

    shift, weight = change / practice.model.scale, practice.sample.weight
    wanted, reach = weight @ ndtr(practice.propensity), 8 + np.abs(shift).max()
    level = brentq(lambda c: weight @ ndtr(practice.propensity + shift + c) - wanted, -reach, reach)
    return practice.shifted(shift + level)
