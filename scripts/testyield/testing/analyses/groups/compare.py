"""Are some patients, periods, doctors or hospitals held to another threshold than others?

Two checks need no scale. A level whose average yield is below the overall marginal yield is tested
at a lower threshold. So is one with a higher test rate and a lower yield than the commonest level
(Gaebler and Goel 2025), unless the question arises more often for it. The thresholds need a model.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from testyield.disclosure.counts import outward, rates
from testyield.disclosure.review import behind
from testyield.stats.covariates import encode
from testyield.stats.linear import Flags, Floats
from testyield.stats.multiple import holm
from testyield.stats.proportions import design_effect, wilson
from testyield.stats.ratio import Z95
from testyield.status import OK, Verdict, not_computable, remark
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.analyses.groups.levels import Levels
from testyield.testing.analyses.groups.thresholds import Comparison, compare_thresholds
from testyield.testing.analyses.ranking import bearing_on
from testyield.testing.analyses.readings import Readings, of_spec
from testyield.testing.data.visits import Visits
from testyield.testing.models.interface import Fit, Row

PREFIXES = ("", "adjusted_")
NO_MODEL = not_computable("No spec gives thresholds. The summary's warnings say why.")


@behind("groups", "summary")
def compare_groups(
    levels: Sequence[Levels],
    visits: Visits,
    fits: Sequence[Fit],
    others: Sequence[Fit],
    refits: Sequence[Callable[[Visits], Readings]],
    headline: Mapping[str, Any],
    evidence: Evidence,
    comparable: Verdict,
    min_cell: int,
) -> Row:
    """The `rows` of groups.csv. Each of `refits` fits a spec's readings to other visits. A gap is
    `named` if it passes Holm's test over all levels, under every reading."""
    readings = of_spec(headline["exhibits"], fits, others)
    rows: list[Row] = []
    refit = refits[[fit.spec["name"] for fit in fits].index(headline["exhibits"])]
    for each in (each for each in levels if len(each.names) > 1):
        counted, verdict, found = _counted(visits, each, evidence, min_cell), NO_MODEL, None
        if headline["spec"]:
            wider = _with_levels(visits, each)
            own = readings if wider is visits else refit(wider)
            verdict = own.own.verdict & bearing_on(own.own, comparable) & own.verdict
            found = compare_thresholds(own, each.of_visit, own.verdict.status == OK)
        for place, row in enumerate(counted):
            figures = _modelled(found, place, each.of_visit == place, visits) if found else {}
            judged = verdict if figures else verdict & NO_MODEL
            rows.append(
                row | figures | {"status": judged.status, "reason": " ".join(judged.causes)}
            )
    p = np.array([2 * ndtr(-abs(row.pop("z", np.nan))) for row in rows])
    rows = [row | {"named": bool(named)} for row, named in zip(rows, holm(p), strict=True)]
    return {"rows": rows, "spec": headline["spec"], "notes": list(_remarks(levels, visits).notes)}


def _with_levels(visits: Visits, levels: Levels) -> Visits:
    """A level that sets a doctor's patients apart, beyond the covariates, becomes one."""
    places = enumerate(levels.names[1:], 1)
    flags = pd.DataFrame({f"{levels.column}: {name}": levels.of_visit == i for i, name in places})
    wider = replace(visits, x=visits.x.beside(encode(flags, list(flags))))
    new = wider.varying[len(visits.x.columns) :]
    if not new.any():
        return visits
    return replace(wider, x=wider.x.select(np.r_[np.ones(len(visits.x.columns), bool), new]))


def _counted(visits: Visits, levels: Levels, evidence: Evidence, min_cell: int) -> list[Row]:
    marginal, rows, shares = evidence.marginal_yield[0], [], []
    for place, name in enumerate(levels.names):
        chosen = levels.of_visit == place
        pairs = (visits.tested, chosen), (visits.positive, chosen & visits.tested)
        (rate, _), (test_yield, ends) = own = [_share(visits, *pair, min_cell) for pair in pairs]
        shares.append(own)
        row = {"column": levels.column, "level": name, "test_rate": rate, "test_yield": test_yield}
        row |= {"yield_low": ends[0], "yield_high": ends[1]}
        row["below_marginal_yield"] = (
            ends[1] < marginal["low"] if marginal["status"] == OK else None
        )
        signs = [_sign(one, other) for one, other in zip(own, shares[0], strict=True)]
        row["by_rate_and_yield"] = {(1, -1): "lower", (-1, 1): "higher"}.get((signs[0], signs[1]))
        rows.append(row)
    return rows


def _share(visits: Visits, event: Flags, among: Flags, min_cell: int) -> tuple[float, Floats]:
    """Rounded, with its 95% interval."""
    cases, events = int(among.sum()), int(event[among].sum())
    if not cases:
        return np.nan, np.full(2, np.nan)
    ends = wilson(events, cases, design_effect(event[among].astype(float), visits.patient[among]))
    return float(rates(events, cases, min_cell)), np.array(outward(*ends, cases, min_cell))


def _sign(one: tuple[float, Floats], other: tuple[float, Floats]) -> int:
    """Of the difference between two shares, or 0 if it may be chance."""
    se = np.hypot(np.ptp(one[1]), np.ptp(other[1])) / (2 * Z95)
    return int(np.sign(one[0] - other[0])) if abs(one[0] - other[0]) > Z95 * se else 0


def _modelled(found: Comparison, place: int, chosen: Flags, visits: Visits) -> Row:
    """A level loses the tests that it would get with its gap taken off its threshold. Their yield
    is taken to be midway between the two thresholds."""
    gaps, tests = found.gaps, int(visits.tested[chosen].sum())
    threshold = float(gaps.threshold[place])
    if not np.isfinite(threshold):
        return {}
    row = {"threshold": threshold, "z": found.z[0, place] if place else np.nan}
    for kind, prefix in enumerate(PREFIXES):
        each = gaps.gap[kind, place], found.low[kind, place], found.high[kind, place]
        for gap, name, end in zip(each, ("gap", "low", "high"), ("", "_low", "_high"), strict=True):
            other = max(threshold - gap, 0)
            lost = tests * (gaps.tests_at(chosen, threshold, other) - 1) if place else 0.0
            row[prefix + name] = gap
            row[f"{prefix}tests_lost{end}"] = float(f"{lost:.3g}")
            row[f"{prefix}positives_lost{end}"] = float(f"{lost * (threshold + other) / 2:.3g}")
    return row


def _remarks(levels: Sequence[Levels], visits: Visits) -> Verdict:
    verdict = Verdict()
    for each in levels:
        if len(each.names) < 2:
            verdict &= remark(f"Fewer than two levels of {each.column} can be shown.")
        elif each.any_withheld:
            verdict &= remark(f"Levels of {each.column} with few patients or doctors are withheld.")
    if visits.stakes:
        verdict &= remark("The gaps are as measured, whatever the patients' own benefit and harm.")
    return verdict
