"""Each spec under other models of testing, other covariates and other samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import product

import numpy as np

from testyield.disclosure.counts import publishable
from testyield.errors import InputError
from testyield.stats.linear import Flags
from testyield.status import Verdict, not_computable
from testyield.testing.data.visits import Visits, find_columns
from testyield.testing.estimate.linear.equation13 import Equation13
from testyield.testing.estimate.linear.estimates import Distribution, Estimates
from testyield.testing.estimate.linear.fit import LinearFit
from testyield.testing.estimate.linear.identification import fit_outcome
from testyield.testing.estimate.linear.tested import Tested
from testyield.testing.estimate.linear.thresholds import fit_thresholds
from testyield.testing.estimate.robustness import heteroskedastic
from testyield.testing.estimate.robustness.selection import Selection
from testyield.testing.estimate.robustness.semiparametric import semiparametric
from testyield.testing.fitting import Fitting
from testyield.testing.results import Results, Row, Spec
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.linear.results import LinearResults
from testyield.testing.welfare.normal.results import NormalResults
from testyield.testing.welfare.totals import disclosure

RESULTS = ("scale", "tau_mean", "tau_sd", "mean_absolute_misassessment")
DEMOGRAPHICS = ("age_*", "female", "black", "asian", "hispanic")
SPECIFIC = (*DEMOGRAPHICS, "prior_*", "admitted_*", "surgery_*")
CLAIMS_SETS = {
    "demographics": DEMOGRAPHICS,
    "no chronic conditions": SPECIFIC,
    "no Elixhauser conditions": (*SPECIFIC, "ccw_*"),
    "no CCW conditions": (*SPECIFIC, "elix_*"),
}
LEFT_OUT = 10


@dataclass(frozen=True)
class Variants:
    """Each method yields a row for each spec and variant."""

    visits: Visits
    specs: Sequence[Spec]
    min_tests: int
    min_cell: int
    fp: float = Calibration.fp
    sensitivity: float = Calibration.sensitivity

    def baseline(self, shares: Sequence[float]) -> Iterator[Row]:
        fitting = self._fitting(self.visits)
        for spec in self.specs:
            yield self._row("baseline", fitting.results(spec))
        for spec, share in product(self._linear, dict.fromkeys(shares)):
            if share != spec["marginal"]:
                results = fitting.results({**spec, "marginal": share})
                yield self._row(f"marginal share {share:g}", results)

    def sample(self, name: str, visits: Visits) -> Iterator[Row]:
        fitting = self._fitting(visits)
        for spec in self.specs:
            yield self._row(name, fitting.results(spec))

    def covariates(self, sets: Mapping[str, Sequence[str]]) -> Iterator[Row]:
        """A spec's anchors stay in every set."""
        x = self.visits.x
        scales = [spec["scale"] for spec in self.specs if isinstance(spec["scale"], Mapping)]
        named = [name for scale in scales if scale["anchors"] != "all" for name in scale["anchors"]]
        for name, keep in (self._named(sets) if sets else self._automatic()).items():
            keep[find_columns(x.columns, named, "key testing.specs")] = True
            yield from self.sample(f"covariates: {name}", replace(self.visits, x=x.select(keep)))

    def models(self) -> Iterator[Row]:
        """Other forms of the linear model."""
        fits = list(map(self._fitting(self.visits).linear, self._linear))
        if not fits:
            return
        sample, propensity = fits[0].sample, fits[0].fit.propensity
        models = {
            "heteroskedastic": heteroskedastic.as_estimated,
            "heteroskedastic, shrunk slopes": heteroskedastic.shrunk,
            "semiparametric": semiparametric,
        }
        for name, model in models.items():
            if not propensity.effects.any():
                reason = not_computable("These models need covariates that move testing.")
                empty = (propensity.verdict & reason).record() | dict.fromkeys(RESULTS)
                yield from (self._row(name, results) | empty for results in fits)
                continue
            selection = model(sample, propensity)
            for results in fits:
                again = replace(results, fit=refit(results.fit, results.spec, selection))
                yield self._row(name, again, selection.kept)

    @property
    def _linear(self) -> list[Spec]:
        return [spec for spec in self.specs if spec["model"] == "linear"]

    def _fitting(self, visits: Visits) -> Fitting:
        return Fitting(visits, self.min_tests, self.fp, self.sensitivity, 0, self.min_cell)

    def _row(self, variant: str, results: Results, kept: Flags | None = None) -> Row:
        sample, linear = results.sample, isinstance(results, LinearResults)
        kept = np.ones(sample.doctors, dtype=bool) if kept is None else kept
        verdict, values = disclosure(sample, self.min_cell), [math.nan] * len(RESULTS)
        if verdict.computable and kept.any() and np.isfinite(results.moments()[0]):
            values = [results.scale.value, *results.moments(), _misassessment(results, kept)]
        verdict = results.verdict if verdict.computable else verdict
        usual = self.visits.sample(self.min_tests).doctors
        others = [usual] if linear else [usual, self.visits.doctors]
        doctors = publishable(int(kept.sum()), self.min_cell, *others, what="a count of doctors")
        row = {"spec": results.spec["name"], "variant": variant, **verdict.record()}
        row["doctors"], row["doctors_dropped"] = doctors, doctors and int((~kept).sum())
        if isinstance(results, NormalResults) and verdict.computable:
            row["distribution"] = results.fit.model.distribution()
        return row | dict(zip(RESULTS, values, strict=True))

    def _matching(self, patterns: Sequence[str]) -> Flags:
        sources = [column.source.casefold() for column in self.visits.x.columns]
        return np.array(
            [
                any(fnmatchcase(s, p.casefold()) or s == p.casefold() for p in patterns)
                for s in sources
            ],
            bool,
        )

    def _named(self, sets: Mapping[str, Sequence[str]]) -> dict[str, Flags]:
        for name, patterns in sets.items():
            for pattern in patterns:
                if not self._matching([pattern]).any():
                    cause, place = (
                        f"'{pattern}' matches no covariate",
                        f"key testing.robustness.covariate_sets.{name}",
                    )
                    raise InputError("The configuration", cause, "Correct it.", place)
        return {name: self._matching(patterns) for name, patterns in sets.items()}

    def _automatic(self) -> dict[str, Flags]:
        """The families that claims give, or else each of the first covariates left out in turn."""
        if self._matching(["ccw_*"]).any() and self._matching(["elix_*"]).any():
            return {name: self._matching(patterns) for name, patterns in CLAIMS_SETS.items()}
        sources = np.array([column.source for column in self.visits.x.columns])
        distinct = list(dict.fromkeys(sources))[:LEFT_OUT]
        return {f"without {name}": sources != name for name in distinct if len(distinct) > 1}


def _misassessment(results: Results, kept: Flags) -> float:
    if not isinstance(results, LinearResults):
        return results.misassessment()
    errors = results.fit.propensity.centred(results.sample, results.fit.model.misweighting)
    return float(np.abs(errors[results.sample.spread(kept)]).mean())


def refit(fitted: LinearFit, spec: Spec, selection: Selection) -> LinearFit:
    """The outcome equation and the empirical Bayes step with another selection term."""
    tested = replace(Tested.of(fitted.sample, fitted.propensity), propensity=selection.term)
    chance = selection.chance[selection.kept[tested.doctor]]
    equation = Equation13(tested.among(selection.kept), spec["marginal"], chance)
    propensity = replace(fitted.propensity, noise=selection.noise)
    site = replace(fitted.outcome.scale, value=fitted.model.scale * selection.site_factor)
    outcome = fit_outcome(fitted.visits, propensity, equation, spec["scale"], site)
    outcome = replace(outcome, verdict=outcome.verdict & selection.verdict)
    if not selection.kept.any():
        outcome = replace(outcome, verdict=not_computable("Every doctor was dropped."))
    model = fit_thresholds(
        spec["shrinkage"], outcome, propensity, fitted.visits.site, selection.kept.astype(float)
    )
    return LinearFit(fitted.visits, propensity, outcome, model)


def with_overtesting(row: Row, calibration: Calibration) -> Row:
    """Add the share of doctors who overtest, which alone depends on the calibration."""
    if "distribution" in row:
        verdict = Verdict.of(row) & calibration.verdict
        below = np.interp(calibration.tau_star, *row["distribution"])
        return row | verdict.record() | {"share_overtesting": below if verdict.computable else None}
    mean, sd = (math.nan if row[key] is None else row[key] for key in ("tau_mean", "tau_sd"))
    model = Estimates(
        row["scale"], np.zeros(0), Distribution(mean, sd**2, np.zeros(0)), Verdict.of(row)
    )
    verdict = model.supports(calibration.fp) & calibration.verdict
    share = model.share_below(calibration.tau_star, calibration.fp) if verdict.computable else None
    return row | verdict.record() | {"share_overtesting": share}
