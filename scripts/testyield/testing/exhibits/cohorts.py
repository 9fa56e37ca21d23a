"""The cohorts' headlines side by side, and what stands in for the results of one that is
withheld."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.exhibits.figures import GREY, Plot, blank, new_figure, series, sideways
from testyield.exhibits.tables import Layout, Table, printed, printed_with_interval
from testyield.status import OK, Verdict, not_computable, weak
from testyield.testing.analyses.cohorts.differences import difference
from testyield.testing.analyses.headline import FIGURES
from testyield.testing.exhibits.style import MARKS, NOTHING, Record, Style, capital, mark_notes

ENDS = ("", "_low", "_high")
COUNTS = ("n_visits", "n_tested", "n_positive")
WITHHELD = not_computable(
    "Withheld: beside the study's other counts, this cohort's would reveal a small one. Make it "
    "differ from the others by more people."
)
OTHER_SPEC = weak("Another spec leads than in the main cohort, which is part of the difference.")
METHOD = (
    "Intervals are 95%. A difference is to the main cohort, and allows for the visits that they "
    "share. Costs are for each visit."
)


def compare(names: Sequence[str], cohorts: Sequence[Record], admitted: Record) -> list[Record]:
    """The rows of cohorts.csv. The first of the `cohorts` is the main one."""
    rows: list[Record] = []
    for name, own in zip(names, cohorts, strict=True):
        if name in admitted and not admitted[name]["admitted"]:
            rows.append({"cohort": name, "status": WITHHELD.status, "reason": WITHHELD.reason})
            continue
        headline, main = own["headline"], cohorts[0]
        verdict = Verdict(headline["status"], tuple(headline["warnings"]))
        if len({headline["spec"], main["headline"]["spec"]} - {None}) > 1:
            verdict &= OTHER_SPEC
        row = {"cohort": name, "spec": headline["spec"], **own["counts"]}
        for figure in FIGURES:
            ends = (headline[figure][key] for key in ("estimate", "low", "high"))
            row |= {figure + end: value for end, value in zip(ENDS, ends, strict=True)}
            gaps = difference(figure, own, main) if own is not main else (np.nan,) * 3
            row |= {f"{figure}_difference{end}": gap for end, gap in zip(ENDS, gaps, strict=True)}
        rows.append(row | {"status": verdict.status, "reason": verdict.reason})
    return rows


def gathered(headline: Record, records: Sequence[Record], replicates: Record) -> Record:
    """What `compare` needs of one cohort. The counts are those of its leading spec."""
    lead = next(record for record in records if record["spec"]["name"] == headline["exhibits"])
    counts = {key: lead[key] for key in COUNTS}
    found = {"headline": headline, "counts": counts, "visits": counts["n_visits"] or np.nan}
    return found | {"replicates": replicates}


def released(result: Any, admitted: Record, name: str) -> Any:
    """A cohort's record, `Table` or `Plot`, or one that says why there is none."""
    status = {"status": [WITHHELD.status], "reason": [WITHHELD.reason]}
    if admitted[name]["admitted"]:
        return result
    if isinstance(result, Table):
        return Table(status, Layout(result.layout.title, [""], [], WITHHELD.notes))
    if isinstance(result, Plot):
        figure, (axes,) = new_figure(height=1.5)
        blank(axes, WITHHELD.reason)
        return Plot(status, figure)
    return WITHHELD.record() | {"simulated": result["simulated"]}


def _tidy(rows: Sequence[Record]) -> pd.DataFrame:
    numbers = [
        figure + kind + end for figure in FIGURES for kind in ("", "_difference") for end in ENDS
    ]
    tidy = pd.DataFrame(rows, columns=["cohort", "spec", *COUNTS, *numbers, "status", "reason"])
    return tidy.astype(dict.fromkeys(numbers, float) | dict.fromkeys(COUNTS, "Int64"))


def _shown(tidy: pd.DataFrame, style: Style) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """By title, each figure that any cohort has, and its difference (cohorts × 3)."""
    visit = style.words["visit"]
    titles = [
        "Mean threshold (%)",
        f"{capital(style.plural('doctor'))} who overtest (%)",
        f"Cost of overtesting ($ for each {visit})",
        f"Cost of misweighting ($ for each {visit})",
    ]
    visits, found = tidy[["n_visits"]].to_numpy(float, na_value=np.nan), {}
    for figure, title in zip(FIGURES, titles, strict=True):
        own, gap = (
            tidy[[figure + kind + e for e in ENDS]].to_numpy() for kind in ("", "_difference")
        )
        if np.isfinite(own).any():
            found[title] = (
                (own / visits, gap) if figure.startswith("cost") else (100 * own, 100 * gap)
            )
    return found


def _notes(tidy: pd.DataFrame) -> list[str]:
    doubted = tidy[tidy["status"] != OK].groupby("reason", sort=False)["cohort"]
    return [METHOD, *(f"{', '.join(names)}: {reason}" for reason, names in doubted)]


def table(comparison_of_cohorts: Sequence[Record], style: Style) -> Table:
    tidy, rows = _tidy(comparison_of_cohorts), []
    names = list(tidy["cohort"] + tidy["status"].map(MARKS))
    for title, figures in _shown(tidy, style).items():
        rows.append([title])
        for place, name in enumerate(names):
            texts = (printed_with_interval(each[place], ".1f") for each in figures)
            rows.append([name, printed(tidy["n_visits"][place], ",.0f"), *texts])
    header = ["", capital(style.plural("visit")), "Estimate", "Difference"]
    notes = [*_notes(tidy), *mark_notes(rows)]
    return Table(tidy, Layout("The headline in each cohort", header, rows, notes))


def figure(comparison_of_cohorts: Sequence[Record], style: Style) -> Plot:
    tidy = _tidy(comparison_of_cohorts)
    shown, y = _shown(tidy, style), -np.arange(len(tidy))
    rows, names = max(len(shown), 1), tidy["cohort"].str[:24] + tidy["status"].map(MARKS)
    drawn, panels = new_figure(rows, 2, height=rows * (0.8 + 0.2 * len(tidy)))
    if not shown:
        for axes in panels:
            blank(axes, NOTHING)
    for row, (title, figures) in enumerate(shown.items()):
        for column, values in enumerate(figures):
            axes = panels[2 * row + column]
            sideways(axes, values, y, series(column))
            axes.set(ylim=(y[-1] - 0.6, 0.6), xlabel="Difference to main" if column else title)
            axes.set_yticks(y, [""] * len(y) if column else names)
        panels[2 * row + 1].axvline(0, color=GREY, linewidth=0.6)
    return Plot(tidy, drawn, [METHOD, *mark_notes([tidy["status"].map(MARKS)])])
