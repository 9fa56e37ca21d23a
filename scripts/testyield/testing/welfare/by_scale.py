"""Every headline result as a function of the scale, and where conclusions turn over."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from testyield.testing.results import Results
from testyield.testing.welfare.calibration import Calibration

# Each conclusion holds where its function is above 0.
CONCLUSIONS: dict[str, Callable[[dict[str, Any]], float]] = {
    "most doctors overtest": lambda row: row["share_overtesting"] - 0.5,
    "misweighting costs more than overtesting": lambda row: (
        row["cost_misweighting"] - row["cost_overtesting"]
    ),
}


@dataclass(frozen=True)
class ScaleRange:
    """A range of the scale over which a conclusion `holds`, or fails."""

    conclusion: str
    holds: bool
    low: float
    high: float


def results_by_scale(
    results: Results, calibration: Calibration, min_cell: int
) -> tuple[list[dict[str, Any]], list[ScaleRange]]:
    at, grid = results.by_scale(calibration, min_cell)
    rows = [at(scale) for scale in grid]
    usable = [row["scale"] for row in rows if np.isfinite(row["cost_overtesting"])]
    return rows, [part for name in CONCLUSIONS for part in _ranges(name, at, usable)]


def _ranges(
    name: str, at: Callable[[float], dict[str, Any]], grid: list[float]
) -> list[ScaleRange]:
    def margin(scale: float) -> float:
        return CONCLUSIONS[name](at(scale))

    if not grid:
        return []
    # SciPy loads `optimize` on first use, and most conclusions never turn.
    turns = [
        scipy.optimize.brentq(margin, low, high, xtol=5e-4)
        for low, high in pairwise(grid)
        if (margin(low) > 0) != (margin(high) > 0)
    ]
    first = bool(margin(grid[0]) > 0)
    edges = enumerate(pairwise([grid[0], *turns, grid[-1]]))
    return [ScaleRange(name, first == (i % 2 == 0), low, high) for i, (low, high) in edges]
