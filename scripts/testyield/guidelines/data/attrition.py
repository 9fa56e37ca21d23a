"""The cohort's rules in turn, and how many patients each leaves."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from testyield.disclosure.counts import hide_steps
from testyield.disclosure.review import behind
from testyield.errors import InputError
from testyield.guidelines.data.anticoagulants import drug_rows, judge_treatment
from testyield.guidelines.data.findings import Finding
from testyield.guidelines.data.follow_up import Span, followed, judge_leavers
from testyield.guidelines.settings import COHORT, CONFIG
from testyield.status import Verdict

Rules = Mapping[str, Any]
# The prefix of the columns that mark an excluding condition.
EXCLUSION = "exclusion."


def _day(rules: Rules, key: str, otherwise: pd.Timestamp) -> pd.Timestamp:
    try:
        return pd.Timestamp(rules[key] or otherwise)
    except ValueError:
        cause = f"{rules[key]} is not a day"
        raise InputError(
            CONFIG, cause, "Write it as year-month-day.", f"key {COHORT}.{key}"
        ) from None


@behind("attrition")
def apply_rules(
    table: pd.DataFrame, spans: Mapping[str, Span], has_coverage: bool, rules: Rules, min_cell: int
) -> tuple[pd.DataFrame, Finding]:
    """The cohort and its attrition, whose verdict is on who was followed and how treatment was
    measured. `spans` has the first and last day of the diagnoses and of the prescriptions."""
    (first, last), (first_fill, last_fill) = (
        (_day(rules, "first_date", spans[name][0]), _day(rules, "last_date", spans[name][1]))
        for name in ("diagnoses", "prescriptions")
    )
    days = (table["date"] - first).dt.days, (last - table["date"]).dt.days
    washout = 0 if rules["earlier_users"] == "ignore" else rules["washout_days"]
    steps = [
        ("A diagnosis of atrial fibrillation", table["patient"].notna(), "the diagnoses' codes"),
        (
            f"A second one {rules['min_gap_days']} to {rules['max_gap_days']} days later",
            table["onset"].notna(),
            "the diagnoses' dates",
        ),
        (
            f"A primary-care visit within {rules['visit_days']} days",
            table["date"].notna(),
            f"{COHORT}.primary_care, and the encounters' patient ids",
        ),
        (
            "The visit names its doctor and site",
            table[["doctor", "site"]].notna().all(axis=1),
            "the encounters",
        ),
        ("A birth date before the visit", table["birth_date"] < table["date"], "the patients' ids"),
        (
            f"The records begin {rules['history_days']} days before the visit",
            days[0] >= rules["history_days"],
            f"{COHORT}.history_days and first_date",
        ),
        (
            f"The records go on for {rules['outcome_days']} days after it",
            days[1] >= rules["outcome_days"],
            f"{COHORT}.outcome_days and last_date",
        ),
        (
            f"Fills are recorded from {washout} days before it to {rules['treatment_days']} after",
            ((table["date"] - first_fill).dt.days >= washout)
            & ((last_fill - table["date"]).dt.days >= rules["treatment_days"]),
            f"the prescriptions' dates, or set {COHORT}.first_date and last_date",
        ),
    ]
    if "death_date" in table:
        alive = ~(table["death_date"] < table["date"])
        steps.append(("Alive on the day of the visit", alive, "the dates of death"))
    steps += [
        (f"No {name.replace('_', ' ')}", ~table[EXCLUSION + name], f"{COHORT}.exclusions")
        for name in rules["exclusions"]
    ]
    eligible, verdict = table[pd.concat([step[1] for step in steps], axis=1).all(axis=1)], Verdict()
    if rules["leavers"] == "exclude":
        stayed = followed(table, last, rules, has_coverage)
        verdict = judge_leavers(eligible, ~stayed[eligible.index], has_coverage)
        eligible = eligible[stayed[eligible.index]]
        words = f"Followed for {rules['outcome_days']} days, or until death"
        steps.append((words, stayed, "the coverage"))
    if rules["earlier_users"] == "exclude":
        words = f"No anticoagulant in the {rules['washout_days']} days before the visit"
        steps.append((words, ~table["earlier"], f"{COHORT}.earlier_users"))
    kept, left = pd.Series(True, table.index), []
    for words, passes, suspects in steps:
        kept &= passes
        left.append(int(kept.sum()))
        if not left[-1]:
            cause = f"no patient is left after the rule '{words}'"
            raise InputError("The records", cause, f"Check {suspects}.")
    rows = [
        {"step": step[0], "patients": None if hidden else count, "kind": "rule"}
        for step, count, hidden in zip(steps, left, hide_steps(left, min_cell), strict=True)
    ]
    cohort, verdict = table[kept], verdict & judge_treatment(eligible, rules, min_cell)
    return cohort, Finding(verdict, rows + drug_rows(cohort, rules, min_cell))
