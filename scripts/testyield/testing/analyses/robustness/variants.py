"""Each spec under other models of testing, other covariates and other samples."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import zip_longest

import numpy as np

from testyield.disclosure.counts import publishable
from testyield.errors import InputError
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags
from testyield.status import Verdict
from testyield.testing.data.calibration import Calibration, refutation
from testyield.testing.data.visits import Visits, find_columns
from testyield.testing.models.interface import Fit, Row, Spec, Spread, Variant
from testyield.testing.models.totals import disclosure

# Fits every spec to other visits, from the first step on.
Refit = Callable[[Visits], Mapping[str, Fit]]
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
class Alternative:
    """A row of the table, without the share who overtest, which alone needs the calibration."""

    row: Row
    spread: Spread | None

    def at(self, calibration: Calibration) -> Row:
        verdict, share = Verdict.of(self.row), None
        if self.spread and verdict.computable:
            verdict &= self.spread.supports(calibration.fp)
        verdict &= calibration.verdict
        if self.spread and verdict.computable and calibration.has_threshold:
            share = self.spread.share_below(calibration.tau_star, calibration.fp)
        return self.row | verdict.record() | {"share_overtesting": share}


@dataclass(frozen=True)
class Describer:
    """Gives the rows, whose counts of doctors are judged beside those of the study's `visits`.
    A model that takes the false positive rate has no figures if those refute it."""

    visits: Visits
    min_tests: int
    min_cell: int
    largest_fp: float

    def of(self, name: str, fit: Fit) -> Alternative:
        return self.of_variant(Variant(name, fit, np.ones(fit.sample.doctors, dtype=bool)))

    def of_variant(self, variant: Variant) -> Alternative:
        fit, kept = variant.fit, variant.kept
        verdict, values = disclosure(fit.sample, self.min_cell), [math.nan] * len(RESULTS)
        if verdict.computable and kept.any() and np.isfinite(fit.moments()[0]):
            values = [fit.scale.value, *fit.moments(), fit.misassessment()]
        verdict = fit.verdict if verdict.computable else verdict
        refuted = refutation(fit.rates[0] * ("fp" in fit.model.depends_on), self.largest_fp)
        if variant.refused or not refuted.computable:
            verdict, values = variant.refused or refuted, [math.nan] * len(RESULTS)
        others = [self.visits.sample(self.min_tests).doctors]
        others += [] if fit.model.min_tests else [self.visits.doctors]
        doctors = publishable(int(kept.sum()), self.min_cell, *others, what="a count of doctors")
        row = {"spec": fit.spec["name"], "variant": variant.name, **verdict.record()}
        row["doctors"], row["doctors_dropped"] = doctors, doctors and int((~kept).sum())
        spread = fit.spread() if verdict.computable else None
        return Alternative(row | dict(zip(RESULTS, values, strict=True)), spread)


def named_fits(
    describer: Describer, fits: Sequence[Fit], names: Sequence[str]
) -> list[Alternative]:
    return [describer.of(name, fit) for name, fit in zip(names, fits, strict=True)]


def other_models(describer: Describer, fits: Sequence[Fit]) -> list[Alternative]:
    in_turn = zip_longest(*(fit.variants() for fit in fits))
    return [describer.of_variant(variant) for each in in_turn for variant in each if variant]


def other_sample(
    describer: Describer, refit: Refit, name: str, visits: Visits
) -> list[Alternative]:
    return [describer.of(name, fit) for fit in refit(visits).values()]


def other_covariates(
    describer: Describer, refit: Refit, specs: Sequence[Spec], sets: Mapping[str, Sequence[str]]
) -> list[Alternative]:
    """A spec's anchors stay in every set."""
    x, found = describer.visits.x, []
    scales = [spec["scale"] for spec in specs if isinstance(spec["scale"], Mapping)]
    named = [name for scale in scales if scale["anchors"] != "all" for name in scale["anchors"]]
    for name, keep in (_named(x, sets) if sets else _automatic(x)).items():
        keep[find_columns(x.columns, named, "key testing.specs")] = True
        visits = replace(describer.visits, x=x.select(keep))
        found += other_sample(describer, refit, f"covariates: {name}", visits)
    return found


def _matching(x: Covariates, patterns: Sequence[str]) -> Flags:
    sources = [column.source.casefold() for column in x.columns]
    return np.array(
        [any(fnmatchcase(s, p.casefold()) or s == p.casefold() for p in patterns) for s in sources],
        bool,
    )


def _named(x: Covariates, sets: Mapping[str, Sequence[str]]) -> dict[str, Flags]:
    for name, patterns in sets.items():
        for pattern in patterns:
            if not _matching(x, [pattern]).any():
                cause = f"'{pattern}' matches no covariate"
                place = f"key testing.robustness.covariate_sets.{name}"
                raise InputError("The configuration", cause, "Correct it.", place)
    return {name: _matching(x, patterns) for name, patterns in sets.items()}


def _automatic(x: Covariates) -> dict[str, Flags]:
    """The families that claims give, or else each of the first covariates left out in turn."""
    if _matching(x, ["ccw_*"]).any() and _matching(x, ["elix_*"]).any():
        return {name: _matching(x, patterns) for name, patterns in CLAIMS_SETS.items()}
    sources = np.array([column.source for column in x.columns])
    distinct = list(dict.fromkeys(sources))[:LEFT_OUT]
    return {f"without {name}": sources != name for name in distinct if len(distinct) > 1}
