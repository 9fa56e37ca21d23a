"""The headline results as a function of the scale, as a table and a figure."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from testyield.exhibits.figures import GREY, Plot, blank, new_figure, series
from testyield.exhibits.tables import Columns, Layout, Quantity, Table, by_column, printed
from testyield.testing.analyses.by_scale import CONCLUSIONS, ByScale, ScaleRange
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import MARKS, Record, Style, capital, mark_notes
from testyield.testing.exhibits.sweep import OUTCOMES, outcomes
from testyield.testing.exhibits.welfare_tables import line_label
from testyield.testing.models.interface import Fit

Rows = Sequence[Record]


def sentences(ranges: Sequence[ScaleRange], symbol: str) -> list[str]:
    """For each conclusion, where it holds and where it fails."""
    found = []
    for conclusion in CONCLUSIONS:
        parts = [
            f"{'holds' if part.holds else 'fails'} for {symbol} "
            f"from {part.low:.2f} to {part.high:.2f}"
            for part in ranges
            if part.conclusion == conclusion
        ]
        found += [f"“{capital(conclusion)}” {', and '.join(parts)}."] * bool(parts)
    return found


def turning_points(by_scale: ByScale) -> Columns:
    return by_column(
        [asdict(part) for part in by_scale.ranges], ["conclusion", "holds", "low", "high"]
    )


def _tidy(rows: Rows) -> dict[str, list[Any]]:
    tidy = by_column(rows)
    tidy["reason"] = [" ".join(notes) for notes in tidy.pop("notes")]
    return tidy


def _notes(rows: Rows, ranges: Sequence[ScaleRange], symbol: str) -> list[str]:
    """A warning that differs only in its numbers is given once."""
    notes = [note for row in rows for note in row["notes"]]
    always = [note for note in dict.fromkeys(notes) if notes.count(note) == len(rows)]
    once = {re.sub(r"[-\d.e]*\d", "", n): n for n in reversed(notes) if n not in always}
    some = " ".join(reversed(once.values()))
    return [*sentences(ranges, symbol), *always, *[f"At some {symbol} only: {some}"] * bool(some)]


def scale_table(by_scale: ByScale, fit: Fit, calibration: Calibration, style: Style) -> Table:
    rows, ranges, symbol = by_scale.rows, by_scale.ranges, fit.model.symbol
    columns = {
        "tau_mean": Quantity("Mean τ", ".4f"),
        "tau_sd": Quantity("SD of τ", ".4f"),
        "mean_absolute_misassessment": Quantity("Error in risk (points)", ".1f", 100),
        "share_overtesting": Quantity(line_label("share_overtesting", style), ".1f", 100),
        **{key: OUTCOMES[key] for key in outcomes(calibration)[1:]},
    }
    body = []
    for row in rows:
        cells = (column.printed(row[key]) for key, column in columns.items())
        body.append([printed(row["scale"], ".3f") + MARKS[row["status"]], *cells])
    header = [symbol, *(column.label for column in columns.values())]
    title = f"Results as a function of {symbol} ({fit.spec['name']})"
    notes = [*mark_notes(body), *_notes(rows, ranges, symbol)]
    return Table(_tidy(rows), Layout(title, header, body, notes).without_blanks())


@dataclass(frozen=True)
class Panel:
    """`lines` has the legend's words, if any, for each column that is drawn. Dotted lines mark
    where the `conclusion` turns over."""

    title: str
    unit: str
    times: float
    lines: Mapping[str, str]
    conclusion: str = ""


def _panels(calibration: Calibration, style: Style) -> list[Panel]:
    """Where the calibration allows no verdict or no dollars, a count stands in."""

    def count(letter: str, key: str) -> Panel:
        return Panel(f"{letter}. With the right weights", OUTCOMES[key].label, 1, {key: ""})

    on_overtesting, on_costs = CONCLUSIONS
    thresholds = {"tau_mean": "Mean τ", "tau_sd": "SD of τ"}
    share, error = line_label("share_overtesting", style), "Mean absolute error in risk (points)"
    costs = {"cost_overtesting": "Cost of overtesting", "cost_misweighting": "Cost of misweighting"}
    overtesting = Panel("B. Overtesting", share, 100, {"share_overtesting": ""}, on_overtesting)
    welfare = Panel("D. Welfare costs", "$ millions", 1e-6, costs, on_costs)
    return [
        Panel("A. Thresholds", "Threshold τ (%)", 100, thresholds),
        overtesting if calibration.has_threshold else count("B", "tests_added"),
        Panel("C. Misweighting", error, 100, {"mean_absolute_misassessment": ""}),
        welfare if calibration.priced else count("D", "positives_added"),
    ]


def scale_figure(by_scale: ByScale, fit: Fit, calibration: Calibration, style: Style) -> Plot:
    rows, ranges = by_scale.rows, by_scale.ranges
    points, symbol, own = _tidy(rows), fit.model.symbol, fit.scale
    figure, panels = new_figure(2, 2, height=5.6)
    named: list[Line2D] = []
    for axes, panel in zip(panels, _panels(calibration, style), strict=True):
        axes.set_title(panel.title)
        heights = panel.times * np.array([points[key] for key in panel.lines], dtype=float)
        if np.isnan(heights).all():
            blank(axes, f"Not computable at any {symbol}.")
            continue
        for height, label in zip(heights, panel.lines.values(), strict=True):
            look = series(len(named) if label else -1, markersize=3)
            drawn = axes.plot(points["scale"], height, label=label, **look)
            named += drawn * bool(label)
        right = 1.03 * max(points["scale"])
        axes.set(xlabel=f"Scale {symbol}", ylabel=panel.unit, xlim=(0, right))
        if "cost_overtesting" in panel.lines:
            _spread(axes, heights)
        else:
            axes.update_datalim([(0, 0)])
            axes.autoscale_view(scalex=False)
        if own.value > 0:
            axes.axvspan(max(own.low, 0), min(own.high, right), color="#ececec", zorder=0)
            axes.axvline(own.value, color=GREY, linewidth=0.8)
        for part in [part for part in ranges if part.conclusion == panel.conclusion][1:]:
            axes.axvline(part.low, color="black", linewidth=0.9, linestyle=":")
    if named:
        figure.legend(handles=named, loc="outside upper center", ncols=len(named))
    lead = (
        f"Results as a function of {symbol} ({fit.spec['name']}). The solid vertical line and "
        f"the band are this spec's {symbol} and its 95% interval; dotted lines mark where a "
        "conclusion turns over."
    )
    return Plot(points, figure, [lead, *_notes(rows, ranges, symbol)])


def _spread(axes: Axes, costs: np.ndarray) -> None:
    """Costs that differ by orders of magnitude get a log scale, which is linear near zero."""
    sizes = np.abs(costs[np.isfinite(costs)])
    if sizes.max() > 30 * sizes.min():
        axes.set_yscale("symlog", linthresh=10 ** (np.floor(np.log10(sizes.max())) - 3))
        axes.autoscale_view()
        axes.set_ylabel(f"{axes.get_ylabel()} (log scale)")
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.12g}".replace("-", "−"))
