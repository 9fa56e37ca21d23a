"""Gather the shards, apply the rules in order, and write the visits with their covariates."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import duckdb

from testyield.claims.engine import Resources, connected
from testyield.claims.people import RACES
from testyield.files import StrPath, atomic, read_json
from testyield.readers.sql import literal, quote
from testyield.readers.stream import read_parquet
from testyield.testing.data.cohort.attribution import attribute
from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.file_notes import without_names
from testyield.testing.data.cohort.follow_up import miss_columns
from testyield.testing.data.cohort.months import reach
from testyield.testing.data.cohort.steps import AttritionStep, steps
from testyield.testing.data.cohort.visit_notes import (
    YearCounts,
    breaks,
    lost_years,
    observation_notes,
    outcome_notes,
    tally,
    visit_notes,
)

_COUNTED = ("visits", "tested", "positive")
_DESCRIPTIVE = "workup, age, state, year(date) AS year, coalesce(clinic, ward) AS hospital,"

log = logging.getLogger(__name__)


def gather(
    candidates: Sequence[StrPath],
    summaries: Sequence[StrPath],
    definition: Definition,
    target: StrPath,
    min_cell: int,
    resources: Resources,
    restricted: bool = True,
    descriptive: bool = False,
) -> dict[str, Any]:
    """Write the visits, ordered by patient and date. Returns the steps' counts and notes, of which
    the `warnings` point to a fault in the files. With `descriptive`, those columns are written
    too."""
    shards = [read_json(path) for path in summaries]
    unlinked = sum((Counter(shard["unlinked"]) for shard in shards), Counter[str]())
    manifest = shards[0] | {"unlinked": unlinked}
    rules = steps(definition, manifest, restricted)
    failures = " ".join(f"WHEN ({s.keeps}) IS NOT TRUE THEN {i}" for i, s in enumerate(rules))
    with connected(resources) as connection:
        read_parquet(connection, candidates).create_view("shards")
        connection.execute(f"""
            CREATE VIEW candidates AS
            SELECT *, CASE {failures} ELSE {len(rules)} END AS passed,
                {definition.positive} AS diagnosed_at_once, least(diagnosed, treated) AS returned,
                if(tested, diagnosed_at_once, NULL) AS positive,
                ({_has_history(definition, manifest)}) IS NOT TRUE AS short_history
            FROM shards;
            CREATE VIEW eligible AS FROM candidates WHERE passed = {len(rules)}""")
        on_sites = attribute(connection, manifest, min_cell)
        by_year = _count_years(connection)
        flow = _attrition(by_year, rules)
        removed = _removed_patients(connection, len(rules), min_cell)
        on_years = lost_years(by_year, rules, min_cell) if flow[-1]["visits"] else []
        log.info("Sorting and writing the visits")
        counts = tally(connection, min_cell)
        within = "non_physician::TINYINT AS within," if counts["non_physician"] else ""
        columns = _covariates(definition, manifest)
        if counts["short_history"]:
            columns["short_history"] = "short_history"
        flags = ", ".join(f"coalesce({sql}, false) AS {quote(n)}" for n, sql in columns.items())
        misses, on_misses = miss_columns(connection, definition, manifest)
        # Sorting the packed words and unpacking them afterwards moves a fifth of the bytes.
        with atomic(target) as partial:
            connection.execute(f"""
                COPY (SELECT patient, date, doctor, site, tested, positive, missed, missed_later,
                    {within} {_DESCRIPTIVE * descriptive} {flags}
                FROM (SELECT *, {misses} FROM kept ORDER BY patient, date))
                TO {literal(str(partial.absolute()))} (FORMAT parquet, USE_TMP_FILE false)""")
        warnings = outcome_notes(flow, rules, definition) + on_years + on_sites
        warnings += breaks([row for row in by_year if row.passed == len(rules)], min_cell)
        notes = warnings + observation_notes(connection, definition.observation, min_cell)
        notes += visit_notes(counts, manifest, min_cell)
        misattributed = _misattributed(connection, counts["shared"])
    on_files, files = without_names(manifest["notes"], manifest["files"])
    return {
        "steps": flow,
        "removed": removed,
        "notes": notes + on_misses + on_files,
        "warnings": warnings,
        "files": files,
        "misattributed": misattributed,
    }


def _count_years(connection: duckdb.DuckDBPyConnection) -> list[YearCounts]:
    rows = connection.sql("""
        SELECT year(date), passed, count(*), count(positive), count(*) FILTER (positive)
        FROM candidates GROUP BY ALL""").fetchall()
    return [YearCounts(*row) for row in rows]


def _attrition(rows: Sequence[YearCounts], rules: Sequence[AttritionStep]) -> list[dict[str, Any]]:
    flow = []
    for i, rule in enumerate(rules):
        left = [row for row in rows if row.passed > i]
        counts = {key: sum(getattr(row, key) for row in left) for key in _COUNTED}
        flow.append({"step": rule.words, **counts})
    return flow


def _removed_patients(
    connection: duckdb.DuckDBPyConnection, rules: int, min_cell: int
) -> list[tuple[Any, ...]]:
    """Enough of each step's patients for the attrition table to tell whether they are few."""
    return connection.sql(f"""
        SELECT DISTINCT passed - 1, positive IS NOT NULL, positive IS TRUE, patient
        FROM candidates WHERE passed BETWEEN 1 AND {rules - 1}
        QUALIFY dense_rank() OVER (PARTITION BY passed, positive ORDER BY patient)
            <= {max(min_cell, 100)}
        ORDER BY ALL""").fetchall()


def _misattributed(connection: duckdb.DuckDBPyConnection, how_many: str) -> float:
    """The share of visits that a second doctor billed, or 0 unless the note on them has a count."""
    if "fewer" in how_many or not any(map(str.isdigit, how_many)):
        return 0
    (shared,) = connection.sql("SELECT avg(shared::INTEGER) FROM remarks").fetchall()[0]
    return min(round(shared, 2), 0.6)


def _has_history(definition: Definition, manifest: Mapping[str, Any]) -> str:
    """The files, the patient's coverage and the period of observation all reach back."""
    days = definition.past_days
    files = reach(manifest["months_of_history"], f"date - {days}", days)
    return f"{files} AND was_covered AND coalesce(seen_from <= date - {days}, true)"


def _covariates(definition: Definition, manifest: Mapping[str, Any]) -> dict[str, str]:
    columns = {name: f"age BETWEEN {a} AND {b}" for name, (a, b) in definition.age_bands.items()}
    if manifest["has_sex"]:
        columns["female"] = "female"
    if manifest["has_race"]:
        columns |= {name: f"race = {i}" for i, name in enumerate(RACES, 1)}
    for kind in ("admitted", "surgery") if manifest["has_drg"] else ("admitted",):
        for window, days in definition.admission_windows.items():
            columns[f"{kind}_{window}"] = f"{kind} <= {days}"
    return columns | {name: definition.bits.has(name, "known") for name in definition.conditions}
