"""The guidelines study's sweep, and its results beside the paper's."""

from collections.abc import Mapping

from testyield.page.comparison import ComparisonRow, PaperComparison, paper_figures
from testyield.page.explorer import Explorer, Point, SweepCell, controls
from testyield.page.numbers import format_number
from testyield.page.results import Row, Settings, StudyFiles, is_simulated
from testyield.status import OK, Verdict

_Z = 1.959964


def explorer(files: StudyFiles, settings: Settings, wording: Settings) -> Explorer | None:
    rows = files.read_csv("sweep.csv")
    if not any(row.get("policy") for row in rows):
        return None
    groups: dict[Point, list[Row]] = {}
    for row in rows:
        point = (row["budget"], wording["instruments"][row["instrument"]], row["strata"])
        groups.setdefault(point, []).append(row)
    outcomes = [key for key in ("benefit", "harm") if any(row.get(key) for row in rows)]
    amounts = _amounts(files, wording)
    forms = {key: ",.4g" if key in amounts else "points" for key in outcomes}
    cells = [_cell(point, group, forms, wording) for point, group in groups.items()]
    menus, selections = controls(wording["axes"], cells)
    baseline = (
        settings["policy"]["budget"],
        wording["instruments"][settings["instrument"]],
        settings["selection"]["strata"],
    )
    points = [(float(budget), name, float(strata)) for budget, name, strata in groups]
    start = points.index(baseline)
    names = _outcome_names(files, wording)
    header = ["Rule", "Treated", *(f"Change in {names[key]}" for key in outcomes), "Status"]
    notes = [wording["sweep_note"], *_definitions(rows[0])]
    notes += [
        f"Changes in {names[key]} are in its own units." for key in outcomes if key in amounts
    ]
    return Explorer(menus, header, cells, selections, start, is_simulated(rows), False, notes)


def comparison(files: StudyFiles, settings: Settings, wording: Settings) -> PaperComparison | None:
    rows = [row for row in files.read_csv("table7.csv") if row.get("policy")]
    if not rows:
        return None
    amounts = _amounts(files, wording)
    paper, lines, compared = paper_figures("guidelines"), [], []
    measures = {"treated": "treated"} | {
        key: name if name == paper[key] else f"{name} (in the paper, {paper[key]})"
        for key, name in _outcome_names(files, wording).items()
    }
    for figure in paper["policies"]:
        key = figure["policy"], figure.get("score", "")
        estimated = next((row for row in rows if (row["policy"], row["score"]) == key), {})
        compared += [estimated] if estimated else []
        lines += [
            ComparisonRow(
                f"{_policy_name(figure, wording)}: {label}",
                [format_number(estimated.get(measure), ",.4g" if measure in amounts else ".1%")],
                _quoted(*figure[measure]),
            )
            for measure, label in measures.items()
        ]
    note = f"{paper['note']} They are from its {paper['place']}."
    return PaperComparison(
        [""], [_worst_status(compared)], lines, is_simulated(rows), [note, *_definitions(rows[0])]
    )


def _outcome_names(files: StudyFiles, wording: Settings) -> dict[str, str]:
    """The user's names for what treatment prevents and causes. effects.csv has them in order."""
    rows = files.read_csv("effects.csv")
    names = dict.fromkeys(row["outcome"] for row in rows if row.get("outcome"))
    return dict(wording["outcomes"]) | dict(zip(wording["outcomes"], names, strict=False))


def _amounts(files: StudyFiles, wording: Settings) -> set[str]:
    """Which of `benefit` and `harm` are continuous."""
    own = {row["outcome"] for row in files.read_csv("effects.csv") if row.get("unit") == "amount"}
    return {key for key, name in _outcome_names(files, wording).items() if name in own}


def _definitions(row: Row) -> list[str]:
    sentences = {
        "treatment": "Treatment here: {}.",
        "outcome_days": "Outcomes here are over {} days.",
    }
    return [sentence.format(row[key]) for key, sentence in sentences.items() if row.get(key)]


def _quoted(value: float, parenthesis: float | None = None) -> str:
    second_line = "" if parenthesis is None else f"\n({100 * parenthesis:.1f})"
    return format_number(value, ".1%") + second_line


def _policy_name(row: Settings, wording: Settings) -> str:
    name = wording["policies"].get(row["policy"], row["policy"])
    return str(name.replace("$score", row.get("score", "")))


def _worst_status(rows: list[Row]) -> str:
    verdict = Verdict()
    for row in rows:
        verdict &= Verdict(row["status"])
    return verdict.status


def _change(row: Row, outcome: str, form: str) -> str:
    change, error = row.get(f"{outcome}_change"), row.get(f"{outcome}_change_se")
    if not change or not error:
        return format_number(change, form)
    low, high = (format_number(float(change) + z * float(error), form) for z in (-_Z, _Z))
    return f"{format_number(change, form)} ({low} to {high})"


def _cell(point: Point, rows: list[Row], forms: Mapping[str, str], wording: Settings) -> SweepCell:
    body = [
        [
            _policy_name(row, wording),
            format_number(row.get("treated"), ".1%"),
            *(_change(row, outcome, form) for outcome, form in forms.items()),
            row["status"].replace("_", " "),
        ]
        for row in rows
        if row.get("policy")
    ]
    status = _worst_status(rows)
    reasons = dict.fromkeys(row.get("note", "") for row in rows)
    reason = " ".join(reasons).strip() or wording["no_reason"] * (status != OK)
    return SweepCell(point, status, reason, "", body)
