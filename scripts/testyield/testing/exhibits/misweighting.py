"""The leading spec's misweighted risk factors, and how firm each finding is."""

from collections.abc import Sequence

import pandas as pd

from testyield.exhibits.tables import Layout, Table, printed
from testyield.status import Verdict
from testyield.testing.analyses.misweighting import FINDINGS, misweighted
from testyield.testing.analyses.readings import of_spec
from testyield.testing.exhibits.style import Record, Style, warnings
from testyield.testing.exhibits.table2 import PANELS
from testyield.testing.models.interface import Fit


def misweighting(
    fits: Sequence[Fit],
    others: Sequence[Fit],
    comparable: Verdict,
    headline: Record,
    style: Style,
) -> Table:
    name = headline["exhibits"]
    readings = of_spec(name, fits, others)
    found = misweighted(readings, style.min_cell, comparable)
    tidy = found.rows.drop(columns="is_flag")
    tidy.insert(1, "label", tidy["covariate"].map(style.label))
    rows = []
    for finding in FINDINGS:
        part = tidy[tidy["finding"] == finding]
        rows += [[PANELS[finding]]] * (len(part) > 0)
        for row in part.to_dict("records"):
            numbers = (printed(row[key], ".3g", 100) for key in ("misweighting", "low", "high"))
            holds = (_yes(row[key]) for key in ("at_every_scale", "under_both_shapes", "named"))
            rows.append([row["label"], *numbers, *holds])
    notes = [
        f"The findings of Table 2 ({name}), in percentage points of the chance of a positive test. "
        "One holds at every scale if it is significant throughout the scale's 95% interval.",
        f"The other shape is the {readings.other.spec['model'].replace('_', '-')} model's. The "
        "interval spans three readings of a group's test rate: its patients are further above the "
        "threshold, the question arises more often, or more of their illness can be seen. The "
        "summary names a finding only if all three agree, and it passes Holm's test.",
        *["No risk factor is found misweighted."] * (found.usable and tidy.empty),
        *warnings(found.verdict),
    ]
    header = ["", "Misweighting", "95% from", "95% to"]
    header += ["At every scale", "Under both shapes", "Named"]
    layout = Layout("Misweighted risk factors, and how firm each finding is", header, rows, notes)
    return Table(tidy, layout)


def _yes(holds: bool | None) -> str:
    return "" if pd.isna(holds) else "yes" if holds else "no"
