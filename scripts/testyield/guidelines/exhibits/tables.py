"""The study's tables, laid out from its findings."""

from collections.abc import Mapping

import numpy as np

from testyield.exhibits.tables import Table, p_value, printed
from testyield.guidelines.data.findings import Finding, Findings, Row, assumptions, from_records
from testyield.guidelines.exhibits import common
from testyield.guidelines.exhibits.common import ROBUST, outcome_names, table, with_se
from testyield.guidelines.models.iv import row_under

_AR = "Anderson–Rubin 95%"


def _instrumented(row: Row) -> list[str]:
    strength = printed(row["first_stage_f"], ",.1f")
    robust = ""
    if strength:
        low, high = row["ar_low"], row["ar_high"]
        robust = "unbounded" if low == -np.inf else f"{printed(low)} to {printed(high)}"
    return [with_se(row["estimate"], row["se"]), robust, strength, row["status"]]


def _unbounded(row: Row) -> Row:
    """JSON has no infinity, so an unbounded interval arrives as two gaps."""
    if printed(row["first_stage_f"]) and not printed(row["ar_low"]):
        return row | {"ar_low": -np.inf, "ar_high": np.inf}
    return row


def effect_rows(findings: Findings) -> list[Row]:
    """Each estimator for each outcome. Without any overlap, none is computable."""
    doubt, overlap, rows = assumptions(findings), findings["overlap"].verdict, []
    for role, name in common.all_outcome_names(findings).items():
        unit = "amount" if common.is_amount(findings, role) else "probability"
        for part in ("linear_effects", "lasso_effects"):
            for row in findings[part].where(outcome=name):
                if row["estimator"] == "ols" or not overlap.computable:
                    row = row_under(row, overlap)
                if row["estimator"] not in ("ols", "naive_lasso"):
                    row = row_under(row, doubt)
                rows.append(_unbounded(row) | {"unit": unit})
    return rows


def _row_notes(rows: list[Row]) -> str:
    return " ".join(dict.fromkeys(note for row in rows for note in row["notes"]))


@common.exhibit
def effects(findings: Findings) -> Table:
    found = Finding(findings["linear_effects"].verdict, effect_rows(findings))
    body = []
    for name in common.all_outcome_names(findings).values():
        body.append([f"Effect on {name}"])
        for row in found.where(outcome=name):
            body.append([common.ESTIMATORS[row["estimator"]], *_instrumented(row)])
    return table(
        "Average effects of treatment",
        found,
        ["Estimator", "Effect", _AR, "First-stage F", "Status"],
        body,
        "Changes in the outcome's probability, or in an amount's mean, given site, year and "
        f"covariates. {ROBUST} OLS and the naive lasso assume that doctors select on nothing but "
        "the covariates. The four that follow OLS are effects on patients whose treatment depends "
        "on their doctor. Of these, only ManyIV's UJIVE has errors that let the effect differ "
        "among them; 2SLS shares the older UJIVE's Anderson–Rubin interval and F. The selection "
        "model extrapolates to all patients.",
        _row_notes(found.rows),
    )


@common.exhibit
def iv_by_risk(findings: Findings) -> Table:
    found = findings["iv_by_risk"].under(assumptions(findings))
    found = Finding(found.verdict, [_unbounded(row) for row in found.rows])
    body = []
    for name in outcome_names(findings).values():
        for kind, words in common.INSTRUMENT_NAMES.items():
            own = found.where(outcome=name, instrument=kind)
            body += [[f"Effect on {name}: {words}"], *([r["risk"], *_instrumented(r)] for r in own)]
    header = ["Risk if untreated", "Effect", _AR, "First-stage F", "Status"]
    title = "Instrumental-variables estimates by quartile of risk"
    return table(title, found, header, body, ROBUST, _row_notes(found.rows))


@common.exhibit
def attrition(findings: Findings) -> Table:
    found = findings["attrition"]
    rules, drugs = (
        [[row["step"], printed(row["patients"], ",.0f")] for row in found.where(kind=kind)]
        for kind in ("rule", "drug")
    )
    body = rules
    note = "A count is empty if it, or its difference from another, is too small to publish."
    if drugs:
        body = [*rules, ["Of the cohort"], *drugs]
        note += " A patient with several drugs counts under the first that was filled."
    return table("From records to the cohort", found, ["Rule", "Patients left"], body, note)


def table1(**files: Mapping[str, Row]) -> Table:
    found, body = from_records(**files)["table1"], []
    for name, high in {row["score"]: row["treat_from"] for row in found.rows}.items():
        body.append([f"{name}: treatment is recommended from a score of {high}"])
        body += [[row["item"], f"{row['points']:+g}"] for row in found.where(score=name)]
    return table("Table 1. The guidelines' scores", found, ["Item", "Points"], body)


@common.exhibit
def table2(findings: Findings) -> Table:
    found, names = findings["table2"], outcome_names(findings) | {"treated": "treatment"}
    body = [
        [row["score"], f"{row['patients']:,}", *(printed(row[f"{r}_rate"], ".3f") for r in names)]
        for row in found.rows
    ]
    header = [found.facts.get("score", ""), "Patients"]
    header += [common.mean_of(findings, role, name) for role, name in names.items()]
    return table("Table 2. Outcomes and treatment by score", found, header, body)


@common.exhibit
def table3(findings: Findings) -> Table:
    found = findings["table3"]
    quintiles = sorted({row["quintile"] for row in found.rows})
    body = [
        [name, *(printed(row["t"], ".2f") for row in found.where(covariate=name)), p_value(p)]
        for name, p in {row["covariate"]: row["joint_p"] for row in found.rows}.items()
    ]
    return table(
        "Table 3. Balance of patients across quintiles of the instrument",
        found,
        ["Covariate", *(f"Quintile {number}" for number in quintiles), "Joint p"],
        body,
        "Robust t statistics against the lowest quintile, given site, year and any controls.",
    )


@common.exhibit
def first_stage(findings: Findings) -> Table:
    found, drift = findings["first_stage"], findings["first_stage"].facts
    formats = {"sd": ".3f", "first_stage_f": ",.1f", "n_r_squared": ",.1f"}
    body = [
        [
            common.INSTRUMENT_NAMES[row["instrument"]],
            with_se(row.get("estimate"), row.get("se"), ".3f"),
            *(printed(row.get(key), spec) for key, spec in formats.items()),
            row["status"],
        ]
        for row in found.rows
    ]
    note = drift and (
        "A doctor's propensity has a lasting part (standard deviation "
        f"{drift['lasting'] ** 0.5:.3f}) and a drifting one ({drift['passing'] ** 0.5:.3f}), of "
        f"which {drift['persistence']:.0%} remains after a year."
    )
    header = ["Instrument", "Slope", "Standard deviation", "F", "nR²", "Status"]
    return table("The first stage", found, header, body, ROBUST, note or "")


@common.exhibit
def monotonicity(findings: Findings) -> Table:
    found = findings["monotonicity"]
    body = [
        [name, *(with_se(r["estimate"], r["se"], ".3f") for r in found.where(subgroup=name))]
        for name in dict.fromkeys(row["subgroup"] for row in found.rows)
    ]
    return table(
        "Monotonicity: the first stage in subgroups",
        found,
        ["Subgroup", "On the instrument", "On other patients"],
        body,
        "Slopes of treatment on the instrument, and on the doctor's mean residual decision outside "
        f"the subgroup. A negative slope speaks against monotonicity. {ROBUST}",
    )


@common.exhibit
def table4(findings: Findings) -> Table:
    found = findings["table4"]
    names, body = list(dict.fromkeys(row["outcome"] for row in found.rows)), []
    for score in dict.fromkeys(row["score"] for row in found.rows):
        own = found.where(score=score)
        rates = [printed(row["rate"], ".3f") for row in own]
        body.append([score, *rates, *(with_se(r["estimate"], r["se"], ".3f") for r in own)])
    header = [found.facts.get("score", "")]
    header += [
        common.mean_of(findings, *own) for own in outcome_names(findings).items() if own[1] in names
    ]
    header += [f"Effect on {name}" for name in names]
    return table("Table 4. The selection model's effects by score", found, header, body, ROBUST)


def _predictors(findings: Findings, name: str, title: str) -> Table:
    found, points = findings[name], dict[str, dict[str, int]]()
    for item in findings["table1"].rows:
        own = points.setdefault(item["score"], {})
        own[item["column"].casefold()] = own.get(item["column"].casefold(), 0) + item["points"]
    listed = {row["covariate"].casefold() for row in found.rows}
    points = {score: own for score, own in points.items() if listed & set(own)}
    body = []
    for row in found.rows:
        given = [own.get(row["covariate"].casefold()) for own in points.values()]
        if row["selected"] or any(given):
            chosen = with_se(row.get("estimate"), row.get("se"))
            body.append([row["covariate"], *(f"{p:+g}" if p else "" for p in given), chosen])
    return table(
        title,
        found,
        ["Covariate", *points, "Lasso"],
        body or [["The lasso selects no covariate"]],
        "The most points that each score gives, beside the post-lasso slope of the selection "
        "model's gain from treatment. A positive slope speaks for treating. Robust standard "
        "errors, in parentheses, take the lasso's choice as given.",
    )


@common.exhibit
def table5(findings: Findings) -> Table:
    benefit = outcome_names(findings)["benefit"]
    return _predictors(findings, "table5", f"Table 5. What predicts the fall in {benefit}")


@common.exhibit
def table6(findings: Findings) -> Table:
    names = {"harm": "harm"} | outcome_names(findings)
    title = (
        f"Table 6. What predicts the fall in {names['benefit']} less the rise in {names['harm']}"
    )
    return _predictors(findings, "table6", title)
