"""The columns of Tables 4 and 5, and the best yield from the same tests."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from testyield.status import Verdict
from testyield.testing.analyses.costs import judge, policies
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import Totals, disclosure, gain, withheld

FIGURES = (
    *("share_overtesting", "share_tested", "tests", "positives", "test_yield"),
    *("financial_cost", "medical_cost", "medical_benefit", "net_benefit"),
    *("cost_per_test", "benefit_per_test", "net_benefit_per_test", "gain"),
)
CROSS_VALIDATED = "no_misweighting_cv"
TABLE_4 = ("actual", "no_overtesting")
TABLE_5 = ("actual", "no_misweighting", CROSS_VALIDATED)
POLICIES = ("actual", "right_weights", "right_weights_equal_thresholds")


def figures(
    scenario: str,
    totals: Totals,
    actual: Totals,
    calibration: Calibration,
    share_overtesting: float,
) -> dict[str, float]:
    """One column of Table 4 or 5. `gain` is its net benefit less the actual one."""
    money = calibration.value(totals.tests, totals.positives)
    tests = totals.tests if totals.tests > 0 else math.nan
    return {
        "share_overtesting": 0.0 if scenario == "no_overtesting" else share_overtesting,
        "share_tested": totals.tests / totals.visits,
        "tests": totals.tests,
        "positives": totals.positives,
        "test_yield": totals.positives / tests,
        **money,
        "cost_per_test": (money["financial_cost"] + money["medical_cost"]) / tests,
        "benefit_per_test": money["medical_benefit"] / tests,
        "net_benefit_per_test": money["net_benefit"] / tests,
        "gain": gain(totals, actual, calibration),
    }


def scenario_rows(
    fit: Fit, calibration: Calibration, names: Sequence[str], min_cell: int
) -> list[dict[str, Any]]:
    practice, best = fit.practice(calibration.fp), calibration.tau_star
    common, rows = judge(practice, calibration, min_cell), []
    for name in names:
        verdict, values = common, dict.fromkeys(FIGURES, math.nan)
        if verdict.computable:
            crossed, actual = name == CROSS_VALIDATED, practice.totals()
            totals = fit.cross_validated() if crossed else practice.totals(policies(best)[name])
            if isinstance(totals, Verdict):
                verdict &= totals
            elif totals.too_small(min_cell) or actual.too_small(min_cell):
                verdict &= withheld(min_cell)
            else:
                values = figures(name, totals, actual, calibration, practice.share_below(best))
        head = {"fp": calibration.fp, "scenario": name, "status": verdict.status}
        rows.append(head | {"tau_star": best, **values, "verdict": verdict})
    return rows


def table4_rows(
    fit: Fit, calibration: Calibration, rates: Sequence[float], min_cell: int
) -> list[dict[str, Any]]:
    each = (replace(calibration, fp=fp) for fp in rates)
    return [row for at in each for row in scenario_rows(fit, at, TABLE_4, min_cell)]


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
