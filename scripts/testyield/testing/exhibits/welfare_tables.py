"""Tables 4 and 5, the cost of undertesting, and the yearly national figures of Section V.C."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_

from testyield.exhibits.nouns import worded
from testyield.exhibits.tables import Columns, Layout, Quantity, Table, by_column, interval, printed
from testyield.status import Verdict, not_computable
from testyield.testing.analyses.costs import NET, SAME_TESTS
from testyield.testing.analyses.welfare import (
    TABLE_5,
    WITH_INTERVALS,
    Stored,
    best_yields,
    scenario_rows,
    table4_rows,
)
from testyield.testing.data.calibration import NO_PRICES, Calibration
from testyield.testing.exhibits.style import Record, Style, capital, warnings
from testyield.testing.models.interface import Fit

Rows = Sequence[Record]
SCENARIOS = {
    "actual": "Actual",
    "no_overtesting": "No overtesting",
    "no_undertesting": "No undertesting",
    "no_misweighting": "No misweighting",
    "no_misweighting_cv": "No misweighting, cross-validated",
    NET: "No misweighting, net of overfitting (the headline's)",
    SAME_TESTS: "The same, with today's number of tests",
}
# {doctors} and {visits} are the user's words.
LINES = {
    "tau_star": Quantity("Optimal threshold τ*", ".3f"),
    "share_overtesting": Quantity("{doctors} who overtest (%)", ".1f", 100),
    "share_tested": Quantity("{visits} tested (%)", ".1f", 100),
    "tests": Quantity("Tests", ",.0f"),
    "test_yield": Quantity("Test yield (%)", ".1f", 100),
    "positives": Quantity("Positive tests", ",.0f"),
    "change_in_tests": Quantity("Change in tests", ",.0f"),
    "change_in_positives": Quantity("Change in positive tests", ",.0f"),
    "financial_cost": Quantity("Financial costs ($ millions)", ",.2f", 1e-6),
    "medical_cost": Quantity("Medical costs ($ millions)", ",.2f", 1e-6),
    "medical_benefit": Quantity("Medical benefits ($ millions)", ",.2f", 1e-6),
    "net_benefit": Quantity("Net benefits ($ millions)", ",.2f", 1e-6),
    "gain": Quantity("Gain over actual ($ millions)", ",.2f", 1e-6),
    "cost_per_test": Quantity("Costs per test ($)", ",.1f"),
    "benefit_per_test": Quantity("Benefits per test ($)", ",.1f"),
    "net_benefit_per_test": Quantity("Net benefits per test ($)", ",.1f"),
}
EXPECTED = "All counts, the actual ones too, are the model's expected values for the sample."
PAPER_SAMPLE = {"sample_share": 0.2, "uncovered_share": 0.28, "years": 10}


def line_label(figure: str, style: Style) -> str:
    plurals = {f"{word}s": capital(style.plural(word)) for word in ("doctor", "visit")}
    return LINES[figure].label.format(**plurals)


def tidy_rows(rows: Rows) -> Columns:
    tidy = by_column(rows)
    tidy["reason"] = [verdict.reason for verdict in tidy.pop("verdict")]
    return tidy


def verdict_notes(rows: Rows) -> list[str]:
    verdict = reduce(and_, (row["verdict"] for row in rows))
    if verdict.computable or not any(row["verdict"].computable for row in rows):
        return warnings(verdict)
    return ["Empty cells are not computable.", *verdict.notes]


def _table(title: str, rows: Rows, header: Sequence[str], note: str, style: Style) -> Table:
    body = []
    for figure, line in LINES.items():
        if figure == "financial_cost":
            body.append(["Welfare"])
        label = worded(line_label(figure, style), style.words)
        body.append([label, *(line.printed(row[figure]) for row in rows)])
        if figure in WITH_INTERVALS:
            ends = ((row.get(f"{figure}_low"), row.get(f"{figure}_high")) for row in rows)
            body.append(["95% interval", *(interval(*two, line.form, line.times) for two in ends)])
    # A column that is not computable stays, since the notes say why.
    body = [row for row in body if len(row) == 1 or any(row[1:])]
    if body[-1] == ["Welfare"]:
        body.pop()
    notes = [note, EXPECTED, *verdict_notes(rows)]
    return Table(tidy_rows(rows), Layout(title, ["", *header], body, notes))


def table4(
    fit: Fit, replicates: Stored, calibration: Calibration, rates: Sequence[float], style: Style
) -> Table:
    rows = table4_rows(fit, calibration, rates, style.min_cell, replicates)
    header = [
        f"{SCENARIOS[row['scenario']]}, fp {row['fp']:g}"
        + " (the headline's)" * (row["fp"] == calibration.fp and len(rates) > 1)
        for row in rows
    ]
    note = "Without overtesting, thresholds below τ* rise to it, and misweighting stays."
    title = f"Table 4. Welfare without overtesting ({fit.spec['name']})"
    return _table(title, rows, header, note, style)


def table5(fit: Fit, replicates: Stored, calibration: Calibration, style: Style) -> Table:
    rows = scenario_rows(fit, calibration, (*TABLE_5, NET, SAME_TESTS), style.min_cell, replicates)
    note = (
        f"The false positive rate is {calibration.fp:g}. The first three columns are the paper's, "
        "and thresholds stay as they are. Noise in the estimated weights inflates the second. In "
        f"cross-validation, estimates from one half of the {style.plural('doctor')} make the "
        "other half's decisions, whose yields come from its own estimates, so the third is what "
        "a rule learned from half of the data would do. The fourth takes off the noise as the "
        "bootstrap measures it, and is the cost of misweighting. In the last, all thresholds "
        "move together."
    )
    header = [SCENARIOS[row["scenario"]] for row in rows]
    title = f"Table 5. Welfare without misweighting ({fit.spec['name']})"
    return _table(title, rows, header, note, style)


def undertesting(fit: Fit, calibration: Calibration, style: Style) -> Table:
    rows = scenario_rows(fit, calibration, ("actual", "no_undertesting"), style.min_cell)
    note = (
        "Without undertesting, thresholds above τ* fall to it. The gain depends heavily on the "
        "upper tail of the thresholds' assumed distribution."
    )
    if fit.model.min_tests:
        note += (
            f" It leaves out {style.plural('doctor')} with too few tests to enter the sample, who "
            "are the likeliest to undertest."
        )
    header = [SCENARIOS[row["scenario"]] for row in rows]
    return _table(f"Welfare without undertesting ({fit.spec['name']})", rows, header, note, style)


def national(
    fit: Fit,
    replicates: Stored,
    calibration: Calibration,
    coverage: Mapping[str, float | None],
    style: Style,
) -> Table:
    """Each scenario's gain, for a year of the whole population. Only simulated claims are taken
    to be a sample like the paper's."""
    scenarios = ("no_overtesting", *TABLE_5[1:], NET, SAME_TESTS)
    rows = scenario_rows(fit, calibration, scenarios, style.min_cell, replicates)
    name = fit.spec["name"]
    assumed = PAPER_SAMPLE if style.simulated else {"uncovered_share": 0}
    given = assumed | {key: value for key, value in coverage.items() if value is not None}
    verdict, factor, notes = Verdict(), math.nan, []
    if len(given) == len(PAPER_SAMPLE):
        factor = 1 / (given["sample_share"] * (1 - given["uncovered_share"]) * given["years"])
        notes = [
            f"The data are taken to cover {100 * given['sample_share']:g}% of enrolled patients "
            f"for {given['years']:g} years, with {100 * given['uncovered_share']:g}% of the "
            "population not enrolled. As in the paper, visits outside the sample are not counted."
        ]
    else:
        verdict = not_computable(
            "The yearly figures need testing.national.sample_share and testing.national.years."
        )
    verdict = verdict if calibration.priced else NO_PRICES
    scaled = [
        {
            "scenario": row["scenario"],
            "status": (row["verdict"] & verdict).status,
            "sample_gain": row["gain"],
            "factor": factor,
            "yearly_national_gain": row["gain"] * factor,
            "verdict": row["verdict"] & verdict,
        }
        for row in rows
    ]
    body = [
        [SCENARIOS[row["scenario"]]]
        + [printed(row[key], ",.2f", 1e-6) for key in ("sample_gain", "yearly_national_gain")]
        for row in scaled
    ]
    header = ["", "Sample ($ millions)", "A year, nationally ($ millions)"]
    layout = Layout(f"Yearly national gains ({name})", header, body, notes + verdict_notes(scaled))
    return Table(tidy_rows(scaled), layout)


def best_yield(fit: Fit, style: Style) -> Table:
    rows, name = best_yields(fit, style.min_cell), fit.spec["name"]
    words = ("Actual", "Right weights", "Right weights and equal thresholds")
    body = [
        [label, *(LINES[key].printed(row[key]) for key in ("tests", "positives", "test_yield"))]
        for label, row in zip(words, rows, strict=True)
    ]
    note = (
        f"Each half of the {style.plural('doctor')} follows a rule that was learned on the other "
        "half, and is judged by its own results. All thresholds move together until the number "
        "of tests is the actual one. Such a rule gains less than the true weights of Table 5 would."
    )
    header = ["", "Tests", "Positive tests", "Test yield (%)"]
    title = f"The best yield from the same number of tests ({name})"
    return Table(tidy_rows(rows), Layout(title, header, body, [note, *verdict_notes(rows)]))
