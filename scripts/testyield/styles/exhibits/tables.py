"""The study's tables, each as tidy rows and as a reader sees it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import publishable, rates
from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.review import behind
from testyield.exhibits.tables import Layout, Table, p_value, printed
from testyield.status import NOT_COMPUTABLE, OK, WEAK, Verdict
from testyield.styles.analyses.wald import WaldTest
from testyield.styles.models.design import Design
from testyield.styles.models.fit import BY_CELL
from testyield.styles.models.identify import identify, why_unidentified
from testyield.styles.models.labels import estimator_label, label
from testyield.styles.models.result import Parameter, StylesFit
from testyield.styles.models.sample import StylesSample

_MARKS = {OK: "", WEAK: "*", NOT_COMPUTABLE: "–"}
_KEY = "* weak; – not computable."
_PANELS = (
    ("Mean styles", ("mean_",)),
    ("Lasting parts", ("var_beta", "var_theta", "var_intercept", "cov_beta_", "cov_theta_")),
    ("The settings' own parts", ("var_w_", "cov_w_")),
    ("Totals, lasting plus own", ("total_",)),
    ("Fixed effects", ("",)),
)


def number(value: float) -> str:
    """Four decimals, or three digits where the data's units make those too few or too many."""
    return printed(value, ".4f" if value == 0 or 3e-4 <= abs(value) < 1e4 else ".2e")


def with_error(estimate: float, se: float, verdict: Verdict) -> str:
    text = f"{number(estimate)} ({number(se)})" if np.isfinite(estimate) else ""
    return text + _MARKS[verdict.status]


@behind("sample")
def sample_table(sample: StylesSample, min_cell: int) -> Table:
    """A count is left blank if it is small, or would give a small one with those above it."""
    columns = ["setting", "category", "styles", "doctors", "cells", "suppressed", "share_treated"]
    design = sample.observed
    rows = list(_settings(design, min_cell)) if design else []
    tidy = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[3:6], "Int64"))
    lines = [
        [*row[:3], *(printed(n, ",") for n in row[3:6]), printed(row[6], ".1%")] for row in rows
    ]
    notes = [
        "A cell is one doctor in one setting and year. A suppressed cell enters the share at the "
        "middle of its interval. A blank would reveal a small count.",
        *sample.verdict.notes,
    ]
    header = ["Setting", "Category", "Styles", "Doctors", "Cells", "Suppressed", "Treated"]
    return Table(tidy, Layout("The settings", header, lines, notes))


def _settings(design: Design, min_cell: int) -> Iterator[list[Any]]:
    """One setting's doctors, or their years, may be all but a few of another's."""
    table = design.cells()
    table["doctor_year"] = table.groupby(["doctor", "time"]).ngroup()
    everyone, all_years = (np.arange(table[key].max() + 1) for key in ("doctor", "doctor_year"))
    of_doctors, of_years = (LinkedTables(len(rows), min_cell) for rows in (everyone, all_years))
    for s, setting in enumerate(design.settings):
        own, what = table[table["setting"] == s], f"some counts of {setting}"
        doctors, cells = own["doctor"].nunique(), len(own)
        has_doctors = of_doctors.admit(np.isin(everyone, own["doctor"]), what=what)
        # In a balanced panel the cells would give the doctors away.
        has_cells = (
            has_doctors
            and publishable(cells, min_cell, doctors * own["time"].nunique(), what=what)
            and of_years.admit(np.isin(all_years, own["doctor_year"]) - 1, what=what)
        )
        shown = [doctors if has_doctors else None, cells if has_cells else None]
        suppressed = (own["high"] > own["low"]).sum()
        shown.append(publishable(suppressed, min_cell, cells, what=what))
        styles = [style for style in design.structure.styles if style.setting == setting]
        kinds = ", ".join(style.kind for style in styles)
        share = float(rates(own["treated"].sum(), own["patients"].sum(), min_cell))
        yield [setting, styles[0].category, kinds, *shown, share]


def identification_table(sample: StylesSample) -> Table:
    """The check of Section 1.4. It uses the settings, h and π, and no count of the treated."""
    rows: list[list[Any]] = []
    if design := sample.design:
        by_doctor, by_cell = identify(design), identify(design, by_cell=True)
        for name, weights in list(design.contrasts.items())[len(design.fixed) :]:
            known = by_doctor.identifies(weights)
            note = "" if known else why_unidentified(design, name)
            rows.append([name, known, by_cell.identifies(weights), note])
    rows += [[name, False, False, why.reason] for name, why in sample.lacking.items()]
    tidy = pd.DataFrame(rows, columns=["parameter", "identified", "identified_per_cell", "note"])
    lines = [
        [label(name, sample.labels), *("yes" if flag else "no" for flag in flags)]
        for name, *flags, _ in rows
    ]
    notes = [*_reasons({label(row[0], sample.labels): row[3] for row in rows}), BY_CELL]
    header = ["Parameter", "Identified by doctor", "Identified cell by cell"]
    return Table(tidy, Layout("Which parameters the settings identify", header, lines, notes))


def _reasons(notes: Mapping[str, str]) -> list[str]:
    """Each reason once, after the parameters that it concerns."""
    names: dict[str, list[str]] = {}
    for name, note in notes.items():
        names.setdefault(note, []).append(name)
    return [f"{'; '.join(names[note])}: {note}" for note in names if note]


def parameter_table(fits: Sequence[StylesFit], truth: Mapping[str, float] | None = None) -> Table:
    """`truth` holds the simulator's values, if the data are its own."""
    found = [{p.name: p for p in fit.parameters} for fit in fits]
    tidy = pd.DataFrame(
        (fit.estimator, p.name, p.estimate, p.se, p.verdict.status, p.verdict.reason)
        for fit in fits
        for p in fit.parameters
    ).set_axis(["estimator", "parameter", "estimate", "se", "status", "note"], axis=1)
    if truth:
        tidy["truth"] = tidy["parameter"].map(truth)
    lines, left = [], list(found[0])
    for title, prefixes in _PANELS:
        names = [name for name in left if name.startswith(prefixes)]
        left = [name for name in left if name not in names]
        lines += [[title]] * bool(names)
        for name in names:
            known = [number(truth.get(name, np.nan))] if truth else []
            lines.append([found[0][name].label, *known, *(_shown(each[name]) for each in found)])
    notes = [f"Standard errors are in brackets, clustered by doctor unless doctors are few. {_KEY}"]
    shared = [note for note in fits[0].verdict.notes if all(note in f.verdict.notes for f in fits)]
    for fit in fits:
        own = [note for note in fit.verdict.notes if note not in shared]
        own += [BY_CELL] * (fit.estimator == "per_cell")
        notes += [f"{estimator_label(fit.estimator)}: {' '.join(own)}"] * bool(own)
    lacking = {p.label: p.verdict.reason for p in fits[0].parameters if not p.verdict.computable}
    notes += shared + (_reasons(lacking) if fits[0].solution else [])
    header = ["Parameter", "Truth"] if truth else ["Parameter"]
    header += [estimator_label(fit.estimator) for fit in fits]
    return Table(tidy, Layout("Doctors' styles", header, lines, notes))


def _shown(parameter: Parameter) -> str:
    return with_error(parameter.estimate, parameter.se, parameter.verdict)


def wald_table(wald_tests: Sequence[WaldTest]) -> Table:
    rows = [vars(f) | {"status": f.verdict.status, "note": f.verdict.reason} for f in wald_tests]
    lines = []
    for question, group in groupby(wald_tests, lambda test: test.question):
        lines.append([question])
        for f in group:
            shown = with_error(f.estimate, f.se, f.verdict)
            lines.append([f.label, shown, f.null, printed(f.statistic, ".2f"), p_value(f.p_value)])
    notes = [
        "Wald tests on the estimates of mle. The statistic is z, or χ² for equal variances. "
        "A share's statistic is that of the lasting less the own variance. "
        f"β weighs the patient's health and θ the doctor's reward. {_KEY}",
        *(note for test in wald_tests for note in test.verdict.notes),
    ]
    header = ["", "Estimate (SE)", "Null", "Statistic", "p"]
    layout = Layout("Lasting against setting-specific style", header, lines, notes)
    return Table(pd.DataFrame(rows).drop(columns="verdict"), layout)
