"""Gather what the page says about each study."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from testyield.exhibits.formats import LAYOUT
from testyield.exhibits.nouns import worded
from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.text import plural
from testyield.files import RESOURCES
from testyield.page import guidelines, testing
from testyield.page.chart import Chart, tradeoff
from testyield.page.comparison import PaperComparison, paper_figures
from testyield.page.exhibits import IMAGE, Exhibit, read_exhibits, shown, stems
from testyield.page.explorer import Explorer
from testyield.page.results import StudyFiles

_SUMMARY, _CHANGE = "summary", "change/summary"
_FOR_A_TEAM = ("feedback", "change")
_WITH_SWEEPS = {"testing": testing, "guidelines": guidelines}


@dataclass(frozen=True)
class StudyPage:
    """`wording` is the study's entry in studies.yaml. `checks` come from the simulator, whatever
    the study's own data.

    The first screen has the `preface`, the `answers` and the `chart`. `summary` is the rest, with
    the answers again in full."""

    key: str
    title: str
    wording: Mapping[str, Any]
    paper: Mapping[str, Any]
    simulated: bool
    preface: Sequence[str]
    answers: Sequence[Section]
    chart: Chart | None
    summary: Sequence[Section]
    explorer: Explorer | None
    comparison: PaperComparison | None
    leading: str | None
    abbreviations: Mapping[str, str]
    exhibits: list[Exhibit]
    feedback: list[Exhibit]
    specs: dict[str, list[Exhibit]]
    checks: list[Exhibit]
    out_of_date: list[str]


def study_pages(
    results: Path, current: Sequence[str], stale: Sequence[str], settings: Mapping[str, Any]
) -> list[StudyPage]:
    """Each study of which anything has been built."""
    entries = yaml.safe_load((RESOURCES / "page" / "studies.yaml").read_text(encoding="utf-8"))
    pages = []
    for key, entry in entries.items():
        files, stale_files = (StudyFiles.select(results, key, paths) for paths in (current, stale))
        out_of_date = sorted({*_tables_and_summary(stale_files), *stems(stale_files, IMAGE)})
        if out_of_date or _tables_and_summary(files) or stems(files, IMAGE):
            recorded = files.read_json(f"{_SUMMARY}.json").get("words")
            words = recorded or settings[key].get("words", {})
            wording = _in_users_words(entry, words) | {"words": words}
            pages.append(_study_page(key, files, out_of_date, settings[key], wording))
    return pages


def _tables_and_summary(files: StudyFiles) -> set[str]:
    return {*stems(files, LAYOUT), *(s for s in (_SUMMARY, _CHANGE) if f"{s}.json" in files.names)}


def _study_page(
    key: str,
    files: StudyFiles,
    out_of_date: list[str],
    settings: Mapping[str, Any],
    wording: Mapping[str, Any],
) -> StudyPage:
    summary, headline = _summary(files, wording["title"]), files.read_json("headline.json")
    listings = shown(key)
    exhibits = read_exhibits(files, listings)
    if key == "testing":
        exhibits = [replace(one, caption=worded(one.caption, wording["words"])) for one in exhibits]
    checks = [listing.name for listing in listings if listing.simulated]
    lacks = headline.get("lacks", [])
    needless = [listing.name for listing in listings if listing.requires in lacks]
    results = [exhibit for exhibit in exhibits if exhibit.name not in (*checks, *needless)]
    specs = {
        spec["name"]: [exhibit for exhibit in results if exhibit.folder == spec["name"]]
        for spec in settings.get("specs", [])
    }
    study = _WITH_SWEEPS.get(key)
    answers = [section for section in summary.sections if section.status]
    first = summary.sections.index(answers[0]) if answers else 0
    return StudyPage(
        key=key,
        title=summary.title,
        wording=wording,
        paper=paper_figures(key),
        simulated=summary.simulated or any(exhibit.simulated for exhibit in results),
        preface=[text for section in summary.sections[:first] for text in section.paragraphs],
        answers=answers,
        chart=tradeoff(files) if answers else None,
        summary=summary.sections[first:],
        explorer=study.explorer(files, settings, wording) if study else None,
        comparison=study.comparison(files, settings, wording) if study else None,
        leading=headline.get("exhibits"),
        abbreviations=_abbreviations(wording, exhibits),
        exhibits=[one for one in results if one.folder not in specs and not _is_for_a_team(one)],
        feedback=list(filter(_is_for_a_team, results)),
        specs={name: found for name, found in specs.items() if found},
        checks=[exhibit for exhibit in exhibits if exhibit.name in checks],
        out_of_date=out_of_date,
    )


def _summary(files: StudyFiles, title: str) -> Summary:
    """The study's own. Any summary of a change follows its first answer."""
    record = files.read_json(f"{_SUMMARY}.json")
    summary = Summary.from_record(record) if record else Summary(title, [], False)
    if of_change := files.read_json(f"{_CHANGE}.json"):
        added, own = Summary.from_record(of_change).sections, summary.sections
        place = next((i + 1 for i, section in enumerate(own) if section.status), 0)
        return replace(summary, sections=[*own[:place], *added, *own[place:]])
    return summary


def _abbreviations(wording: Mapping[str, Any], exhibits: Sequence[Exhibit]) -> dict[str, str]:
    """Those that any table has."""
    rows = (row for one in exhibits for row in (one.header, *one.rows, one.notes))
    used = set(re.findall(r"[\w*]+", " ".join(text for row in rows for text in row)))
    return {key: text for key, text in wording.get("abbreviations", {}).items() if key in used}


def _is_for_a_team(exhibit: Exhibit) -> bool:
    return exhibit.folder in _FOR_A_TEAM or exhibit.stem.startswith("protocol")


def _in_users_words(value: Any, words: Mapping[str, str]) -> Any:
    """Put the user's own nouns in place of `{doctor}`, `{Doctors}` and the like."""
    if isinstance(value, dict):
        return {key: _in_users_words(item, words) for key, item in value.items()}
    if isinstance(value, list):
        return [_in_users_words(item, words) for item in value]

    def word(match: re.Match[str]) -> str:
        name = match[1].lower()
        text = words[name] if name in words else plural(words[name[:-1]])
        return text[:1].upper() + text[1:] if match[1].istitle() else text

    return re.sub(r"\{(\w+)\}", word, value) if isinstance(value, str) else value
