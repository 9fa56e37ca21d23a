"""The tables of the target robustness."""

from collections.abc import Sequence
from itertools import groupby

import pandas as pd

from testyield.exhibits.tables import Layout, Quantity, Table, printed, printed_with_interval
from testyield.status import Verdict
from testyield.testing.analyses.costs import BELOW_ZERO
from testyield.testing.analyses.robustness.miscoding import ENDS
from testyield.testing.analyses.robustness.one_at_a_time import one_at_a_time
from testyield.testing.analyses.robustness.variants import Alternative
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import MARKS, Record, Style, capital, mark_notes, warnings
from testyield.testing.models.interface import Fit

VARIANTS = {
    "doctors_dropped": Quantity("Dropped", ",.0f"),
    "scale": Quantity("Scale", ".3f"),
    "tau_mean": Quantity("Mean τ", ".4f"),
    "tau_sd": Quantity("SD of τ", ".4f"),
    "mean_absolute_misassessment": Quantity("Error in risk", ".4f"),
    "share_overtesting": Quantity("Overtest (%)", ".1f", 100),
}
MISCODED = {
    "tau_mean": Quantity("Mean τ (%)", ".1f", 100),
    "share_overtesting": Quantity("Overtest (%)", ".0f", 100),
    "cost_overtesting": Quantity("Overtesting ($M)", ",.2f", 1e-6),
    "cost_misweighting": Quantity("Misweighting ($M)", ",.2f", 1e-6),
}


def variants_table(
    alternatives: Sequence[Sequence[Alternative]], calibration: Calibration, style: Style
) -> Table:
    rows = [each.at(calibration) for family in alternatives for each in family]
    tidy = pd.DataFrame([{**row, "reason": " ".join(row["notes"])} for row in rows])
    tidy = tidy.reindex(columns=["spec", "variant", "status", "doctors", *VARIANTS, "reason"])
    counts = {"doctors": "Int64", "doctors_dropped": "Int64"}
    tidy = tidy.astype(dict.fromkeys(VARIANTS, float)).astype(counts)
    body = []
    for spec, part in tidy.groupby("spec", sort=False):
        body.append([str(spec)])
        for row in part.to_dict("records"):
            numbers = (column.printed(row[key]) for key, column in VARIANTS.items())
            body.append([capital(row["variant"]) + MARKS[row["status"]], *numbers])
    usual = [note for row in rows if row["variant"] == "baseline" for note in row["notes"]]
    models = [row for row in rows if row["variant"].startswith(("hetero", "semi"))]
    notes = [
        *mark_notes(body),
        "Error in risk is the mean absolute misassessment. Dropped counts the "
        f"{style.plural('doctor')} whose testing does not rise with patients' risk; an empty cell "
        "there would reveal a small count.",
        "The heteroskedastic and semiparametric rows are the linear model's. They carry "
        "over the baseline's scale from cells.",
        *usual,
        *(note for row in models for note in row["notes"] if note not in usual and "slope" in note),
    ]
    header = ["", *(column.label for column in VARIANTS.values())]
    layout = Layout("Robustness: other models, covariates and samples", header, body, notes)
    return Table(tidy, layout.without_blanks())


def miscoding_table(miscoded: Sequence[Record], style: Style) -> Table:
    body = []
    for spec, own in groupby(miscoded, lambda row: row["spec"]):
        body.append([spec])
        for row in own:
            cells = (
                printed_with_interval([row[key + end] for end in ENDS], column.form, column.times)
                for key, column in MISCODED.items()
            )
            label = f"{row['recorded']:.1%} recorded, {row['spurious']:.1%} spurious"
            body.append([label + MARKS[row["status"]], *cells])
    header = ["", *(column.label for column in MISCODED.values())]
    note = (
        "Each row supposes that such a share of positive tests is recorded as positive, and such a "
        "share of negative tests too, whoever the patient. Its figures are for the tests' own "
        "results, with 95% intervals."
    )
    negative = [
        text
        for cost, text in BELOW_ZERO.items()
        if any(row.get(f"{cost}_low", 0) < 0 for row in miscoded)
    ]
    notes = [note, *negative, *mark_notes(body)]
    layout = Layout("Miscoded results (Appendix D)", header, body, notes)
    return Table(pd.DataFrame(miscoded), layout.without_blanks())


def gains_table(fit: Fit, calibration: Calibration, style: Style) -> Table:
    tidy, verdict = one_at_a_time(fit, calibration, style.min_cell)
    body = [
        [
            style.label(row.covariate),
            printed(row.gain, ",.2f", 1e-6),
            printed(row.share_of_total, ".1%"),
            printed(row.cumulative_gain, ",.2f", 1e-6),
            printed(row.cumulative_share, ".1%"),
        ]
        for row in tidy.dropna(subset="covariate").itertuples()
    ]
    header = ["", "Alone ($ millions)", "Share", "With those above ($ millions)", "Share"]
    note = (
        "The gain in net benefit from correcting one weight, with thresholds and the other weights "
        "as they are. It is below zero where that adds tests that do not pay. It includes the "
        "overfitting, so the last row is the second column of Table 5."
    )
    title = f"Correcting one covariate at a time ({fit.spec['name']})"
    layout = Layout(title, header, body, [note, *warnings(verdict)])
    return Table(tidy.assign(status=verdict.status, reason=verdict.reason), layout)


def traits_table(traits: Record, style: Style) -> Table:
    tidy, verdict = pd.DataFrame(traits["rows"]), Verdict.of(traits)
    ols, fgls = (tidy[tidy["method"] == method].itertuples() for method in ("ols", "fgls"))
    body = [
        [
            style.label(one.trait),
            *(printed(v, ".5f") for v in (one.estimate, one.se, two.estimate, two.se)),
        ]
        for one, two in zip(ols, fgls, strict=True)
    ]
    note = (
        f"Each {style.words['doctor']}'s estimated threshold is regressed on all traits and a "
        "constant. FGLS weights by the inverse of the unexplained variance plus the estimate's "
        "noise. Standard errors are clustered as the scale's are, and include its noise."
    )
    title = f"Thresholds and traits ({traits['spec']})"
    layout = Layout(title, ["", "OLS", "SE", "FGLS", "SE"], body, [note, *warnings(verdict)])
    return Table(tidy.assign(status=verdict.status, reason=verdict.reason), layout)
