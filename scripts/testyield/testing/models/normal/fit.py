"""A fitted spec of the normal model, as the analyses see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats
from testyield.stats.ratio import Z95
from testyield.status import Verdict
from testyield.testing.models.bootstrap import Bootstrap
from testyield.testing.models.interface import (
    Coefficients,
    Fit,
    Margins,
    Posteriors,
    RawThresholds,
    Row,
    Spread,
)
from testyield.testing.models.normal import inference
from testyield.testing.models.normal.bootstrap import NormalBootstrap, half_error
from testyield.testing.models.normal.identified import Identified
from testyield.testing.models.normal.margins import margins
from testyield.testing.models.normal.misses import misses_interval
from testyield.testing.models.normal.practice import NormalPractice, practice_in
from testyield.testing.models.normal.propensity import Probit
from testyield.testing.models.normal.thresholds import Tabulated
from testyield.testing.models.practice import Practice
from testyield.testing.models.scale import Scale
from testyield.testing.models.totals import Totals

THINNED = 5_000
MISSES = ("predicted_misses", "predicted_misses_low", "predicted_misses_high")
NUMBERS = (
    *("tau_mean", "tau_mean_se", "tau_sd", "tau_variance"),
    *("p_any_spread", "p_any_misweighting", "mean_absolute_misassessment"),
)


@dataclass
class NormalFit(Fit):
    """It serves the two-part model too. Its `alternatives` take the `other_curve`, a share of
    visits to be credited to the `wrong_doctor`, or the question to arise at every visit, as the
    `simpler` fit does."""

    SCALES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
    decisions: Probit
    other_curve: bool = False
    wrong_doctor: float = 0.0
    simpler: "NormalFit | None" = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.visits = self.visits.first(self.decisions.doctors)
        outcomes = dict(zip(self.rates, self.outcomes, strict=True))
        if self.other_curve:
            outcomes |= {fp: o.under_other_curve() for fp, o in outcomes.items() if o.other}
        self.identified_at = cache(
            lambda fp: Identified(outcomes[fp], self.spec["scale"], self.wrong_doctor)
        )

    @property
    def identified(self) -> Identified:
        return self.identified_at(self.rates[0])

    @property
    def scale(self) -> Scale:
        return self.identified.scale

    @property
    def verdict(self) -> Verdict:
        return self.identified.verdict

    def moments(self) -> tuple[float, float]:
        return (
            (self.identified.model.mean, self.identified.model.sd)
            if self._fitted
            else (np.nan, np.nan)
        )

    def misassessment(self) -> float:
        return inference.misassessment(self.identified)

    def estimates(self, min_cell: int) -> Row:
        fit, probit, values = self.identified, self.decisions, [np.nan] * len(NUMBERS)
        if self._fitted:
            values = [fit.model.mean, inference.mean_error(fit), fit.model.sd, fit.model.sd**2]
            values += [inference.any_spread_p(fit), inference.any_misweighting_p(fit)]
            values.append(self.misassessment())
        misses = [np.nan] * 3
        if fit.verdict.computable:
            shapes = [f.identified for f in [self, *self.alternatives()] if not f.wrong_doctor]
            ends = misses_interval(shapes, self.visits.clusters, self.seed)
            misses = [self._practice.ill_untested(), *ends]
        return {
            "fp": fit.outcome.fp,
            "sensitivity": fit.outcome.sensitivity,
            "propensity_converged": probit.converged,
            "propensity_iterations": probit.iterations,
            "propensity_sse": probit.sse,
            "curve": fit.solved.curve.name if fit.outcome.solved else None,
            **probit.record(),
            **dict(zip(MISSES, misses, strict=True)),
        } | dict(zip(NUMBERS, values, strict=True))

    def alternatives(self) -> list["NormalFit"]:
        shapes = [self, *filter(None, [self.simpler])]
        shapes += [replace(self, other_curve=True)] * any(o.other for o in self.outcomes)
        if share := self.visits.misattributed:
            shapes += [replace(fit, wrong_doctor=share) for fit in shapes]
        return [fit for fit in shapes[1:] if fit.verdict.computable]

    def margins(self) -> Margins | None:
        if not self.verdict.computable:
            return None
        return margins(self.visits, self.decisions, self.identified.model)

    def coefficients(self) -> Coefficients:
        """Points of probability are the index's coefficients times the mean slope of the link."""
        probit, unknown = self.decisions, np.full(len(self.decisions.kept), np.nan)
        errors, se, ends, slope, root = unknown, unknown, np.array([unknown] * 2), np.nan, np.nan
        if self._fitted:
            errors, se, ends = inference.misweighting(self.identified)
            slope, root = inference.mean_slope(self.identified), np.sqrt(1 - self.scale.value**2)
        return Coefficients(
            *(*probit.on_testing(), slope * errors, slope * se),
            2 * ndtr(-np.abs(errors / se)),
            ends,
            self.verdict,
            probit.columns() | {"probit_misweighting": errors / root},
            ["Effects are averages in points of probability. The CSV has the probit's own."],
        )

    def propensities(self) -> Floats:
        return (
            self.visits.totals(
                self.decisions.arises(self.visits) * ndtr(self.decisions.of(self.visits))
            )
            / self.visits.volume
        )

    def practice_at(self, fp: float) -> Practice:
        return practice_in(self.identified_at(fp))

    def bootstrap(self, rates: Sequence[float], effort: int) -> Bootstrap:
        rows = effort * THINNED
        return NormalBootstrap(self.identified_at, self.rates[0], rates, rows, self.seed)

    def correcting(self, columns: Flags) -> Totals:
        practice = self._practice
        errors = practice.model.misweighting / practice.model.scale
        return practice.shifted(practice.sample.centred(errors * columns))

    def cross_validated(self) -> Totals:
        return self._practice.cross_validated(self._half)

    def reallocated(self) -> list[Totals]:
        """Thresholds are equalised as far as test rates reveal them."""
        practice, model, half = self._practice, self.identified.model, self._half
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
        return totals

    def posteriors(self, tau_star: float) -> Posteriors | None:
        if not self.verdict.computable:
            return None
        model, sd = self.identified.model, inference.doctor_sd(self.identified)
        low, high = (model.threshold(model.index + sign * Z95 * sd) for sign in (-1, 1))
        below = ndtr((model.index_at(tau_star) - model.index) / sd)
        raw, dominant = self.raw_thresholds().raw, self.identified.solved.dominant
        return Posteriors(raw, model.moments[0], low, high, below, dominant)

    def raw_thresholds(self) -> RawThresholds:
        fit, scale = self.identified, self.scale.value
        (raw, noise), (above, _), (below, _) = (
            inference.raw_thresholds(fit.at(scale + step, fit.solved.path.parameters))
            for step in (0, 0.005, -0.005)
        )
        return RawThresholds(
            raw, noise, (above - below) / 0.01, fit.scale_influence[: len(fit.solved.member)]
        )

    def spread(self) -> Spread | None:
        return (
            Tabulated.of(self.identified.model, self.verdict) if self.verdict.computable else None
        )

    @cached_property
    def _fitted(self) -> bool:
        """There are estimates even where ρ is not above 0."""
        return self.identified.outcome.solved is not None and abs(self.scale.value) <= 0.955

    @property
    def _practice(self) -> NormalPractice:
        practice = self.practice(self.rates[0])
        assert isinstance(practice, NormalPractice)
        return practice

    @property
    def _half(self) -> Floats:
        return self._practice.sample.centred(half_error(self.identified, self.seed))


def _same_tests(practice: NormalPractice, change: Floats) -> Totals:
    """With `change` added to what doctors believe, and all thresholds moved to keep the tests."""
    return practice.shifted(practice.keeping_tests(change / practice.model.scale))
