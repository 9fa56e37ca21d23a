"""Refuse YAML that would take endless time or memory to go through, before it is loaded."""

from dataclasses import dataclass

import yaml

from testyield.errors import InputError
from testyield.files import StrPath

DEEPEST = 50
MOST_REPEATED = 1_000_000  # characters


@dataclass
class _Value:
    """Its characters and levels, with each alias written out."""

    anchor: str | None = None
    size: int = 1
    depth: int = 0


def refuse_endless(text: str | bytes, source: StrPath) -> None:
    named: dict[str | None, _Value] = {}
    enclosing, repeated = [_Value()], 0
    for event in yaml.parse(text, yaml.CSafeLoader):
        value, cause = _Value(size=0), ""
        if isinstance(event, yaml.CollectionStartEvent):
            enclosing.append(_Value(event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            value = enclosing.pop()
            named[value.anchor] = value
        elif isinstance(event, yaml.ScalarEvent):
            value = named[event.anchor] = _Value(size=len(event.value) + 1)
        elif isinstance(event, yaml.AliasEvent):
            value = named.get(event.anchor, value)
            repeated += value.size
            if any(outer.anchor == event.anchor for outer in enclosing):
                cause = f"the alias *{event.anchor} stands inside the value that it names"
        parent = enclosing[-1]
        parent.size, parent.depth = parent.size + value.size, max(parent.depth, value.depth + 1)
        if repeated > MOST_REPEATED:
            cause = f"its aliases repeat more than {MOST_REPEATED:,} characters"
        elif len(enclosing) + value.depth > DEEPEST:
            cause = f"it is nested more than {DEEPEST} deep"
        if cause:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(source, cause, "Write the values out plainly.", f"line {line}")
