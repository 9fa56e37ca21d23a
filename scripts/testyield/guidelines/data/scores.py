"""Point scores such as CHADS2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from testyield.guidelines.data.sample import COVARIATE, PatientSample
from testyield.readers.columns import fold
from testyield.stats.linear import Floats
from testyield.status import Verdict, not_computable, remark

Guideline = Mapping[str, Any]
NO_SCORE = not_computable("No score is set in guidelines.scores.")


@dataclass(frozen=True)
class Score:
    """`points` has each patient's score if the verdict allows. From `high` up, the guideline
    recommends treatment."""

    name: str
    high: float
    verdict: Verdict
    points: Floats


def item_words(column: str, at_least: float | None) -> str:
    return column if at_least is None else f"{column} ≥ {at_least:g}"


def item_columns(item: Mapping[str, Any]) -> list[str]:
    return [item["column"], *item.get("or", ())]


def compute_score(sample: PatientSample, guideline: Guideline) -> Score:
    """An item whose value is missing scores nothing."""
    name, items = guideline["name"], guideline["items"]
    table, points = sample.columns(COVARIATE).rename(columns=fold), np.zeros(len(sample))

    def refused(reason: str) -> Score:
        verdict = not_computable(f"{name} {reason}, or change guidelines.scores.")
        return Score(name, guideline["high"], verdict, points)

    if absent := list(dict.fromkeys(i["column"] for i in items if fold(i["column"]) not in table)):
        return refused(f"needs the covariates {', '.join(absent)}. Add them")
    unknown, verdict = np.zeros(len(sample), dtype=bool), Verdict()
    for item in items:
        earns, at_least = np.zeros(len(sample), dtype=bool), item.get("at_least")
        for column in item_columns(item):
            if fold(column) not in table:
                verdict &= remark(f"{name} is scored without {column}, which is not a covariate.")
                continue
            if not pd.api.types.is_numeric_dtype(table[fold(column)]):
                return refused(f"needs numbers in {column}, which holds text. Recode it")
            values = table[fold(column)].to_numpy(float, na_value=np.nan)
            unknown |= np.isnan(values)
            if at_least is None and not np.isin(values[~np.isnan(values)], (0, 1)).all():
                return refused(f"needs 0 or 1 in {column}, which holds other numbers. Recode it")
            earns |= values >= (1 if at_least is None else at_least)
        points += item["points"] * earns
    if unknown.any():
        verdict &= remark(
            f"Patients with a missing item of {name}, which scores nothing: "
            f"{sample.count(unknown.sum())}."
        )
    return Score(name, guideline["high"], verdict, points)


def compute_scores(sample: PatientSample, guidelines: Sequence[Guideline]) -> list[Score]:
    """Never empty: the first is the one that the exhibits use."""
    scores = [compute_score(sample, guideline) for guideline in guidelines]
    return scores or [Score("Score", 0, NO_SCORE, np.zeros(len(sample)))]
