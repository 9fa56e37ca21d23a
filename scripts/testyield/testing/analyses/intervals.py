"""95% intervals for the scale, the mean and spread of τ, and every figure of Tables 4 and 5."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from testyield.status import Verdict, not_computable, weak
from testyield.testing.analyses.costs import policies
from testyield.testing.analyses.replicates import percentiles, share_ends
from testyield.testing.analyses.resampling import draw_replicate, tail, under_each_shape
from testyield.testing.analyses.welfare import (
    CROSS_VALIDATED,
    FIGURES,
    TABLE_4,
    TABLE_5,
    figures,
    scenario_rows,
    table4_rows,
)
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.bootstrap import Bootstrap, Replicate, Seed
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import disclosure

PARAMETERS = ("scale", "tau_mean", "tau_sd")
EFFORT = 4


def key(fp: float, scenario: str, figure: str) -> str:
    return f"{float(fp)!r}/{scenario}/{figure}"


def replicates(
    fit: Fit, calibration: Calibration, rates: Sequence[float], seed: int, first: int, last: int
) -> pd.DataFrame:
    """A batch for Tables 4 and 5. A replicate's number alone decides what it draws."""
    numbers = range(first, last + 1)
    if not np.isfinite(fit.moments()[0]):
        return pd.DataFrame({"replicate": numbers, "shape": 0, **dict.fromkeys(PARAMETERS, np.nan)})
    cases: dict[float, Sequence[str]] = dict.fromkeys(rates, TABLE_4)
    cases[calibration.fp] = [*cases.get(calibration.fp, ()), *TABLE_5]
    each = (replace(calibration, fp=fp) for fp in cases)
    usable = [at.fp for at in each if (fit.practice(at.fp).verdict & at.verdict).computable]
    return draw(fit, under_each_shape(fit, usable, EFFORT), calibration, cases, seed, numbers)


def draw(
    fit: Fit,
    bootstraps: Sequence[Bootstrap],
    calibration: Calibration,
    cases: Mapping[float, Sequence[str]],
    seed: Seed,
    numbers: Iterable[int],
) -> pd.DataFrame:
    """A row for each replicate: the PARAMETERS, and under their `key` the figures of the scenarios
    that `cases` has for each false positive rate."""

    def row(replicate: Replicate) -> dict[str, float]:
        found = {name: getattr(replicate, name) for name in PARAMETERS}
        for fp, practice in replicate.practices.items():
            at = replace(calibration, fp=fp)
            policy = policies(at.tau_star)
            share = practice.share_below(at.tau_star) if at.has_threshold else np.nan
            actual = practice.totals(policy["actual"])
            for name in dict.fromkeys(n for n in cases[fp] if n in (*policy, CROSS_VALIDATED)):
                crossed = name == CROSS_VALIDATED
                if (
                    totals := practice.cross_validated()
                    if crossed
                    else practice.totals(policy[name])
                ):
                    column = figures(name, totals, actual, at, share)
                    found |= {key(fp, name, figure): value for figure, value in column.items()}
        return found

    rows = ((n, row(draw_replicate(fit, bootstraps, seed, n))) for n in numbers)
    return pd.DataFrame([{"replicate": n, "shape": n % len(bootstraps)} | own for n, own in rows])


def interval_rows(
    fit: Fit,
    drawn: pd.DataFrame,
    calibration: Calibration,
    rates: Sequence[float],
    min_cell: int,
) -> list[dict[str, Any]]:
    """Each estimate as the tables have it, with its interval from the replicates in `drawn`."""
    shown = disclosure(fit.sample, min_cell)
    common = shown & fit.verdict if shown.computable else shown
    values = fit.scale.value, *fit.moments()
    rows = [
        {"table": "estimates", "fp": np.nan, "scenario": "", "figure": name}
        | _bounds(value if shown.computable else np.nan, fit, drawn, name, common)
        for name, value in zip(PARAMETERS, values, strict=True)
    ]
    tables: Mapping[str, Sequence[Mapping[str, Any]]] = {
        "table4": table4_rows(fit, calibration, rates, min_cell),
        "table5": scenario_rows(fit, calibration, TABLE_5, min_cell),
    }
    for table, columns in tables.items():
        for column in columns:
            fp, scenario, verdict = column["fp"], column["scenario"], column["verdict"]
            if verdict.computable and "misweighting" in scenario:
                verdict &= near_zero(fit)
            for figure in FIGURES:
                head = {"table": table, "fp": fp, "scenario": scenario, "figure": figure}
                rows.append(
                    head | _bounds(column[figure], fit, drawn, key(fp, scenario, figure), verdict)
                )
    return rows


def bounds(fit: Fit, drawn: pd.DataFrame, name: str) -> tuple[float, float]:
    """If none may overtest, their cost may be 0."""
    if name not in drawn:
        return np.nan, np.nan
    low, high = percentiles(drawn[name].to_numpy(float), tail(fit), drawn["shape"].to_numpy())
    if name.endswith("/share_overtesting"):
        return share_ends(low, high, fit.sample.doctors)
    share = name.replace("no_overtesting/gain", "actual/share_overtesting")
    if share != name and bounds(fit, drawn, share)[0] == 0:
        return min(low, 0.0), max(high, 0.0)
    return low, high


def near_zero(fit: Fit) -> Verdict:
    if fit.scale.low > 0:
        return Verdict()
    return weak(
        "The scale's 95% interval reaches 0, near which the cost of misweighting rises steeply. "
        "Trust that cost's lower end more than its upper one."
    )


def _bounds(
    estimate: float, fit: Fit, drawn: pd.DataFrame, name: str, verdict: Verdict
) -> dict[str, Any]:
    low = high = se = np.nan
    if np.isfinite(estimate):
        low, high = bounds(fit, drawn, name)
        if np.isfinite(low):
            se = float(np.nanstd(drawn[name], ddof=1))
        else:
            verdict &= not_computable(
                "An interval is empty where over 5% of replicates have no value, as for the yield "
                "when nobody is tested."
            )
    numbers = {"estimate": estimate, "se": se, "low": low, "high": high}
    return {**numbers, "status": verdict.status, "verdict": verdict}
