"""The protocols' tables, and the summary's answer."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from testyield.exhibits.summary import Section
from testyield.exhibits.tables import Layout, Table, printed
from testyield.status import NOT_COMPUTABLE, OK, WEAK
from testyield.testing.analyses.protocols import NO_TEST, Advised
from testyield.testing.data.visits import Visits
from testyield.testing.exhibits.protocols.published import MOST_SITES
from testyield.testing.exhibits.style import Record, Style, capital
from testyield.testing.exhibits.wording import percent, whole_percent

COUNTS = ["visits", "tests", "positives", "misses"]
MORE = [f"{name}_{end}" for name in ("positives", "would_find") for end in ("low", "high")]
NOT_DONE = ["visits_not_done", "tests_not_done"]
WORDS = {"test": "It says to test", "no_test": "It says not to", "unknown": "It cannot tell"}
PRIVATE = "results/testing/private/protocols.csv has every count, by site and by doctor too."


def _tidy(rows: Sequence[Record], columns: list[str]) -> pd.DataFrame:
    tidy = pd.DataFrame(rows, columns=columns)
    return tidy.astype({name: "Int64" for name in (*COUNTS, *NOT_DONE) if name in tidy})


def _header(style: Style) -> list[str]:
    counted = (capital(style.plural(word)) for word in ("visit", "test"))
    return ["", *counted, "Positives", "Misses"]


def _line(row: Record) -> list[str]:
    return [WORDS[row["advice"]], *(printed(row.get(name), ",.0f") for name in COUNTS)]


def _notes(rows: Sequence[Record], style: Style) -> list[str]:
    hidden = any(row.get(name, 0) is None for row in rows for name in COUNTS)
    return [
        *[f"Empty cells would reveal a count of fewer than {style.min_cell}."] * hidden,
        PRIVATE,
    ]


def overall(protocols: Record, style: Style) -> Table:
    lines = []
    for name, (test, no_test, unknown) in _by_protocol(protocols["rows"]).items():
        lines += [[name], *map(_line, (test, no_test, unknown))]
        if unknown["visits_not_done"] != 0:
            counts = (printed(unknown[key], ",.0f") for key in NOT_DONE)
            lines.append(["Of those, its first test was not done", *counts, "", ""])
    notes = [
        "A protocol cannot tell where it lacks an input. Leaving out its first test, such as a "
        "D-dimer, is a decision, so those visits are shown apart.",
        "It is applied to every visit. To keep to those at which the question arose, set "
        "testing.visits.candidate.",
        *_notes(protocols["rows"], style),
    ]
    layout = Layout("Visits on and off each protocol", _header(style), lines, notes)
    tidy = _tidy(protocols["rows"], ["protocol", "advice", *COUNTS, *NOT_DONE, *MORE])
    status = np.where(tidy[COUNTS[:3]].isna().all(axis=1), NOT_COMPUTABLE, OK)
    return Table(tidy.assign(status=status), layout.without_blanks())


def by_site(protocols: Record, style: Style) -> Table:
    rows, lines = protocols["by_site"], []
    for (name, site), own in groupby(rows, lambda row: (row["protocol"], row["site"])):
        lines += [[f"{name}, at {site}"], *map(_line, own)]
    limit = (
        f"It is given for the first protocol, for 2 to {MOST_SITES} sites, and for each that has "
        f"several {style.plural('doctor')}."
    )
    title = "Each site's visits on and off each protocol"
    layout = Layout(title, _header(style), lines, [limit, *_notes(rows, style)])
    return Table(_tidy(rows, ["protocol", "site", "advice", *COUNTS]), layout.without_blanks())


def scores(protocols: Record, style: Style) -> Table:
    lines = []
    for name, rows in _by_protocol(protocols["scores"]).items():
        lines.append([name])
        for row in rows:
            shares = (
                printed(row[key], ".1f", 100) for key in ("test_rate", "test_yield", "low", "high")
            )
            lines.append([_band(row["score_from"], row["score_to"]), *shares])
    note = (
        "Where every item of the score is known. A score that works has a yield that rises with "
        "it, and one that is used has a test rate that does. Only the tested have a yield, and "
        f"at low scores {style.plural('doctor')} test those who worry them for other reasons."
    )
    header = ["Score", "Tested (%)", "Yield (%)", "95% from", "95% to"]
    columns = ["protocol", "score_from", "score_to", "test_rate", "test_yield", "low", "high"]
    layout = Layout("Are the scores poor, or unused?", header, lines, [note])
    return Table(pd.DataFrame(protocols["scores"], columns=columns), layout)


def _band(low: float | None, high: float | None) -> str:
    if low is None:
        return "Any" if high is None else f"Up to {high:g}"
    if high is None:
        return f"{low:g} or more"
    return " to ".join(dict.fromkeys([f"{low:g}", f"{high:g}"]))


def private_counts(names: Sequence[str], table: pd.DataFrame, visits: Visits) -> pd.DataFrame:
    """Nothing is suppressed."""
    units = {
        "all": (0 * visits.doctor, [""]),
        "site": (visits.visit_site, list(visits.site_labels)),
        "doctor": (visits.doctor, list(visits.labels)),
    }
    each = (Advised.of(name, table, visits) for name in names)
    parts = [one.counts(*unit).assign(by=by) for one in each for by, unit in units.items()]
    return pd.concat(parts, ignore_index=True).reindex(
        columns=["protocol", "by", "name", "advice", *COUNTS]
    )


def _by_protocol(rows: Sequence[Record]) -> dict[str, list[Record]]:
    return {name: list(own) for name, own in groupby(rows, lambda row: row["protocol"])}


def answer(protocols: Record, style: Style) -> Section:
    """The first protocol leads."""
    heading = "What would following a protocol spare, and lose?"
    (first, rows), *others = _by_protocol(protocols["rows"]).items()
    spared = rows[NO_TEST]
    text = [" ".join(_details(rows, style))]
    for name, own in others:
        text.append(" ".join([_spared(name, own[NO_TEST], style), *_details(own, style)]))
    test, no_test, unknown = (row["tests"] for row in rows)
    if no_test is None:
        status = NOT_COMPUTABLE
    else:
        status = WEAK if spared["positives"] is None and not spared["few_positives"] else OK
    sureness = "It is counted from the records, with no model."
    if unknown and test is not None and no_test is not None:
        share = whole_percent(unknown / (unknown + test + no_test))
        sureness += (
            f" They cannot judge {share} of the {style.plural('test')}, so it may spare and lose "
            "more."
        )
    lead = _spared(first, spared, style)
    return Section(heading, lead, [*text, PRIVATE], status=status, sureness=sureness)


def _spared(name: str, row: Record, style: Style) -> str:
    tests = style.plural("test")
    if row["tests"] is None:
        return (
            f"How many {tests} “{name}” would have spared is withheld, as a count would be small."
        )
    spared = f"Following “{name}” would have spared {row['tests']:,} {tests}"
    if row["few_positives"]:
        return f"{spared}, and lost fewer than {style.min_cell} positives."
    if row["positives"] is None:
        return f"{spared}. How many of them were positive is withheld, as a count would be small."
    if not row["tests"]:
        return f"{spared}."
    ends = f"{row['positives_low']:,.0f} to {row['positives_high']:,.0f}"
    return f"{spared}, and lost {row['positives']:,} positives (95% interval {ends})."


def _details(rows: Sequence[Record], style: Style) -> list[str]:
    test, no_test, unknown = rows
    tests, text = style.plural("test"), []
    if test["tests"] and no_test["tests"] is not None:
        share = test["tests"] / (test["tests"] + no_test["tests"])
        text.append(f"Of the {tests} that it can judge, {whole_percent(share)} followed it.")
    if all(row["tests"] and row["positives"] is not None for row in (test, no_test)):
        on, off = (percent(row["positives"] / row["tests"]) for row in (test, no_test))
        text.append(f"Their yield was {on}, and that of the others {off}.")
    if unknown["tests_not_done"]:
        text.append(
            f"Another {unknown['tests_not_done']:,} were done without the first test that it asks "
            "for."
        )
    if "would_find_high" in test and (added := test["visits"] - test["tests"]):
        text.append(
            f"It would also have tested {added:,} patients who were not, and found between "
            f"{test['would_find_low']:,.0f} and {test['would_find_high']:,.0f} positives among "
            "them."
        )
    return text
