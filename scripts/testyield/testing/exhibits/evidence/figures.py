"""The evidence's figures."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from testyield.exhibits.figures import GREY, Plot, blank, new_figure, series
from testyield.status import Verdict
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.exhibits.evidence.tables import (
    group_label,
    marginal_notes,
    risk_notes,
    tradeoff_notes,
)
from testyield.testing.exhibits.style import Style, capital, mark_notes, warnings

RISK_AXIS = "Predicted chance of a positive result (%)"
EMPTY = "Not computable: see the notes."
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8}


def _with_intervals(axes: Axes, x: Any, points: pd.DataFrame, y: str, label: str = "") -> None:
    """Shares, drawn in percent."""
    axes.vlines(x, 100 * points["low"], 100 * points["high"], color=series(0)["color"], linewidth=1)
    axes.plot(x, 100 * points[y], label=label, **series(0, linestyle="none"))


def _break_even(axes: Axes, evidence: Evidence) -> None:
    if evidence.low_yield["tau_star"] is not None:
        level = 100 * evidence.low_yield["tau_star"]
        axes.axhline(level, label="τ*, above which a test is worth doing", linestyle="--", **GUIDE)


def tradeoff(evidence: Evidence, style: Style) -> Plot:
    figure, (axes,) = new_figure()
    points, tests = evidence.table("tradeoff"), style.plural("test")
    if points.empty:
        blank(axes, EMPTY)
        return Plot(points, figure, tradeoff_notes(evidence, style))
    avoided, lost, everything = points["tests_avoided"], points["positives_lost"], points.iloc[-1]
    ends = [0, everything["tests_avoided"]], [0, everything["positives_lost"]]
    axes.plot(*ends, label="If dropped at random", linestyle=":", **GUIDE)
    axes.vlines(avoided, points["low"], points["high"], color=series(0)["color"], linewidth=1)
    look = series(0, markevery=slice(1, None))
    axes.plot([0, *avoided], [0, *lost], label="Lowest predicted risk first", **look)
    for row in points[avoided == evidence.low_yield["tests"]].itertuples():
        label = f"All below the threshold, {evidence.low_yield['tau_star']:.1%}"
        look = series(1, linestyle="none", markersize=7)
        axes.plot(row.tests_avoided, row.positives_lost, label=label, **look)
    axes.set(xlabel=f"{capital(tests)} avoided", ylabel="Positives lost")
    axes.set(xlim=(0, None), ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.0f}")
    figure.legend(loc="outside upper center", ncols=3)
    return Plot(points, figure, tradeoff_notes(evidence, style))


def by_risk(evidence: Evidence, style: Style) -> Plot:
    figure, (left, right) = new_figure(1, 2, height=3.4)
    points = evidence.table("by_risk")
    left.set_title("A. Yield")
    right.set_title("B. Test rate")
    if points.empty:
        for axes in (left, right):
            blank(axes, EMPTY)
    else:
        risk = 100 * points["predicted_risk"]
        left.plot(risk, risk, label="As predicted", linestyle=":", **GUIDE)
        _break_even(left, evidence)
        _with_intervals(left, risk, points, "test_yield", "Observed")
        left.set(xlabel=RISK_AXIS, ylabel=style.yield_axis)
        figure.legend(loc="outside upper center", ncols=3)
        right.plot(risk, 100 * points["test_rate"], **series(0))
        right.set(
            xlabel=RISK_AXIS, ylabel=style.rate_axis, ylim=(0, 115 * points["test_rate"].max())
        )
    return Plot(points, figure, risk_notes(evidence.by_risk, style))


def marginal_yield(evidence: Evidence, style: Style) -> Plot:
    figure, (axes,) = new_figure(height=3.2)
    points = evidence.table("marginal_yield")
    if points["estimate"].isna().all():
        blank(axes, EMPTY)
    else:
        _break_even(axes, evidence)
        _with_intervals(axes, points.index, points, "estimate", "Marginal yield")
        average = series(1, linestyle="none")
        axes.plot(
            points.index + 0.1, 100 * points["average_yield"], label="Average yield", **average
        )
        axes.set_xticks(points.index, map(group_label, evidence.marginal_yield))
        axes.set(xlabel="Patients", ylabel=style.yield_axis, xlim=(-0.5, len(points) - 0.5))
        figure.legend(loc="outside upper center", ncols=3)
    marks = mark_notes([map(group_label, evidence.marginal_yield)])
    return Plot(points, figure, [*marginal_notes(evidence.marginal_yield, style), *marks])


def misses(evidence: Evidence, style: Style) -> Plot:
    figure, panels = new_figure(1, 2, height=3.4)
    points, doctors = evidence.table("misses"), style.plural("doctor")
    sides = [
        ("risk", "A. By predicted risk", "predicted_risk", RISK_AXIS),
        ("test_rate", f"B. By {doctors}' test rates", "test_rate", style.rate_axis),
    ]
    for axes, (by, title, x, label) in zip(panels, sides, strict=True):
        own = points[points["by"] == by]
        axes.set_title(title)
        if own.empty:
            blank(axes, EMPTY if points.empty else f"Too few {doctors} or misses to show.")
            continue
        _with_intervals(axes, 100 * own[x], own, "miss_rate")
        limits = 100 * min(points["low"].min(), 0), 105 * points["high"].max()
        axes.set(xlabel=label, ylabel="Untested patients who were missed (%)", ylim=limits)
    notes = [
        "A miss is the diagnosis soon after a visit without the test, less any known rate of new "
        f"illness. {capital(doctors)} are grouped into fifths by their test rate against their "
        "cell's, and panel B's rates are adjusted for the cell. Groups with small counts are "
        "joined. Intervals are 95%."
    ]
    risks = points[(points["by"] == "risk") & points["implied_yield"].notna()]
    for top in risks.tail(1).itertuples():
        notes.append(
            f"If {evidence.misses['caught']:.0%} of missed patients come back, testing the last "
            f"group of panel A would have yielded {top.implied_yield:.1%} "
            f"({top.implied_low:.1%} to {top.implied_high:.1%})."
        )
    return Plot(points, figure, [*notes, *warnings(Verdict.of(evidence.misses))])
