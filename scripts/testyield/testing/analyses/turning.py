"""Where a verdict turns: the value of each assumption at which tests of some yield just pay."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from scipy.optimize import brentq

from testyield.testing.data.calibration import Calibration
from testyield.testing.models.practice import Practice

Flips = Mapping[str, float | None]
# How far each assumption is searched. fp ends at its limit, and the sensitivity starts at a half.
RANGES = {
    "vsl": (1, 1e10),
    "benefit_share": (0, 1),
    "harm_share": (0, 1),
    "test_cost": (0, 1e8),
    "treatment_cost": (0, 1e9),
}


@dataclass(frozen=True)
class Turn:
    """A verdict that holds at the `assumed` value of an assumption, and not beyond `value`."""

    assumption: str
    assumed: float
    value: float


def flips(
    calibration: Calibration, test_yield: Callable[[float], float]
) -> dict[str, float | None]:
    """For each assumption alone, the value at which τ* equals the yield, or None if it never does
    at a value that the data allow. `test_yield` gives that yield at each false positive rate."""
    found: dict[str, float | None] = dict.fromkeys(calibration.settings())
    found["threshold"] = rounded(test_yield(calibration.fp))
    if not np.isfinite(calibration.tau_star):
        return found
    accuracy = {
        "fp": (0, min(calibration.largest_fp, calibration.sensitivity - 1e-6)),
        "sensitivity": (max(calibration.fp + 1e-6, 0.5), 1),
    }
    for key, ends in (accuracy | RANGES).items():

        def margin(value: float, key: str = key) -> float:
            at = replace(calibration, **{key: value})
            return float(np.fmin(at.tau_star, 1)) - test_yield(at.fp)

        found[key] = root(margin, ends, getattr(calibration, key))
    return found


def root(margin: Callable[[float], float], grid: Sequence[float], near: float) -> float | None:
    """Where the margin changes sign, on the stretch of the grid that is nearest to `near`."""
    if not np.isfinite(near):
        return None
    signs = [(point, margin(point)) for point in sorted({*grid, near})]
    signs = [(point, value > 0) for point, value in signs if np.isfinite(value)]
    changes = [(one[0], other[0]) for one, other in pairwise(signs) if one[1] != other[1]]
    if not changes:
        return None
    low, high = min(changes, key=lambda ends: min(abs(end - near) for end in ends))
    return rounded(brentq(margin, low, high, xtol=1e-7, rtol=1e-5, maxiter=500))


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def threshold_at(practice: Practice, share: float) -> float:
    """The threshold that this share of doctors lie below."""
    if practice.share_below(1) <= share or practice.share_below(0) >= share:
        return float(practice.share_below(1) <= share)
    return float(brentq(lambda value: practice.share_below(value) - share, 0, 1, xtol=1e-8))


def by_rate(points: Sequence[Sequence[float]]) -> Callable[[float], float]:
    """A yield at any false positive rate, from pairs of a rate and a yield."""
    rates, yields = np.transpose(sorted(map(tuple, points)))
    return lambda fp: float(np.interp(fp, rates, yields))


def turns(found: Flips, assumed: Flips, sweep: Mapping[str, Sequence[float]]) -> list[Turn]:
    """The flips that lie within the sweep. That of fp always counts: the data put no lower limit
    on it, and it moves τ* most."""
    inside = []
    for key in sorted(found, key=lambda key: key != "fp"):
        value, own = found[key], assumed.get(key)
        if value is not None and own is not None:
            swept = [own, *sweep.get(key, [])]
            if key == "fp" or min(swept) < value < max(swept):
                inside.append(Turn(key, own, value))
    return inside


def assumptions(calibration: Calibration) -> dict[str, float | None]:
    """The settings, with the threshold that holds whether or not it is given."""
    return {**calibration.settings(), "threshold": calibration.tau_star}


def together(
    calibration: Calibration,
    test_yield: Callable[[float], float],
    sweep: Mapping[str, Sequence[float]],
) -> dict[str, float]:
    """The fewest changes to a corner of the sweep that put τ* on the other side of the yield."""
    axes = {}
    for key, own in calibration.settings().items():
        swept = [v for v in sweep.get(key, []) if key != "fp" or v <= calibration.largest_fp]
        if swept and own is not None:
            axes[key] = dict.fromkeys([own, min(swept), max(swept)])

    def pays(at: Calibration) -> bool:
        return bool(at.tau_star < test_yield(at.fp))

    corners = (
        {k: v for k, v in zip(axes, values, strict=True) if v != getattr(calibration, k)}
        for values in product(*axes.values())
    )
    reversing = (c for c in corners if pays(replace(calibration, **c)) != pays(calibration))
    return min(reversing, key=len, default={})
