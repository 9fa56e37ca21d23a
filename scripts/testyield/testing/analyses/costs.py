"""The headline costs of a practice at one calibration, which make a point of the sweep.

Each point is a job, whose time is mostly that of its imports. So this module, and the `practice`
of the linear model, import neither pandas nor any part of SciPy.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict
from testyield.testing.analyses.replicates import Replicates, at_rate, share_ends
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.practice import CORRECTED, REALLOCATED, TODAY, Policy, Practice
from testyield.testing.models.totals import withheld

# The scenarios that correct the weights. Their changes are net of overfitting.
NET, SAME_TESTS = "no_misweighting_net", "no_misweighting_same_tests"
CORRECTIONS = {NET: CORRECTED, SAME_TESTS: REALLOCATED}
OF_OVERTESTING = ("share_overtesting", "tests_avoided", "positives_lost", "cost_overtesting")
OF_CORRECTIONS = {
    NET: ("tests_added", "positives_added", "cost_misweighting"),
    SAME_TESTS: ("", "positives_at_same_tests", "gain_at_same_tests"),
}
OF_MISWEIGHTING = [name for names in OF_CORRECTIONS.values() for name in names if name]
COSTS = ("share_overtesting", "cost_overtesting", "cost_misweighting", "cost_undertesting")
COUNTS = ("tests_avoided", "positives_lost", "tests_added", "positives_added")
BELOW_ZERO = {
    "cost_overtesting": "A cost of overtesting below zero means that higher thresholds would also "
    "drop tests that pay: of patients whose risk doctors underrate, or because a threshold is "
    "given that is above what the prices imply.",
    "cost_misweighting": "A cost of misweighting below zero means that the right weights would add "
    "tests that do not pay at today's thresholds, or that noise explains more than was found.",
    "cost_undertesting": "A cost of undertesting below zero means that lower thresholds would also "
    "add tests that do not pay, of patients whose risk doctors overrate.",
}


def policies(tau_star: float) -> dict[str, Policy]:
    """By scenario. Two of them need τ*."""
    found = {"actual": TODAY, "no_misweighting": CORRECTED, **CORRECTIONS}
    if math.isnan(tau_star):
        return found
    return found | {
        "no_overtesting": Policy(lowest=tau_star),
        "no_undertesting": Policy(highest=tau_star),
    }


def judge(practice: Practice, calibration: Calibration, min_cell: int) -> Verdict:
    """Whether welfare can be computed and published."""
    if practice.observed.too_small(min_cell):
        return withheld(min_cell)
    if not calibration.accuracy.computable:
        return calibration.accuracy
    verdict = practice.verdict & calibration.verdict
    return verdict & practice.verdict_on_spread if verdict.computable else verdict


def change(practice: Practice, policy: Policy) -> Floats:
    """In each of `Totals.sums`."""
    return practice.totals(policy).sums - practice.totals().sums


def costs(
    practice: Practice, calibration: Calibration, min_cell: int, overfitting: Mapping[str, Floats]
) -> dict[str, Any]:
    """The share who overtest, and what ending each fault would change. A figure is NaN if the
    calibration lacks what it needs. `overfitting` has the scenarios of CORRECTIONS to give."""
    verdict, best = judge(practice, calibration, min_cell), calibration.tau_star
    found: dict[str, Any] = dict.fromkeys((*COSTS, *COUNTS), math.nan)
    if verdict.computable:
        for name, added in overfitting.items():
            found |= _of_correction(name, change(practice, CORRECTIONS[name]) - added, calibration)
    if verdict.computable and calibration.has_threshold:
        over, under = (
            change(practice, policies(best)[f"no_{side}testing"]) for side in ("over", "under")
        )
        found |= _of_overtesting(practice.share_below(best), over, calibration)
        found["cost_undertesting"] = calibration.value(*under)["net_benefit"]
    verdict &= explained({name: float(value) for name, value in found.items()})
    return {**verdict.record(), "tau_star": best} | {k: float(v) for k, v in found.items()}


def with_intervals(
    practice: Practice, calibration: Calibration, min_cell: int, replicates: Replicates | None
) -> dict[str, Any]:
    """The `costs`, the mean and SD of τ, and each figure's `_low` and `_high`."""
    found = costs(practice, calibration, min_cell, replicates.overfitting if replicates else {})
    if replicates is None or not Verdict.of(found).computable:
        names = ("tau_mean", "tau_sd", *COSTS[:3], *COUNTS)
        return found | {name + end: math.nan for name in names for end in ("", "_low", "_high")}
    found |= (Verdict.of(found) & replicates.caveat).record()
    found["tau_mean"], found["tau_sd"] = replicates.moments
    drawn = dict(zip(("tau_mean", "tau_sd"), replicates.drawn_moments, strict=True))
    for name, changes in replicates.corrected.items():
        drawn |= _of_correction(name, changes, calibration)
    if calibration.has_threshold:
        drawn |= _of_overtesting(*replicates.stricter(calibration.tau_star), calibration)
    ends = dict.fromkeys(OF_OVERTESTING, (math.nan, math.nan))
    ends |= {name: replicates.interval(values) for name, values in drawn.items()}
    ends["share_overtesting"] = share_ends(*ends["share_overtesting"], replicates.doctors)
    for name, (low, high) in ends.items():
        # An interval holds its estimate, and 0 if perhaps nobody overtests, or misweights.
        none = name in OF_OVERTESTING and ends["share_overtesting"][0] == 0
        none |= name in OF_MISWEIGHTING and replicates.may_be_none
        inside = [low, high, found[name], *[0.0] * none]
        found[f"{name}_low"], found[f"{name}_high"] = float(np.min(inside)), float(np.max(inside))
    return found


def explained(figures: Mapping[str, float]) -> Verdict:
    """A remark on each cost that is below zero."""
    negative = [note for name, note in BELOW_ZERO.items() if figures.get(name, 0) <= -0.5]
    return Verdict(notes=tuple(negative))


def _of_overtesting(share: Any, changes: Floats, calibration: Calibration) -> dict[str, Any]:
    dropped = 0 - changes
    return dict(
        zip(OF_OVERTESTING, (share, *dropped[:2], calibration.saved(*dropped)), strict=True)
    )


def _of_correction(scenario: str, changes: Floats, calibration: Calibration) -> dict[str, Any]:
    values = *changes[:2], calibration.value(*changes)["net_benefit"]
    return {
        name: value for name, value in zip(OF_CORRECTIONS[scenario], values, strict=True) if name
    }


def point(
    practice: Practice,
    replicates: Sequence[Replicates],
    spec: str,
    values: Mapping[str, float],
    calibration: Mapping[str, float | None],
    largest_fp: float,
    min_cell: int,
    simulated: bool,
) -> dict[str, Any]:
    """`values` has the numbers in the point's path, and `calibration` the rest of Table 3."""
    of_fit = {key: values.get(key) for key in ("marginal", "scale")}
    swept = {key: value for key, value in values.items() if key not in of_fit}
    at = Calibration.of(**{**calibration, **swept}, largest_fp=largest_fp)
    drawn = at_rate([replicates], at.fp)
    found = with_intervals(practice, at, min_cell, drawn and drawn.only(NET))
    return {"spec": spec, **of_fit, **at.settings(), **found, "simulated": simulated}


def points(
    practices: Sequence[Practice],
    replicates: Sequence[Sequence[Replicates]],
    each: Sequence[tuple[int, Mapping[str, float]]],
    **common: Any,
) -> list[dict[str, Any]]:
    """Many in one job. `each` has the place of its practice and replicates, and its values."""
    return [point(practices[at], replicates[at], values=values, **common) for at, values in each]
