"""One look for every figure: readable in grey, with its notes and the source of its data."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from testyield.exhibits.fonts import legible, make_legible, missing
from testyield.exhibits.tables import Columns, write_csv
from testyield.exhibits.text import SIMULATED
from testyield.files import StrPath, atomic

WIDTH = 7.0
GREY = "#555555"
# Inches beside a panel for its ticks and label, and for each further line of a label.
_MARGIN, _LINE = 0.65, 0.16

# Keyword arguments of `Axes.plot`. Marker and dash tell series apart where colour is lost.
SERIES: tuple[dict[str, Any], ...] = (
    {"color": "#12436d", "marker": "o", "linestyle": "-", "markerfacecolor": "white"},
    {"color": "#c2571a", "marker": "s", "linestyle": "--"},
    {"color": "#28827a", "marker": "x", "linestyle": ":"},
    {"color": "#801650", "marker": "^", "linestyle": "-."},
    {"color": GREY, "marker": "D", "linestyle": (0, (5, 1, 1, 1, 1, 1))},
)
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
    "text.hinting": "no_hinting",
    "text.parse_math": False,
}


@dataclass(frozen=True)
class Plot:
    """A figure that is ready to publish, with its points and the notes that go under it."""

    columns: Columns
    figure: Figure
    notes: Sequence[str] = ()

    @property
    def points(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)

    def write(self, paths: Sequence[StrPath], simulated: bool) -> None:
        """Write each of `paths` in the format that its suffix names, the same bytes every time."""
        figure = annotate(self.figure, self.notes, simulated)
        # Laying a figure out takes as long as drawing it, so it is done once for all formats.
        if engine := figure.get_layout_engine():
            FigureCanvasAgg(figure)
            engine.execute(figure)
            figure.set_layout_engine(None)
        for path in map(Path, paths):
            if path.suffix == ".csv":
                write_csv(path, self.columns, simulated)
                continue
            metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
            with atomic(path) as partial:
                figure.savefig(partial, format=path.suffix[1:], dpi=200, metadata=metadata)


def series(index: int, **changes: Any) -> dict[str, Any]:
    return SERIES[index % len(SERIES)] | changes


def with_bars(axes: Axes, x: Any, y: Any, ends: Any, style: dict[str, Any]) -> None:
    """A series, and each point's interval (2 × points) as a thin bar behind it."""
    axes.vlines(x, *ends, color=style["color"], linewidth=0.7, alpha=0.6, zorder=1)
    axes.plot(x, y, **style)


def sideways(axes: Axes, figures: Any, y: Any, style: dict[str, Any]) -> None:
    """A dot for each estimate on a level bar for its interval. `figures` is points × 3."""
    estimate, low, high = np.asarray(figures).T
    axes.hlines(y, low, high, color=style["color"], linewidth=1)
    dots: dict[str, Any] = style | {"linestyle": "none"}
    axes.plot(estimate, y, **dots)


def new_figure(rows: int = 1, columns: int = 1, height: float = 4.2) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its panels, row by row."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def blank(axes: Axes, reason: str, width: int = 48) -> None:
    """Put the reason why a panel is empty in its place."""
    axes.set_axis_off()
    text = textwrap.fill(reason, width)
    axes.text(0.5, 0.5, text, ha="center", va="center", fontsize=8, transform=axes.transAxes)


def wrap(text: str, inches: float, points: float) -> str:
    """Break `text` into lines that are no wider than `inches` in type of size `points`."""
    text, font = legible(text)[0], get_font(findfont(FontProperties()))
    font.set_size(points, 72)

    @cache
    def advance(char: str) -> float:
        if missing(char):
            return points
        return font.load_char(ord(char)).linearHoriAdvance / 65536 if char.isprintable() else 0

    def fits(lines: list[str]) -> bool:
        return all(sum(map(advance, line)) <= 72 * inches for line in lines)

    def broken(line: str) -> str:
        tries = (textwrap.wrap(line, width) for width in range(min(len(line), 170), 0, -1))
        return "\n".join(next((lines for lines in tries if fits(lines)), [line]))

    return "\n".join(map(broken, text.split("\n")))


def legend_above(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """One legend for all panels, in as many columns as its longest label allows."""
    labels = [wrap(label, WIDTH - 1, 8) for label in labels]
    fitting = int(WIDTH / (0.65 + 0.07 * max(map(len, labels))))
    figure.legend(handles, labels, loc="outside upper center", ncols=max(fitting, 1))


def _fit_labels(axes: Axes) -> None:
    """Constrained layout makes room for a label's height, but lets its length overflow."""
    place, figure = axes.get_subplotspec(), axes.get_figure(root=True)
    if place is None or figure is None:
        return
    rows, columns = place.get_gridspec().get_geometry()
    width = figure.get_figwidth() * len(place.colspan) / columns - _MARGIN
    height = figure.get_figheight() * len(place.rowspan) / rows - _MARGIN
    labels = axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel()
    title, xlabel, ylabel = labels
    # Each extra line along one side of the panel shortens the other side.
    for _ in range(3):
        room = max(width - _LINE * ylabel.count("\n"), 1)
        title = wrap(labels[0], room, _STYLE["axes.titlesize"])
        xlabel = wrap(labels[1], room, _STYLE["font.size"])
        room = max(height - _LINE * (title + xlabel).count("\n"), 1)
        ylabel = wrap(labels[2], room, _STYLE["font.size"])
    if title != labels[0]:
        axes.set_title(title, loc="left")
    axes.xaxis.label.set_text(xlabel)
    axes.yaxis.label.set_text(ylabel)


def annotate(figure: Figure, notes: Sequence[str], simulated: bool) -> Figure:
    """Wrap long labels, and add the notes under a figure, making it taller to hold them."""
    for axes in figure.axes:
        _fit_labels(axes)
    text = " ".join(dict.fromkeys([SIMULATED * simulated, *notes])).strip()
    lines = wrap(text, 0.97 * figure.get_figwidth(), 7).splitlines()
    if lines:
        extra = 0.125 * len(lines) + 0.12
        figure.set_figheight(figure.get_figheight() + extra)
        share = extra / figure.get_figheight()
        figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
        figure.text(0.01, 0.01, "\n".join(lines), fontsize=7, color="#333333", va="bottom")
    make_legible(figure)
    return figure
