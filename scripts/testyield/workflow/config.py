"""Merge, complete and check the configuration against the schema in `resources/schema/`."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from testyield.errors import InputError, did_you_mean
from testyield.files import RESOURCES, StrPath

Schema = dict[str, Any]
SOURCE = "The configuration"
LOADER = yaml.CSafeLoader
_WORDS = {"null": None, "true": True, "false": False}
_TYPES = {
    "object": "a mapping",
    "array": "a list",
    "string": "text (put codes and numbers in quotes)",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "null": "null",
}


class SettingError(InputError):
    """A fault in the setting that the parts of `key` lead to."""

    def __init__(self, key: Iterable[Any], cause: str, remedy: str):
        self.key = tuple(key)
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.key)
        super().__init__(SOURCE, cause, remedy, f"key {dotted[1:]}")


def read_yaml(path: StrPath) -> Any:
    return yaml.load(Path(path).read_bytes(), LOADER)


@cache
def schema() -> Schema:
    """The whole schema. The file `a.b.yaml` describes the key `a.b`."""
    folder = RESOURCES / "schema"
    root: Schema = read_yaml(folder / "root.yaml")
    parts = [path for path in folder.glob("*.yaml") if path.stem != "root"]
    for path in sorted(parts, key=lambda part: part.stem.split(".")):
        *parents, key = path.stem.split(".")
        node = root
        for parent in parents:
            node = node["properties"][parent]
        node["properties"][key] = read_yaml(path)
    return root


def resolve(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that result from laying each of `layers` over the defaults, in order.

    Sections merge key by key. Lists, and mappings whose keys are the user's own, are replaced.
    """
    merged: Any = {}
    for layer in layers:
        merged = _merge(merged, layer, schema())
    settings: dict[str, Any] = _complete(merged, schema(), ())
    for error in Draft202012Validator(schema()).iter_errors(settings):
        raise _refusal(error)
    return settings


def resolve_keywords(study: str, table: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The settings for a call from Python, whose flat `keywords` are general settings, keys of
    the `study`, and keys of its input `table` other than the path."""
    top, own = schema()["properties"], dict(keywords)
    columns = top[study]["properties"][table]["properties"]
    shared: tuple[str, ...] = ("seed", "min_cell", "reading")
    general = {key: own.pop(key) for key in shared if key in own}
    roles = {key: own.pop(key) for key in columns if key in own and key != "path"}
    known = {**top[study]["properties"], **columns, **dict.fromkeys(general)}
    for key in own.keys() - top[study]["properties"].keys():
        raise _unknown(key, known, (study,))
    return resolve({**general, study: own}, {study: {table: roles}})


def is_section(node: Schema) -> bool:
    return "properties" in node and node.get("type") == "object"


def _merge(old: Any, new: Any, node: Schema) -> Any:
    if not (is_section(node) and isinstance(old, Mapping)):
        return new
    if not isinstance(new, Mapping):
        return old if new is None else new
    known = node["properties"]
    return {**old, **{key: _merge(old.get(key), new[key], known.get(key, {})) for key in new}}


def _complete(value: Any, node: Schema, path: tuple[Any, ...]) -> Any:
    """Fill in defaults, refuse unknown keys, and read numbers that YAML left as text."""
    if hasattr(value, "tolist"):  # An array or a number of NumPy's or pandas', from a notebook.
        value = value.tolist()
    if isinstance(value, date):  # YAML reads 2024-07-01 so, unless it is in quotes.
        value = value.isoformat()[:10]
    if value is None and is_section(node):
        value = {}
    if isinstance(value, Mapping) and "properties" in node:
        known = node["properties"]
        for key in value:
            if key not in known:
                raise _unknown(key, known, path)
        given = {
            key: value[key] if key in value else copy.deepcopy(child.get("default"))
            for key, child in known.items()
            if key in value or "default" in child or is_section(child)
        }
        return {key: _complete(item, known[key], (*path, key)) for key, item in given.items()}
    if isinstance(value, Mapping):
        child = node.get("additionalProperties", {})
        return {key: _complete(item, child, (*path, key)) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_complete(item, node.get("items", {}), (*path, i)) for i, item in enumerate(value)]
    value = _from_text(value, type_names(node)) if isinstance(value, str) else value
    if isinstance(value, float) and not math.isfinite(value):
        raise SettingError(path, f"{value} is not a finite number", "Correct it.")
    is_whole = isinstance(value, float) and value.is_integer()
    return int(value) if is_whole and type_names(node) == ["integer"] else value


def type_names(node: Schema) -> list[str]:
    kinds = node.get("type", [])
    return [kinds] if isinstance(kinds, str) else kinds


def _from_text(text: str, kinds: list[str]) -> Any:
    word = text.lower()
    if word in _WORDS and ("null" if word == "null" else "boolean") in kinds:
        return _WORDS[word]
    if "number" in kinds or "integer" in kinds:
        try:
            number = float(text)
        except ValueError:
            return text
        return int(number) if number.is_integer() else number
    return text


def _unknown(key: Any, known: Iterable[str], path: tuple[Any, ...]) -> InputError:
    word, keys = str(key).lower(), list(known)
    elsewhere = [name for name in _keys(schema()) if f".{name}".endswith(f".{word}")]
    guess = did_you_mean(word, keys, cutoff=0.8)
    if not guess and len(elsewhere) == 1 and "." not in word:
        guess = did_you_mean(word, elsewhere, cutoff=0)
    guess = guess or did_you_mean(word, keys, cutoff=0.5)
    remedy = f"{guess}The keys here are: {', '.join(keys)}."
    return SettingError((*path, str(key)), "there is no such key", remedy)


def _keys(section: Schema) -> Iterator[str]:
    for key, node in section["properties"].items():
        yield key
        yield from (f"{key}.{inner}" for inner in (_keys(node) if is_section(node) else ()))


def _refusal(error: ValidationError) -> InputError:
    node: Any = error.schema
    cause = error.message
    if error.validator == "type":
        cause = (
            f"{error.instance!r} is not {' or '.join(_TYPES[kind] for kind in type_names(node))}"
        )
    elif error.validator in ("anyOf", "pattern", "not"):
        cause = f"{error.instance!r} is not allowed"
    remedy = f"Correct it. {node.get('description', '')}".strip()
    return SettingError(error.absolute_path, cause, remedy)
