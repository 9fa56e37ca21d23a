"""Every headline result as a function of the scale, and where conclusions turn over."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from testyield.testing.analyses.costs import NET, costs, judge
from testyield.testing.analyses.resampling import overfitting
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.bootstrap import Seed
from testyield.testing.models.interface import Fit, Row
from testyield.testing.models.totals import Totals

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


@dataclass(frozen=True)
class ByScale:
    rows: list[Row]
    ranges: list[ScaleRange]


def results_by_scale(fit: Fit, calibration: Calibration, min_cell: int, seed: Seed = 1) -> ByScale:
    at = cache(partial(_at_scale, fit, calibration, min_cell, seed))
    rows = list(map(at, _grid(fit, min_cell)))
    usable = {
        name: [row["scale"] for row in rows if np.isfinite(margin(row))]
        for name, margin in CONCLUSIONS.items()
    }
    return ByScale(rows, [part for name in CONCLUSIONS for part in _ranges(name, at, usable[name])])


def scale_rows(fit: Fit, calibration: Calibration, min_cell: int, seed: Seed) -> list[Row]:
    return [_at_scale(fit, calibration, min_cell, seed, scale) for scale in _grid(fit, min_cell)]


def _grid(fit: Fit, min_cell: int) -> list[float]:
    """It would give away the estimate from a sample that is withheld."""
    return list(fit.SCALES) if Totals.observed(fit.sample).too_small(min_cell) else fit.scales()


def _at_scale(fit: Fit, calibration: Calibration, min_cell: int, seed: Seed, scale: float) -> Row:
    given, values = fit.with_scale(scale), (np.nan, np.nan, np.nan)
    if given.verdict.computable and not Totals.observed(fit.sample).too_small(min_cell):
        values = *given.moments(), given.misassessment()
    row = dict(zip(("tau_mean", "tau_sd", "mean_absolute_misassessment"), values, strict=True))
    fp, noise = calibration.fp, {}
    if judge(given.practice(fp), calibration, min_cell).computable:
        noise[NET] = overfitting(given, given.bootstrap([fp], 1), fp, NET, seed)
    return {"scale": scale, **row} | costs(given.practice(fp), calibration, min_cell, noise)


def _ranges(
    name: str, at: Callable[[float], dict[str, Any]], grid: list[float]
) -> list[ScaleRange]:
    def margin(scale: float) -> float:
        return CONCLUSIONS[name](at(scale))

    if not grid:
        return []
    turns = [
        brentq(margin, low, high, xtol=5e-4)
        for low, high in pairwise(grid)
        if (margin(low) > 0) != (margin(high) > 0)
    ]
    first = bool(margin(grid[0]) > 0)
    edges = enumerate(pairwise([grid[0], *turns, grid[-1]]))
    return [ScaleRange(name, first == (i % 2 == 0), low, high) for i, (low, high) in edges]
