"""Which findings of Table 2 stand whatever the scale, and whichever the shape."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from testyield.exhibits.tables import Layout, Table, cell
from testyield.stats.ratio import Z95
from testyield.testing.estimate.checks import Checks
from testyield.testing.exhibits.style import Style, warnings
from testyield.testing.exhibits.table2 import PANELS, coefficients
from testyield.testing.headline import candidates
from testyield.testing.results import Results
from testyield.testing.welfare.totals import disclosure

FINDINGS = ("underweighted", "overweighted")
KEPT = ["covariate", "label", "finding", "misweighting", "se", "q", "at_every_scale", "status"]


def both_shapes(specs: Sequence[Results], checks: Checks, name: str, style: Style) -> Table:
    """The findings of the spec called `name`, beside those of the other model's best spec. An
    unidentified spec has none."""
    lead = next(results for results in specs if results.spec["name"] == name)
    others = [results for results in specs if results.spec["model"] != lead.spec["model"]]
    other = next((r for r in candidates(others, checks) if r.verdict.computable), None)
    tidy, beside = (pd.DataFrame(coefficients(each, style)) for each in (lead, other or lead))
    tidy = tidy.sort_values("t", key=abs, ascending=False, kind="stable")
    verdict = disclosure(lead.sample, style.min_cell, lead.verdict)
    usable = lead.spec["scale"] != "marginal" and verdict.computable
    tidy = tidy.loc[tidy["finding"].isin(FINDINGS) & usable, KEPT]
    agrees = tidy["finding"] == beside["finding"][tidy.index]
    tidy = tidy.assign(
        low=tidy["misweighting"] - Z95 * tidy["se"],
        high=tidy["misweighting"] + Z95 * tidy["se"],
        under_both_shapes=agrees.astype("boolean").where(pd.Series(bool(other), tidy.index)),
        spec=name,
    )
    rows = []
    for finding in FINDINGS:
        part = tidy[tidy["finding"] == finding]
        rows += [[PANELS[finding]]] * (len(part) > 0)
        for row in part.to_dict("records"):
            numbers = (cell(row[key], ".3g", 100) for key in ("misweighting", "low", "high"))
            holds = (_yes(row[key]) for key in ("at_every_scale", "under_both_shapes"))
            rows.append([row["label"], *numbers, *holds])
    notes = [
        f"The findings of Table 2 ({name}), in percentage points of the chance of a positive test. "
        "One holds at every scale if it is significant throughout the scale's 95% interval.",
        f"The other shape is that of the spec {other.spec['name']}."
        if other
        else "No spec of the other shape gives estimates to compare.",
        *["No risk factor is found misweighted."] * (usable and tidy.empty),
        *warnings(verdict),
    ]
    header = ["", "Misweighting", "95% from", "95% to", "At every scale", "Under both shapes"]
    layout = Layout("Misweighted risk factors, and how firm each finding is", header, rows, notes)
    return Table(tidy.reset_index(drop=True), layout)


def named_findings(table: Table) -> list[dict[str, Any]]:
    """For headline.json, the clearest first."""
    keys = ["covariate", "finding", "at_every_scale", "under_both_shapes"]
    return [{str(k): v for k, v in row.items()} for row in table.tidy[keys].to_dict("records")]


def _yes(holds: bool | None) -> str:
    return "" if holds is None else "yes" if holds else "no"
