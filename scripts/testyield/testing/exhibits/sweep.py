"""The points of the sweep, gathered in one table and one figure."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from testyield.exhibits.figures import Plot, blank, legend_above, new_figure, series, with_bars
from testyield.exhibits.tables import Quantity
from testyield.status import OK
from testyield.testing.analyses.costs import BELOW_ZERO, COSTS, COUNTS
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import Record, Style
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
    "benefit_share": ("Benefit (% of the VSL)", 100),
    "harm_share": ("Harm (% of the VSL)", 100),
    "threshold": ("Threshold (%)", 100),
}
FIGURES = ["tau_mean", *COSTS[:3], *COUNTS]
NUMBERS = [
    *COSTS,
    "tau_mean",
    *COUNTS,
    *(f"{name}_{end}" for name in FIGURES for end in ("low", "high")),
]
COLUMNS = [
    "spec",
    "marginal",
    "fp",
    "vsl",
    "status",
    "tau_star",
    *COSTS,
    *OPTIONAL_AXES,
    "reason",
    *NUMBERS[len(COSTS) :],
]
# What can be drawn.
OUTCOMES = {
    "tau_mean": Quantity("Mean threshold (%)", ".1f", 100),
    "share_overtesting": Quantity("Share who overtest (%)", ".1f", 100),
    "cost_overtesting": Quantity("Cost of overtesting ($M)", ",.2f", 1e-6),
    "cost_misweighting": Quantity("Cost of misweighting ($M)", ",.2f", 1e-6),
    "tests_avoided": Quantity("Tests avoided without overtesting", ",.0f"),
    "positives_lost": Quantity("Positives lost without overtesting", ",.0f"),
    "tests_added": Quantity("Tests added by the right weights", ",.0f"),
    "positives_added": Quantity("Positives added by the right weights", ",.0f"),
}


def outcomes(calibration: Calibration) -> Sequence[str]:
    """The three that say most, of those that this calibration allows."""
    if calibration.priced:
        return COSTS[:3]
    if calibration.has_threshold:
        return "share_overtesting", "tests_avoided", "positives_lost"
    return "tau_mean", "tests_added", "positives_added"


def gather(points: Sequence[Record]) -> pd.DataFrame:
    """`scale` is empty where it is the spec's own."""
    table = pd.DataFrame([{**point, "reason": " ".join(point["notes"])} for point in points])
    numeric = dict.fromkeys(["tau_star", *NUMBERS, *AXES], float)
    table = table.reindex(columns=COLUMNS).astype(numeric)
    return table.drop_duplicates(["spec", *AXES], ignore_index=True)


def sweep(
    points: Sequence[Sequence[Record] | Record],
    specs: Sequence[Record],
    calibration: Calibration,
    style: Style,
) -> Plot:
    """A row of panels for each axis that varies, with the others nearest their baseline.
    `points` may come in batches."""
    table = gather([p for each in points for p in ([each] if isinstance(each, Mapping) else each)])
    varied = [axis for axis in AXES if table[axis].nunique(dropna=False) > 1] or ["fp"]
    # A swept threshold gives the figures that need one, where the calibration has none.
    shown = outcomes(replace(calibration, threshold=table["threshold"].max()))
    figure, panels = new_figure(len(varied), len(shown), height=0.8 + 1.8 * len(varied))
    handles = {}
    for place, axes in enumerate(panels):
        axis, key = varied[place // 3], shown[place % 3]
        for i, spec in enumerate(specs):
            own = table[table["spec"] == spec["name"]]
            line = _along(own, axis, {**asdict(calibration), "marginal": spec["marginal"]})
            if line[key].notna().any() and (
                axis != "marginal" or MODELS[spec["model"]].has_marginal_visits
            ):
                position = line[axis] * AXES[axis][1]
                aside = (i - (len(specs) - 1) / 2) * np.ptp(position) / 50
                height, *ends = (
                    line[key + end] * OUTCOMES[key].times for end in ("", "_low", "_high")
                )
                with_bars(axes, position + aside, height, ends, series(i))
                handles[spec["name"]] = axes.lines[-1]
        axes.set(xlabel=AXES[axis][0], title=OUTCOMES[key].label if place < 3 else "")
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
        "nearest their baseline. Bars are 95% intervals. Cells that are not computable are left "
        "out. Status and reason of each cell are in sweep.csv.",
        *(
            note
            for name, note in BELOW_ZERO.items()
            if name in shown and (table[f"{name}_low"] < 0).any()
        ),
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

    def distance(value: float, key: str) -> float:
        """An axis without a baseline is nearest to it where it is empty."""
        gap = abs(value - baseline.get(key, np.nan))
        return gap if np.isfinite(gap) else pd.notna(value)

    def order(line: pd.DataFrame) -> list[float]:
        return [-len(line), *(distance(line[key].iloc[0], key) for key in others)]

    lines = (line for _, line in table.groupby(others, dropna=False))
    return min(lines, key=order).sort_values(axis)
