"""What a reader of the results should know of the visits that were found."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import duckdb

from testyield.disclosure.counts import count_words, rounded_words
from testyield.errors import InputError
from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.file_notes import listed
from testyield.testing.data.cohort.periods import ENOUGH, busy_years, month_spans, spans
from testyield.testing.data.cohort.steps import AttritionStep

# A break is a rate that is so many times the other year's, by so many standard errors.
_BREAK_RATIO, _BREAK_ERRORS = 1.5, 4
_UNLINKED = {
    "orphans": "Carrier lines without a base claim ({}) have only their line diagnosis. Check that "
    "every year has its base file.",
    "undated": "Rows of diagnoses with no date and no claim to give one ({}) are left out.",
    "withdrawn": "Cancellations, and the claims cancelled or adjusted ({}), are left out.",
}
_REMARKS = {
    "shared": "A second doctor billed {} of the visits. Each goes to a preferred specialty, or "
    "else to the highest code.",
    "non_physician": "Nurses and assistants billed {} of the visits, and are compared with one "
    "another.",
    "short_history": "At {} of the visits the patient's earlier claims are incomplete, so a "
    "condition may be unknown. They have the covariate short_history.",
    "no_site": "There is no site for {} visits. testing.claims.site can name another column.",
    "no_sex": "Sex is unknown at {} visits, which count as not female.",
    "no_race": "Race is blank at {} visits, which join the base category.",
}


class YearCounts(NamedTuple):
    """A year's visits that `passed` so many steps and no more."""

    year: int
    passed: int
    visits: int
    tested: int
    positive: int


def outcome_notes(
    flow: Sequence[Mapping[str, Any]], rules: Sequence[AttritionStep], definition: Definition
) -> list[str]:
    """Why the cohort is empty, or has no test, or no positive one."""
    for row, rule in zip(flow, rules, strict=True):
        if not row["visits"]:
            return [f"The cohort is empty: {rule.if_none}."]
    within = f"within {definition.test_days} days of" if definition.test_days else "on the date of"
    if not flow[0]["tested"]:
        codes = listed(definition.test_codes)
        return [
            f"No visit was tested: no paid carrier line has a test code ({codes}) {within} a visit."
        ]
    if not flow[-1]["tested"]:
        return ["No visit was tested: the cohort's rules removed every visit that had a test."]
    if not flow[-1]["positive"] and not definition.diagnosis:
        codes = listed(definition.outcome_codes)
        return [f"No test was positive: no tested visit is followed by an outcome code ({codes})."]
    if not flow[-1]["positive"]:
        return [
            "No test was positive: no tested visit is followed by an admission with a code of the "
            f"list {definition.diagnosis}. Check that the hospital files cover the same patients."
        ]
    return []


def lost_years(
    rows: Sequence[YearCounts], rules: Sequence[AttritionStep], min_cell: int
) -> list[str]:
    """A file that lacks a column or some codes can cost one year all its visits, or its tests.
    Visits that only seem untested are refused."""
    visits, furthest, kept, tests = (Counter[int]() for _ in range(4))
    for row in rows:
        visits[row.year] += row.visits
        furthest[row.year] = max(furthest[row.year], row.passed)
        if row.passed == len(rules):
            kept[row.year], tests[row.year] = row.visits, row.tested
    busy, notes = busy_years(visits, min_cell), []
    for i, rule in enumerate(rules):
        if not rule.by_date and (years := [year for year in busy if furthest[year] == i]):
            notes.append(
                f'No visit of {spans(years)} passes the step "{rule.words}". Check the files of '
                "that time."
            )
    rate = tests.total() / max(sum(kept[year] for year in kept if tests[year]), 1)
    if years := [year for year in busy if not tests[year] and rate * kept[year] >= ENOUGH]:
        remedy = (
            "Add the lines of the test, or leave those years out with testing.cohort.first_year "
            "or last_year."
        )
        cause = f"no visit of {spans(years)} was tested, though many of other years were"
        raise InputError("The carrier files", cause, remedy)
    return notes


def how_many(visits: duckdb.DuckDBPyRelation, condition: str, min_cell: int) -> str:
    """For a note, how many of the `visits` meet the condition. It is empty if none does."""
    count, total = visits.aggregate(f"count(*) FILTER ({condition}), count(*)").fetchall()[0]
    if count in (0, total):
        return "all" if count else ""
    people = visits.aggregate(f"""
        count(DISTINCT patient) FILTER ({condition}),
        count(DISTINCT patient) FILTER (({condition}) IS NOT TRUE)""").fetchall()[0]
    return rounded_words(count, min_cell, total, people=people)


def tally(connection: duckdb.DuckDBPyConnection, min_cell: int) -> dict[str, str]:
    """Make the table `remarks` from the view `kept`. Returns `how_many` visits each speaks of."""
    unknown = {"no_site": "site IS NULL", "no_sex": "female IS NULL", "no_race": "race IS NULL"}
    conditions = ", ".join(f"{unknown.get(key, key)} AS {key}" for key in _REMARKS)
    connection.execute(f"CREATE TEMP TABLE remarks AS SELECT patient, {conditions} FROM kept")
    return {key: how_many(connection.table("remarks"), key, min_cell) for key in _REMARKS}


def visit_notes(counts: Mapping[str, str], manifest: Mapping[str, Any], min_cell: int) -> list[str]:
    notes = []
    if months := manifest["months_without_stays"]:
        notes.append(
            f"The hospital files hold almost no stay in {month_spans(months)}, where every test "
            "would seem negative. Those visits were left out: add the missing files."
        )
    notes += [
        words.format(count_words(count, min_cell))
        for key, words in _UNLINKED.items()
        if (count := manifest["unlinked"][key])
    ]
    for key, words in _REMARKS.items():
        if counts[key] and manifest.get(key.replace("no_", "has_"), True):
            notes.append(words.format(counts[key]))
    return notes


def breaks(kept: Sequence[YearCounts], min_cell: int) -> list[str]:
    """Practice drifts, but a rate that jumps from one year to the next points to the files."""
    years = busy_years(Counter({row.year: row.visits for row in kept}), min_cell)
    tests = {row.year: (row.visits, row.tested) for row in kept}
    positives = {row.year: (row.tested, row.positive) for row in kept}
    notes = []
    for rate, files, counts in [("test rate", "carrier", tests), ("yield", "hospital", positives)]:
        jumps = [
            f"{change} from {earlier} to {later}"
            for earlier, later in pairwise(years)
            if (change := _jump(counts[earlier], counts[later]))
        ]
        if jumps:
            notes.append(
                f"The {rate} {listed(jumps)}. Check that the {files} files of those years are "
                "complete, and have the same codes and ids."
            )
    return notes


def _jump(earlier: tuple[int, int], later: tuple[int, int]) -> str:
    """Each is a number of trials and of successes. The test is that of two proportions."""
    (n0, k0), (n1, k1) = earlier, later
    if not n0 or not n1:
        return ""
    p0, p1, pooled = k0 / n0, k1 / n1, (k0 + k1) / (n0 + n1)
    error = math.sqrt(pooled * (1 - pooled) * (1 / n0 + 1 / n1))
    if abs(p1 - p0) <= _BREAK_ERRORS * error or max(p0, p1) < _BREAK_RATIO * min(p0, p1):
        return ""
    return "rises by half or more" if p1 > p0 else "falls by a third or more"


def observation_notes(
    connection: duckdb.DuckDBPyConnection, counted: bool, min_cell: int
) -> list[str]:
    """How many tests hang on whether observation stays are `counted`."""
    tests = connection.view("eligible").filter("positive" if counted else "NOT positive")
    observed = how_many(tests, "observed AND NOT diagnosed_on_admission", min_cell)
    words = (
        "Of the positive tests, {} rest on an observation stay, and would be negative by the "
        "paper's rule."
        if counted
        else "Of the negative tests, {} have the diagnosis in an observation stay."
    )
    return [words.format(observed)] if observed else []
