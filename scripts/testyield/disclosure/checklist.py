"""The checklist for an export review: each file, its smallest cell, and what it withholds."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from testyield.disclosure.review import ANY_EXHIBIT, Entry, Review
from testyield.exhibits.text import markdown, spreadsheet

_RULE = """\
No file shows a count from 1 to {most}, or a result that rests on so few. Tables are checked \
together, so that no sum or difference of their counts gives one. The check includes the earlier \
exports on record in the same working folder. Compare it with any other release of the same data.\
"""
_NO_RULE = "**Suppression was turned off with `min_cell`. Any file may hold small counts.**"
_KEY = """\
The smallest cell is the fewest distinct patients, or doctors, behind anything in the file. \
It is rounded down, since this checklist is exported too. A file answers for every step that led \
to it, so it may list what an earlier step withheld. `checklist.csv` has a row for each file.

`results/manifest.json` holds no results. It has the hashes of these files, the software's \
versions, and the settings without any path or text that the user gave.\
"""


def entry_of(paths: Iterable[str], reviews: Iterable[Review]) -> Entry:
    """What `reviews` say of any exhibit, and of those that `paths` are files of."""
    names = {ANY_EXHIBIT, *map(_exhibit, paths)}
    return combined(review[name] for review in reviews for name in names & review.keys())


def combined(entries: Iterable[Entry]) -> Entry:
    entries = list(entries)
    return Entry(
        smallest=min((entry["smallest"] for entry in entries if entry["smallest"]), default=None),
        withheld=sorted({what for entry in entries for what in entry["withheld"]}),
    )


def to_csv(entries: Mapping[str, Entry]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["file", "smallest_cell_at_least", "withheld"])
    for path, entry in entries.items():
        writer.writerow([path, entry["smallest"], spreadsheet("; ".join(entry["withheld"]))])
    return text.getvalue()


def to_markdown(entries: Mapping[str, Entry], min_cell: int) -> str:
    """An exhibit's formats share a row."""
    exhibits = defaultdict(list)
    for path in entries:
        exhibits[PurePosixPath(path).parent, _exhibit(path)].append(path)
    rows = ["| Files | Smallest cell | Withheld |", "|:--|--:|:--|"]
    for (_, name), paths in exhibits.items():
        others = (PurePosixPath(path).name.removeprefix(name) for path in paths[1:])
        entry = combined(entries[path] for path in paths)
        smallest = f"{entry['smallest']:,} or more" if entry["smallest"] else "none recorded"
        cells = [
            ", ".join([paths[0], *others]),
            smallest,
            "; ".join(entry["withheld"]) or "nothing",
        ]
        rows.append(f"| {' | '.join(map(markdown, cells))} |")
    rule = _RULE.format(most=min_cell - 1) if min_cell > 1 else _NO_RULE
    return "\n\n".join(["# Checklist for the export review", rule, _KEY, "\n".join(rows)]) + "\n"


def _exhibit(path: str) -> str:
    return PurePosixPath(path).stem.removesuffix(".layout")
