"""A paper's published figures, to set beside the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from testyield.files import RESOURCES


@dataclass(frozen=True)
class ComparisonRow:
    label: str
    estimates: list[str]
    published: str


@dataclass(frozen=True)
class PaperComparison:
    """`columns` and `statuses` head the user's own figures."""

    columns: list[str]
    statuses: list[str]
    rows: list[ComparisonRow]
    simulated: bool
    notes: Sequence[str]


@cache
def paper_figures(study: str) -> dict[str, Any]:
    """Empty for a study that has no paper to compare with."""
    path = RESOURCES / study / "published.yaml"
    return dict(yaml.safe_load(path.read_text(encoding="utf-8"))) if path.exists() else {}
