"""The effect of a change on those who adopted it in period g, in each period t.

This is Callaway and Sant'Anna's (2021) group-time effect, for units that come and go. A unit has O
events for an exposure of E in each period, and O₀ for E₀ in the base periods just before g. With
Mantel and Haenszel's weight w = E·E₀/(E + E₀), let A = Σ w·O/E and B = Σ w·O₀/E₀. Then

    effect = (A − B·A′/B′) / Σ w,      or with added trends (A − B)/Σ w − (A′ − B′)/Σ w′

where ′ marks the units that have not adopted by then. Only a unit that is there both before and
after has any weight, so those who join or leave move nothing. Where there is no other unit, the
adopters' own trend before g is carried on in a straight line.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from testyield.stats.linear import Flags, Floats, Ints

NEVER = 10**6
# A straight line needs so many periods before the change.
FEWEST_FOR_LINE = 4


@dataclass(frozen=True)
class Design:
    """For U units in T periods: their `exposure`, and the period of each one's `start`, or NEVER.
    The base has so many periods. Trends are `in_proportion`, or added. With `never_only`, later
    adopters are not compared with."""

    exposure: Floats
    start: Ints
    base: int
    in_proportion: bool = True
    never_only: bool = False

    @cached_property
    def cohorts(self) -> Ints:
        """The G periods in which any unit adopts, after the first."""
        return np.unique(self.start[(self.start > 0) & (self.start < self.exposure.shape[1])])

    @cached_property
    def is_series(self) -> bool:
        """Whether there is nobody to compare with, at any time after a start."""
        present = self.exposure > 0
        return not any((self._others(g) & present)[:, g:].any() for g in self.cohorts)

    @cached_property
    def since(self) -> Ints:
        """t − g (G × T)."""
        return np.arange(self.exposure.shape[1]) - self.cohorts[:, None]

    def of_cohorts(self, values: Floats) -> Floats:
        """Sums over each one's units (G × T)."""
        return (self.start == self.cohorts[:, None]) @ values

    def without(self, units: Flags) -> "Design":
        return replace(self, exposure=self.exposure * ~units[:, None])

    def effects(self, events: Floats) -> Floats:
        """For each unit of exposure (G × T). NaN where there is no comparison."""
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.array([self._effect(events, g) for g in self.cohorts])
        return np.where(np.isfinite(found), found, np.nan)

    def mean(self, effects: Floats, chosen: Flags) -> float:
        """Over the `chosen` cohorts and periods, weighted by exposure."""
        weight = self._exposures * (chosen & np.isfinite(effects))
        if not weight.any():
            return np.nan
        return float((weight * np.nan_to_num(effects)).sum() / weight.sum())

    def by_time(self, effects: Floats, times: range) -> Floats:
        """The same mean from each of these `times` since the start until the next."""
        inside = np.isfinite(effects) & (times.start <= self.since) & (self.since < times.stop)
        place, weight = (self.since[inside] - times.start) // times.step, self._exposures[inside]
        sums = np.bincount(place, weight * effects[inside], len(times))
        total = np.bincount(place, weight, len(times))
        return np.asarray(sums / np.where(total > 0, total, np.nan))

    def earlier_slope(self, effects: Floats) -> float:
        """Of the effects in time, over the base periods, within each cohort."""
        in_base = (self.since < 0) & (self.since >= -self.base)
        weight = self._exposures * (in_base & np.isfinite(effects))
        total = np.maximum(weight.sum(axis=1, keepdims=True), 1e-300)
        time = self.since - (weight * self.since).sum(axis=1, keepdims=True) / total
        spread = (weight * time**2).sum()
        if not spread > 1e-9:
            return np.nan
        return float((weight * time * np.nan_to_num(effects)).sum() / spread)

    @cached_property
    def _exposures(self) -> Floats:
        return self.of_cohorts(self.exposure)

    def _others(self, g: int) -> Flags:
        time = np.arange(self.exposure.shape[1])
        until = np.maximum(time[-1] if self.never_only else g, time)
        return np.asarray(self.start[:, None] > until)

    def _effect(self, events: Floats, g: int) -> Floats:
        base = slice(max(g - self.base, 0), g)
        before = self.exposure[:, base].sum(axis=1, keepdims=True)
        earlier = events[:, base].sum(axis=1, keepdims=True)
        both = (before > 0) * (self.exposure > 0) / np.maximum(before + self.exposure, 1e-300)
        terms = np.array(
            [both * before * self.exposure, both * before * events, both * self.exposure * earlier]
        )
        weight, now, then = terms[:, self.start == g].sum(axis=1)
        others = (weight, now, then) if self.is_series else (terms * self._others(g)).sum(axis=1)
        trend = others[1] / others[2] if self.in_proportion else (others[1] - others[2]) / others[0]
        if self.is_series:
            trend = _carried_on(trend, weight, g)
        expected = then * np.maximum(trend, 0) if self.in_proportion else then + weight * trend
        return np.asarray((now - expected) / weight)


def _carried_on(trend: Floats, weight: Floats, g: int) -> Floats:
    time = np.arange(len(trend))
    known = (time < g) & np.isfinite(trend)
    if known.sum() < FEWEST_FOR_LINE:
        return np.full(len(trend), np.nan)
    slope, level = np.polyfit(time[known], trend[known], 1, w=np.sqrt(weight[known]))
    return np.asarray(level + slope * time)
