"""Which of the protocols' counts may be published, beside the study's other exact counts."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import merge_bins, outward, rates
from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.review import behind
from testyield.stats.linear import Flags
from testyield.stats.proportions import wilson
from testyield.testing.analyses.evidence.counted import Counted
from testyield.testing.analyses.protocols import NO_TEST, NOT_DONE, TEST, UNKNOWN, Advised
from testyield.testing.data.columns import ADVICE
from testyield.testing.data.published import of_few_doctors
from testyield.testing.data.visits import Visits
from testyield.testing.exhibits.splits import Shown

Row = dict[str, Any]
# With more sites than this, their counts are private.
MOST_SITES = 12
MOST_SCORES = 12


@behind("protocols", "protocols_by_site", "protocol_scores", "summary")
def publishable(
    names: Sequence[str],
    table: pd.DataFrame,
    counted: Counted,
    shown: Shown,
    sensitivity: float,
    min_cell: int,
) -> tuple[Row, LinkedTables]:
    """The rows of the three tables, and all counts that are published with them. A count that is
    withheld is None. The overall counts of all protocols are offered first, and in each what it
    would spare. Sites have those of the first alone, since each further table would cut the
    patients into smaller groups."""
    visits, tables = counted.visits, copy(shown.tables)
    protocols = [Advised.of(name, table, visits) for name in names]
    rows = [row for each in protocols for row in _overall(each, tables, sensitivity, min_cell)]
    site, labels = visits.visit_site, visits.site_labels
    named = np.zeros(len(labels), bool)
    if 1 < len(labels) <= MOST_SITES:
        named = ~of_few_doctors(visits, site, len(labels), min_cell)
    by_site = [
        {"site": labels[number], **row}
        for number in np.flatnonzero(named).tolist()
        for row in _counts(protocols[0], tables, site == number)
    ]
    scores = [row for each in protocols for row in _by_score(each, min_cell)]
    return {"rows": rows, "by_site": by_site, "scores": scores}, tables


def _counts(protocol: Advised, tables: LinkedTables, among: Flags) -> list[Row]:
    advice = np.minimum(protocol.advice, UNKNOWN)
    rows: list[Row] = [{"protocol": protocol.name, "advice": name} for name in ADVICE[:NOT_DONE]]
    for measure, chosen in protocol.measures.items():
        all_shown = tables.admit(np.where(among & chosen, advice, -1))
        for kind in (NO_TEST, TEST, UNKNOWN):
            own = among & chosen & (advice == kind)
            rows[kind][measure] = int(own.sum()) if all_shown else _count(tables, own)
    return rows


def _count(tables: LinkedTables, rows: Flags) -> int | None:
    shown = not rows.any() or tables.admit(rows - 1, what="some of the protocols' counts")
    return int(rows.sum()) if shown else None


def _overall(
    protocol: Advised, tables: LinkedTables, sensitivity: float, min_cell: int
) -> list[Row]:
    rows = _counts(protocol, tables, np.ones(len(protocol.visits), bool))
    for measure in ("visits", "tests"):
        not_done = protocol.measures[measure] & (protocol.advice == NOT_DONE)
        rows[UNKNOWN][f"{measure}_not_done"] = _count(tables, not_done)
    lost = int((protocol.visits.positive & (protocol.advice == NO_TEST)).sum())
    rows[NO_TEST]["few_positives"] = 0 < lost < min_cell
    for kind in (TEST, NO_TEST):
        if rows[kind]["tests"] and rows[kind]["positives"] is not None:
            ends = protocol.positives_interval(kind)
            rows[kind] |= dict(zip(("positives_low", "positives_high"), ends, strict=True))
    if None not in (rows[TEST]["visits"], rows[TEST]["tests"]):
        least = math.floor(sensitivity * (rows[TEST].get("misses") or 0))
        rows[TEST] |= {
            "would_find_low": least,
            "would_find_high": max(protocol.most_found(min_cell), least),
        }
    return rows


def _by_score(protocol: Advised, min_cell: int) -> Iterator[Row]:
    """Rates alone, rounded. Neighbouring scores are joined until no count is small."""
    if protocol.score is None or not (known := np.isfinite(protocol.score)).any():
        return
    values, place = np.unique(protocol.score[known], return_inverse=True)
    band = np.full(len(known), -1)
    band[known] = place * min(MOST_SCORES, len(values)) // len(values)
    joined = merge_bins(protocol.visits.tally(band), min_cell)
    for number in range(joined.max() + 1):
        rows = known & (joined[band] == number)
        scores = protocol.score[rows]
        yield {
            "protocol": protocol.name,
            **_rates(protocol.visits, rows, min_cell),
            "score_from": scores.min() if number else None,
            "score_to": scores.max() if number < joined.max() else None,
        }


def _rates(visits: Visits, rows: Flags, min_cell: int) -> Row:
    tests, positives = int(visits.tested[rows].sum()), int(visits.positive[rows].sum())
    low, high = outward(*wilson(positives, tests), tests, min_cell) if tests else (None, None)
    shares = rates([tests, positives], [rows.sum(), tests], min_cell).tolist()
    return {"test_rate": shares[0], "test_yield": shares[1], "low": low, "high": high}
