"""The evidence's tables, laid out for a reader."""

from collections.abc import Sequence

from testyield.exhibits.tables import Columns, Layout, Quantity, Table, interval, p_value, printed
from testyield.status import Verdict
from testyield.testing.analyses.evidence.findings import Evidence, Row
from testyield.testing.exhibits.evidence.summary import patients
from testyield.testing.exhibits.style import MARKS, Style, capital, mark_notes, warnings

LOSS = "A gain below zero is a loss: those tests were worth more than they cost."
SPLIT = {
    "skill_mean": Quantity("Mean skill, from 0 (chance) to 1 (perfect)", ".2f"),
    "skill_sd": Quantity("SD of skill", ".2f"),
    "share_skill": Quantity("Variance of test rates due to skill", ".0%"),
    "share_threshold": Quantity("Variance of test rates due to thresholds", ".0%"),
    "gain_same_threshold": Quantity("Gain if all had the mean threshold, $ thousand", ",.0f", 1e-3),
    "gain_same_skill": Quantity("Gain if all had the mean skill, $ thousand", ",.0f", 1e-3),
    "gain_skill_raised": Quantity(
        "Gain if none had less than the mean skill, $ thousand", ",.0f", 1e-3
    ),
}


def risk_notes(by_risk: Row, style: Style) -> list[str]:
    """What goes under both the table and the figure."""
    notes = [
        f"Risk is the chance of a positive result, predicted from the covariates by a model that "
        f"never saw the {style.words['visit']}'s result. Bins are tenths of the "
        f"{style.plural('test')}, joined where a count would be small. Intervals are 95%."
    ]
    if by_risk["rows"]:
        learners = ", and ".join(f"{n} chose {name}" for name, n in by_risk["learners"].items())
        notes.append(f"Of the folds, {learners}. The AUC is {by_risk['auc']:.3f}.")
    if by_risk.get("calibration_slope") is not None:
        notes.append(
            f"The slope of results on risk is {by_risk['calibration_slope']:.2f} "
            f"(SE {by_risk['calibration_slope_se']:.2f}), where 1 is calibrated."
        )
    return [*notes, *warnings(Verdict.of(by_risk))]


def tradeoff_notes(evidence: Evidence, style: Style) -> list[str]:
    """What goes under both the table and the figure."""
    note = (
        f"Each cut-off drops the {style.plural('test')} whose risk, as predicted without their own "
        "results, was lower. Their positives are counted. The 95% intervals are for the positives "
        f"that such {style.plural('test')} can be expected to hold. Some positives may be false, "
        "and some would be found later."
    )
    years = evidence.tradeoff["years"]
    covered = [f"The data cover {years:.3g} years."] if years else []
    return [note, *covered, *warnings(Verdict.of(evidence.tradeoff))]


def tradeoff(evidence: Evidence, style: Style) -> Table:
    tests = capital(style.plural("test"))
    header = ["Predicted risk", f"{tests} avoided", "Share"]
    header += ["Positives lost", "95% interval", "Share"]
    header += [f"{tests} a year", "Positives a year", "95% interval"]
    rows = [
        [
            f"Under {row['cutoff']:.1%}" if row["cutoff"] < 1 else "Any",
            printed(row["tests_avoided"], ","),
            printed(row["share_of_tests"], ".0%"),
            printed(row["positives_lost"], ","),
            interval(row["low"], row["high"], ",.0f"),
            printed(row["share_of_positives"], ".0%"),
            printed(row["tests_avoided_a_year"], ",.0f"),
            printed(row["positives_lost_a_year"], ",.1f"),
            interval(row["low_a_year"], row["high_a_year"], ",.1f"),
        ]
        for row in evidence.tradeoff["rows"]
    ]
    notes = tradeoff_notes(evidence, style)
    layout = Layout(f"{tests} avoided and positives lost", header, rows, notes)
    return Table(evidence.table("tradeoff"), layout.without_blanks())


def _with_ends(row: Row, key: str, form: str = ".1%", times: float = 1) -> list[str]:
    """Two cells: a figure, and the row's interval for it."""
    return [printed(row[key], form, times), interval(row["low"], row["high"], form, times)]


def heavy_testers(evidence: Evidence, style: Style) -> Table:
    found, tests = evidence.heavy_testers, style.plural("test")
    positives = interval(found["positives_low"], found["positives_high"], ",.0f")
    rows = [
        [f"Extra {tests}", printed(found["extra_tests"], ",.0f"), ""],
        ["Extra positives", printed(found["extra_positives"], ",.0f"), positives],
        ["Gain without them, $ thousand", *_with_ends(found, "gain", ",.0f", 1e-3)],
    ]
    note = (
        f"{capital(style.plural('doctor'))} are ranked on half of their {style.plural('visit')}, "
        "and the top fifth is held against their peers on the other half. It assumes that they "
        "see alike patients and are equally skilled."
    )
    notes = [note, *[LOSS] * ((found["low"] or 0) < 0), *warnings(Verdict.of(found))]
    layout = Layout(
        "The heaviest testers against their peers", ["", "Estimate", "95% interval"], rows, notes
    )
    return Table(evidence.table("heavy_testers"), layout.without_blanks())


def by_risk(evidence: Evidence, style: Style) -> Table:
    counted = [capital(style.plural(word)) for word in ("visit", "test")]
    header = ["Bin", "Predicted risk", *counted, "Tested", "Yield", "95% interval"]
    rows = [
        [str(row["bin"]), printed(row["predicted_risk"], ".1%")]
        + [printed(row[key], ",") for key in ("visits", "tests")]
        + [printed(row["test_rate"], ".1%"), *_with_ends(row, "test_yield")]
        for row in evidence.by_risk["rows"]
    ]
    layout = Layout("Yield by predicted risk", header, rows, risk_notes(evidence.by_risk, style))
    return Table(evidence.table("by_risk"), layout)


def low_yield(evidence: Evidence, style: Style) -> Table:
    def line(label: str, row: Row) -> list[str]:
        shares = (
            printed(row[key], ".1%")
            for key in ("tau_star", "share_of_tests", "share_of_positives", "test_yield")
        )
        gain = _with_ends(row, "gain", ",.0f", 1e-3)
        return [label + MARKS[row["status"]], *shares, printed(row["positives"], ","), *gain]

    tests = style.plural("test")
    header = ["", "τ*", f"Share of {tests}", "Share of positives", "Their yield", "Positives"]
    header += ["Gain, $ thousand", "95% interval"]
    rows = [line("At the calibration", evidence.low_yield), ["Over the sweep"]]
    swept = [row for row in evidence.sweep if row["vsl"]]
    rows += [line(f"fp {row['fp']:g}, VSL ${row['vsl']:,.0f}", row) for row in swept]
    note = (
        f"The {tests} whose predicted risk is below τ*, the yield at which one is worth doing. "
        "Their results are known, so any gain from dropping them is observed, given the "
        "calibration. Its interval allows for the rule having been learned."
    )
    loss = any((row["low"] or 0) < 0 for row in (evidence.low_yield, *swept))
    notes = [note, *[LOSS] * loss, *mark_notes(rows), *warnings(Verdict.of(evidence.low_yield))]
    layout = Layout(f"Low-yield {tests}", header, rows, notes)
    return Table(evidence.table("low_yield"), layout.without_blanks())


def low_yield_rule(evidence: Evidence, style: Style) -> Table:
    tests = style.plural("test")
    header = ["Patients", f"Share of {tests}", "Share of positives", "Yield", "95% interval"]
    rows = [
        [
            capital(patients(row["conditions"], style)),
            printed(row["share_of_tests"], ".0%"),
            printed(row["share_of_positives"], ".0%"),
            *_with_ends(row, "test_yield"),
        ]
        for row in evidence.rule["rows"]
    ]
    note = "A patient in a group meets all of its conditions. No patient is in two groups."
    notes = [note, *warnings(Verdict.of(evidence.rule))]
    layout = Layout("Who the low-yield patients are", header, rows, notes)
    return Table(evidence.table("low_yield_rule"), layout)


def marginal_notes(rows: Sequence[Row], style: Style) -> list[str]:
    doctors = style.plural("doctor")
    note = (
        f"The marginal yield is that of the {style.plural('test')} that some {doctors} order and "
        "others in their cell would not. It assumes that they see like patients. The 95% "
        "intervals are Anderson–Rubin's, which hold when test rates differ little."
    )
    return [note, *warnings(Verdict.of(rows[0]))]


def group_label(row: Row) -> str:
    label = "All" if row["group"] == "all" else f"{capital(row['group'])} risk"
    return label + MARKS[row["status"]]


def marginal_yield(evidence: Evidence, style: Style) -> Table:
    header = ["Patients", "Average yield", "Marginal yield", "95% interval", "First-stage F"]
    rows = [
        [
            group_label(row),
            printed(row.get("average_yield"), ".1%"),
            *_with_ends(row, "estimate"),
            printed(row["first_stage_f"], ",.0f"),
        ]
        for row in evidence.marginal_yield
    ]
    notes = [*marginal_notes(evidence.marginal_yield, style), *mark_notes(rows)]
    layout = Layout("The marginal yield", header, rows, notes)
    return Table(evidence.table("marginal_yield"), layout)


def skill(evidence: Evidence, style: Style) -> Table:
    labels = {
        "one_curve": ("One curve", ".6f"),
        "miss_slope": ("Miss slope", ".4f"),
        "all_signs": ("All signs", ".2f"),
    }
    rows = []
    for row in evidence.skill:
        label, form = labels[row["test"]]
        figures = printed(row["estimate"], form), printed(row["se"], form), p_value(row["p"])
        rows.append([label + MARKS[row["status"]], *figures])
    note = (
        f"A small p says that {style.plural('doctor')} differ in skill, or in the patients they "
        "see. One curve: the estimate is the variance of yields among those who test at the same "
        "rate, less noise, so it may be negative. Its p also covers the curve's shape and any "
        f"misses. Miss slope: the change in misses for one more {style.words['test']}, which equal "
        "skill puts between −1 and 0. All signs: a z-score that adds how much each leans on the "
        "recorded risk factors, so it also finds differences in belief."
    )
    notes = [note, *mark_notes(rows), *(text for row in evidence.skill for text in row["notes"])]
    layout = Layout("Tests of equal skill", ["Test", "Estimate", "SE", "p"], rows, notes)
    return Table(evidence.table("skill"), layout)


def skill_split(evidence: Evidence, style: Style) -> Table:
    rows = []
    for part in evidence.skill_split:
        rows.append(
            [f"If {part['caught']:.0%} of missed patients come back{MARKS[part['status']]}"]
        )
        for row in part["rows"]:
            line = SPLIT[row["quantity"]]
            rows.append([line.label, *_with_ends(row, "estimate", line.form, line.times)])
    note = (
        f"From the normal model with a skill for each {style.words['doctor']}: the correlation of "
        "all that they see with the illness. Only differences within a cell count. Gains are "
        "totals for this sample. A share may fall outside 0 to 100% if skill and thresholds "
        "offset each other."
    )
    notes = [note, *mark_notes(rows), *warnings(Verdict.of(evidence.skill_split[0]))]
    layout = Layout("Skill or threshold", ["", "Estimate", "95% interval"], rows, notes)
    return Table(evidence.table("skill_split"), layout)


def sweep(evidence: Evidence) -> Columns:
    return evidence.table("sweep")
