"""Layouts say which column holds each field, and what its values mean. They are data, in YAML."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import yaml

from testyield.errors import InputError, did_you_mean
from testyield.files import RESOURCES
from testyield.readers.columns import Kind, fold

_KNOWN = yaml.safe_load((RESOURCES / "claims_fields.yaml").read_bytes())
FIELDS: dict[str, Kind] = {key: kind for kind, keys in _KNOWN["kinds"].items() for key in keys}
ROLES: dict[str, dict[str, Any]] = _KNOWN["roles"]
SETTING = "testing.claims.layout"
_SECTIONS = ("columns", "values", "first_dates", "flags", "keep", "skip")
# A crosswalk's names. In a claims file they stand in for no other column.
_TOO_GENERAL = ("npi", "upin")

Names = dict[str, tuple[str, ...]]
# A field's columns by their number: a line's slot, a diagnosis's position or a month. 0 is none.
# The first of each list is the column, and the others fill its blanks.
Numbered = dict[int, list[str]]


@dataclass(frozen=True)
class ClaimsLayout:
    """Each field has several possible names. The first that a file holds is used, and the others
    fill its blanks, unless the user has `mapped` the field.

    `keep` and `skip` give a column's values whose rows alone are read, or are not. A file with the
    column `signature` has this layout. With `timeless_people`, a person's row holds for all years.
    """

    title: str = "Your layout"
    columns: Names = field(default_factory=dict)
    values: Names = field(default_factory=dict)
    first_dates: Names = field(default_factory=dict)
    flags: Names = field(default_factory=dict)
    keep: Names = field(default_factory=dict)
    skip: Names = field(default_factory=dict)
    exact_dates_from: int | None = None
    signature: str = ""
    timeless_people: bool = False
    mapped: frozenset[str] = frozenset()


def find(names: Names, header: Sequence[str]) -> dict[str, Numbered]:
    """The columns of `header` that answer to each entry of `names`."""
    folded = {_key(column): column for column in header}
    found: dict[str, Numbered] = {}
    for key, patterns in names.items():
        for pattern in dict.fromkeys(map(_key, patterns)):
            if "{n}" not in pattern:
                if pattern in folded and not (pattern in _TOO_GENERAL and 0 in found.get(key, ())):
                    found.setdefault(key, {}).setdefault(0, []).append(folded[pattern])
                continue
            numbered = re.compile(r"0*([1-9]\d*)".join(map(re.escape, pattern.split("{n}"))))
            for name, column in folded.items():
                if hit := numbered.fullmatch(name):
                    found.setdefault(key, {}).setdefault(int(hit[1]), []).append(column)
    return found


def column_named(name: str, header: Sequence[str]) -> str | None:
    return next((column for column in header if _key(column) == _key(name)), None)


@cache
def _key(name: str) -> str:
    return fold(name).replace(" ", "_")


def candidates(setting: str | Mapping[str, Any]) -> list[ClaimsLayout]:
    """The layouts that a file may have, given the setting. A layout with a signature has rows
    that must not count, so the user's own is also laid over each of those."""
    if isinstance(setting, Mapping):
        signed = [{**setting, "extends": name} for name in _names() if built_in(name).signature]
        own, *others = (_build(entry) for entry in (setting, *signed))
        mapped = frozenset(setting.get("columns") or ())
        return [replace(layout, mapped=mapped) for layout in (replace(own, signature=""), *others)]
    names = _names() if setting == "auto" else [setting]
    return [replace(built_in(name), signature="") for name in names]


@cache
def built_in(name: str) -> ClaimsLayout:
    if name not in _names():
        raise _unknown("layout", name, _names())
    return _build(yaml.safe_load((RESOURCES / "layouts" / f"{name}.yaml").read_bytes()))


@cache
def _names() -> list[str]:
    """The layouts that others extend come first, so that they win a tie."""
    texts = {path.stem: path.read_text("utf-8") for path in RESOURCES.glob("layouts/*.yaml")}
    extended = {name for name in texts if any(f"extends: {name}" in t for t in texts.values())}
    return sorted(extended) + sorted(texts.keys() - extended)


def _build(entry: Mapping[str, Any]) -> ClaimsLayout:
    """Column names are tried before those of the layout extended. Values and filters replace its
    own, and so does the name of `patient`, which tells one layout from another."""
    keys = ("title", "extends", "exact_dates_from", "signature", "timeless_people", *_SECTIONS)
    for key in entry:
        if key not in keys:
            raise _unknown("key", key, keys)
    parent = built_in(str(entry["extends"])) if entry.get("extends") else ClaimsLayout()
    sections: dict[str, Any] = {}
    for section in _SECTIONS:
        inherited: Names = getattr(parent, section)
        own = _section(entry, section)
        if section not in ("values", "keep", "skip"):
            for key in own.keys() - {"patient"}:
                own[key] += inherited.get(key, ())
        sections[section] = inherited | own
    year = entry.get("exact_dates_from", parent.exact_dates_from)
    if year is not None and type(year) is not int:
        raise _refusal("exact_dates_from is not a year", "Correct it.")
    return ClaimsLayout(
        str(entry.get("title", ClaimsLayout.title)),
        **sections,
        exact_dates_from=year,
        signature=str(entry.get("signature", parent.signature)),
        timeless_people=bool(entry.get("timeless_people", parent.timeless_people)),
    )


def _section(entry: Mapping[str, Any], section: str) -> Names:
    given = entry.get(section) or {}
    if not isinstance(given, Mapping):
        raise _refusal(f"{section} is not a mapping", "See resources/layouts/ccw.yaml.")
    known = {"columns": tuple(FIELDS), "values": _KNOWN["meanings"]}.get(section)
    names = {}
    for key, items in given.items():
        if known and key not in known:
            raise _unknown(f"entry of {section}", key, known)
        names[key] = tuple(items) if isinstance(items, list) else (items,)
        if not all(isinstance(item, str) for item in names[key]):
            raise _refusal(f"{section}.{key} is not text", "Put it in quotes.")
    return names


def _unknown(what: str, name: Any, known: Sequence[str]) -> InputError:
    guess = did_you_mean(str(name).lower(), list(known))
    return _refusal(f"there is no {what} '{name}'", f"{guess}There are: {', '.join(known)}.")


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError("The configuration", cause, remedy, f"key {SETTING}")
