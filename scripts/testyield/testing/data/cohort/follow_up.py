"""Missed diagnoses: the diagnosis on a hospital stay, or the outcome's procedure, soon after a
visit without the test.

Some of these are new illness, whose rate shows in a later background window. With D the days from
the visit to the first such stay, the first window (a, m] and the background window [b₀, b₁]:

    missed        1{a < D ≤ m}
    missed_later  1{b₀ ≤ D ≤ b₁} × T₁ / T₂, among those alive and undiagnosed at b₀

T₁ and T₂ are the mean days alive in each window, so mean(missed) - mean(missed_later) is the excess
over new illness. A stay within a days is the admission that follows the visit: it was not missed.
Each column is null unless the patient is covered, and the files reach, to the end of its window.
The files must reach `discharge_days` further, since they hold a stay only once it has ended.
"""

from collections.abc import Mapping
from typing import Any

import duckdb

from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.months import holds, reach


def miss_columns(
    connection: duckdb.DuckDBPyConnection, definition: Definition, manifest: Mapping[str, Any]
) -> tuple[str, list[str]]:
    """SQL for the two columns over the view `eligible`, and notes on them."""
    opening, closing = definition.result_days + 1, definition.miss_days
    first, last = definition.background_days
    if closing < opening:
        note = "No miss is measured: testing.cohort.miss_days must exceed the outcome's window."
        return "NULL::BOOLEAN AS missed, NULL::DOUBLE AS missed_later", [note]

    def seen(days: int) -> str:
        """The files reach so far, and the patient is covered that long or to death."""
        files = reach(manifest["months_of_follow_up"], "date", days + definition.discharge_days)
        alive = f"least({days}, died)"
        observed = f"seen_until >= date + {alive}" if manifest["has_spans"] else "true"
        return f"{files} AND {holds('covered', 'date', alive)} AND {observed}"

    followed = f"NOT tested AND {seen(closing)}"
    at_risk = f"""NOT tested AND NOT diagnosed_at_once AND {seen(last)}
        AND coalesce(least(returned, died) >= {first}, true)"""
    soon, later = connection.sql(f"""
        SELECT avg({_days_alive(opening, closing)}) FILTER ({followed}),
            avg({_days_alive(first, last)}) FILTER ({at_risk})
        FROM eligible""").fetchall()[0]
    scale = soon / later if soon and later else 0.0
    columns = f"""
        if({followed}, NOT diagnosed_at_once AND coalesce(returned <= {closing}, false), NULL)
            AS missed,
        if({at_risk}, if(returned <= {last}, '{scale!r}'::DOUBLE, 0), NULL) AS missed_later"""
    notes = []
    if soon is not None and later is None:
        notes.append(
            f"No untested patient can be followed for {last} days, so missed diagnoses cannot be "
            "told from new illness. Add later files, or change testing.cohort.background_days."
        )
    elif soon is not None and not manifest["has_death"]:
        notes.append(
            "No file gives dates of death. In the count of missed diagnoses, those who die are "
            "left out if their coverage ends, and otherwise taken to be alive."
        )
    return columns, notes


def _days_alive(first: int, last: int) -> str:
    return f"greatest(least({last}, died) - {first - 1}, 0)"
