"""Table 2: each covariate's effect on testing, and how far doctors misweight it."""

import numpy as np

from testyield.exhibits.tables import Layout, Table, p_value, printed
from testyield.testing.analyses.misweighting import coefficients
from testyield.testing.exhibits.style import Style, warnings
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import disclosure

PANELS = {
    "underweighted": "Underweighted risk factors",
    "overweighted": "Overweighted risk factors",
    "not significant": "Not significant after false-discovery control",
    "not estimated": "Misweighting not estimated",
    "withheld": "Withheld",
}


def table2(fit: Fit, style: Style) -> Table:
    tidy, rows = coefficients(fit, style.min_cell), []
    labels = np.array([style.label(name) for name in tidy["covariate"]], dtype=str)
    last = {name: tidy.pop(name) for name in ("status", "at_every_scale")}
    tidy |= {"label": labels, **last}
    clearest_first = np.argsort(-np.abs(tidy["t"]), kind="stable")
    records = [{name: values[i] for name, values in tidy.items()} for i in clearest_first]
    for finding, heading in PANELS.items():
        part = [row for row in records if row["finding"] == finding]
        rows += [[heading]] * (len(part) > 0)
        for row in part:
            form = ".1e" if np.fmin(row["se"], 10 * row["effect_se"]) < 0.0005 else ".4f"
            numbers = (
                printed(row[key], form) for key in ("effect_on_testing", "misweighting", "se")
            )
            label = row["label"] + (" *" if row["at_every_scale"] else "")
            rows.append([label, *numbers, printed(row["t"], ".2f"), p_value(row["q"])])
    as_published, symbol = fit.spec["scale"] == "marginal", fit.model.symbol
    errors = (
        "are those of least squares on equation 13"
        if as_published
        else f"include the noise in {symbol} and in the propensity"
    )
    notes = [
        "Misweighting is the true effect on the chance of a positive test less the effect that "
        f"{style.plural('doctor')} act on. Standard errors are robust, and {errors}. q is the "
        "Benjamini–Hochberg adjusted p-value; findings have q < 0.05."
    ]
    notes += fit.coefficients().notes
    if tidy["at_every_scale"].any():
        reach = "from 0 to 1" if as_published else "in its 95% interval"
        notes.append(f"* The finding holds at every {symbol} {reach}.")
    notes += warnings(disclosure(fit.sample, style.min_cell, fit.verdict))
    if (tidy["finding"] == "withheld").any():
        notes.append(
            f"Withheld rows rest on fewer than {style.min_cell} patients, other things equal."
        )
    header = ["", "Effect on testing", "Misweighting", "SE", "t", "q"]
    title = f"Table 2. Misweighted risk factors ({fit.spec['name']})"
    return Table(tidy, Layout(title, header, rows, notes))
