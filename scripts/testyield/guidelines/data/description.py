"""How large the sample is, its rates, and what in it the estimators cannot use."""

import numpy as np

from testyield.disclosure.counts import allowed, count_words, publishable
from testyield.disclosure.differencing import LinkedTables
from testyield.guidelines.data.findings import Finding, Findings
from testyield.guidelines.data.sample import BENEFIT_OR_DEATH, CONTROL, COVARIATE, PatientSample
from testyield.readers.covariates import missing_notes
from testyield.status import Verdict


def sample_rates(sample: PatientSample) -> tuple[dict[str, float | None], LinkedTables]:
    """The mean of treatment and of each outcome, or None where it would give away a small count;
    and the tables that these make. A further outcome may be part of another.

    All exact counts are judged together. A step that adds to them starts from these tables, and
    goes on in one order: Table 2 (whose bands Table 4 shares), Figure 1, Figure 2.
    """
    tables = LinkedTables(len(sample), sample.min_cell, place=np.arange(len(sample)))
    rates: dict[str, float | None] = {}
    for role in ("treated", *sample.all_names):
        what, sides = f"the mean of {sample.all_names.get(role, role)}", sample.counted(role)
        if role in sample.continuous:
            shown = allowed([side.sum() for side in sides], sample.min_cell, what)
        else:
            shown = role != BENEFIT_OR_DEATH and tables.admit(sides[0], what=what)
        rates[role] = float(sample.outcome(role).mean()) if shown else None
    return rates, tables


def describe(sample: PatientSample, simulated: bool, attrition: Finding | None = None) -> Findings:
    """The findings `sample` and `attrition`. A ready table has no attrition of its own."""
    frame, size, min_cell = sample.frame, len(sample), sample.min_cell
    caseloads = np.bincount(sample.doctor)
    staff = frame.groupby(sample.site)["doctor"].nunique()
    notes = []
    if single := int((caseloads == 1).sum()):
        words = count_words(single, min_cell, size)
        notes.append(f"Doctors with one patient, and so no known readiness to treat: {words}.")
    if lone := int((staff == 1).sum()):
        notes.append(
            "Sites with one doctor, where doctors cannot be compared: "
            f"{count_words(lone, min_cell)}."
        )
    for prefix in (COVARIATE, CONTROL):
        notes += missing_notes(sample.columns(prefix), list(sample.columns(prefix)), min_cell)
    facts = {
        "simulated": simulated,
        "names": dict(sample.names),
        "further": dict(sample.further),
        "continuous": list(sample.continuous),
        "treatment": sample.treatment,
        "outcome_days": sample.outcome_days,
        "verdict": sample.verdict.record(),
        "min_cell": min_cell,
        "patients": publishable(size, min_cell),
        "doctors": publishable(len(caseloads), min_cell, what="the number of doctors"),
        "sites": publishable(len(staff), min_cell, what="the number of sites"),
        "doctors_with_one_patient": publishable(single, min_cell, size),
        "sites_with_one_doctor": publishable(lone, min_cell),
        "rates": sample_rates(sample)[0],
    }
    row = {"step": "In the table", "patients": facts["patients"], "kind": "rule"}
    return {
        "sample": Finding(sample.verdict & Verdict(notes=tuple(notes)), facts=facts),
        "attrition": attrition or Finding(Verdict(), [row]),
    }
