"""Choose the covariates that split the sample in Table 1 and Figure 2, and that are safe to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from testyield.disclosure.covariates import shown_name
from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.review import behind, report_withheld
from testyield.stats.covariates import MISSING, Column
from testyield.stats.linear import Flags, Floats
from testyield.testing.analyses.evidence.counted import Counted
from testyield.testing.data.visits import Visits, find_columns
from testyield.testing.exhibits.style import Style

# How many covariates are on display, unless the user or the test names them.
SHOWN = {"table1": 8, "figure2": 3}
EACH_SIDE = 5
Named = Mapping[str, Sequence[str]]
Findings = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Split:
    """The visits that `have` a flag, or a number above its median."""

    column: Column
    label: str
    have: Flags
    shown: bool


@dataclass(frozen=True)
class Shown:
    """The splits of Table 1 and of Figure 2, and the model's findings. `tables` has every exact
    count that is published with them, for later ones to be judged beside."""

    sample: Visits
    in_table: list[Split]
    in_figure: list[Split]
    misweighted: Findings
    tables: LinkedTables


def results(sample: Visits, rows: Flags | None = None) -> Floats:
    """Each doctor's untested, negative and positive visits, among `rows`."""
    rows = np.ones(len(sample.tested), dtype=bool) if rows is None else rows
    visits, tests, positives = (
        sample.totals(rows & f) for f in (rows, sample.tested, sample.positive)
    )
    return np.column_stack([visits - tests, tests - positives, positives]).astype(float)


@behind("table1", "figure2")
def choose(
    sample: Visits,
    show: Named,
    headline: Mapping[str, Any],
    style: Style,
    counted: Counted | None = None,
    usual: Named | None = None,
) -> Shown:
    """Unless `show` names others, Table 1 has the clearest misweighted factors on either side.
    Failing that, it has the test's `usual` ones, if the data have them.

    A split is shown if no small count follows from it, the earlier ones, the sample's totals and
    what the evidence has `counted`.
    """
    misweighted = headline["misweighted"]
    sides = (
        [row["covariate"] for row in misweighted if row["finding"] == side][:EACH_SIDE]
        for side in ("underweighted", "overweighted")
    )
    found = [sample.x.names.index(name) for side in sides for name in side]
    in_table = found
    if show["table1"] or not found:
        in_table = _columns(sample, show, usual or {}, "table1")
    in_figure = _columns(sample, show, usual or {}, "figure2")[:3]
    counted = counted or Counted(sample, np.zeros(len(sample), np.intp))
    tables = LinkedTables(
        len(counted.visits), style.min_cell, counted.visits.person, counted.visits.row
    )
    admit = _judge(tables, counted, sample, style.min_cell)
    splits: dict[int, Split] = {}
    for index in dict.fromkeys([*in_table, *in_figure]):
        column, values = sample.x.columns[index], sample.x.column(index)
        cut = 0.0 if sample.x.is_flag[index] or not len(values) else float(np.median(values))
        label = style.label(column.name) + ("" if sample.x.is_flag[index] else ", above the median")
        splits[index] = Split(column, label, values > cut, admit(index, cut))
    return Shown(
        sample, [splits[i] for i in in_table], [splits[i] for i in in_figure], misweighted, tables
    )


def _judge(
    tables: LinkedTables, counted: Counted, sample: Visits, min_cell: int
) -> Callable[[int, float], bool]:
    """Says, of one split after another, whether its untested, negative and positive visits may be
    counted on both sides."""
    if min_cell <= 1 or not sample.doctors:
        return lambda index, cut: True
    visits, result = counted.visits, counted.result
    in_sample = visits.doctor < sample.doctors
    possible = tables.admit(3 * in_sample + result, 3 * counted.band + result, what="every row")

    def admit(index: int, cut: float) -> bool:
        column = sample.x.columns[index]
        what = f"the rates by {shown_name(column.name)}"
        # The notes give the number of missing values among all visits, in the sample or not.
        if not possible or column.level == MISSING:
            report_withheld(what)
            return False
        table = np.where(in_sample, 3 * (visits.x.column(index) > cut) + result, -1)
        return tables.admit(table, what=what)

    return admit


def _columns(sample: Visits, show: Named, usual: Named, key: str) -> list[int]:
    if show[key] or (key in usual and set(usual[key]) <= set(sample.x.names)):
        return find_columns(sample.x.columns, show[key] or usual[key], f"key testing.show.{key}")
    tested = np.flatnonzero(sample.tested)
    if not len(tested):
        return []
    x, surprise = sample.x.dense(tested), sample.positive[tested] - sample.positive[tested].mean()
    have = x > np.where(sample.x.is_flag, 0, np.median(x, axis=0))
    share = have.mean(axis=0)
    spread = np.sqrt(share * (1 - share))
    strength = np.abs(surprise @ have) / np.maximum(spread, 1e-9)
    ranked = np.lexsort([-strength.round(9), np.minimum(share, 1 - share) < 0.05])
    return [int(i) for i in ranked if spread[i] > 0 and sample.x.columns[i].level != MISSING][
        : SHOWN[key]
    ]
