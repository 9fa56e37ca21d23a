"""Table 2: each covariate's effect on testing, and how far doctors misweight it."""

import numpy as np
from numpy.typing import NDArray

from testyield.exhibits.tables import Layout, Table, cell, p_value
from testyield.stats.ratio import Z95
from testyield.testing.data.published import hidden_columns
from testyield.testing.estimate.linear.inference import false_discovery
from testyield.testing.exhibits.style import Style, warnings
from testyield.testing.results import Results
from testyield.testing.welfare.totals import disclosure

FALSE_DISCOVERY_RATE = 0.05
PANELS = {
    "underweighted": "Underweighted risk factors",
    "overweighted": "Overweighted risk factors",
    "not significant": "Not significant after false-discovery control",
    "not estimated": "Misweighting not estimated",
    "withheld": "Withheld",
}


def coefficients(results: Results, style: Style) -> dict[str, NDArray]:
    """A finding holds `at_every_scale` if it is significant, with the same sign, throughout the
    scale's 95% interval."""
    found, names = results.coefficients(), results.visits.x.names
    numbers = {
        "effect_on_testing": found.effect,
        "effect_se": found.effect_se,
        "misweighting": found.misweighting,
        "se": found.se,
        "t": found.misweighting / np.where(found.se > 0, found.se, np.nan),
        "p": found.p,
        "q": false_discovery(found.p),
        **found.extra,
    }
    hidden = hidden_columns(results.sample, style.min_cell)
    hidden |= not disclosure(results.sample, style.min_cell).computable
    shown = {name: np.where(hidden, np.nan, values) for name, values in numbers.items()}
    named = shown["q"] < FALSE_DISCOVERY_RATE
    cases = [hidden, np.isnan(found.misweighting), named & (found.misweighting > 0), named]
    words = ["withheld", "not estimated", "underweighted", "overweighted"]
    status = disclosure(results.sample, style.min_cell, found.verdict).status
    return {
        "covariate": np.array(names, dtype=str),
        **shown,
        "finding": np.select(cases, words, "not significant"),
        "label": np.array([style.label(name) for name in names], dtype=str),
        "status": np.full(len(names), status),
        "at_every_scale": named & (np.sign(found.misweighting) * found.ends > Z95).all(axis=0),
    }


def table2(results: Results, style: Style) -> Table:
    tidy, rows = coefficients(results, style), []
    clearest_first = np.argsort(-np.abs(tidy["t"]), kind="stable")
    records = [{name: values[i] for name, values in tidy.items()} for i in clearest_first]
    for finding, heading in PANELS.items():
        part = [row for row in records if row["finding"] == finding]
        rows += [[heading]] * (len(part) > 0)
        for row in part:
            form = ".1e" if np.fmin(row["se"], 10 * row["effect_se"]) < 0.0005 else ".4f"
            numbers = (cell(row[key], form) for key in ("effect_on_testing", "misweighting", "se"))
            label = row["label"] + (" *" if row["at_every_scale"] else "")
            rows.append([label, *numbers, cell(row["t"], ".2f"), p_value(row["q"])])
    printed, symbol = results.spec["scale"] == "marginal", results.symbol
    errors = (
        "are those of least squares on equation 13"
        if printed
        else f"include the noise in {symbol} and in the propensity"
    )
    notes = [
        "Misweighting is the true effect on the chance of a positive test less the effect that "
        f"{style.plural('doctor')} act on. Standard errors are robust, and {errors}. q is the "
        "Benjamini–Hochberg adjusted p-value; findings have q < 0.05."
    ]
    if results.spec["model"] == "normal":
        notes.append("Effects are averages in points of probability. The CSV has the probit's own.")
    if tidy["at_every_scale"].any():
        reach = "from 0 to 1" if printed else "in its 95% interval"
        notes.append(f"* The finding holds at every {symbol} {reach}.")
    notes += warnings(disclosure(results.sample, style.min_cell, results.verdict))
    if (tidy["finding"] == "withheld").any():
        notes.append(
            f"Withheld rows rest on fewer than {style.min_cell} patients, other things equal."
        )
    header = ["", "Effect on testing", "Misweighting", "SE", "t", "q"]
    title = f"Table 2. Misweighted risk factors ({results.spec['name']})"
    return Table(tidy, Layout(title, header, rows, notes))
