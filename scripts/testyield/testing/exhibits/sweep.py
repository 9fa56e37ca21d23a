"""The points of the sweep, gathered in one table and one figure."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from testyield.exhibits.figures import Plot, blank, legend_above, new_figure, series
from testyield.status import OK
from testyield.testing.analyses.costs import COSTS
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.welfare_tables import line_label
from testyield.testing.models.registry import MODELS
from testyield.testing.settings import OPTIONAL_AXES

AXES = {
    "marginal": ("Marginal share (%)", 100),
    "fp": ("False positive rate (%)", 100),
    "vsl": ("VSL ($ millions)", 1e-6),
    "scale": (f"Scale, {' or '.join(dict.fromkeys(model.symbol for model in MODELS.values()))}", 1),
    "sensitivity": ("Sensitivity (%)", 100),
    "test_cost": ("Test cost ($)", 1),
    "treatment_cost": ("Treatment cost ($)", 1),
}
COLUMNS = ["spec", "marginal", "fp", "vsl", "status", "tau_star", *COSTS, *OPTIONAL_AXES, "reason"]


def gather(points: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """`scale` is empty where it is the spec's own."""
    table = pd.DataFrame([{**point, "reason": " ".join(point["notes"])} for point in points])
    table = table.reindex(columns=COLUMNS).astype(dict.fromkeys(["tau_star", *COSTS, *AXES], float))
    return table.drop_duplicates(["spec", *AXES], ignore_index=True)


def sweep(
    points: Sequence[Sequence[Mapping[str, Any]] | Mapping[str, Any]],
    specs: Sequence[Mapping[str, Any]],
    calibration: Calibration,
    style: Style,
) -> Plot:
    """A row of panels for each axis that varies, with the others nearest their baseline.
    `points` may come in batches."""
    table = gather([p for each in points for p in ([each] if isinstance(each, Mapping) else each)])
    varied = [axis for axis in AXES if table[axis].nunique() > (axis != "scale")] or ["fp"]
    outcomes = {
        "share_overtesting": (line_label("share_overtesting", style), 100),
        "cost_overtesting": ("Cost of overtesting\n($ millions)", 1e-6),
        "cost_misweighting": ("Cost of misweighting\n($ millions)", 1e-6),
    }
    figure, panels = new_figure(len(varied), len(outcomes), height=0.8 + 1.8 * len(varied))
    handles = {}
    for place, axes in enumerate(panels):
        axis, key = varied[place // 3], list(outcomes)[place % 3]
        for i, spec in enumerate(specs):
            own = table[table["spec"] == spec["name"]]
            line = _along(own, axis, {**asdict(calibration), "marginal": spec["marginal"]})
            if line[key].notna().any() and (
                axis != "marginal" or MODELS[spec["model"]].has_marginal_visits
            ):
                position, height = line[axis] * AXES[axis][1], line[key] * outcomes[key][1]
                (handles[spec["name"]],) = axes.plot(position, height, **series(i))
        axes.set(xlabel=AXES[axis][0], title=outcomes[key][0] if place < 3 else "")
        axes.locator_params(axis="x", nbins=4)
        axes.margins(0.08)
        if key == "share_overtesting":
            axes.set_ylim(-5, 105)
        if not axes.lines:
            blank(axes, "Not computable")
    if handles:
        legend_above(figure, list(handles.values()), list(handles))
    notes = [
        "Sensitivity to the assumptions. Each row varies one, with the others at the swept value "
        "nearest their baseline. Cells that are not computable are left out. Status and reason "
        "of each cell are in sweep.csv.",
        *_statuses(table),
    ]
    return Plot(table, figure, notes)


def _statuses(table: pd.DataFrame) -> list[str]:
    """Which specs have cells with a status other than ok."""
    found = []
    for name, own in table.groupby("spec", sort=False):
        share = "All" if own["status"].nunique() == 1 else "Some"
        statuses = sorted(set(own["status"]) - {OK})
        found += [f"{share} cells of {name} are {one.replace('_', ' ')}." for one in statuses]
    return found


def _along(table: pd.DataFrame, axis: str, baseline: Mapping[str, float]) -> pd.DataFrame:
    """Of the lines along `axis`, the longest, and then the one nearest the baseline."""
    table = table[table[axis].notna()]
    others = [other for other in AXES if other != axis]
    if table.empty:
        return table

    def order(line: pd.DataFrame) -> list[float]:
        first = line.iloc[0]
        gaps = [abs(first[key] - baseline[key]) for key in others if key != "scale"]
        return [-len(line), pd.notna(first["scale"]), *gaps]

    lines = (line for _, line in table.groupby(others, dropna=False))
    return min(lines, key=order).sort_values(axis)
