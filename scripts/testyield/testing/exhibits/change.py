"""A change's effects: a table, the event study, and the answer in counts."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from testyield.exhibits.figures import GREY, Plot, blank, new_figure, series, with_bars
from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.tables import Layout, Table, printed, printed_with_interval
from testyield.status import NOT_COMPUTABLE, OK, WEAK
from testyield.testing.exhibits.style import MARKS, NOTHING, Record, Style, capital, mark_notes
from testyield.testing.exhibits.wording import about, figure_of, more_or_fewer, percent, unanswered

ENDS = ["estimate", "low", "high"]
COUNTS = ["count", "count_low", "count_high"]
METHOD = (
    "Each adopter is compared with the sites that had not yet adopted, among the {doctors} who "
    "were there both before and after, and allowing for the patients' risk factors."
)
ASSUMES = (
    "It assumes that without the change, the adopters would have followed the others' trend. No "
    "check can see whether something else changed at the same time."
)
FILES = (
    "The tables and the event study are in `results/testing/change/`, and on `results/index.html`."
)


def _title(outcome: str, style: Style) -> str:
    return capital(style.plural("test") if outcome == "tests" else outcome)


def _notes(change: Record, style: Style) -> list[str]:
    reasons: dict[str, list[str]] = {}
    for row in filter(lambda row: row["reason"], change["effects"]):
        reasons.setdefault(row["reason"], []).append(_title(row["outcome"], style).lower())
    return [
        *change["notes"],
        *(f"{capital(', '.join(names))}: {why}" for why, names in reasons.items()),
    ]


def effects(change: Record, style: Style) -> Table:
    rows = []
    for row in change["effects"]:
        label = _title(row["outcome"], style)
        if row["outcome"] == "threshold":
            label += ", in points"
            rate = printed_with_interval(map(row.get, ENDS), ".1f", 100)
        else:
            rate = printed_with_interval(map(row.get, ENDS), ".2f", 1000)
        count = printed_with_interval(map(row.get, COUNTS), ",.0f")
        relative = printed(row.get("relative"), ".0%")
        rows.append([label + MARKS[row["status"]], count, relative, rate])
    header = ["", "In all", "Relative", f"For each 1,000 {style.plural('visit')}, or in points"]
    notes = [
        METHOD.format(doctors=style.plural("doctor")),
        "Intervals are 95%.",
        *_notes(change, style),
        *mark_notes(rows),
    ]
    tidy = pd.DataFrame(
        change["effects"], columns=["outcome", *ENDS, *COUNTS, "relative", "status", "reason"]
    )
    return Table(tidy, Layout("The effect of the change, since it began", header, rows, notes))


def event_study(change: Record, style: Style) -> Plot:
    points = pd.DataFrame(
        change["event_study"], columns=["outcome", "first", "last", *ENDS, "status"]
    )
    figure, panels = new_figure(2, 2, height=5.4)
    for letter, effect, axes in zip("ABCD", change["effects"], panels, strict=True):
        outcome = effect["outcome"]
        axes.set_title(f"{letter}. {_title(outcome, style)}")
        if (own := points[points["outcome"] == outcome]).empty:
            blank(axes, NOTHING)
            continue
        values = own[ENDS].to_numpy().T * (100 if outcome == "threshold" else 1000)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.axvline(-0.5, color=GREY, linewidth=0.8, linestyle="--")
        middle = (own["first"] + own["last"]) / 2
        with_bars(axes, middle, values[0], values[1:], series(0, linestyle="none"))
        axes.hlines(values[0], own["first"], own["last"], color=series(0)["color"], linewidth=0.8)
        unit = "Points" if outcome == "threshold" else f"For each 1,000 {style.plural('visit')}"
        axes.set(xlabel=f"{capital(change['period'])}s since the start", ylabel=unit)
        axes.set_xlim(points["first"].min() - 0.7, points["last"].max() + 0.7)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    note = (
        "Each point is the adopters' difference from what was expected without the change, with "
        "its 95% interval. Those before the dashed line should be near 0. Periods are joined "
        "where a count would be small."
    )
    return Plot(points, figure, [note, *_notes(change, style)])


def summary(change: Record, style: Style) -> Summary:
    return Summary("The effect of a change", [_answer(change, style)], style.simulated, FILES)


def _answer(change: Record, style: Style) -> Section:
    tests, positives, misses, threshold = change["effects"]
    heading = "What did the change do?"
    if tests["status"] == NOT_COMPUTABLE:
        return unanswered(heading, tests["reason"])
    lead = f"At {change['site']}, the change" if change["site"] else "The change"
    if tests["count_low"] <= 0 <= tests["count_high"]:
        lead += " cannot be told from none. The estimate is"
    else:
        lead += " brought"
    lead += f" {_counted(tests, style.plural('test'))}"
    lead += f", and {_counted(positives, 'positives')}." if "count" in positives else "."
    text = []
    if tests["relative"]:
        share = percent(abs(tests["relative"]), 0)
        text.append(f"That is {share} of the {style.plural('test')} that there would have been.")
    if "count" in misses:
        text.append(f"There were {_counted(misses, 'missed diagnoses')}.")
    if "estimate" in threshold:
        moved, low, high = (printed(threshold[key], ".1f", 100).replace("-", "−") for key in ENDS)
        doubtful = "" if threshold["status"] == OK else "doubtful "
        text.append(
            f"On a {doubtful}model, the threshold moved by {moved} points ({low} to {high})."
        )
    doubts = (row["reason"] for row in (tests, positives) if row["status"] == WEAK)
    doubt = next(doubts, None)
    status, sureness = (OK, ASSUMES) if doubt is None else (WEAK, doubt)
    notes = _notes(change, style)
    return Section(heading, lead, [" ".join(text)], bullets=notes, status=status, sureness=sureness)


def _counted(row: Record, noun: str) -> str:
    return more_or_fewer(figure_of(row, *COUNTS), about, noun)
