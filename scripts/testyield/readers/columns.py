"""What a study asks of a table, and which of the file's columns answers."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from testyield.errors import InputError, did_you_mean
from testyield.files import StrPath

Kind = Literal["id", "text", "code", "flag", "number", "count", "date", "covariate"]
When = Literal["day", "year", "birth"]
Options = Mapping[str, Any] | None
TEXT_KINDS = ("id", "text", "code")


@dataclass(frozen=True)
class Field:
    """A column to read. `setting` is the config key that names it, for messages.

    A field that is not `required` is left out of the result if the file lacks it. An empty value
    is an error unless `missing_ok`; a covariate may always be missing.

    In an id or text, 23.0 is "23". A code keeps its point, for 415.0 is not 415. Give `lengths`,
    the shortest and longest valid code, to refuse codes that have lost leading zeros: digits that
    fall short, and any code stored as a number unless all codes are equally long.

    `when` says what a date is of. A bare year will do for a `year` or a `birth`, and counts as its
    1 July. A placeholder such as 9999-12-31 is missing, unless the field is `open_ended`.
    """

    name: str
    kind: Kind
    setting: str = ""
    required: bool = True
    missing_ok: bool = False
    lengths: tuple[int, int] | None = None
    when: When = "day"
    open_ended: bool = False


@dataclass(frozen=True)
class Spelling:
    """How one column writes what could be read in two ways. What is blank is not accepted."""

    mark: str = ""
    order: str = ""
    epoch: str = ""


def setting(options: Options, key: str) -> str:
    """One of the `reading` settings, or blank if it is left to the reader."""
    value = (options or {}).get(key, "auto")
    return "" if value == "auto" else str(value)


def listed(options: Options, key: str, name: str) -> bool:
    """Whether a column is in one of the `reading` settings that list columns."""
    return fold(name) in map(fold, (options or {}).get(key, ()))


def fold(name: str) -> str:
    """The form in which names are compared: case and stray spaces do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def positions(path: StrPath, names: Sequence[str], fields: Sequence[Field]) -> dict[Field, int]:
    """Where in `names` each field is. A name that occurs twice is refused only if it is needed."""
    known: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        known.setdefault(fold(name), []).append(column)
    known.pop("", None)
    found = {}
    for field in _distinct(path, fields):
        columns = known.get(fold(field.name), [])
        if not columns and field.required:
            # Stata and SAS turn the spaces in a name into underscores.
            spaced = fold(field.name).replace("_", " ")
            columns = [c for name in known if name.replace("_", " ") == spaced for c in known[name]]
        if len(columns) > 1:
            cause = f"columns {columns[0] + 1} and {columns[1] + 1} are both named '{field.name}'"
            raise InputError(path, cause, "Rename or remove one of them.", "header")
        if columns:
            found[field] = columns[0]
        elif field.required:
            # Without a header, the first row stands in for one, and may hold ids.
            words = {w: names[at[0]] for w, at in known.items() if sum(map(str.isdigit, w)) <= 4}
            guess = did_you_mean(fold(field.name), words)
            remedy = f"{guess}Correct {field.setting or 'the header'}."
            raise InputError(path, f"there is no column '{field.name}'", remedy)
    return found


def _distinct(path: StrPath, fields: Sequence[Field]) -> list[Field]:
    """Two settings may name one column, unless they would read it differently."""
    chosen: dict[str, Field] = {}
    for field in fields:
        other = chosen.setdefault(field.name, field)
        if field.kind != other.kind and {field.kind, other.kind} != {"id", "text"}:
            uses = " and as ".join(f"{f.setting or 'a field'} ({f.kind})" for f in (other, field))
            remedy = "Remove it from one of them, or give the file a copy under another name."
            raise InputError(path, f"it is used both as {uses}", remedy, f"column '{field.name}'")
        if other.missing_ok and not field.missing_ok:
            chosen[field.name] = field
    return list(chosen.values())
