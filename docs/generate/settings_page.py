"""Write config.yaml and docs/configuration.md from the schema. `make reference` runs this."""

from collections.abc import Iterator
from pathlib import Path

from testyield.files import WORKFLOW, write_text
from testyield.workflow.config import Schema, is_section, schema, type_names
from testyield.workflow.starter import commented_yaml, inline, ordered, record_keys

_LONGEST_DEFAULT = 100
_MARKER = "<!-- `make reference` writes everything below from resources/schema/. -->\n"
_FULL = """\
# Every setting, at its default. Put your own in a file of their own and pass it with --configfile.
# `make reference` writes this file from resources/schema/.
"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_KINDS = {
    "object": "mapping",
    "array": "list",
    "string": "text",
    "integer": "whole number",
    "boolean": "`true` or `false`",
    "null": "`null`",
}


def generated() -> dict[Path, str]:
    """What each generated file should hold."""
    page = WORKFLOW / "docs" / "configuration.md"
    introduction = page.read_text(encoding="utf-8").partition(_MARKER)[0]
    return {
        WORKFLOW / "config.yaml": _FULL + commented_yaml(schema()),
        page: introduction + _MARKER + "\n".join(_tables(schema(), "")) + "\n",
    }


def _tables(section: Schema, name: str) -> Iterator[str]:
    level = "###" if "." in name else "##"
    yield f"\n{level} `{name}`" if name else "\n## General"
    if "description" in section:
        yield f"\n{section['description']}"
    plain = [(key, node) for key, node in ordered(section) if not is_section(node)]
    if plain:
        yield "\n| Key | Values | Default | Meaning |\n|---|---|---|---|"
    for key, node in plain:
        yield _row(key, node)
        joint = "[]." if "items" in node else ".NAME."
        yield from (_row(f"{key}{joint}{part}", field) for part, field in record_keys(node).items())
    for key, node in ordered(section):
        if is_section(node):
            yield from _tables(node, f"{name}.{key}".lstrip("."))


def _row(key: str, node: Schema) -> str:
    default = f"`{inline(node['default'])}`" if "default" in node else ""
    if len(default) > _LONGEST_DEFAULT:
        default = "see `config.yaml`"
    cells = (f"`{key}`", _values(node), default, node.get("description", ""))
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def _values(node: Schema) -> str:
    if "enum" in node:
        return ", ".join(f"`{inline(value)}`" for value in node["enum"])
    kinds = " or ".join(_KINDS.get(kind, kind) for kind in type_names(node))
    bounds = [f"{sign} {node[key]:,}" for key, sign in _BOUNDS.items() if key in node]
    each = _values(node["items"]) if "items" in node else ""
    return " ".join(filter(None, [kinds, " and ".join(bounds), each and f"(each: {each})"]))


if __name__ == "__main__":
    for path, text in generated().items():
        write_text(path, text)
