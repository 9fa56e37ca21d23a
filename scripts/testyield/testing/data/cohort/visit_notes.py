"""What a reader of the results should know of the visits that were found."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import duckdb

from testyield.disclosure.counts import count_words, rounded_words
from testyield.errors import InputError
from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.file_notes import listed
from testyield.testing.data.cohort.periods import ENOUGH, busy_years, month_spans, spans
from testyield.testing.data.cohort.steps import Step

# The number of steps passed, the visits, tests and positive tests that did so, and their year.
Cell = tuple[int, ...]
# A break is a rate that is so many times the other year's, by so many standard errors.
_BREAK_RATIO, _BREAK_ERRORS = 1.5, 4


def outcome_notes(
    flow: Sequence[Mapping[str, Any]], rules: Sequence[Step], definition: Definition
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
    if not flow[-1]["positive"]:
        return [
            "No test was positive: no tested visit is followed by an admission with a code of the "
            f"list {definition.diagnosis}. Check that the hospital files cover the same patients."
        ]
    return []


def lost_years(cells: Sequence[Cell], rules: Sequence[Step], min_cell: int) -> list[str]:
    """A file that lacks a column or some codes can cost one year all its visits, or its tests.
    Visits that only seem untested are refused."""
    visits, furthest, kept, tests = (Counter[int]() for _ in range(4))
    for passed, count, tested, _, year in cells:
        visits[year] += count
        furthest[year] = max(furthest[year], passed)
        if passed == len(rules):
            kept[year], tests[year] = count, tested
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


def visit_notes(
    connection: duckdb.DuckDBPyConnection, manifest: Mapping[str, Any], visits: int, min_cell: int
) -> list[str]:
    no_site, no_sex, no_race = connection.sql("""
        SELECT count(*) - count(site), count(*) - count(female), count(*) - count(race)
        FROM kept""").fetchall()[0]

    def share(count: int) -> str:
        return "all" if count == visits else rounded_words(count, min_cell, visits)

    notes = []
    if months := manifest["months_without_stays"]:
        notes.append(
            f"The hospital files hold almost no stay in {month_spans(months)}, where every test "
            "would seem negative. Those visits were left out: add the missing files."
        )
    if orphans := manifest["unlinked"]["orphans"]:
        notes.append(
            f"Carrier lines without a base claim ({count_words(orphans, min_cell)}) "
            "have only their line diagnosis. Check that every year has its base file."
        )
    if undated := manifest["unlinked"]["undated"]:
        count = count_words(undated, min_cell)
        notes.append(
            f"Rows of diagnoses with no date and no claim to give one ({count}) are left out."
        )
    if withdrawn := manifest["unlinked"]["withdrawn"]:
        count = count_words(withdrawn, min_cell)
        notes.append(
            f"Cancellations, and the claims cancelled or adjusted ({count}), are left out."
        )
    if no_site:
        some = f"There is no site for {share(no_site)} visits."
        none = "No visit has a site. Name the column that holds it in testing.claims.site."
        notes.append(none if no_site == visits else some)
    if no_sex and manifest["has_sex"]:
        notes.append(f"Sex is unknown at {share(no_sex)} visits, which count as not female.")
    if no_race and manifest["has_race"]:
        notes.append(f"Race is blank at {share(no_race)} visits, which join the base category.")
    return notes


def breaks(kept: Sequence[Cell], min_cell: int) -> list[str]:
    """Practice drifts, but a rate that jumps from one year to the next points to the files."""
    by_year = {cell[-1]: cell[1:4] for cell in kept}
    years = busy_years(Counter({year: counts[0] for year, counts in by_year.items()}), min_cell)
    notes = []
    for i, (rate, files) in enumerate([("test rate", "carrier"), ("yield", "hospital")]):
        jumps = [
            f"{change} from {earlier} to {later}"
            for earlier, later in pairwise(years)
            if (change := _jump(by_year[earlier][i : i + 2], by_year[later][i : i + 2]))
        ]
        if jumps:
            notes.append(
                f"The {rate} {listed(jumps)}. Check that the {files} files of those years are "
                "complete, and have the same codes and ids."
            )
    return notes


def _jump(earlier: Sequence[int], later: Sequence[int]) -> str:
    """Each is a number of trials and of successes. The test is that of two proportions."""
    (n0, k0), (n1, k1) = earlier, later
    if not n0 or not n1:
        return ""
    p0, p1, pooled = k0 / n0, k1 / n1, (k0 + k1) / (n0 + n1)
    error = math.sqrt(pooled * (1 - pooled) * (1 / n0 + 1 / n1))
    if abs(p1 - p0) <= _BREAK_ERRORS * error or max(p0, p1) < _BREAK_RATIO * min(p0, p1):
        return ""
    return "rises by half or more" if p1 > p0 else "falls by a third or more"


def rule_notes(
    connection: duckdb.DuckDBPyConnection,
    definition: Definition,
    totals: Mapping[str, int],
    min_cell: int,
) -> list[str]:
    """How many visits hang on a rule that could be otherwise."""
    shared, apart, short, observed = connection.sql("""
        SELECT count(*) FILTER (shared), count(*) FILTER (non_physician),
            count(*) FILTER (short_history),
            count(*) FILTER (tested AND observed AND NOT diagnosed_on_admission)
        FROM eligible""").fetchall()[0]
    remarks = {
        "A second doctor billed {} of the visits. Each goes to a preferred specialty, or else to "
        "the highest code.": shared,
        "Nurses and assistants billed {} of the visits, and are compared with one another.": apart,
        "At {} of the visits the patient's earlier claims are incomplete, so a condition may be "
        "unknown. They have the covariate short_history.": short,
    }
    notes = [
        words.format(rounded_words(count, min_cell, totals["visits"]))
        for words, count in remarks.items()
        if count
    ]
    if observed and definition.observation:
        count = rounded_words(observed, min_cell, totals["positive"])
        notes.append(
            f"Of the positive tests, {count} rest on an observation stay, and would be negative "
            "by the paper's rule."
        )
    elif observed:
        count = rounded_words(observed, min_cell, totals["tested"] - totals["positive"])
        notes.append(
            f"Of the negative tests, {count} have the diagnosis in an observation stay. They "
            "would be positive with testing.cohort.observation."
        )
    return notes
