"""The testing study's sweep, and its results beside the paper's."""

import math
from collections.abc import Mapping
from string import Template
from typing import Any

from testyield.page.comparison import ComparisonRow, PaperComparison, paper_figures
from testyield.page.explorer import Explorer, SweepCell, controls
from testyield.page.numbers import format_number
from testyield.page.results import Row, Settings, StudyFiles, is_simulated
from testyield.status import NOT_COMPUTABLE

UNQUOTED = "none quoted"
# The column of Table 4 or 5 whose gain each measure is.
_GAINS = {
    "cost_overtesting": "no_overtesting",
    "cost_misweighting": "no_misweighting_net",
    "cost_misweighting_in_sample": "no_misweighting",
    "cost_misweighting_cv": "no_misweighting_cv",
}


def explorer(files: StudyFiles, settings: Settings, wording: Settings) -> Explorer | None:
    """It has the measures that any cell has, and the paper's beside them if there are prices."""
    rows = files.read_csv("sweep.csv")
    if not rows:
        return None
    measures = {
        key: m for key, m in wording["measures"].items() if any(row.get(key) for row in rows)
    }
    priced = "cost_misweighting" in measures and _is_the_papers_test(files)
    cells = [_cell(row, measures, priced, wording) for row in rows]
    menus, selections = controls(wording["axes"], cells)
    headline = files.read_json("headline.json")
    leading = (spec for spec in settings["specs"] if spec["name"] == headline.get("exhibits"))
    start = _baseline(rows, next(leading, settings["specs"][-1]), headline)
    if priced:
        header, notes = ["Result"], [wording["sweep_note"], paper_figures("testing")["note"]]
    else:
        header, notes = ["Result", "Estimate"], ["Intervals are 95%."]
    homes = {
        spec["name"]: selections[_baseline(rows, spec, headline)]
        for spec in settings["specs"]
        if any(row["spec"] == spec["name"] for row in rows)
    }
    simulated = is_simulated(rows)
    return Explorer(menus, header, cells, selections, start, simulated, priced, notes, homes)


def _is_the_papers_test(files: StudyFiles) -> bool:
    return bool(files.read_json("summary.json").get("beside_paper", True))


def comparison(files: StudyFiles, settings: Settings, wording: Settings) -> PaperComparison | None:
    """Each spec at the user's calibration. Without prices, or for another test, there is nothing to
    set beside it."""
    specs = [s["name"] for s in settings["specs"] if files.read_csv(f"{s['name']}/table5.csv")]
    headline = files.read_json("headline.json")
    if not specs or "prices" in headline.get("lacks", ["prices"]) or not _is_the_papers_test(files):
        return None
    results = [_at_calibration(files, name) for name in specs]
    paper = paper_figures("testing")
    figures = paper["estimates"] | paper["welfare"][0]["figures"] | {"cost_misweighting": None}
    rows = [
        ComparisonRow(
            measure["label"],
            [format_number(values.get(key), measure["form"]) for values in results],
            _quoted(figures.get(key), measure["form"]),
        )
        for key, measure in wording["measures"].items()
        if key in figures
    ]
    notes = [
        paper["note"],
        "The cost of misweighting is the headline's, which is net of overfitting.",
    ]
    if not _same_calibration(headline["calibration"], paper["calibration"]):
        notes.append("Your costs, benefits or error rates differ from the paper's.")
    if any(text.startswith("−") for row in rows for text in row.estimates):
        notes.append(
            "A cost below zero means that the change would lose more than it saves: see Tables 4 "
            "and 5."
        )
    if "published" in specs:
        notes.append("The spec named published is an estimate from these data, not the paper's.")
    simulated = any(values["data_source"] == "simulated" for values in results)
    columns = [f"spec {name}" for name in specs]
    statuses = [values["status"] for values in results]
    return PaperComparison(columns, statuses, rows, simulated, notes)


def _at_calibration(files: StudyFiles, spec: str) -> dict[str, Any]:
    estimates = files.read_json(f"{spec}/estimates.json")
    if estimates.get("status") == NOT_COMPUTABLE:
        estimates |= {"tau_mean": None, "tau_sd": None}
    fourth, fifth = (files.read_csv(f"{spec}/table{number}.csv") for number in (4, 5))
    columns = {row["scenario"]: row for row in [*fourth, *fifth] if row["fp"] == fifth[0]["fp"]}
    own = {key: fifth[0][key] for key in ("status", "tau_star", "share_overtesting", "data_source")}
    gains = {key: columns.get(name, {}).get("gain") for key, name in _GAINS.items()}
    return estimates | own | gains


def _quoted(figure: Settings | None, form: str) -> str:
    """The paper's figure, with its place there on a second line."""
    return f"{format_number(figure['value'], form)}\n{figure['place']}" if figure else UNQUOTED


def _same_calibration(given: Settings, wanted: Settings) -> bool:
    same = (
        given[key] not in ("", None) and math.isclose(float(given[key]), value)
        for key, value in wanted.items()
    )
    return all(same) and not given["threshold"]


def _cell(row: Row, measures: Settings, priced: bool, wording: Settings) -> SweepCell:
    paper = paper_figures("testing")
    cases = (
        case
        for case in paper["welfare"]
        if _same_calibration(row, paper["calibration"] | case["calibration"])
    )
    figures: Settings = next(cases, {"figures": {}})["figures"]
    body, formatted = [], {}
    for key, measure in measures.items():
        form = measure["form"]
        value, low, high = (format_number(row.get(key + e), form) for e in ("", "_low", "_high"))
        if row[key]:
            formatted[key] = value
        shown = f"{value}\n{low} to {high}" if row.get(f"{key}_low") else value
        quoted = [_quoted(figures.get(key), form)] if priced else []
        body.append([measure["label"], shown, *quoted])
    sentence = "" if row["status"] == NOT_COMPUTABLE else _sentence(wording, formatted)
    point = tuple(row[axis] for axis in wording["axes"])
    return SweepCell(point, row["status"], row["reason"], sentence, body)


def _sentence(wording: Settings, values: Mapping[str, str]) -> str:
    """Those of the study's sentences for which all values are known."""
    templates = map(Template, wording["sentences"])
    known = (each for each in templates if values.keys() >= set(each.get_identifiers()))
    return " ".join(each.substitute(values) for each in known)


def _baseline(rows: list[Row], spec: Settings, headline: Settings) -> int:
    """The number of the spec's row that has most of the user's own assumptions."""
    wanted = {"marginal": spec["marginal"], "scale": None, **headline.get("calibration", {})}

    def matches(row: Row) -> int:
        return sum((float(row[key]) if row[key] else None) == wanted[key] for key in wanted)

    return rows.index(max((row for row in rows if row["spec"] == spec["name"]), key=matches))
