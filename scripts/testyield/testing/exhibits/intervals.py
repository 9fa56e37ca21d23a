"""The table of estimates with their 95% intervals."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import pandas as pd

from testyield.exhibits.tables import Layout, Table, printed
from testyield.testing.analyses.intervals import interval_rows
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.welfare_tables import (
    LINES,
    SCENARIOS,
    line_label,
    tidy_rows,
    verdict_notes,
)
from testyield.testing.models.interface import Fit

PARAMETERS = {"scale": "Scale", "tau_mean": "Mean threshold τ", "tau_sd": "SD of τ"}


def intervals_table(
    fit: Fit,
    batches: Sequence[pd.DataFrame],
    calibration: Calibration,
    rates: Sequence[float],
    style: Style,
) -> Table:
    drawn = pd.concat(batches)
    rows = interval_rows(fit, drawn, calibration, rates, style.min_cell)
    body = []
    for (table, scenario, fp), group in groupby(rows, itemgetter("table", "scenario", "fp")):
        section = list(group)
        if scenario:
            heading = f"Table {table[-1]}: {SCENARIOS[scenario]}, fp {fp:g}"
            if not any(printed(row["estimate"]) for row in section):
                body.append([f"{heading}: not computable"])
                continue
            body.append([heading])
        for row in section:
            figure = row["figure"]
            label = PARAMETERS.get(figure) or line_label(figure, style)
            print_as = LINES[figure].printed if scenario else printed
            cells = [print_as(row[end]) for end in ("estimate", "low", "high")]
            unchanged = scenario == "actual" and figure.startswith(("gain", "change"))
            if not scenario or (cells[0] and not unchanged):
                body.append([label, *cells])
    clusters = "sites" if fit.visits.clustered_by_site else style.plural("doctor")
    note = (
        f"Percentile intervals from {len(drawn):,} bootstrap replicates that resample {clusters} "
        "through all steps. The headline's come from fewer, so their ends differ a little. They "
        "hold the model and the calibration fixed. The intervals for no misweighting without "
        f"cross-validation are corrected for overfitting. If the scale, {fit.model.symbol}, is "
        "weakly identified, use its interval in estimates.json."
    )
    title, header = f"Intervals ({fit.spec['name']})", ["", "Estimate", "95% from", "95% to"]
    return Table(tidy_rows(rows), Layout(title, header, body, [note, *verdict_notes(rows)]))
