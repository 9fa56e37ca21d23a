"""The headline costs of a practice at one calibration, which make a point of the sweep.

Each point is a job, whose time is mostly that of its imports. So this module, and the `practice`
of the linear model, import neither pandas nor any part of SciPy.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from testyield.status import Verdict
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.practice import CORRECTED, TODAY, Policy, Practice
from testyield.testing.models.totals import gain, withheld

COSTS = ("share_overtesting", "cost_overtesting", "cost_misweighting", "cost_undertesting")


def policies(tau_star: float) -> dict[str, Policy]:
    """By scenario."""
    return {
        "actual": TODAY,
        "no_overtesting": Policy(lowest=tau_star),
        "no_misweighting": CORRECTED,
        "no_undertesting": Policy(highest=tau_star),
    }


def judge(practice: Practice, calibration: Calibration, min_cell: int) -> Verdict:
    """Whether welfare can be computed and published."""
    if practice.observed.too_small(min_cell):
        return withheld(min_cell)
    verdict = practice.verdict & calibration.verdict
    return verdict & practice.verdict_on_spread if verdict.computable else verdict


def costs(practice: Practice, calibration: Calibration, min_cell: int) -> dict[str, Any]:
    """The share who overtest, and what ending each fault would add to the net benefit."""
    verdict, best = judge(practice, calibration, min_cell), calibration.tau_star
    values = [math.nan] * len(COSTS)
    if verdict.computable:
        actual, *others = map(practice.totals, policies(best).values())
        values = [practice.share_below(best), *(gain(each, actual, calibration) for each in others)]
    return {**verdict.record(), "tau_star": best} | dict(zip(COSTS, values, strict=True))


def point(
    practice: Practice,
    spec: str,
    values: Mapping[str, float],
    calibration: Mapping[str, float],
    min_cell: int,
    simulated: bool,
) -> dict[str, Any]:
    """`values` has the numbers in the point's path, and `calibration` the rest of Table 3."""
    of_fit = {key: values.get(key) for key in ("marginal", "scale")}
    at = Calibration(**{**calibration, **{k: v for k, v in values.items() if k not in of_fit}})
    found = costs(practice, at, min_cell)
    return {"spec": spec, **of_fit, **asdict(at), **found, "simulated": simulated}


def points(
    practices: Sequence[Practice], each: Sequence[tuple[int, Mapping[str, float]]], **common: Any
) -> list[dict[str, Any]]:
    """Many in one job. `each` has the place of its practice, and its values."""
    return [point(practices[place], values=values, **common) for place, values in each]
