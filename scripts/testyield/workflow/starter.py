"""Write settings as commented YAML, from the schema: the starter config of `testyield init`."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

import yaml

from testyield.workflow.config import Schema, is_section, schema

_WIDTH = 100
_STARTER = """\
# Settings for testyield. A study whose `path` is null runs on simulated data.
# Relative paths start at the folder that you run in. Put codes in quotes: "0450".
"""
_MORE = (
    "# These are the settings that most users need. `testyield init --all FILE` writes them all.\n"
)


def starter(everything: bool = False) -> str:
    """The general settings, the sections that name an input, and what a test is worth."""
    if everything:
        return _STARTER + commented_yaml(schema())
    general = {key: node for key, node in schema()["properties"].items() if not is_section(node)}
    return _STARTER + _MORE + commented_yaml({"properties": general | _inputs(schema())})


def _inputs(node: Schema) -> dict[str, Schema]:
    found = {}
    for key, child in node["properties"].items():
        if is_section(child) and {"path", "preset"} & child["properties"].keys():
            found[key] = child
        elif is_section(child) and (inner := _inputs(child)):
            found[key] = {**child, "properties": inner}
    return found


def commented_yaml(node: Schema) -> str:
    return "\n".join(_lines(node, "")) + "\n"


def _lines(section: Schema, indent: str) -> Iterator[str]:
    for position, (key, node) in enumerate(ordered(section)):
        if not indent or (position and is_section(node)):
            yield ""
        options = f" One of: {', '.join(map(inline, node['enum']))}." if "enum" in node else ""
        yield from _comment(node.get("description", "") + options, indent)
        for name, field in record_keys(node).items():
            yield from _comment(f"{name}: {field.get('description', '')}", indent, "  ")
        if is_section(node):
            yield f"{indent}{key}:"
            yield from _lines(node, f"{indent}  ")
        else:
            yield from _assignment(key, node.get("default"), indent)


def _comment(text: str, indent: str, inset: str = "") -> list[str]:
    first = f"{indent}# {inset}"
    return textwrap.wrap(text, _WIDTH, initial_indent=first, subsequent_indent=first + inset)


def _assignment(key: str, value: Any, indent: str) -> Iterator[str]:
    line = f"{indent}{inline(key)}: {inline(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list | dict):
        yield line
        return
    yield f"{indent}{inline(key)}:"
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _assignment(name, item, f"{indent}  ")
        return
    for item in value:
        line = f"{indent}  - {inline(item)}"
        if len(line) <= _WIDTH or not isinstance(item, dict):
            yield line
            continue
        inner = f"{indent}    "
        first, *rest = (line for key in item for line in _assignment(key, item[key], inner))
        yield from (f"{indent}  - {first.lstrip()}", *rest)


def inline(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{inline(key)}: {inline(item)}" for key, item in value.items()) + "}"
        )
    if isinstance(value, str) and value[:1].isdigit():
        return json.dumps(value)
    text = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=10_000)
    return text.strip()[1:-1]


def ordered(section: Schema) -> list[tuple[str, Schema]]:
    """Plain settings first, then the main study before the others."""
    offered = (item for item in section["properties"].items() if "deprecated" not in item[1])
    return sorted(offered, key=lambda item: (is_section(item[1]), item[0] != "testing"))


def record_keys(node: Schema) -> dict[str, Schema]:
    """The keys of each record in a list or mapping of records."""
    record = node.get("items") or node.get("additionalProperties")
    return dict(record.get("properties", {})) if isinstance(record, dict) else {}
