"""The summary's warnings, its notes, and what was left out. Each cause is given once."""

from collections.abc import Iterator

from testyield.exhibits.summary import Section
from testyield.guidelines.data.findings import Findings, Row
from testyield.guidelines.data.sample import DEATH
from testyield.guidelines.exhibits.common import all_outcome_names, outcome_names
from testyield.status import NOT_COMPUTABLE, OK, Verdict

_EXHIBITS = {
    **{f"table{number}": f"Table {number}" for number in range(1, 8)},
    **{f"figure{number}": f"Figure {number}" for number in range(1, 6)},
    "first_stage": "the first stage",
    "monotonicity": "monotonicity",
    "marginal_effects": "marginal effects",
    "point_score": "the point score",
    "frontier": "the frontier",
}
_ESTIMATORS = {
    "selection_ate": "the selection model",
    "ujive_manyiv": "UJIVE",
    "naive_lasso": "the comparison of treated with untreated",
}


def _computed(rows: list[Row], estimator: str) -> list[Row]:
    return [r for r in rows if r["estimator"] == estimator and r["status"] != NOT_COMPUTABLE]


def _competing_risk(findings: Findings, rows: list[Row]) -> list[str]:
    """A patient who dies first has no event, so an effect on death moves every other outcome."""
    deaths = [row for row in rows if row["outcome"] == all_outcome_names(findings).get(DEATH)]
    row = next((row for name in _ESTIMATORS for row in _computed(deaths, name)), None)
    if row is None or row["low"] <= 0 <= row["high"]:
        return []
    if row["estimate"] > 0:
        benefit = outcome_names(findings)["benefit"]
        return [
            f"Treatment raises deaths. Part of any fall in {benefit} may be patients dying first."
        ]
    return ["Treatment lowers deaths, which leaves more patients alive to have other outcomes."]


def _extrapolation(findings: Findings, rows: list[Row]) -> list[str]:
    """Where the range is narrow, the verdict of the selection model says so itself."""
    reach = findings["propensity"]
    if reach.verdict.status != OK or not _computed(rows, "selection_ate"):
        return []
    rules = ", and those of strict rules," * bool(findings["table7"].rows)
    return [
        f"Doctors move the chance of treatment from {reach.facts['low']:.0%} to "
        f"{reach.facts['high']:.0%}. The effects on all patients{rules} extrapolate beyond that."
    ]


def _shown(findings: Findings, rows: list[Row]) -> list[Verdict]:
    """The verdicts on what was computed, except for what the summary does not show: OLS, the
    further outcomes under each rule, and a point score that Table 7 has already judged."""
    silent = {"overlap", "further_outcomes", "point_score"}
    if not _computed(rows, "ujive_manyiv"):
        silent.add("linear_effects")
    verdicts = [found.verdict for name, found in findings.items() if name not in silent]
    return [verdict for verdict in (*verdicts, *map(Verdict.of, rows)) if verdict.computable]


def _missing(findings: Findings, rows: list[Row]) -> Iterator[tuple[str, Verdict]]:
    """What could not be computed, in words. An outcome that has no estimate is named once."""
    for row in (row for row in rows if row["status"] == NOT_COMPUTABLE):
        name, estimator = row["outcome"], _ESTIMATORS[row["estimator"]]
        if all(r["status"] == NOT_COMPUTABLE for r in rows if r["outcome"] == name):
            yield f"the effect on {name}", Verdict.of(row)
        elif _computed(rows, row["estimator"]):
            yield f"{estimator} for {name}", Verdict.of(row)
        else:
            yield estimator, Verdict.of(row)
    for name, words in _EXHIBITS.items():
        if not findings[name].verdict.computable:
            yield words, findings[name].verdict


def caveats(findings: Findings, rows: list[Row]) -> list[Section]:
    """`rows` are the effects that the summary shows. A sentence that goes with any result whose
    status is `ok` is a note, and one that goes only with weak results is a warning."""
    shown = _shown(findings, rows)
    said = dict.fromkeys(note for verdict in shown for note in verdict.notes)
    causes: dict[str, dict[str, None]] = {}
    for words, verdict in _missing(findings, rows):
        for cause in [note for note in verdict.notes if note not in said] or verdict.notes[-1:]:
            causes.setdefault(cause, {})[words] = None
    sentences = [note for note in said if not any(cause in note for cause in causes)]
    remarks = {note for verdict in shown if verdict.status == OK for note in verdict.notes}
    warnings = [note for note in sentences if note not in remarks]
    warnings += [*_competing_risk(findings, rows), *_extrapolation(findings, rows)]
    notes = [note for note in sentences if note in remarks]
    facts = findings["sample"].facts
    settings = {"treatment_name": facts["treatment"], "outcome_days": facts["outcome_days"]}
    if unset := [key for key, value in settings.items() if not value]:
        keys = " and ".join(unset)
        notes.append(f"To have each rate say what it measures, set guidelines.patients.{keys}.")
    left_out = [f"{cause} (Left out: {', '.join(names)}.)" for cause, names in causes.items()]
    lists = {"Warnings": warnings, "Not computed": left_out, "Notes": notes}
    return [Section(heading, bullets=own) for heading, own in lists.items() if own]
