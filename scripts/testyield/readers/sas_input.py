"""The columns that a SAS program's INPUT statement reads. The program is never run."""

import re
from dataclasses import dataclass
from pathlib import Path

from testyield.errors import InputError

_QUOTED = r""""[^"]*"|'[^']*'"""
# A comment may hold an apostrophe, and a quoted path a semicolon.
_STATEMENT = re.compile(rf"\s*%?\*[^;]*;|((?:{_QUOTED}|[^;])*);")
_ITEM = re.compile(
    r"""\s*(?:@\s*(?P<at>\d+)\s+|\+\s*(?P<skip>\d+)\s+)?
    (?P<name>[A-Za-z_]\w*)(?![\w.])(?:\s*-\s*(?P<until>[A-Za-z_]\w*))?\s*[:&?~\s]*
    (?:(?P<informat>\$?(?:[A-Za-z_](?:\w*?[A-Za-z_])?)?)(?P<width>\d*)\.(?P<decimals>\d*)
    |\$?\s*(?P<first>\d+)(?:\s*-\s*(?P<last>\d+))?(?:\s+\.(?P<implied>\d+))?(?![\w.])
    |\$\s*(?P<text_width>\d+)\.|\$)?""",
    re.VERBOSE,
)
# These store numbers as bytes, not as digits.
_BINARY = re.compile(r"(s370f)?(pd|ib|pib|rb|zd|pk)|\$?(ebcdic|hex)", re.IGNORECASE)


@dataclass(frozen=True)
class LayoutColumn:
    """In a fixed-width file it has a `width` and a `start`, counted from 0. A number without a
    decimal point has so many `decimals`."""

    name: str
    start: int = 0
    width: int = 0
    decimals: int = 0

    @property
    def end(self) -> int:
        return self.start + self.width


@dataclass(frozen=True)
class Statement:
    """An INPUT statement's `items`, with the file that its INFILE names."""

    file: str
    delimited: bool
    items: str


def statements(program: str) -> list[Statement]:
    """Those that read a file from its first line, which so has no header."""
    found, references, infile = [], {}, ""
    program = re.sub(r"/\*.*?\*/", " ", program, flags=re.DOTALL)
    for statement in _STATEMENT.findall(program[: program.rfind(";") + 1]):
        word, rest = [*statement.split(None, 1), "", ""][:2]
        if word.lower() == "filename" and (path := re.search(_QUOTED, rest)):
            references[rest.split()[0].lower()] = path[0][1:-1]
        elif word.lower() == "infile":
            infile = rest
        elif word.lower() == "input" and infile:
            quoted = re.match(_QUOTED, infile)
            file = quoted[0][1:-1] if quoted else references.get(infile.split()[0].lower(), "")
            settings = re.sub(_QUOTED, " ", infile).lower()
            if not re.search(r"firstobs\s*=\s*(?!1\b)", settings):
                delimited = bool(re.search(r"\b(dsd|dlm|delimiter)\b", settings))
                found.append(Statement(file, delimited, rest.strip()))
            infile = ""
    return found


def columns(program: Path, statement: Statement) -> list[LayoutColumn]:
    found: list[LayoutColumn] = []
    done = pointer = 0
    while done < len(statement.items):
        item = _ITEM.match(statement.items, done)
        if not item or _BINARY.fullmatch(item["informat"] or ""):
            raise _too_hard(program, len(found))
        done = item.end()
        if statement.delimited:
            found += map(LayoutColumn, _names(item["name"], item["until"]))
            continue
        pointer = int(item["at"]) - 1 if item["at"] else pointer + int(item["skip"] or 0)
        width = int(item["width"] or item["text_width"] or 0)
        if item["first"]:
            pointer = int(item["first"]) - 1
            width = int(item["last"] or item["first"]) - pointer
        if width < 1 or pointer < 0 or item["until"] or ":" in item[0]:
            raise _too_hard(program, len(found))
        decimals = int(item["decimals"] or item["implied"] or 0)
        found.append(LayoutColumn(item["name"], pointer, width, decimals))
        pointer += width
    if not found:
        raise _too_hard(program, 0)
    return found


def _names(first: str, last: str | None) -> list[str]:
    """DX1-DX12 stands for twelve."""
    low, high = (re.fullmatch(r"(\w*?)(\d+)", name) for name in (first, last or ""))
    if not (low and high):
        return [first]
    return [f"{low[1]}{n:0{len(low[2])}}" for n in range(int(low[2]), int(high[2]) + 1)]


def _too_hard(program: Path, done: int) -> InputError:
    cause = f"after {done} columns, its INPUT statement is not plain names, positions and widths"
    return InputError(program, cause, "Give the columns in reading.names.")
