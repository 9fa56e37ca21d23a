"""The leading spec's misweighted risk factors, and how firm each finding is."""

from collections.abc import Mapping, Sequence
from typing import Any

from testyield.exhibits.tables import Layout, Table, printed
from testyield.testing.analyses.misweighting import FINDINGS, misweighted
from testyield.testing.exhibits.style import Style, warnings
from testyield.testing.exhibits.table2 import PANELS
from testyield.testing.models.checks import Checks
from testyield.testing.models.interface import Fit


def misweighting(
    fits: Sequence[Fit], checks: Checks, headline: Mapping[str, Any], style: Style
) -> Table:
    name = headline["exhibits"]
    found = misweighted(fits, checks, name, style.min_cell)
    tidy = found.rows.copy()
    tidy.insert(1, "label", tidy["covariate"].map(style.label))
    rows = []
    for finding in FINDINGS:
        part = tidy[tidy["finding"] == finding]
        rows += [[PANELS[finding]]] * (len(part) > 0)
        for row in part.to_dict("records"):
            numbers = (printed(row[key], ".3g", 100) for key in ("misweighting", "low", "high"))
            holds = (_yes(row[key]) for key in ("at_every_scale", "under_both_shapes"))
            rows.append([row["label"], *numbers, *holds])
    notes = [
        f"The findings of Table 2 ({name}), in percentage points of the chance of a positive test. "
        "One holds at every scale if it is significant throughout the scale's 95% interval.",
        f"The other shape is that of the spec {found.other}."
        if found.other
        else "No spec of the other shape gives estimates to compare.",
        *["No risk factor is found misweighted."] * (found.usable and tidy.empty),
        *warnings(found.verdict),
    ]
    header = ["", "Misweighting", "95% from", "95% to", "At every scale", "Under both shapes"]
    layout = Layout("Misweighted risk factors, and how firm each finding is", header, rows, notes)
    return Table(tidy, layout)


def _yes(holds: bool | None) -> str:
    return "" if holds is None else "yes" if holds else "no"
