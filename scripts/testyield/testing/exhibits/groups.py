"""The groups' rates and thresholds: a table, a figure and the summary's answer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.exhibits.figures import GREY, Plot, blank, legend_above, new_figure, series, sideways
from testyield.exhibits.summary import Section
from testyield.exhibits.tables import Layout, Table, printed, printed_with_interval
from testyield.exhibits.text import listed
from testyield.status import NOT_COMPUTABLE, OK, WEAK
from testyield.testing.analyses.groups.compare import PREFIXES
from testyield.testing.exhibits.style import MARKS, NOTHING, Record, Style, capital, mark_notes
from testyield.testing.exhibits.wording import (
    CANNOT,
    NO_MOTIVE,
    about,
    figure_of,
    more_or_fewer,
    paragraph,
    percent,
    unanswered,
)

GAP = ("gap", "low", "high")
_LOSSES = [f"{name}_lost{end}" for name in ("tests", "positives") for end in ("", "_low", "_high")]
COLUMNS = [
    *("column", "level", "test_rate", "test_yield", "yield_low", "yield_high"),
    *("below_marginal_yield", "by_rate_and_yield", "threshold"),
    *(prefix + name for prefix in PREFIXES for name in (*GAP, *_LOSSES)),
    *("named", "status", "reason"),
]
GAPS = (
    "A gap is to the commonest level, on one scale for all, and its 95% interval spans the rival "
    "readings of a group's test rate. The adjusted gap holds the other risk factors equal."
)
IN_SUMMARY = 3


def _tidy(groups: Record) -> pd.DataFrame:
    tidy = pd.DataFrame(groups["rows"], columns=COLUMNS)
    return tidy.astype(dict.fromkeys([*COLUMNS[2:6], *COLUMNS[8:-3]], float))


def _notes(groups: Record) -> list[str]:
    reasons = dict.fromkeys(row["reason"] for row in groups["rows"] if row["reason"])
    return [GAPS, NO_MOTIVE, *groups["notes"], *reasons]


def _name(row: Record, style: Style) -> str:
    """A flag's levels are 0 and 1."""
    level = {"0": "no", "1": "yes"}.get(row["level"], row["level"])
    return f"{capital(style.label(row['column']))}: {level}"


def table(groups: Record, style: Style) -> Table:
    tidy, rows = _tidy(groups), []
    for column, part in tidy.groupby("column", sort=False):
        rows.append([capital(style.label(str(column)))])
        for place, row in enumerate(part.to_dict("records")):
            check = "lower" if row["below_marginal_yield"] is True else row["by_rate_and_yield"]
            cells = [printed(row[key], ".1f", 100) for key in ("test_rate", "test_yield")]
            cells += ["" if pd.isna(check) else check, printed(row["threshold"], ".1f", 100)]
            gap, adjusted = (printed_with_interval(_gap(row, p), ".1f", 100) for p in PREFIXES)
            lost = [printed(row[f"{name}_lost"], ",.0f") for name in ("tests", "positives")]
            own = [gap, *lost, adjusted] if place else [""] * 4
            rows.append([row["level"] + MARKS[row["status"]], *cells, *own])
    header = ["", "Tested (%)", "Yield (%)", "Threshold, without a model", "Threshold (%)"]
    header += ["Gap (points)", f"{capital(style.plural('test'))} lost", "Positives lost"]
    notes = [
        "Without a model, a threshold is lower if the level's yield is below the overall marginal "
        "yield, or it has both a higher test rate and a lower yield than the commonest level, and "
        "higher if it has the opposite. The second check fails if the question arises more often.",
        *_notes(groups),
        *mark_notes(rows),
    ]
    return Table(tidy, Layout("Thresholds by group", [*header, "Adjusted gap"], rows, notes))


def _gap(row: Mapping[Any, Any], prefix: str) -> list[float]:
    return [row[prefix + key] for key in GAP]


def figure(groups: Record, style: Style) -> Plot:
    tidy = _tidy(groups)
    drawn, panels = new_figure(1, 3, height=1.5 + 0.3 * max(len(tidy), 2))
    if tidy.empty:
        for axes in panels:
            blank(axes, NOTHING, 24)
        return Plot(tidy, drawn, groups["notes"])
    y = -np.arange(len(tidy)) - 0.5 * tidy["column"].factorize()[0]
    names = [_name(row, style)[:36] + MARKS[row["status"]] for row in groups["rows"]]
    titles = "A. Test rate", "B. Yield", "C. Gap in threshold"
    for axes, title, unit in zip(panels, titles, ("%", "%", "Points"), strict=True):
        axes.set(xlabel=unit, ylim=(y[-1] - 0.6, 0.6))
        axes.set_title(title)
        axes.set_yticks(y, names if axes is panels[0] else [""] * len(y))
    rates, yields, gaps = panels
    rates.plot(100 * tidy["test_rate"], y, **series(0, linestyle="none"))
    rates.set_xlim(0, 110 * tidy["test_rate"].max())
    sideways(yields, 100 * tidy[["test_yield", "yield_low", "yield_high"]], y, series(0))
    yields.set_xlim(0, 110 * tidy["yield_high"].max())
    if tidy["gap"].isna().all():
        blank(gaps, "Not computable: see the notes.", 20)
        return Plot(tidy, drawn, _notes(groups))
    gaps.axvline(0, color=GREY, linewidth=0.6)
    for kind, (prefix, label) in enumerate(zip(PREFIXES, ("Gap", "Adjusted gap"), strict=True)):
        own = 100 * tidy[[prefix + key for key in GAP]]
        sideways(gaps, own, y + 0.14 - 0.28 * kind, series(kind, label=label))
    legend_above(drawn, *gaps.get_legend_handles_labels())
    return Plot(tidy, drawn, [*_notes(groups), *mark_notes([names])])


def answer(groups: Record, style: Style) -> Section:
    heading, rows = "Is any group held to another threshold?", groups["rows"]
    first = {row["column"]: row for row in reversed(rows)}
    columns = listed([style.label(column) for column in reversed(first)])
    modelled = [row for row in rows if row["status"] != NOT_COMPUTABLE]
    checks = _without_a_model(rows, style)[:IN_SUMMARY]
    if not modelled:
        cause = (
            "No model gives thresholds for these data." if rows else "There is too little to show."
        )
        lead = "The data cannot say by how much." if checks else CANNOT
        return unanswered(heading, cause, paragraph([*checks, *groups["notes"]]), lead)
    named = sorted((row for row in rows if row["named"]), key=lambda row: -abs(row["tests_lost"]))
    status = OK if all(row["status"] == OK for row in named or modelled) else WEAK
    found = [_finding(row, first[row["column"]], style) for row in named[:IN_SUMMARY]]
    text = [_losing(row, style) for row in named[:IN_SUMMARY]]
    if not named:
        lead = f"By {columns}, no gap is shown under every reading, which does not rule one out."
    elif status == OK:
        lead = " ".join(found)
    else:
        lead = "Perhaps, on a doubtful model."
        text = [f"{finding} {loss}" for finding, loss in zip(found, text, strict=True)]
    if len(named) > IN_SUMMARY:
        text.append(f"In all, {len(named)} levels differ.")
    doubt = "" if status == OK else ", and the warnings give cause for doubt"
    sureness = f"It rests on the model{doubt}. {NO_MOTIVE}"
    return Section(heading, lead, paragraph([*checks, *text]), status=status, sureness=sureness)


def _without_a_model(rows: Sequence[Record], style: Style) -> list[str]:
    return [
        f"Without a model, “{_name(row, style)}” has a {side} threshold, going by its "
        f"{'yield' if row['below_marginal_yield'] else 'test rate and its yield'}."
        for row in rows
        if (side := "lower" if row["below_marginal_yield"] else row["by_rate_and_yield"])
    ]


def _points(row: Record, prefix: str) -> str:
    gap, low, high = (percent(value).removesuffix("%") for value in _gap(row, prefix))
    return f"{gap} points ({low} to {high})"


def _finding(row: Record, reference: Record, style: Style) -> str:
    side = "only at a higher" if row["gap"] > 0 else "at a lower"
    return (
        f"“{_name(row, style)}” is tested {side} risk than “{_name(reference, style)}”: the gap is "
        f"{_points(row, '')}."
    )


def _losing(row: Record, style: Style) -> str:
    def regained(lost: str, noun: str) -> str:
        return more_or_fewer(figure_of(row, lost, f"{lost}_low", f"{lost}_high"), about, noun)

    tests = regained("tests_lost", style.plural("test"))
    positives = regained("positives_lost", "positives")
    return (
        f"At the same threshold, “{_name(row, style)}” would get {tests} and {positives}. With "
        f"other risk factors equal, its gap is {_points(row, 'adjusted_')}."
    )
