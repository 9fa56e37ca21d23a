"""Funnel plots, and the trend."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from testyield.exhibits.figures import (
    GREY,
    Plot,
    blank,
    legend_above,
    new_figure,
    series,
    with_bars,
)
from testyield.testing.analyses.feedback.comparer import NAMED_SITES
from testyield.testing.analyses.feedback.findings import MEASURES, Feedback, Funnel, Units
from testyield.testing.analyses.feedback.funnel import LEVELS, limits
from testyield.testing.analyses.feedback.lists import Lists
from testyield.testing.exhibits.feedback import published
from testyield.testing.exhibits.style import NOTHING, Style, warnings

NAMED = 8
FUNNEL = (
    "A ratio of 1 is what the patients' recorded risk factors predict. The further right a "
    "point, the more cases are behind it: for a rare event, the axis is about the count to "
    "expect. The limits allow for the usual spread as well as for chance, which alone puts 95% "
    "of points in the shaded band. A point outside them calls for a review, and is no verdict."
)


def named_doctors(lists: Lists, style: Style) -> Plot:
    """Those who have left still count among the peers."""
    units, current = lists.feedback.doctors, np.tile(lists.feedback.current, len(MEASURES))
    points = units.table("doctor").assign(name=np.tile(lists.names, len(MEASURES)))[current]
    return private_funnel(units, points, "name", style)


def named_sites(feedback: Feedback, style: Style) -> Plot:
    units = feedback.sites
    points = units.table("site") if units.labels else pd.DataFrame(columns=["site", "measure"])
    return private_funnel(units, points, "site", style)


def private_funnel(units: Units, points: pd.DataFrame, name: str, style: Style) -> Plot:
    """It names the units that lie furthest outside the limits."""
    notes = [note for funnel in units.funnels.values() for note in warnings(funnel.verdict)]
    notes = notes if units.labels else [published.NO_SITES]
    return _funnels(points, units.funnels, ["Private: do not publish.", *notes], style, name)


def site_funnel(feedback: Feedback, style: Style) -> Plot:
    points = published.anonymous_sites(feedback)
    return _funnels(points, feedback.sites.funnels, published.site_notes(feedback, points), style)


def _measures(
    panels: Sequence[Axes], points: pd.DataFrame, style: Style
) -> Iterator[tuple[Axes, str, pd.DataFrame]]:
    """Title each measure's panel, and yield those that have points. The others are blanked."""
    for letter, measure, axes in zip("AB", MEASURES, panels, strict=True):
        axes.set_title(f"{letter}. {published.title(measure, style)}")
        if (own := points[points["measure"] == measure]).empty:
            blank(axes, NOTHING)
        else:
            yield axes, measure, own


def _over_time(axes: Axes, periods: Sequence[str], every: int, measure: str, style: Style) -> None:
    """Label the axes, and `every` so many of the periods."""
    places = range(0, len(periods), every)
    axes.set_xticks(places, periods[::every], rotation=45, ha="right", rotation_mode="anchor")
    axes.set_ylabel(style.rate_axis if measure == "use" else style.yield_axis)


def _funnels(
    points: pd.DataFrame,
    funnels: Mapping[str, Funnel],
    notes: list[str],
    style: Style,
    name: str = "",
) -> Plot:
    figure, panels = new_figure(1, 2, height=3.7)
    known = points if points.empty else points.dropna(subset="ratio")
    handles = []
    for axes, measure, own in _measures(panels, known, style):
        _funnel(axes, own, funnels[measure], name)
        handles = axes.get_legend_handles_labels()[0]
    if handles:
        figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return Plot(points, figure, [FUNNEL] * bool(handles) + notes)


def _funnel(axes: Axes, points: pd.DataFrame, funnel: Funnel, name: str) -> None:
    found, widening = funnel.comparison, funnel.widening
    x, y = points["precision"].to_numpy(float), points["ratio"].to_numpy(float)
    grid = np.geomspace(x.min() / 1.5, x.max() * 1.5, 120)
    # The curves are for the overall rate, rounded so that they give away no count.
    odds = float(f"{found.expected.sum() / (found.cases - found.expected).sum():.2g}")
    rate = np.full(len(grid), odds / (1 + odds))
    chance = limits(grid, rate, LEVELS[0])
    axes.fill_between(grid, *chance, color="#e4e9ed", label="Chance alone, 95%")
    for level, dash in zip(LEVELS, ("--", "-"), strict=True):
        low, high = limits(grid, rate, level, widening)
        both = np.r_[grid, np.nan, grid], np.r_[low, np.nan, high]
        label = f"{100 * level:g}% limits"
        axes.plot(*both, label=label, color=GREY, linewidth=0.8, linestyle=dash)
    axes.axhline(1, color=GREY, linewidth=0.5)
    outside = points["outlier"].abs().to_numpy(int) == 2
    dots: dict[str, Any] = {"linestyle": "none", "markersize": 4.5 if len(x) < 300 else 1.5}
    axes.plot(x[~outside], y[~outside], **series(0, **dots, rasterized=len(x) > 2000))
    axes.plot(x[outside], y[outside], label="Outside the 99.8% limits", **series(1, linestyle=""))
    # The few with almost no expected events would squeeze the rest into a line.
    top = 1.1 * max(y[outside].max(initial=0), np.quantile(y, 1 if len(y) < 300 else 0.995))
    top = max(top, 1.05 * float(np.median(high)))
    above = x[y > top], np.full((y > top).sum(), top)
    axes.plot(*above, "^", color=GREY, markersize=3, clip_on=False, in_layout=False)
    if name:
        furthest = np.argsort(-np.abs(y - 1) / np.sqrt(1 / x + widening**2))[:NAMED]
        for row in furthest[outside[furthest] | (len(x) <= NAMED)]:
            label, place = points[name].iloc[row][:16], (x[row], y[row])
            axes.annotate(label, place, xytext=(4, 3), textcoords="offset points", fontsize=7)
    bottom = max(min(y.min() - 0.1, 2 - top), 0) - 0.02 * top
    axes.set(xscale="log", xlim=grid[[0, -1]], ylim=(bottom, top))
    axes.set(xlabel="How much there is to go on", ylabel="Observed ÷ expected")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if grid[-1] < 100 * grid[0] else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def trend(feedback: Feedback, style: Style) -> Plot:
    points = published.trend(feedback, style.min_cell)
    figure, panels = new_figure(1, 2, height=3.6)
    for axes, measure, own in _measures(panels, points, style):
        x, percent = np.arange(len(own)), 100 * own[["rate", "adjusted_rate", "low", "high"]]
        axes.plot(x, percent["rate"], label="As counted", **series(1, markersize=3))
        axes.vlines(x, percent["low"], percent["high"], color=series(0)["color"], linewidth=1)
        axes.plot(x, percent["adjusted_rate"], label="Adjusted, with 95% interval", **series(0))
        names = own["first"].where(own["first"] == own["last"], own["first"] + " to " + own["last"])
        _over_time(axes, list(names), len(x) // 13 + 1, measure, style)
        axes.set_ylim(0, 1.1 * np.nanmax(percent) or 1)
    notes = warnings(feedback.trend.verdict)
    if not points.empty:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        notes.insert(0, "The adjusted rate holds the sites and the patients' risk factors fixed.")
    return Plot(points, figure, notes)


def site_trend(feedback: Feedback, style: Style) -> Plot:
    points, names = published.site_trend(feedback, style.min_cell), feedback.site_trends.periods
    figure, panels = new_figure(1, 2, height=4.2)
    sites, handles = list(dict.fromkeys(points["site"])), {}
    for axes, measure, of_measure in _measures(panels, points, style):
        for site, own in of_measure.groupby("site", sort=False):
            number = sites.index(site)
            look = series(number, markersize=3, marker=series(number + number // 5)["marker"])
            x = own["place"] + 0.3 * (number / len(sites) - 0.5)
            rate, *ends = 100 * own[["adjusted_rate", "low", "high"]].to_numpy().T
            with_bars(axes, x, rate, ends, look)
            handles[str(site)] = axes.lines[-1]
        _over_time(axes, names, len(names) // 9 + 1, measure, style)
        axes.set_ylim(0, None)
    if handles:
        legend_above(figure, list(handles.values()), list(handles))
    notes = [
        "Rates are adjusted for the patients' risk factors, and have 95% intervals. Periods are "
        f"joined where a count would be small. It needs dates and 2 to {NAMED_SITES} sites, and "
        f"leaves out any with few {style.plural('doctor')}. "
        "results/testing/private/feedback/site_counts.csv has every site and period."
    ]
    return Plot(points.drop(columns="place"), figure, notes)
