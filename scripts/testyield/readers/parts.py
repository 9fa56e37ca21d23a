"""Which files make up a table that is given as a file, a folder, a pattern or a list of these.

The Snakefile calls this, so it imports little.
"""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.known import KNOWN, any_of

if TYPE_CHECKING:
    import pandas as pd

TablePath = StrPath | Sequence[StrPath]
# The key in a DataFrame's `attrs` under which it lists its files, each with its number of rows.
FILE_ROWS = "testyield_file_rows"

_HIDDEN = (".", "_", "~$")


def entries(path: TablePath) -> list[StrPath]:
    return [path] if isinstance(path, str | os.PathLike) else list(path)


def described(path: TablePath) -> str:
    """The table's name in a message."""
    first, *others = entries(path) or ["The list of files"]
    if not others:
        return str(first)
    return f"{first} and {others[0] if len(others) == 1 else f'{len(others)} more'}"


def table_files(path: TablePath) -> list[Path]:
    """A list keeps its order; the files of a folder or a pattern are in the order of their names.
    A name that exists is never taken for a pattern."""
    files = [file for entry in entries(path) for file in _files(entry)]
    if not files:
        raise InputError(described(path), "it is empty", "Name at least one file.")
    seen: set[Path] = set()
    for file in files:
        if file.resolve() in seen:
            cause = "it is among the table's files twice, so its rows would count twice"
            raise InputError(file, cause, "Name it once.")
        seen.add(file.resolve())
    return files


def table_inputs(path: TablePath | None) -> list[str]:
    """The files on which a table depends. If they cannot be told, the step that reads it is left
    to say why: a target that does not need the table must still run."""
    given = list(map(str, entries(path or [])))
    with suppress(InputError):
        if not all(Path(entry).is_file() for entry in given):
            return list(map(str, table_files(given)))
    return given


def partition(file: Path) -> dict[str, str | None]:
    """The columns that Spark, Arrow and DuckDB store as folders: year=2015/part-0.parquet."""
    pairs = (unquote(name).split("=", 1) for name in file.parent.parts if "=" in name)
    return {key: None if value == "__HIVE_DEFAULT_PARTITION__" else value for key, value in pairs}


def data_row(table: "pd.DataFrame", row: int) -> str:
    """For a message: where the user finds a `row`, counted from 0, of what `read_table` gave."""
    for path, rows in table.attrs.get(FILE_ROWS, ()):
        if row < rows:
            return f"data row {row + 1} of {path}"
        row -= rows
    return f"data row {row + 1}"


def is_companion(name: str) -> bool:
    """Whether a file is of a kind that comes with tables: notes, programs, checksums."""
    return bool(re.fullmatch(any_of("companions"), name, re.IGNORECASE))


def _files(entry: StrPath) -> list[Path]:
    try:
        if Path(entry).is_dir():
            if found := list(_below(Path(entry), set())):
                return found
            raise InputError(entry, "this folder holds no table", "Correct the path.")
        if Path(entry).exists():
            return [Path(entry)]
        if not re.search(r"[*?\[]", str(entry)):
            raise InputError(entry, "there is no such file", "Correct the path.")
        return _matching(str(entry))
    except PermissionError as error:
        remedy = "Ask its owner for access."
        raise InputError(error.filename or entry, "you may not read it", remedy) from None


def _matching(pattern: str) -> list[Path]:
    # A folder that exists is no pattern either, though its name be "data [2015]".
    start = next((parent for parent in Path(pattern).parents if parent.is_dir()), Path())
    rest = str(Path(pattern).relative_to(start))
    found: list[Path] = []
    for name in sorted(glob.glob(rest, root_dir=start, recursive=True)):  # noqa: PTH207
        match = start / name
        for folder in Path(name).parents:
            _refuse_unfit(start / folder)
        if any(part.startswith(_HIDDEN) and part[0] != rest[0] for part in Path(name).parts):
            continue
        if match.is_dir():
            found += _below(match, set())
        elif not is_companion(match.name):
            found.append(match)
    if not found:
        remedy = "Correct the path. In a pattern, * stands for any characters and ? for one."
        raise InputError(pattern, "no table has this name or matches it", remedy)
    return list(dict.fromkeys(found))


def _below(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    _refuse_unfit(folder)
    for path in sorted(folder.iterdir()):
        if path.name.startswith(_HIDDEN) and "=" not in path.name:
            continue
        if path.is_dir():
            yield from _below(path, seen)
        elif not path.exists():
            raise InputError(path, "it is a link to nothing", "Mend the link, or remove it.")
        elif not is_companion(path.name):
            yield path


def _refuse_unfit(folder: Path) -> None:
    for kind, mark in KNOWN["versioned_tables"].items():
        if any(folder.glob(mark)):
            cause = f"it is {kind} table, whose folder also holds deleted or replaced rows"
            raise InputError(folder, cause, "Export the table as plain Parquet.")
    if (folder / "_temporary").exists():
        cause = "the job that writes it has not finished, for it holds a folder _temporary"
        raise InputError(folder, cause, "Wait for the job, or export the table again.")
