"""The part of Δ that patients' own benefit and harm justify.

Where a patient's break-even yield is higher by δ, a doctor may rightly add δ to their own
threshold, or move it as far on the scale of the index as τ* moves. Any slope of the index in δ
between those two is taken to be right, and only what lies beyond is misweighting.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Flags, Floats, solve
from testyield.testing.data.visits import Visits


@dataclass(frozen=True)
class Allowance:
    """δ has this `mean`, and its regression on x these coefficients (k). Where it is not 0, it is
    of about this `size`. `usual` is τ*."""

    mean: float
    on_x: Floats
    size: float
    usual: float

    @staticmethod
    def of(visits: Visits, estimated: Flags) -> "Allowance | None":
        if visits.stakes is None or not (raised := visits.stakes.raised).any():
            return None
        sums = visits.sum_x.sum(axis=0)
        gram = visits.gram - np.outer(sums, sums) / len(visits)
        on_x = solve(gram, visits.x.weighted_sum(raised - raised.mean()), estimated)
        size = float(raised @ np.abs(raised) / np.abs(raised).sum())
        return Allowance(float(raised.mean()), on_x, size or 1e-6, visits.stakes.usual)

    def slope(
        self,
        misweighting: Floats,
        variances: Floats,
        threshold_at: Callable[[float], float],
        index_at: Callable[[float], float],
    ) -> float:
        """The right slope that is nearest to Δ's. `threshold_at` gives the threshold of the tests
        of a patient with δ = 0, if so much of the index is set aside for the mean δ."""

        def at(threshold: float) -> float:
            return (index_at(threshold + self.size) - index_at(threshold)) / self.size

        in_points = moving_with_best = at(self.usual)
        for _ in range(4):
            in_points = at(threshold_at(in_points * self.mean))
        weight = self.on_x / variances
        found = weight @ misweighting / max(float(weight @ self.on_x), 1e-300)
        return float(np.median([found, in_points, moving_with_best]))
