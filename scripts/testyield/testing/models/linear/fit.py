"""A fitted spec of the linear model, as the analyses see it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from testyield.disclosure.counts import publishable, publishable_rows
from testyield.stats.linear import Flags, Floats, group_sums
from testyield.status import Verdict, not_computable
from testyield.testing.data.visits import Visits
from testyield.testing.models.bootstrap import Bootstrap
from testyield.testing.models.interface import (
    Coefficients,
    Fit,
    Margins,
    Posteriors,
    RawThresholds,
    Row,
    Spread,
    Variant,
)
from testyield.testing.models.linear import inference
from testyield.testing.models.linear.best_yield import reallocate
from testyield.testing.models.linear.bootstrap import LinearBootstrap, thin
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.halves import CrossFit, Halves, fit_halves
from testyield.testing.models.linear.posteriors import doctor_thresholds
from testyield.testing.models.linear.practice import LinearOutcome, LinearPractice, practice_of
from testyield.testing.models.linear.propensity import ZERO
from testyield.testing.models.linear.solution import Solution
from testyield.testing.models.linear.tested import Tested
from testyield.testing.models.linear.thresholds import selection_bias
from testyield.testing.models.linear.variants import heteroskedastic
from testyield.testing.models.linear.variants.selection import refit
from testyield.testing.models.linear.variants.semiparametric import semiparametric
from testyield.testing.models.scale import Scale, known_scale
from testyield.testing.models.totals import Totals

THINNED = 20_000
FORMS = {
    "heteroskedastic": heteroskedastic.as_estimated,
    "heteroskedastic, shrunk slopes": heteroskedastic.shrunk,
    "semiparametric": semiparametric,
}


class LinearFit(Fit):
    """Its outcome is the same at every false positive rate."""

    SCALES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)

    @property
    def outcome(self) -> LinearOutcome:
        found: LinearOutcome = self.outcomes[0]
        return found

    @cached_property
    def fitted(self) -> Fitted:
        propensity = replace(self.decisions.propensity, verdict=self.outcome.support)
        return Fitted(self.visits, propensity, self.outcome.solution, self.outcome.practice.model)

    @cached_property
    def halves(self) -> Halves:
        return fit_halves(self.fitted, self.spec["marginal"], self.spec["scale"], self.seed)

    @property
    def sample(self) -> Visits:
        return self.fitted.sample

    @property
    def scale(self) -> Scale:
        return self.outcome.solution.scale

    @property
    def verdict(self) -> Verdict:
        return self.fitted.model.verdict

    def moments(self) -> tuple[float, float]:
        return self.fitted.model.distribution.mean, self.fitted.model.distribution.sd

    def misassessment(self) -> float:
        return float(np.abs(self.outcome.practice.misweighting).mean())

    def propensities(self) -> Floats:
        return self.fitted.propensity.doctor_effect

    def practice_at(self, fp: float) -> LinearPractice:
        return practice_of(self.outcome, self.spec["scale"], fp)

    def bootstrap(self, rates: Sequence[float], effort: int) -> Bootstrap:
        thinned, method = self._thinned(effort * THINNED), self.spec["shrinkage"]
        practice = cache(self.practice_at)
        return LinearBootstrap(self.fitted, practice, lambda: self.halves, method, rates, thinned)

    def estimates(self, min_cell: int) -> Row:
        solution, model = self.fitted.solution, self.fitted.model
        propensity = self.fitted.propensity
        method, cluster = self.spec["shrinkage"], self.visits.clusters
        fitted, person = self.outcome.practice.propensity, self.sample.person
        marginal = solution.thresholds.has_marginal.sum()
        thresholds: dict[str, Callable[[], float]] = {
            "tau_mean": lambda: model.distribution.mean,
            "tau_mean_se": lambda: inference.mean_error(solution, propensity, cluster),
            "tau_mean_selection_bias": lambda: selection_bias(solution, propensity),
            "tau_sd": lambda: model.distribution.sd,
            "tau_variance": lambda: model.distribution.variance,
            "tau_variance_se": lambda: inference.variance_error(
                method, solution, propensity, cluster
            ),
            "p_any_spread": lambda: inference.any_spread_p(
                method, solution, propensity, self.visits.site, cluster
            ),
            "p_any_misweighting": lambda: inference.any_misweighting_p(solution, propensity),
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
        solution, propensity, scale = self.fitted.solution, self.fitted.propensity, self.scale
        known, se = solution.estimated & np.isfinite(solution.misweighting), solution.printed_se
        if known.any() and self.spec["scale"] != "marginal":
            se = inference.misweighting_errors(solution, propensity, self.visits.clusters)
        se, errors = np.where(known, se, np.nan), np.where(known, solution.misweighting, np.nan)
        identified = self.spec["scale"] != "marginal"
        ends = np.clip(
            [scale.low, scale.high] if identified else [0, np.inf], 0, max(1, scale.value)
        )
        given = np.maximum(np.diag(solution.covariance), np.diag(solution.homoskedastic))
        given = np.sqrt(np.where(given > 0, given + np.diag(solution.repeats), np.nan))
        return Coefficients(
            np.where(propensity.kept, propensity.effects, np.nan),
            np.where(propensity.kept, inference.effect_errors(propensity), np.nan),
            errors,
            se,
            inference.misweighting_p(solution, se),
            np.sort((errors - np.outer(ends - scale.value, solution.per_scale)) / given, axis=0),
            self.verdict,
            {"se_equation_13": np.where(known, solution.printed_se, np.nan)},
        )

    def with_scale(self, scale: float) -> Fit:
        """All values of κ follow exactly from the fit at κ = 1."""
        solution, errors, slope = self._at_one
        return self._at(scale, solution, errors - (scale - 1) * slope)

    def moved(self, scale: float) -> Fit:
        solution = self.outcome.solution
        slope = self.fitted.propensity.centred(self.sample, solution.per_scale)
        errors = self.outcome.practice.misweighting - (scale - self.scale.value) * slope
        return self._at(scale, solution, errors)

    def scales(self) -> list[float]:
        """They extend to hold the spec's own, and end where the mean threshold falls to fp."""
        own = [self.scale.value] * (self.scale.value > 0)
        reach = max([1, *(math.ceil(1.2 * scale) for scale in own)])
        further = (round(reach * scale, 9) for scale in self.SCALES if reach * scale > 1)
        grid, fp = {*self.SCALES, *further, *own}, self.rates[0]
        ends = [self.with_scale(end) for end in (min(grid), max(grid))]
        high, low = (end.moments()[0] if end.verdict.computable else np.nan for end in ends)
        if (high - fp) * (low - fp) < 0:
            fall = (high - low) / (max(grid) - min(grid))
            grid.add(min(grid) + (high - fp * 1.001 - 1e-6) / fall)
        return [scale for scale in sorted(grid) if scale > 0]

    def correcting(self, columns: Flags) -> Totals:
        practice, weights = self.practice_at(self.rates[0]), self.fitted.model.misweighting
        errors = self.fitted.propensity.centred(self.sample, weights * columns)
        return practice.totals_of(practice.believing(errors))

    def cross_validated(self) -> Totals | Verdict:
        if not self.halves.verdict.computable:
            return self.halves.verdict
        practice, cross_fit = self.practice_at(self.rates[0]), CrossFit.of(self.fitted, self.halves)
        return practice.totals_of(cross_fit.without_misweighting(practice))

    def reallocated(self) -> list[Totals] | Verdict:
        verdict = self.halves.verdict
        return reallocate(self.fitted, self.halves) if verdict.computable else verdict

    def posteriors(self, tau_star: float) -> Posteriors:
        return doctor_thresholds(self.fitted, self.spec["shrinkage"], tau_star)

    def raw_thresholds(self) -> RawThresholds:
        solution, doctors = self.outcome.solution, self.outcome.solution.thresholds
        per_scale = doctors.x @ solution.per_scale - doctors.propensity
        influence = group_sums(solution.scale.influence, self.visits.clusters, 0)
        return RawThresholds(doctors.raw, doctors.pooled_noise, per_scale, influence)

    def margins(self) -> Margins | None:
        """τ + x·Δ is the yield less κ·I. A cell's level of testing is not kept apart."""
        if not self.verdict.computable:
            return None
        practice, sample, scale = self.outcome.practice, self.sample, self.scale.value
        index = practice.propensity[sample.tested]
        threshold = self.moments()[0] + practice.misweighting[sample.tested]

        def tests_at(chosen: Flags, own: float, other: float) -> float:
            shifts = (own - other) / (2 * scale), 0
            new, old = (
                np.clip(practice.propensity[chosen[: len(sample)]] + s, 0, 1).sum() for s in shifts
            )
            return float(new / max(old, 1e-12))

        return Margins(
            threshold=threshold,
            surprise=sample.positive[sample.tested] - threshold - scale * index,
            per_log_rate=-scale * index,
            through_cell=0 * index,
            per_effect=np.full(len(index), -scale),
            effect_errors=self.fitted.propensity.influence,
            by_doctor=np.full(sample.doctors, self.moments()[0]),
            chance=np.clip(practice.propensity, 0, 1),
            tests_at=tests_at,
        )

    def spread(self) -> Spread:
        return self.fitted.model

    def variants(self) -> Iterator[Variant]:
        propensity, everyone = self.fitted.propensity, np.ones(self.sample.doctors, dtype=bool)
        for name, form in FORMS.items():
            if not propensity.effects.any():
                reason = not_computable("These models need covariates that move testing.")
                yield Variant(name, self, everyone, propensity.verdict & reason)
                continue
            selection = form(self.sample, propensity)
            again = refit(self.fitted, self.spec, selection)
            practice = again.practice()
            # The error in risk is that of the doctors who are kept.
            errors = practice.misweighting[self.sample.spread(selection.kept)]
            practice = replace(practice, misweighting=errors)
            outcome = LinearOutcome(propensity.verdict, again.solution, practice)
            yield Variant(name, replace(self, outcomes=[outcome]), selection.kept)

    @cached_property
    def _thinned(self) -> Callable[[int], Visits]:
        return cache(partial(thin, self.sample, self.outcome.practice.propensity))

    @cached_property
    def _at_one(self) -> tuple[Solution, Floats, Floats]:
        """The solution at κ = 1, with each visit's xΔ and its fall as κ rises by 1."""
        sample, propensity = self.sample, self.fitted.propensity
        equation = Equation13(Tested.of(sample, propensity), self.spec["marginal"])
        solution = equation.at_scale(propensity, known_scale(1, self.visits.doctors))
        weights = solution.misweighting, solution.per_scale
        errors, slope = (propensity.centred(sample, each) for each in weights)
        return solution, errors, slope

    def _at(self, scale: float, solution: Solution, errors: Floats) -> "LinearFit":
        propensity, none = self.fitted.propensity, np.zeros(len(solution.misweighting))
        solution = solution.moved(scale, none, none, propensity.doctor_per_effect)
        fitted = Fitted.of(self.visits, propensity, solution, self.spec["shrinkage"])
        practice = replace(self.outcome.practice, model=fitted.model, misweighting=errors)
        moved = replace(self, outcomes=[fitted.outcome(practice)])
        moved._thinned = self._thinned  # No scale changes the propensity.
        return moved
