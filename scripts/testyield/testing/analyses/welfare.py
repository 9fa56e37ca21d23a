"""The columns of Tables 4 and 5, and the best yield from the same tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from testyield.status import Verdict
from testyield.testing.analyses.costs import (
    CORRECTIONS,
    OF_CORRECTIONS,
    OF_OVERTESTING,
    explained,
    judge,
    policies,
    with_intervals,
)
from testyield.testing.analyses.replicates import Replicates, at_rate
from testyield.testing.data.calibration import NO_THRESHOLD, Calibration
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import Totals, disclosure, gain, withheld

FIGURES = (
    *("share_overtesting", "share_tested", "tests", "positives", "test_yield"),
    *("change_in_tests", "change_in_positives"),
    *("financial_cost", "medical_cost", "medical_benefit", "net_benefit"),
    *("cost_per_test", "benefit_per_test", "net_benefit_per_test", "gain"),
)
CROSS_VALIDATED = "no_misweighting_cv"
TABLE_4 = ("actual", "no_overtesting")
TABLE_5 = ("actual", "no_misweighting", CROSS_VALIDATED)
# The figures of a column that the headline has too, under its names for them.
IN_HEADLINE = {
    "actual": {"share_overtesting": "share_overtesting"},
    "no_overtesting": dict(
        zip(("change_in_tests", "change_in_positives", "gain"), OF_OVERTESTING[1:], strict=True)
    ),
} | {
    scenario: {
        own: name
        for own, name in zip(("change_in_tests", "change_in_positives", "gain"), names, strict=True)
        if name
    }
    for scenario, names in OF_CORRECTIONS.items()
}
WITH_INTERVALS = ("share_overtesting", "change_in_tests", "change_in_positives", "gain")
COST_OF = {"no_overtesting": "cost_overtesting", "no_undertesting": "cost_undertesting"}
Stored = Sequence[Sequence[Replicates]]
POLICIES = ("actual", "right_weights", "right_weights_equal_thresholds")


def figures(
    scenario: str,
    totals: Totals,
    actual: Totals,
    calibration: Calibration,
    share_overtesting: float,
) -> dict[str, float]:
    """One column of Table 4 or 5. `gain` is its net benefit less the actual one."""
    money = calibration.value(*totals.sums)
    added = gain(totals, actual, calibration)
    if scenario == "no_overtesting":
        saved = float(calibration.saved(*(actual.sums - totals.sums)))
        money |= {key: money[key] + saved - added for key in ("medical_benefit", "net_benefit")}
        added = saved
    tests = totals.tests if totals.tests > 0 else math.nan
    return {
        "share_overtesting": 0.0 if scenario == "no_overtesting" else share_overtesting,
        "share_tested": totals.tests / totals.visits,
        "tests": totals.tests,
        "positives": totals.positives,
        "test_yield": totals.positives / tests,
        "change_in_tests": totals.tests - actual.tests,
        "change_in_positives": totals.positives - actual.positives,
        **money,
        "cost_per_test": (money["financial_cost"] + money["medical_cost"]) / tests,
        "benefit_per_test": money["medical_benefit"] / tests,
        "net_benefit_per_test": money["net_benefit"] / tests,
        "gain": added,
    }


def scenario_rows(
    fit: Fit, calibration: Calibration, names: Sequence[str], min_cell: int, replicates: Stored = ()
) -> list[dict[str, Any]]:
    """A row for each scenario. With `replicates`, the headline's figures have its intervals."""
    practice, best = fit.practice(calibration.fp), calibration.tau_star
    common, drawn = judge(practice, calibration, min_cell), at_rate(replicates, calibration.fp)
    ends = with_intervals(practice, calibration, min_cell, drawn) if drawn else {}
    if drawn and common.computable:
        common &= drawn.caveat
    rows = []
    for name in names:
        verdict, values = common, dict.fromkeys(FIGURES, math.nan)
        totals = _totals(fit, calibration, name, drawn) if verdict.computable else Verdict()
        if isinstance(totals, Verdict):
            verdict &= totals
        elif totals.too_small(min_cell) or practice.totals().too_small(min_cell):
            verdict &= withheld(min_cell)
        else:
            share = practice.share_below(best) if calibration.has_threshold else math.nan
            values = figures(name, totals, practice.totals(), calibration, share)
            verdict &= explained({COST_OF.get(name, "cost_misweighting"): values["gain"]})
        head = {"fp": calibration.fp, "scenario": name, "status": verdict.status, "tau_star": best}
        own = _intervals(name, ends if verdict.computable else {}) if replicates else {}
        rows.append(head | values | own | {"verdict": verdict})
    return rows


def _totals(
    fit: Fit, calibration: Calibration, name: str, drawn: Replicates | None
) -> Totals | Verdict:
    if name == CROSS_VALIDATED:
        return fit.cross_validated()
    if (policy := policies(calibration.tau_star).get(name)) is None:
        return NO_THRESHOLD
    totals = fit.practice(calibration.fp).totals(policy)
    if name not in CORRECTIONS:
        return totals
    assert drawn is not None
    return totals.plus(Totals(0, *drawn.overfitting[name]), -1)


def _intervals(scenario: str, ends: Mapping[str, Any]) -> dict[str, float]:
    """The headline counts what ending overtesting drops, and the tables what it adds."""
    found: dict[str, float] = {}
    for figure in WITH_INTERVALS:
        name = IN_HEADLINE.get(scenario, {}).get(figure)
        low, high = (ends.get(f"{name}_{end}", math.nan) for end in ("low", "high"))
        if name in ("tests_avoided", "positives_lost"):
            low, high = 0 - high, 0 - low
        found |= {f"{figure}_low": low, f"{figure}_high": high}
    return found


def table4_rows(
    fit: Fit,
    calibration: Calibration,
    rates: Sequence[float],
    min_cell: int,
    replicates: Stored = (),
) -> list[dict[str, Any]]:
    each = (replace(calibration, fp=fp) for fp in rates)
    return [row for at in each for row in scenario_rows(fit, at, TABLE_4, min_cell, replicates)]


def best_yields(fit: Fit, min_cell: int) -> list[dict[str, Any]]:
    """The yield of the same number of tests, placed by rules that the other half of the doctors
    teaches. A doctor's own results only judge the rule, and never shape it."""
    verdict = disclosure(fit.sample, min_cell, fit.verdict)
    totals: list[Totals] = []
    if verdict.computable:
        found = fit.reallocated()
        verdict, totals = (verdict & found, []) if isinstance(found, Verdict) else (verdict, found)
    if any(total.too_small(min_cell) for total in totals):
        verdict, totals = verdict & withheld(min_cell), []
    totals = totals or [Totals(math.nan, math.nan, math.nan)] * len(POLICIES)
    return [
        {
            "scenario": policy,
            "status": verdict.status,
            "tests": total.tests,
            "positives": total.positives,
            "test_yield": total.positives / total.tests,
            "verdict": verdict,
        }
        for policy, total in zip(POLICIES, totals, strict=True)
    ]
