"""What the study's tables and figures have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from testyield.exhibits.figures import Plot
from testyield.exhibits.tables import Layout, Table, printed
from testyield.guidelines.data.findings import Finding, Findings, Row, from_records

Shown = Table | Plot
ESTIMATORS = {
    "ols": "OLS",
    "2sls": "2SLS",
    "ujive": "UJIVE of Kolesár (2013)",
    "ujive_manyiv": "UJIVE as now in ManyIV",
    "eb_jackknife": "Empirical Bayes jackknife",
    "selection_ate": "Selection model",
    "naive_lasso": "Naive lasso",
}
INSTRUMENT_NAMES = {"leave_one_out": "Leave-one-out", "empirical_bayes": "Empirical Bayes"}
_POLICIES = {
    "observed": "Observed",
    "status_quo": "Status quo, predicted",
    "guideline": "{} as written",
    "score_strict": "Strict {}",
    "score_discretion": "{} with discretion",
    "optimal_strict": "Optimal strict rule",
    "point_score": "Learnt point score",
    "optimal_discretion": "Optimal rule with discretion",
}
ROBUST = "Standard errors, in parentheses, are robust to heteroskedasticity."


def outcome_names(findings: Findings) -> dict[str, str]:
    return dict(findings["sample"].facts["names"])


def all_outcome_names(findings: Findings) -> dict[str, str]:
    """The further outcomes follow the benefit and the harm."""
    return outcome_names(findings) | findings["sample"].facts["further"]


def is_amount(findings: Findings, role: str) -> bool:
    return role in findings["sample"].facts["continuous"]


def scale(findings: Findings, role: str) -> int:
    """Rates are shown in percent, and amounts as they are."""
    return 1 if is_amount(findings, role) else 100


def mean_of(findings: Findings, role: str, name: str) -> str:
    return f"{'Mean' if is_amount(findings, role) else 'Rate'} of {name}"


def definition_note(findings: Findings, outcomes: bool = True) -> str:
    facts, sentences = findings["sample"].facts, []
    if facts["treatment"]:
        sentences.append(f"Treatment: {facts['treatment']}.")
    if outcomes and facts["outcome_days"]:
        sentences.append(f"Outcomes are counted over {facts['outcome_days']} days.")
    return " ".join(sentences)


def exhibit(build: Callable[..., Shown], outcomes: bool = True) -> Callable[..., Shown]:
    """A builder for the list of exhibits, which passes the records of some steps' findings. What
    was measured goes in two more columns and a note, which leaves out the window unless the exhibit
    shows `outcomes`."""

    def built(**files: Mapping[str, Row]) -> Shown:
        findings = from_records(**files)
        return defined(findings, build(findings), outcomes)

    return built


def defined(findings: Findings, shown: Shown, outcomes: bool = True) -> Shown:
    facts = {key: findings["sample"].facts[key] for key in ("treatment", "outcome_days")}
    note = definition_note(findings, outcomes)
    if isinstance(shown, Plot):
        return Plot(shown.points.assign(**facts), shown.figure, [note, *shown.notes])
    layout = replace(shown.layout, notes=[note, *shown.layout.notes])
    return Table(shown.tidy.assign(**facts), layout)


def policy_name(row: Row) -> str:
    return _POLICIES[row["policy"]].format(row["score"])


def tidy(found: Finding) -> pd.DataFrame:
    """The rows with a status, or one row with the reason why there are none."""
    if not found.rows:
        return pd.DataFrame({"status": [found.verdict.status], "note": [found.verdict.reason]})
    table = found.table
    if "notes" in table:
        table["note"] = table.pop("notes").str.join(" ")
    return table if "status" in table else table.assign(status=found.verdict.status)


def warnings(found: Finding) -> list[str]:
    lead = {"ok": "", "weak": "Weak result. ", "not_computable": "Left out. "}
    reason = lead[found.verdict.status] + found.verdict.reason
    return [reason] if reason else []


def table(
    title: str, found: Finding, header: Sequence[str], rows: Sequence[Sequence[str]], *notes: str
) -> Table:
    if not found.rows:
        return Table(tidy(found), Layout(title, ["Status"], [["Left out"]], found.verdict.notes))
    return Table(tidy(found), Layout(title, header, rows, [*notes, *warnings(found)]))


def with_se(estimate: Any, se: Any, spec: str = ".4f") -> str:
    value, error = printed(estimate, spec), printed(se, spec)
    return f"{value} ({error})" if value and error else value
