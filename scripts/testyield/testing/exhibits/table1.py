"""Table 1: the test rate and the yield of visits with and without a risk factor."""

import numpy as np
import pandas as pd

from testyield.exhibits.tables import Layout, Table, printed
from testyield.testing.data.visits import Visits
from testyield.testing.exhibits.splits import Shown, results
from testyield.testing.exhibits.style import Style

COLUMNS = ["covariate", "label", "has_covariate", "fraction_tested", "test_yield"]
PANELS = {
    "underweighted": "Found underweighted",
    "overweighted": "Found overweighted",
    "higher": "Candidates for underweighting",
    "lower": "Candidates for overweighting",
    "withheld": "Withheld",
}


def table1(shown: Shown, style: Style) -> Table:
    sample, splits = shown.sample, shown.in_table
    found = {row["covariate"]: row["finding"] for row in shown.misweighted}
    records, panels = [], {panel: [] for panel in PANELS}  # type: ignore[var-annotated]
    for split in splits:
        rates = [_rates(sample, rows, split.shown) for rows in (split.have, ~split.have)]
        by_yield = "lower" if rates[0][1] < rates[1][1] else "higher"
        panel = found.get(split.column.name, by_yield) if split.shown else "withheld"
        for has, name, values in zip((1, 0), (split.label, "All others"), rates, strict=True):
            records.append([split.column.name, split.label, has, *values])
            panels[panel].append([name, *map(printed, values)])
    rows = [row for panel, body in panels.items() if body for row in [[PANELS[panel]], *body]]
    notes = []
    if panels["underweighted"] or panels["overweighted"]:
        notes.append(
            "The model's findings allow for the other risk factors and for who is tested. These "
            "rates are raw."
        )
    if panels["higher"] or panels["lower"]:
        notes.append("Candidates for underweighting have a higher yield than the other visits.")
    if not splits:
        notes = ["There is no covariate to show, or no doctor has enough tests."]
    if panels["withheld"]:
        notes.append(f"Withheld rows would reveal a count of fewer than {style.min_cell}.")
    title = "Table 1. Test rates and yields by risk factor"
    layout = Layout(title, ["", "Fraction tested", "Test yield"], rows, notes)
    return Table(pd.DataFrame(records, columns=COLUMNS), layout)


def _rates(sample: Visits, rows: np.ndarray, shown: bool) -> tuple[float, float]:
    untested, negative, positive = results(sample, rows).sum(axis=0)
    tests = negative + positive
    if not shown or not untested + tests:
        return np.nan, np.nan
    return tests / (untested + tests), positive / tests if tests else np.nan
