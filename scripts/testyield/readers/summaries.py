"""The summary that CMS sends with a delivery: which files it has, and how many rows each holds.

CCW sends a File Transfer Summary (.fts) for each extract, which may come in parts. The Claim and
Claim Line Feed (CCLF) sends its file 0 each month. The Snakefile calls this, so it imports little.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from testyield.errors import InputError
from testyield.readers.sas_input import LayoutColumn

PART = re.compile(r"_\d{3}$")
_MOST_BYTES = 2**21
_COUNT = r"(\d[\d,]*)"
# P.A1234.ACO.ZC5Y24.D240115.T1234567: the recipient, the file's number, the year and day, the time.
_CCLF = re.compile(r"(.*?)\.?ACO\.ZC([0-9AB])(\w*\.D\d{6})\.(T\d+)(\..*)?", re.IGNORECASE)
_CCLF_ROW = re.compile(rf"^\s*CCLF([1-9AB])\s*\|[^|\n]*\|\s*{_COUNT}\s*\|", re.MULTILINE)
_FILE_NAMES = re.compile(r"Actual File Name:(.*(?:\n[ \t]*[^\s:]+\.\w+(?![^\n]*:).*)*)", re.I)
_FILE_NAME = re.compile(rf"(\S+\.\w+)(?:\s*\({_COUNT}\s+Rows\))?", re.IGNORECASE)
_DATA_FILE = re.compile(rf"Data File:\s*(\S+)\s+Rows:\s*{_COUNT}", re.IGNORECASE)
_PLACED_COLUMN = re.compile(
    r"^[ \t]*(\d+)[ \t]+(\w+)[ \t]+(?:\w*[ \t]+)?(?:CHAR|NUM|DATE)"
    r"[ \t]+(\d+)[ \t]+(\d+)(?:\.(\d*))?(?!\S)",
    re.MULTILINE | re.IGNORECASE,
)
_CSV_COLUMN = re.compile(r"^[ \t]*(\d+)[ \t]+(\w+)[ \t]+(?:CHAR|NUM|DATE)\b", re.M | re.I)


@dataclass(frozen=True)
class DeliverySummary:
    """`parts` are the files that it lists, each with its rows if those are stated. `total` is the
    rows of all."""

    path: Path
    text: str
    parts: Mapping[str, int | None]
    total: int | None = None

    @property
    def is_cclf(self) -> bool:
        return bool(_CCLF.fullmatch(self.path.name))

    def part(self, file: Path) -> str | None:
        """Which of the `parts` the file is. It may since have been packed or converted, or renamed
        together with the summary."""
        if own := _CCLF.fullmatch(self.path.name):
            other = _CCLF.fullmatch(file.name)
            same = other and other.group(1, 3) == own.group(1, 3)
            name = f"CCLF{other[2].upper()}" if other and same else None
            return name if name in self.parts else None
        for name in self.parts:
            number = PART.search(stem(name))
            renamed = stem(self.path.name) + (number[0] if number else "")
            if stem(file.name) == stem(name):
                return name
            if stem(file.name) == renamed and (number or len(self.parts) == 1):
                return name
        return None

    def is_whole(self, file: Path) -> bool:
        """Whether the file stands for all the parts, as it does after they were joined."""
        return not self.is_cclf and stem(file.name) == stem(self.path.name)

    def covers(self, file: Path) -> bool:
        numbered = not self.is_cclf and PART.sub("", stem(file.name)) == stem(self.path.name)
        return numbered or self.is_whole(file) or self.part(file) is not None

    def rows(self, file: Path) -> int | None:
        """The rows that it states for this file alone."""
        name = self.part(file)
        if name and self.parts[name] is not None:
            return self.parts[name]
        return self.total if self.is_whole(file) or (name and len(self.parts) == 1) else None

    def columns(self) -> list[LayoutColumn]:
        """Those of an .fts. For a comma-separated extract they have no positions."""
        is_csv = re.search(r"(Format|Type):\s*Comma-Separated", self.text, re.IGNORECASE)
        rows = (_CSV_COLUMN if is_csv else _PLACED_COLUMN).findall(self.text)
        stated = _number(self.text, "Columns in File") or len(rows)
        remedy = "Copy it again, or give the columns in reading.names."
        if not rows:
            cause = "it has no table of columns, each with a name, a type, a start and a width"
            raise InputError(self.path, cause, remedy)
        if [int(row[0]) for row in rows] != list(range(1, stated + 1)):
            cause = f"its table does not list the columns 1 to {stated}: {len(rows)} can be read"
            raise InputError(self.path, cause, remedy)
        if is_csv:
            return [LayoutColumn(name) for _, name in rows]
        columns: list[LayoutColumn] = []
        for number, name, start, width, decimals in rows:
            if int(start) <= (columns[-1].end if columns else 0) or not int(width):
                cause = f"column {number} has no width, or begins before the one above it ends"
                raise InputError(self.path, cause, remedy)
            columns.append(LayoutColumn(name, int(start) - 1, int(width), int(decimals or 0)))
        return columns


def is_summary(path: Path) -> bool:
    cclf = _CCLF.fullmatch(path.name)
    return cclf[2] == "0" if cclf else bool(re.search(r"\.fts(\.gz|\.zip)?$", path.name.lower()))


def summary_of(file: Path) -> DeliverySummary | None:
    """The summary beside the file that covers it."""
    beside = [path for path in sorted(file.parent.iterdir()) if is_summary(path) and path.is_file()]
    return covering(file, (read_summary(path) for path in beside if path.name[0] != "."))


def covering(file: Path, summaries: Iterable[DeliverySummary]) -> DeliverySummary | None:
    """Of several, such as two feeds of one day, the one whose name is most like the file's."""
    time = found[4] if (found := _CCLF.fullmatch(file.name)) else None

    def likeness(summary: DeliverySummary) -> tuple[bool, bool]:
        return summary.is_whole(file), bool(time and time in summary.path.name)

    fitting = (s for s in summaries if s.path.parent == file.parent and s.covers(file))
    return max(fitting, key=likeness, default=None)


def read_summary(path: Path) -> DeliverySummary:
    return _parsed(path, description_text(path))


def description_text(path: Path) -> str:
    """Only its ASCII matters."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as stream:
            return stream.read(_MOST_BYTES)
    except PermissionError:
        raise InputError(path, "you may not read it", "Ask its owner for access.") from None


def stem(name: str) -> str:
    """A file's name in lower case, without its format and packing."""
    return Path(re.sub(r"\.(gz|zip)$", "", name.lower())).stem


@lru_cache(maxsize=1024)
def _parsed(path: Path, text: str) -> DeliverySummary:
    if _CCLF.fullmatch(path.name):
        files = {f"CCLF{n}": _int(rows) for n, rows in _CCLF_ROW.findall(text)}
        return DeliverySummary(path, text, files)
    names = _FILE_NAMES.search(text)
    listed = _FILE_NAME.findall(names[1] if names else "") + _DATA_FILE.findall(text)
    parts = {name: _int(rows) if rows else None for name, rows in listed}
    total = parts.pop("total", _number(text, "Exact File Quantity (Rows)"))
    if total is None and parts and None not in parts.values():
        total = sum(rows or 0 for rows in parts.values())
    return DeliverySummary(path, text, parts, total)


def _number(text: str, key: str) -> int | None:
    found = re.search(rf"{re.escape(key)}\s*:[ \t]*{_COUNT}", text, re.IGNORECASE)
    return _int(found[1]) if found else None


def _int(digits: str) -> int:
    return int(digits.replace(",", ""))
