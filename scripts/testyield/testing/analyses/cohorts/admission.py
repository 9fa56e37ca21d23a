"""Which cohorts' results may be published. Each gives away its totals, so those are judged with all
of the study's exact counts, and with the cohorts before it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import is_small
from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.people import Numbers
from testyield.disclosure.releases import Release, Together
from testyield.disclosure.review import report_withheld
from testyield.disclosure.totals import of_visits
from testyield.testing.data.columns import aside
from testyield.testing.data.visits import Visits


def exact_counts(tables: LinkedTables, visits: Visits) -> list[Numbers]:
    """For each table that the study publishes, the group of every row of the visit table."""
    return tables.by_place(len(visits))


def admit(
    table: pd.DataFrame,
    counts: Sequence[Numbers],
    attrition: pd.DataFrame,
    tables: Sequence[pd.DataFrame],
    min_tests: Mapping[str, int],
    defined: Sequence[str],
    from_claims: bool,
    min_cell: int,
) -> dict[str, Any]:
    """By name. `min_tests` has the main cohort's, and then those of the `tables`. The `defined`
    ones have rules of their own."""
    (_, usual), *others = min_tests.items()
    if min_cell <= 1:
        return {name: {"admitted": True, "min_tests": least} for name, least in others}

    def totals(visits: pd.DataFrame, least: int, has_attrition: bool) -> dict[str, Release]:
        """The rows keep only what tells them apart."""
        found = of_visits(visits, least, min_cell, has_attrition)
        keys = found["visits"].rows.filter(["patient", "date" if from_claims else aside("row")])
        return found | {"visits": replace(found["visits"], rows=keys)}

    main = totals(table.assign(**{aside("row"): range(len(table))}), usual, True)
    exact = [*main["visits"].tables, *counts]
    earlier, found = [main | {"visits": replace(main["visits"], tables=exact)}], {}
    for (name, least), visits in zip(others, tables, strict=True):
        own = totals(visits, least, False)
        admitted = all(
            Together([each[unit] for each in earlier], release.rows, min_cell).admit(release.tables)
            for unit, release in own.items()
        )
        admitted &= name not in defined or not _near_a_step(own["visits"], attrition, min_cell)
        if admitted:
            earlier.append(own)
        else:
            report_withheld("the cohorts that differ from another count by few people")
        found[name] = {"admitted": admitted, "min_tests": least}
    return found


def _near_a_step(totals: Release, attrition: pd.DataFrame, min_cell: int) -> bool:
    """Other rules may give nearly the visits of a row of the attrition table. Those are in no table
    of rows, so only the counts can be compared."""
    steps = attrition[["visits", "tested", "positive"]].to_numpy(float, na_value=np.nan)
    for table in totals.tables:
        gaps = steps - [(table >= least).sum() for least in range(3)]
        if is_small(np.abs(np.nan_to_num(np.hstack([gaps, np.diff(gaps)]))), min_cell).any():
            return True
    return False
