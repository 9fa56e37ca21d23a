"""The cohort's rules in turn, and how many patients each leaves."""

from collections.abc import Mapping, Sequence

import pandas as pd

from testyield.disclosure.counts import hide_steps
from testyield.disclosure.review import behind
from testyield.errors import InputError
from testyield.guidelines.data.anticoagulants import drug_rows, judge_treatment
from testyield.guidelines.data.findings import Finding, Row
from testyield.guidelines.data.follow_up import Span, followed, judge_leavers
from testyield.guidelines.settings import COHORT, CONFIG, Rules
from testyield.status import Verdict

# The prefix of the columns that mark an excluding condition.
EXCLUSION = "exclusion."
# A rule in words, the patients who pass it, and what to check if none does.
Criterion = tuple[str, pd.Series, str]


def _day(rules: Rules, key: str, otherwise: pd.Timestamp) -> pd.Timestamp:
    try:
        return pd.Timestamp(rules[key] or otherwise)
    except ValueError:
        cause, place = f"{rules[key]} is not a day", f"key {COHORT}.{key}"
        raise InputError(CONFIG, cause, "Write it as year-month-day.", place) from None


def _eligibility(table: pd.DataFrame, spans: Mapping[str, Span], rules: Rules) -> list[Criterion]:
    """All rules but those on leavers and earlier users, who are judged among the eligible."""
    first, last = spans["diagnoses"]
    first_fill, last_fill = spans["prescriptions"]
    washout = 0 if rules["earlier_users"] == "ignore" else rules["washout_days"]
    criteria = [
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
            (table["date"] - first).dt.days >= rules["history_days"],
            f"{COHORT}.history_days and first_date",
        ),
        (
            f"The records go on for {rules['outcome_days']} days after it",
            (last - table["date"]).dt.days >= rules["outcome_days"],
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
        criteria.append(("Alive on the day of the visit", alive, "the dates of death"))
    return criteria + [
        (f"No {name.replace('_', ' ')}", ~table[EXCLUSION + name], f"{COHORT}.exclusions")
        for name in rules["exclusions"]
    ]


def _passing(table: pd.DataFrame, criteria: Sequence[Criterion]) -> pd.DataFrame:
    return table[pd.concat([passes for _, passes, _ in criteria], axis=1).all(axis=1)]


def _count(criteria: Sequence[Criterion], min_cell: int) -> list[Row]:
    """The patients left after each rule. A rule that leaves none is an error."""
    kept, left = criteria[0][1], []
    for words, passes, suspects in criteria:
        kept = kept & passes
        left.append(int(kept.sum()))
        if not left[-1]:
            cause = f"no patient is left after the rule '{words}'"
            raise InputError("The records", cause, f"Check {suspects}.")
    hidden = hide_steps(left, min_cell)
    return [
        {"step": words, "patients": None if hide else count, "kind": "rule"}
        for (words, _, _), count, hide in zip(criteria, left, hidden, strict=True)
    ]


@behind("attrition")
def apply_rules(
    table: pd.DataFrame, spans: Mapping[str, Span], has_coverage: bool, rules: Rules, min_cell: int
) -> tuple[pd.DataFrame, Finding]:
    """The cohort and its attrition, whose verdict is on who was followed and how treatment was
    measured. `spans` has the first and last day of the diagnoses and of the prescriptions."""
    spans = {
        name: (_day(rules, "first_date", first), _day(rules, "last_date", last))
        for name, (first, last) in spans.items()
    }
    criteria = _eligibility(table, spans, rules)
    eligible, verdict = _passing(table, criteria), Verdict()
    if rules["leavers"] == "exclude":
        stayed = followed(table, spans["diagnoses"][1], rules, has_coverage)
        verdict = judge_leavers(eligible, ~stayed[eligible.index], has_coverage)
        eligible = eligible[stayed[eligible.index]]
        words = f"Followed for {rules['outcome_days']} days, or until death"
        criteria.append((words, stayed, "the coverage"))
    if rules["earlier_users"] == "exclude":
        words = f"No anticoagulant in the {rules['washout_days']} days before the visit"
        criteria.append((words, ~table["earlier"], f"{COHORT}.earlier_users"))
    rows = _count(criteria, min_cell)
    cohort = _passing(table, criteria)
    verdict &= judge_treatment(eligible, rules, min_cell)
    return cohort, Finding(verdict, rows + drug_rows(cohort, rules, min_cell))
