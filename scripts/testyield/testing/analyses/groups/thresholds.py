"""Each level's threshold, and its gap to another's.

Each test gives a nearly unbiased measure of its patient's threshold, on the scale that the whole
sample shares (see `Margins`):

    y = τ + (dτ/dμ)·(result − μ) + (dτ/d log rate)·log(the level's tests / those expected)

A level's threshold is the mean of y less the doctor's own τ over its tests, plus the mean of that τ
over its visits. Tests are weighted by one over their doctor's rate, so that heavy testers count no
more than others. An adjusted gap is the level's coefficient beside the other covariates. The errors
are those of these very doctors and sites: from the results, from b and from the scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from testyield.stats.linear import Flags, Floats, Ints, group_sums, independent, invert
from testyield.stats.ratio import Z95
from testyield.testing.analyses.readings import Readings, all_three
from testyield.testing.models.interface import Fit, Margins


@dataclass(frozen=True)
class Gaps:
    """For each of L levels: its `threshold`; and as counted and adjusted (2 × L), its `gap` to
    level 0, the standard error of that, and the part of it that comes `through_cells`."""

    threshold: Floats
    gap: Floats
    se: Floats
    through_cells: Floats
    tests_at: Callable[[Flags, float, float], float]


@dataclass(frozen=True)
class Comparison:
    """The leading fit's `gaps`, and the ends of intervals that span every reading (2 × L). `z`
    is that of the reading that is nearest to no gap, and 0 if they differ in sign."""

    gaps: Gaps
    low: Floats
    high: Floats
    z: Floats


def compare_thresholds(readings: Readings, level: Ints, both: bool) -> Comparison | None:
    """`level` numbers each visit's from 0, or is −1. Unless `both`, only the spec's own fit counts.
    The two-part model gives a fourth reading: sites and periods differ in how often the question
    arises, and not in how far above the threshold their patients are."""
    lead = level_gaps(readings.own, level)
    other = level_gaps(readings.other, level) if both else lead
    if lead is None or other is None:
        return None
    single, second = (lead, other) if readings.fits[0] is readings.own else (other, lead)
    gaps, errors = all_three(np.array([single.gap, second.gap]), np.array([single.se, second.se]))
    gaps = np.array([*gaps, second.gap - second.through_cells])
    errors = np.array([*errors, second.se])
    z = gaps / np.where(errors > 0, errors, np.nan)
    least = np.fmax(np.fmin.reduce(z), 0) + np.fmin(np.fmax.reduce(z), 0)
    low, high = np.fmin.reduce(gaps - Z95 * errors), np.fmax.reduce(gaps + Z95 * errors)
    return Comparison(lead, low, high, least)


def level_gaps(fit: Fit, level: Ints) -> Gaps | None:
    if (margins := fit.margins()) is None:
        return None
    tests = _Tests(fit, level[: len(fit.sample)], int(level.max()) + 1)
    measures = tests.measures(margins)
    gap, variance = tests.contrasts @ measures, np.zeros((2, tests.levels))
    for kind, place in np.ndindex(variance.shape):
        weights = tests.contrasts[kind, place]
        of_results = np.bincount(fit.sample.tested_patient, weights * margins.surprise)
        of_effects = margins.effect_errors @ ((weights * margins.per_effect) @ tests.x)
        variance[kind, place] = of_results @ of_results + of_effects @ of_effects
    if fit.scale.se > 0:
        step = -min(fit.scale.se, fit.scale.value / 2)
        if (moved := fit.moved(fit.scale.value + step).margins()) is not None:
            variance += ((tests.contrasts @ tests.measures(moved) - gap) * fit.scale.se / step) ** 2
    through_cells = tests.contrasts @ margins.through_cell
    return Gaps(tests.means @ measures, gap, np.sqrt(variance), through_cells, margins.tests_at)


@dataclass(frozen=True)
class _Tests:
    """The fit's n tests. `level` is that of each visit of its sample."""

    fit: Fit
    level: Ints
    levels: int

    def measures(self, margins: Margins) -> Floats:
        """y, with the level's mean of the doctors' τ in place of the doctor's own (n)."""
        sample, level = self.fit.sample, self.level + 1
        visits, tests, expected, of_doctors = (
            group_sums(values, level, self.levels + 1)
            for values in (
                np.ones(len(level)),
                sample.tested,
                margins.chance,
                sample.spread(margins.by_doctor),
            )
        )
        excess = np.log(np.maximum(tests, 0.5) / np.maximum(expected, 0.5))
        excess -= np.log(tests.sum() / expected.sum())
        own = level[sample.tested]
        y = margins.threshold + margins.surprise + margins.per_log_rate * excess[own]
        y -= margins.by_doctor[sample.doctor[sample.tested]]
        return np.asarray(y + (of_doctors / np.maximum(visits, 1))[own])

    @cached_property
    def x(self) -> Floats:
        return self.fit.sample.x.dense(np.flatnonzero(self.fit.sample.tested))

    @cached_property
    def means(self) -> Floats:
        """The weights that give each level's mean (L × n). NaN for a level without a test."""
        total = self._weight @ self._dummies
        return np.asarray(
            self._dummies.T * self._weight / np.where(total > 0, total, np.nan)[:, None]
        )

    @cached_property
    def contrasts(self) -> Floats:
        """Those that give its gap, as counted and adjusted (2 × L × n). A covariate that the
        levels explain is left out."""
        design = np.hstack([self._dummies, self.x])
        weighted = design.T * self._weight
        gram = weighted @ design
        adjusted = invert(gram, independent(gram))[: self.levels] @ weighted + 0 * self.means
        return np.array([each - each[0] for each in (self.means, adjusted)])

    @cached_property
    def _dummies(self) -> Floats:
        return np.asarray(self.level[self.fit.sample.tested, None] == np.arange(self.levels), float)

    @cached_property
    def _weight(self) -> Floats:
        sample = self.fit.sample
        rate = np.maximum(self.fit.propensities(), sample.tested.mean() / 4)
        return (self.level[sample.tested] >= 0) / rate[sample.doctor[sample.tested]]
