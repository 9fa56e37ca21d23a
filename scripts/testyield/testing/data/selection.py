"""Leave visits out of the table, and count them as steps of the attrition."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import rounded_words
from testyield.disclosure.people import sides
from testyield.errors import InputError
from testyield.stats.linear import Flags
from testyield.testing.data.arrange import patients_of
from testyield.testing.data.columns import aside

# The `steps`, some patients of those `removed` by each, the `notes`, and which are `warnings`.
Flow = Mapping[str, Any]
# With more than this share of the visits or the tests, a step gets a warning.
MANY_WITHOUT_DOCTOR, MANY_TESTS = 0.05, 0.2
WORKUP = (
    "Only visits with a work-up are studied. That is itself a decision: if doctors who test more "
    "also order more work-ups, their patients will not be alike."
)


def first_step(table: pd.DataFrame, words: str) -> Flow:
    return {"steps": [_step(table, words)], "removed": [], "notes": [], "warnings": []}


def after_sql(flow: Flow, cohort: pd.DataFrame, table: pd.DataFrame, min_cell: int) -> Flow:
    """The SQL may leave out visits of the claims' cohort, and may not add any."""
    if len(table) > len(cohort) or "date" not in table:
        cause = "its result has more rows than the cohort, or lacks the date"
        remedy = "Select patient and date, and keep one row for each visit."
        raise InputError("The configuration", cause, remedy, "key testing.sql")
    before, after = (
        pd.MultiIndex.from_arrays([each["patient"].astype(str), each["date"].to_numpy("M8[D]")])
        for each in (cohort, table)
    )
    return _removing(flow, cohort[~before.isin(after)], table, "Kept by the SQL", min_cell)


def select(
    table: pd.DataFrame, flow: Flow, candidate: pd.Series | None, source: str, min_cell: int
) -> tuple[pd.DataFrame, Flow]:
    """The visits that have a doctor, and at which the question arose."""
    unknown = table["doctor"].isna().to_numpy()
    if unknown.any():
        count = _how_many(table, unknown, min_cell)
        note = f"There is no doctor at {count} visits. They are left out."
        flow = _noting(flow, note, unknown.mean() > MANY_WITHOUT_DOCTOR)
        table, flow = _without(table, flow, unknown, "With a doctor's id", source, min_cell)
    if candidate is not None:
        others = ~candidate.to_numpy(bool)[~unknown]
        tested = table["tested"].to_numpy()
        if lost := _how_many(table[tested], others[tested], min_cell):
            note = (
                f"The question is not marked as arising at {lost} of the tests. They are left out."
            )
            flow = _noting(flow, note, others[tested].mean() > MANY_TESTS)
        if candidate.name == "workup":
            flow = _noting(flow, WORKUP, True)
        table, flow = _without(table, flow, others, "Where the question arose", source, min_cell)
    if aside("ordered_by") in table:
        flow = {**flow, "misattributed": _ordered_by_a_colleague(table, min_cell)}
    return table, flow


def without_unused_levels(table: pd.DataFrame) -> pd.DataFrame:
    for name in table.select_dtypes("category"):
        table[name] = table[name].cat.remove_unused_categories()
    return table


def _ordered_by_a_colleague(table: pd.DataFrame, min_cell: int) -> float:
    """The share of tests. A resident's or a nurse's order is taken to be their doctor's."""
    tests = table[table["tested"]]
    orderer, doctor = (tests[name].astype("str") for name in (aside("ordered_by"), "doctor"))
    others = int((orderer.isin(table["doctor"].unique().astype(str)) & (orderer != doctor)).sum())
    return min(round(others / len(tests), 2), 0.6) if others >= max(min_cell, 1) else 0.0


def _without(
    table: pd.DataFrame, flow: Flow, rows: Flags, words: str, source: str, min_cell: int
) -> tuple[pd.DataFrame, Flow]:
    if rows.all():
        cause = f'no visit passes the step "{words}"'
        raise InputError(source, cause, "Check the columns that testing.visits names.")
    kept = without_unused_levels(table[~rows].reset_index(drop=True))
    return kept, _removing(flow, table[rows], kept, words, min_cell)


def _removing(
    flow: Flow, gone: pd.DataFrame, kept: pd.DataFrame, words: str, min_cell: int
) -> Flow:
    """Enough of the patients who are `gone` for the attrition table to tell whether they are
    few."""
    people = gone[["tested", "positive", "patient"]].fillna({"positive": False}).drop_duplicates()
    people = people.groupby(["tested", "positive"]).head(max(min_cell, 100)).to_numpy(object)
    last = len(flow["steps"]) - 1
    removed = [[last, bool(test), bool(result), str(who)] for test, result, who in people]
    steps = [*flow["steps"], _step(kept, words)]
    return {**flow, "steps": steps, "removed": [*flow["removed"], *removed]}


def _step(table: pd.DataFrame, words: str) -> dict[str, Any]:
    counts = {name: int(table[name].sum()) for name in ("tested", "positive")}
    return {"step": words, "visits": len(table), **counts}


def _noting(flow: Flow, note: str, warns: bool | np.bool_) -> Flow:
    warnings = [*flow["warnings"], note] if warns else flow["warnings"]
    return {**flow, "notes": [*flow["notes"], note], "warnings": warnings}


def _how_many(table: pd.DataFrame, rows: Flags, min_cell: int) -> str:
    if not rows.any():
        return ""
    people = sides(rows, patients_of(table))
    return rounded_words(int(rows.sum()), min_cell, len(table), people=people)
