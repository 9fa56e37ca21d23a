"""What names the columns of a file without a header: the setting `reading.names`, the File Transfer
Summary (.fts) that CMS sends with it, a SAS read-in program beside it, or its standard name.

The Snakefile calls this, so it imports little.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import yaml

from testyield.errors import InputError
from testyield.files import RESOURCES
from testyield.readers import sas_input
from testyield.readers.columns import Options
from testyield.readers.sas_input import LayoutColumn
from testyield.readers.summaries import PART, description_text, stem, summary_of

_PLACED = re.compile(r"(.*\S)\s+(\d+)\s*-\s*(\d+)")
_PROGRAM = r"([_.-]?read(_?in)?)?([_.-]?v\d)?"


@dataclass(frozen=True)
class Description:
    """`source` names it in messages. With `whole_line`, a line holds nothing but its `columns`."""

    source: str
    columns: Sequence[LayoutColumn]
    whole_line: bool = False


@dataclass(frozen=True)
class StatedRows:
    """The rows that a summary states: of one file or, if `shared`, of all its numbered parts."""

    source: str
    rows: int
    shared: bool = False

    def error(self, path: Path, found: int) -> InputError:
        holder = "its numbered parts hold" if self.shared else "it holds"
        cause = f"{holder} {found:,} rows, but {self.source} states {self.rows:,}"
        remedy = "Copy all of it again. If rows were changed on purpose, correct that number there."
        return InputError(path, cause, remedy)


def describe(path: Path, options: Options) -> Description | None:
    if given := given_names(path, (options or {}).get("names", {})):
        return Description("reading.names", _placed(given, path))
    if (summary := summary_of(path)) and not summary.is_cclf:
        return Description(summary.path.name, summary.columns(), whole_line=True)
    if programs := _programs(path):
        program, statement = programs[0]
        return Description(program.name, sas_input.columns(program, statement))
    if path.name.count(".") > 2:
        standard = yaml.safe_load((RESOURCES / "records.yaml").read_bytes())
        if given := given_names(path, standard):
            return Description("CMS's layout for a file of this name", _placed(given, path))
    return None


def description_files(path: Path) -> list[Path]:
    """The files that `describe` and `stated_rows` may read."""
    summary = summary_of(path)
    programs = _programs(path)[:1] if not summary or summary.is_cclf else []
    return ([summary.path] if summary else []) + [program for program, _ in programs]


def given_names(path: Path, names: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """The entries of `reading.names` for this file."""
    whole = path.absolute()
    return {key: value for key, value in names.items() if key == path.name or whole.match(key)}


def stated_rows(path: Path) -> StatedRows | None:
    if not (summary := summary_of(path)):
        return None
    if (rows := summary.rows(path)) is not None:
        return StatedRows(summary.path.name, rows)
    return None if summary.total is None else StatedRows(summary.path.name, summary.total, True)


def _placed(entries: Mapping[str, Sequence[str]], path: Path) -> list[LayoutColumn]:
    """The columns of the first entry. Each is a name, or in a fixed-width file a name and its
    positions: BENE_ID 1-15."""
    names = next(iter(entries.values()))
    places = [_PLACED.fullmatch(name.strip()) for name in names]
    if not any(places):
        return [LayoutColumn(name.strip()) for name in names]
    columns = []
    for name, place in zip(names, places, strict=True):
        if not place or not 0 < int(place[2]) <= int(place[3]):
            cause = f"'{name}' in reading.names lacks a first and a last position, counted from 1"
            raise InputError(path, cause, "Write each column as BENE_ID 1-15, or none so.")
        columns.append(LayoutColumn(place[1], int(place[2]) - 1, int(place[3]) - int(place[2]) + 1))
    return columns


def _programs(path: Path) -> list[tuple[Path, sas_input.Statement]]:
    """Those that read a file of this name, or else are named after it. The program for SAS 8 comes
    before that for SAS 6, whose names are cut short."""
    stems = {stem(path.name), PART.sub("", stem(path.name))}
    reading, named = [], []
    for program in sorted(path.parent.glob("*.[sS][aA][sS]"), reverse=True):
        statements = sas_input.statements(description_text(program)) if program.is_file() else []
        for statement in statements:
            if PureWindowsPath(statement.file).stem.lower() in stems:
                reading.append((program, statement))
            elif len(statements) == 1 and any(
                re.fullmatch(re.escape(own) + _PROGRAM, program.stem.lower()) for own in stems
            ):
                named.append((program, statement))
    return reading + named
