"""One outcome's effects, with their margins of error and the checks that they must pass."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from testyield.stats.linear import Flags, Floats
from testyield.status import Verdict, not_computable, weak
from testyield.testing.analyses.change.effects import Design
from testyield.testing.analyses.change.noise import Panel, margins_of_error

SERIES = weak(
    "There is no site to compare with, so the earlier trend is carried on in a straight line. "
    "Anything else that happened at that time counts as the change's effect."
)
DIVERGING = weak("The adopters' trend differed from the others' before the change (p < 0.05).")
NO_COMPARISON = not_computable("There are too few periods or events before and after to compare.")


@dataclass(frozen=True)
class Estimates:
    """The `values` of `statistics_of` and their `margins` of error. `compared` marks the cohorts
    and periods after a start that have an effect (G × T)."""

    design: Design
    times: range
    values: Floats
    margins: Floats
    compared: Flags

    @staticmethod
    def of(panel: Panel, times: range, seed: int) -> "Estimates":
        design = panel.design
        compared = np.isfinite(design.effects(panel.events)) & (design.since >= 0)
        statistics = partial(statistics_of, times=times)
        values = statistics(design, panel.events)
        if not compared.any():
            return Estimates(design, times, values, values, compared)
        margins = margins_of_error(panel, statistics, seed)
        # A drift that is learned from an earlier trend must not excuse that trend.
        margins[1] = margins_of_error(panel, _earlier_slope, seed, drift=False)[0]
        return Estimates(design, times, values, margins, compared)

    @property
    def verdict(self) -> Verdict:
        if not np.isfinite([self.values[0], self.margins[0]]).all():
            return NO_COMPARISON
        if self.design.is_series:
            return SERIES
        if np.isnan(self.values[1]):
            return weak("With one period before the change, earlier trends cannot be checked.")
        return DIVERGING if abs(self.values[1]) > self.margins[1] else Verdict()


def _earlier_slope(design: Design, events: Floats) -> Floats:
    return np.array([design.earlier_slope(design.effects(events))])


def statistics_of(design: Design, events: Floats, times: range) -> Floats:
    """The mean effect after the start, the slope before it, and the effect at each of `times`."""
    effects = design.effects(events)
    after = design.mean(effects, design.since >= 0)
    return np.r_[after, design.earlier_slope(effects), design.by_time(effects, times)]
