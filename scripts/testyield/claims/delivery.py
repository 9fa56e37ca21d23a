"""Hold a claims folder to its own summaries: each part that they list, with all of its rows."""

import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from testyield.claims.listing import is_table
from testyield.errors import InputError
from testyield.readers.descriptions import StatedRows
from testyield.readers.packing import unpacked
from testyield.readers.summaries import DeliverySummary, covering, is_summary, read_summary, stem

# The feed's other files hold procedures of stays, equipment, drugs and payments.
_CCLF_IN_USE = ("CCLF1", "CCLF2", "CCLF4", "CCLF5", "CCLF8", "CCLF9")
_TEXT = re.compile(r".*\.(csv|tsv|tab|psv|txt|dat|asc|T\d+)(\.gz|\.zip)?", re.IGNORECASE)
_BLOCK = 2**22

# Each summary, with the tables that it covers.
Deliveries = Sequence[tuple[DeliverySummary, Sequence[Path]]]


def deliveries(files: Sequence[Path]) -> Deliveries:
    summaries = [read_summary(file) for file in files if is_summary(file)]
    covered = {file: covering(file, summaries) for file in files if is_table(file)}
    return [(s, [file for file, own in covered.items() if own is s]) for s in summaries]


def missing(delivered: Deliveries, in_use: Callable[[DeliverySummary], bool]) -> list[InputError]:
    """The parts that did not arrive. An extract that is not `in_use` may stay away."""
    found = []
    for summary, files in delivered:
        if not (summary.parts or summary.total is not None):
            cause = "it should list a delivery's files or rows, but none can be read in it"
            remedy = "Use it as CMS wrote it, unpacked, or take it out of the folder."
            found.append(InputError(summary.path, cause, remedy))
        elif (absent := _absent(summary, files)) and (summary.is_cclf or in_use(summary)):
            more = f" and {len(absent) - 3} more" if len(absent) > 3 else ""
            cause = f"the delivery is incomplete: {', '.join(absent[:3])}{more} should be beside it"
            remedy = (
                "Copy it all. If that was left out on purpose, take it out of this summary too."
            )
            found.append(InputError(summary.path, cause, remedy))
    return found


def _absent(summary: DeliverySummary, files: Sequence[Path]) -> list[str]:
    present = set(map(summary.part, files))
    if any(summary.is_whole(file) and not summary.part(file) for file in files):
        return []
    if files and len(summary.parts) <= 1 and not summary.is_cclf:
        return []  # One file may have been split since. Its total decides.
    wanted = [name for name, rows in summary.parts.items() if rows != 0 and name not in present]
    if summary.is_cclf:
        return [name for name in wanted if name in _CCLF_IN_USE]
    return wanted if summary.parts else [f"a file named {summary.path.stem}"]


def miscounted(delivered: Deliveries, rows: Mapping[Path, int]) -> list[InputError]:
    """`rows` are those of the files that were read to their end."""
    found = []
    for summary, files in delivered:
        for file in files:
            if file in rows and (stated := summary.rows(file)) not in (None, rows[file]):
                found.append(StatedRows(summary.path.name, stated or 0).error(file, rows[file]))
        # By their stems, since a part may be there in two formats.
        parts = {stem(file.name): rows.get(file) for file in files if not summary.is_whole(file)}
        held = sum(count or 0 for count in parts.values())
        unstated = any(summary.rows(file) is None for file in files)
        if unstated and None not in parts.values() and summary.total not in (None, held):
            total = StatedRows(summary.path.name, summary.total or 0, shared=True)
            found.append(total.error(summary.path.with_suffix(""), held))
    return found


def cut_short(
    delivered: Deliveries, files: Iterable[Path], seconds: float
) -> tuple[list[InputError], list[Path]]:
    """For `files` that there is no time to read: those with fewer lines than their stated rows,
    and those whose lines could not be counted in so many `seconds`."""
    stated = {file: summary for summary, covered in delivered for file in covered}
    found, uncounted, deadline = [], [], time.monotonic() + seconds
    for file in filter(stated.__contains__, files):
        rows = stated[file].rows(file)
        lines = _lines(file, deadline) if rows and _TEXT.fullmatch(file.name) else None
        if rows is None or lines is None:
            uncounted.append(file)
        elif lines < rows:
            cause = f"it has {lines:,} lines, but {stated[file].path.name} states {rows:,} rows"
            found.append(InputError(file, cause, "Copy all of it again."))
    return found, uncounted


def _lines(file: Path, deadline: float) -> int | None:
    with unpacked(file) as stream:
        block = stream.read(_BLOCK)
        end = b"\n" if b"\n" in block else b"\r"
        lengths = set(map(len, block.split(end)[:-1]))
        # Lines that are padded to one length, as CMS writes them, are counted by the file's size.
        if file.suffix.lower() not in (".gz", ".zip") and len(lengths) == 1:
            return -(-file.stat().st_size // (lengths.pop() + 1))
        lines, last = 0, end
        while block:
            if time.monotonic() > deadline:
                return None
            lines, last, block = lines + block.count(end), block[-1:], stream.read(_BLOCK)
    return lines + (last != end)
