"""Controls that move through a computed sweep. The browser only looks cells up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from testyield.page.numbers import format_setting

Point = tuple[str, ...]


@dataclass(frozen=True)
class Control:
    key: str
    label: str
    hint: str
    options: list[str]


@dataclass(frozen=True)
class SweepCell:
    """`point` has a value for each axis. `rows` is the body of the table, as text."""

    point: Point
    status: str
    reason: str
    sentence: str
    rows: list[list[str]]


@dataclass(frozen=True)
class Explorer:
    controls: list[Control]
    header: list[str]
    cells: list[SweepCell]
    selections: list[list[int]]  # for each cell, the option to choose in each control
    start: int
    simulated: bool
    paper_column: bool
    notes: Sequence[str]
    # By spec, the options of its own baseline.
    homes: Mapping[str, list[int]] = field(default_factory=dict)

    def data(self) -> dict[str, Any]:
        """What the script needs. Each text is stored once, since a sweep repeats most of them."""
        texts: dict[str, int] = {}

        def code(text: str) -> int:
            return texts.setdefault(text, len(texts))

        cells = [
            [
                selection,
                *map(code, (cell.status, cell.reason, cell.sentence)),
                [list(map(code, row)) for row in cell.rows],
            ]
            for selection, cell in zip(self.selections, self.cells, strict=True)
        ]
        return {"cells": cells, "texts": list(texts), "start": self.start, "homes": self.homes}


def controls(
    axes: Mapping[str, Mapping[str, str]], cells: Sequence[SweepCell]
) -> tuple[list[Control], list[list[int]]]:
    """A control for each axis, unless it is optional and does not vary, and each cell's options."""
    menus, columns = [], []
    for index, (key, axis) in enumerate(axes.items()):
        column = [cell.point[index] for cell in cells]
        values = list(dict.fromkeys(column))
        if axis.get("optional") and len(values) == 1:
            continue
        if axis["form"] != "text":
            values.sort(key=lambda value: float(value or "-inf"))
        options = [
            format_setting(value, axis["form"]) if value else axis["empty"] for value in values
        ]
        menus.append(Control(key, axis["label"], axis["hint"], options))
        number = {value: option for option, value in enumerate(values)}
        columns.append([number[value] for value in column])
    return menus, [list(selection) for selection in zip(*columns, strict=True)]
