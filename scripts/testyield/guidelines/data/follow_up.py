"""When each patient was in the records' sight. One who has left shows no events, and one who has
just come shows no history."""

from typing import Any

import duckdb
import pandas as pd

from testyield.disclosure.counts import rounded_words
from testyield.errors import InputError
from testyield.guidelines.data.anticoagulants import goes_with_doctor
from testyield.guidelines.settings import COHORT, KEY, Rules
from testyield.status import Verdict, remark, weak

Span = tuple[pd.Timestamp, pd.Timestamp]
_MOST_UNEXPLAINED = 0.02

# Spells of coverage join across a gap of up to 30 days.
_FROM_COVERAGE = """
WITH spells AS (
    SELECT patient, start_date, coalesce(end_date, DATE '9999-12-31') AS stop FROM coverage),
marked AS (
    SELECT *, start_date - max(stop) OVER (PARTITION BY patient ORDER BY start_date
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) > 31 AS after_gap FROM spells),
numbered AS (
    SELECT *, count(*) FILTER (after_gap) OVER (PARTITION BY patient ORDER BY start_date) AS run
    FROM marked)
SELECT patient, date - min(start_date) AS days_before, max(stop) - date AS days_after
FROM numbered JOIN visits USING (patient) GROUP BY patient, date, run
HAVING days_before >= 0 AND days_after >= 0
"""
_FROM_RECORDS = """
SELECT patient, v.date - min(r.date) AS days_before, max(r.date) - v.date AS days_after
FROM visits v JOIN (
    SELECT patient, date FROM coded UNION ALL SELECT patient, date FROM encounters
    UNION ALL SELECT patient, date FROM prescriptions) r USING (patient)
GROUP BY patient, v.date
"""


def coverage_query(has_coverage: bool) -> str:
    """For each patient of `visits`, the `days_before` and `days_after` the visit that are covered.
    Without a table of coverage they run from the patient's first record to the last."""
    return _FROM_COVERAGE if has_coverage else _FROM_RECORDS


def recorded_span(connection: duckdb.DuckDBPyConnection, table: str) -> Span:
    """The first and last day of a table. Under 1% of its rows that lie over a year from the rest
    are slips or placeholders, and do not extend it."""
    days = connection.sql(f"SELECT date, count(*) AS size FROM {table} GROUP BY 1 ORDER BY 1").df()
    run = (days["date"].diff().dt.days > 365).cumsum()
    usual = days["date"][days["size"].groupby(run).transform("sum") >= days["size"].sum() / 100]
    return usual.min(), usual.max()


def has_deaths(table: pd.DataFrame) -> bool:
    return "death_date" in table and bool(table["death_date"].notna().any())


def followed(table: pd.DataFrame, last: pd.Timestamp, rules: Rules, has_coverage: bool) -> Any:
    """Whether each patient was covered to the end of the outcomes' window, or until death.
    `last` is the day on which the records end."""
    until, seen = (last - table["date"]).dt.days, table["days_after"].astype(float)
    if has_deaths(table):
        until = until.clip(upper=(table["death_date"] - table["date"]).dt.days)
    stayed = seen >= until.clip(upper=rules["outcome_days"])
    if not has_coverage:
        stayed |= until - seen <= rules["silence_days"]
    # To drop a patient who may have died of the outcome would drop the worst events.
    return stayed if has_deaths(table) else stayed | table["benefit"] | table["harm"]


def judge_leavers(entered: pd.DataFrame, left: pd.Series, has_coverage: bool) -> Verdict:
    """Whether the patients who were followed can stand for all who `entered` the cohort."""
    if not has_coverage and left.mean() > 0.5:
        cause = "most patients have no record after the outcomes' window, so none shows who left"
        remedy = f"Give {KEY}.coverage or, if all were followed, set {COHORT}.leavers to keep."
        raise InputError("The records", cause, remedy)
    verdict = Verdict()
    if not has_deaths(entered) and left.mean() > _MOST_UNEXPLAINED:
        verdict &= weak(
            "Patients who left the records cannot be told from those who died, so the rates of "
            "outcomes are too high. Add the column death_date to the table of patients."
        )
    if goes_with_doctor(entered, left):
        verdict &= weak(
            "How often a doctor's patients leave the records goes with how often that doctor "
            "treats, so leaving them out may bias every effect."
        )
    return verdict


def short_history(cohort: pd.DataFrame, rules: Rules, min_cell: int) -> tuple[pd.Series, Verdict]:
    """The patients who were not covered throughout the days in which conditions are sought."""
    short = ~(cohort["days_before"].astype(float) >= rules["history_days"])
    if not short.any():
        return short, Verdict()
    return short, remark(
        f"Patients with under {rules['history_days']} days of history, whose conditions may be "
        f"unknown: {rounded_words(int(short.sum()), min_cell, len(short))}. Every estimate is "
        "adjusted for that."
    )
