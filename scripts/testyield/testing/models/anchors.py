"""Anchors: covariates that doctors are taken to weight correctly, which identifies the scale."""

from collections.abc import Mapping, Sequence
from typing import Any

from testyield.errors import InputError
from testyield.stats.covariates import Column
from testyield.status import Verdict, weak
from testyield.testing.data.visits import find_columns


def anchor_columns(columns: Sequence[Column], assumption: Mapping[str, Any]) -> list[int]:
    everything = assumption["anchors"] == "all"
    names = [column.name for column in columns] if everything else assumption["anchors"]
    anchors = find_columns(columns, names, "testing.specs, scale.anchors")
    if not anchors:
        cause = "there is no covariate to anchor the scale"
        raise InputError("The configuration", cause, "Name some.")
    return anchors


def anchors_agree(p: float) -> Verdict:
    if not p < 0.05:
        return Verdict()
    return weak(
        f"The anchors disagree about the scale (overidentification test, p = {p:.2g}), so they "
        "are not all weighted correctly. Drop the doubtful ones."
    )
