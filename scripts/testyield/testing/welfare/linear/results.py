"""A fitted spec of the linear model, as the exhibits see it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from testyield.disclosure.counts import publishable, publishable_rows
from testyield.stats.linear import Flags, Floats, group_sums
from testyield.status import Verdict
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.linear import inference
from testyield.testing.estimate.linear.equation13 import Equation13
from testyield.testing.estimate.linear.fit import LinearFit
from testyield.testing.estimate.linear.identification import Halves
from testyield.testing.estimate.linear.propensity import ZERO
from testyield.testing.estimate.linear.tested import Tested
from testyield.testing.estimate.linear.thresholds import fit_thresholds, selection_bias
from testyield.testing.estimate.scale import Scale, known_scale
from testyield.testing.results import Coefficients, RawThresholds, Results, Row, Spec, Welfare
from testyield.testing.welfare.bootstrap import Bootstrap, Case
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.linear.bootstrap import LinearBootstrap, thin
from testyield.testing.welfare.linear.costs import CostTerms
from testyield.testing.welfare.linear.counterfactuals import Practice
from testyield.testing.welfare.linear.scenarios import halves_support, scenarios_of
from testyield.testing.welfare.linear.support import plausibility, practice_of, reproduces
from testyield.testing.welfare.totals import Expected, Totals

GRID = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)
THINNED = 20_000


@dataclass
class LinearResults(Results):
    """`halves` is called only for cross-validation."""

    spec: Spec
    fit: LinearFit
    halves: Callable[[], Halves]
    symbol = "κ"

    def __post_init__(self) -> None:
        self.visits = self.fit.visits

    @property
    def sample(self) -> Visits:
        return self.fit.sample

    @property
    def scale(self) -> Scale:
        return self.fit.outcome.scale

    @property
    def verdict(self) -> Verdict:
        return self.fit.model.verdict

    def moments(self) -> tuple[float, float]:
        return self.fit.model.distribution.mean, self.fit.model.distribution.sd

    def misassessment(self) -> float:
        return float(
            np.abs(self.fit.propensity.centred(self.sample, self.fit.outcome.misweighting)).mean()
        )

    def estimates(self, min_cell: int) -> Row:
        outcome, propensity, model = self.fit.outcome, self.fit.propensity, self.fit.model
        method, cluster = self.spec["shrinkage"], self.visits.clusters
        fitted, person = propensity.of(self.sample), self.sample.person
        marginal = outcome.thresholds.has_marginal.sum()
        thresholds: dict[str, Callable[[], float]] = {
            "tau_mean": lambda: model.distribution.mean,
            "tau_mean_se": lambda: inference.mean_error(outcome, propensity, cluster),
            "tau_mean_selection_bias": lambda: selection_bias(outcome, propensity),
            "tau_sd": lambda: model.distribution.sd,
            "tau_variance": lambda: model.distribution.variance,
            "tau_variance_se": lambda: inference.variance_error(
                method, outcome, propensity, cluster
            ),
            "p_any_spread": lambda: inference.any_spread_p(
                method, outcome, propensity, self.visits.site, cluster
            ),
            "p_any_misweighting": lambda: inference.any_misweighting_p(outcome, propensity),
            "mean_absolute_misassessment": self.misassessment,
        }
        known = np.isfinite(model.distribution.mean)
        return {
            "n_doctors_marginal": publishable(marginal, min_cell, self.sample.doctors),
            "n_propensity_at_or_below_zero": publishable_rows(fitted <= ZERO, person, min_cell),
            "n_propensity_above_one": publishable_rows(fitted > 1 + ZERO, person, min_cell),
            "propensity_converged": propensity.converged,
            "propensity_iterations": propensity.iterations,
            "propensity_sse": propensity.sse,
        } | {name: value() if known else np.nan for name, value in thresholds.items()}

    def coefficients(self) -> Coefficients:
        outcome, propensity, scale = self.fit.outcome, self.fit.propensity, self.scale
        known, se = outcome.estimated & np.isfinite(outcome.misweighting), outcome.printed_se
        if known.any() and self.spec["scale"] != "marginal":
            se = inference.misweighting_errors(outcome, propensity, self.visits.clusters)
        se, errors = np.where(known, se, np.nan), np.where(known, outcome.misweighting, np.nan)
        identified = self.spec["scale"] != "marginal"
        ends = np.clip(
            [scale.low, scale.high] if identified else [0, np.inf], 0, max(1, scale.value)
        )
        given = np.maximum(np.diag(outcome.covariance), np.diag(outcome.homoskedastic))
        given = np.sqrt(np.where(given > 0, given + np.diag(outcome.repeats), np.nan))
        return Coefficients(
            np.where(propensity.kept, propensity.effects, np.nan),
            np.where(propensity.kept, inference.effect_errors(propensity), np.nan),
            errors,
            se,
            inference.misweighting_p(outcome, se),
            np.sort((errors - np.outer(ends - scale.value, outcome.per_scale)) / given, axis=0),
            self.verdict,
            {"se_equation_13": np.where(known, outcome.printed_se, np.nan)},
        )

    def welfare(self, calibration: Calibration, scenarios: Sequence[str]) -> Welfare:
        model, sample = self.fit.model, self.sample
        verdict = model.supports(calibration.fp) & calibration.verdict
        if not verdict.computable:
            return Welfare(verdict)
        halves = self.halves() if "no_misweighting_cv" in scenarios else None
        refusal = halves_support(halves) if halves else Verdict()
        each = scenarios_of(self.fit, halves, calibration)
        verdict &= plausibility(each.practice, model.distribution.mean)
        verdict &= reproduces(Totals.observed(sample), each.actual)
        names = [name for name in scenarios if refusal.computable or name != "no_misweighting_cv"]
        totals = {name: Totals.of(each.expected(name), sample) for name in names}
        return Welfare(verdict, each.share_overtesting, totals, refusal)

    def cell(self, calibration: Calibration, min_cell: int) -> Row:
        return self._costs.cell(calibration, min_cell)

    @cached_property
    def _costs(self) -> CostTerms:
        return CostTerms.of(self.sample, self.fit.propensity, self.fit.model)

    def by_scale(
        self, calibration: Calibration, min_cell: int
    ) -> tuple[Callable[[float], Row], list[float]]:
        """All values of κ follow exactly from the fit at κ = 1. The grid extends to hold the spec's
        own, and ends where the mean threshold falls to fp."""
        sample, propensity = self.sample, self.fit.propensity
        equation = Equation13(Tested.of(sample, propensity), self.spec["marginal"])
        outcome = equation.at_scale(propensity, known_scale(1, self.visits.doctors))
        index, none = propensity.of(sample), np.zeros(len(outcome.misweighting))
        errors, slope = (
            propensity.centred(sample, v) for v in (outcome.misweighting, outcome.per_scale)
        )

        @cache
        def at(scale: float) -> Row:
            moved = outcome.moved(scale, none, none, propensity.doctor_per_effect)
            model = fit_thresholds(self.spec["shrinkage"], moved, propensity, sample.site)
            own = errors - (scale - 1) * slope
            practice = Practice(sample, scale, index, own, np.zeros(sample.doctors))
            row = dict.fromkeys(("tau_mean", "tau_sd", "mean_absolute_misassessment"), math.nan)
            if model.verdict.computable and not Totals.observed(sample).too_small(min_cell):
                values = model.distribution.mean, model.distribution.sd, float(np.abs(own).mean())
                row = dict(zip(row, values, strict=True))
            return {"scale": scale, **row} | CostTerms.from_practice(practice, model).cell(
                calibration, min_cell
            )

        shown = self.scale.value > 0 and not Totals.observed(sample).too_small(min_cell)
        reach = max(1, math.ceil(1.2 * self.scale.value)) if shown else 1
        grid = {*GRID, *(round(reach * scale, 9) for scale in GRID if reach * scale > 1)}
        grid |= {self.scale.value} if shown else set()
        low, high = at(min(grid)), at(max(grid))
        if (low["tau_mean"] - calibration.fp) * (high["tau_mean"] - calibration.fp) < 0:
            fall = (low["tau_mean"] - high["tau_mean"]) / (high["scale"] - low["scale"])
            grid.add(low["scale"] + (low["tau_mean"] - calibration.fp * 1.001 - 1e-6) / fall)
        return at, [scale for scale in sorted(grid) if scale > 0]

    def at_scale(self, scale: float) -> Results:
        fit, none = self.fit, np.zeros(len(self.fit.outcome.misweighting))
        outcome = fit.outcome.moved(scale, none, none, fit.propensity.doctor_per_effect)
        model = fit_thresholds(self.spec["shrinkage"], outcome, fit.propensity, self.visits.site)
        return replace(self, fit=replace(fit, outcome=outcome, model=model))

    def equalised(self, fp: float) -> tuple[Floats, list[Expected], Verdict]:
        model, effect = self.fit.model, self.fit.propensity.doctor_effect
        verdict = model.supports(fp)
        if not verdict.computable:
            return effect, [], verdict
        practice, mean = (
            practice_of(self.sample, self.fit.propensity, model, fp),
            model.distribution.mean,
        )
        both = self.sample.spread(practice.thresholds - mean) + practice.misweighting
        series = [practice.with_thresholds(mean), practice.shifted(both / (2 * model.scale))]
        return effect, series, verdict & plausibility(practice, mean)

    def correcting(self, calibration: Calibration) -> Callable[[Flags], Totals]:
        sample, propensity, model = self.sample, self.fit.propensity, self.fit.model
        practice = practice_of(sample, propensity, model, calibration.fp)

        def totals(columns: Flags) -> Totals:
            errors = propensity.centred(sample, model.misweighting * columns)
            return Totals.of(practice.shifted(errors / (2 * model.scale)), sample)

        return totals

    def reallocated(self) -> tuple[Verdict, list[Totals]]:
        from testyield.testing.welfare.linear.best_yield import reallocate

        verdict = halves_support(self.halves())
        return verdict, reallocate(self.fit, self.halves()) if verdict.computable else []

    def doctors(self, tau_star: float) -> dict[str, Any]:
        from testyield.testing.estimate.linear.posteriors import doctor_thresholds

        return doctor_thresholds(self.fit, self.spec["shrinkage"], tau_star)

    def raw_thresholds(self) -> RawThresholds:
        outcome, doctors = self.fit.outcome, self.fit.outcome.thresholds
        per_scale = doctors.x @ outcome.per_scale - doctors.propensity
        influence = group_sums(outcome.scale.influence, self.visits.clusters, 0)
        return RawThresholds(doctors.raw, doctors.pooled_noise, per_scale, influence)

    def bootstrap(self, calibration: Calibration, cases: Sequence[Case], effort: int) -> Bootstrap:
        halves = self.halves() if any(name.endswith("_cv") for _, name in cases) else None
        thinned = thin(self.sample, self.fit.propensity.of(self.sample), effort * THINNED)
        return LinearBootstrap(
            self.fit, halves, self.spec["shrinkage"], calibration, cases, thinned
        )
