"""Private information of any distribution: P(tested) = G(u), with u = x·b + θ and G flexible.

A doctor tests when the private signal exceeds a cut-off, so G is that signal's upper tail. The
mean excess over the threshold is then 2κ·∫G / G, which is the selection term, and is κ·I where G
is linear.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from testyield.stats.linear import Floats, Ints
from testyield.status import remark, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.variants.selection import Selection

SEGMENTS, BINS, GROUPS = 5, 100, 20
# The cost, in units of χ², of doubling or halving the slope from one segment to the next.
SMOOTHING = 2.0


@dataclass(frozen=True)
class Link:
    """G is 0 up to the first of the `knots`, and then rises at each of the `slopes` in turn."""

    knots: Floats
    slopes: Floats

    def _beyond(self, index: Floats, power: int) -> Floats:
        bends = zip(self.knots, np.diff(self.slopes, prepend=0), strict=True)
        terms = (bend * (index > knot) * (index - knot) ** power for knot, bend in bends)
        return sum(terms, np.zeros(index.shape))

    def __call__(self, index: Floats) -> Floats:
        return self._beyond(index, 1)

    def slope(self, index: Floats) -> Floats:
        return self._beyond(index, 0)

    def selection(self, index: Floats) -> Floats:
        """2∫G / G. Below the first knot it goes on as u, as I does in equation 13."""
        chance = self(index)
        return np.where(chance > 0, self._beyond(index, 2) / np.where(chance > 0, chance, 1), index)


def fit_link(sample: Visits, propensity: Propensity) -> tuple[Link, Floats, bool]:
    """G, each doctor's θ, and whether the fit converged. The direction of b is equation 11's.

    θ makes each doctor's expected tests the observed ones, and G does the same for each group of
    visits by x·b. Least squares would mistake the noise in θ for curvature; these moments do not.
    """
    index = propensity.centred(sample, propensity.effects)
    edges = np.unique(np.quantile(index, np.arange(1, BINS) / BINS).round(12))
    place = np.unique(np.searchsorted(edges, index.round(12)), return_inverse=True)[1]
    bins = int(place.max()) + 1
    counts = np.bincount(sample.doctor * bins + place, minlength=sample.doctors * bins)
    counts = counts.reshape(-1, bins)
    centres = np.bincount(place, index) / counts.sum(axis=0)
    group = np.arange(bins) * GROUPS // bins
    seen = np.bincount(group, np.bincount(place, sample.tested))
    tested = np.maximum(propensity.of(sample)[sample.tested], 0)
    knots = np.unique([0, *np.quantile(tested, np.arange(1, SEGMENTS) / SEGMENTS)])

    def levels(link: Link) -> Floats:
        return _levels(link, centres, counts, sample.tests, propensity.doctor_effect)

    def misfit(logs: Floats) -> Floats:
        link = Link(knots, np.exp(logs))
        expected = np.bincount(group, (link(levels(link)[:, None] + centres) * counts).sum(axis=0))
        rough = np.diff(logs) * np.sqrt(SMOOTHING) / np.log(2)
        return np.concatenate([(seen - expected) / np.sqrt(seen + 1), rough])

    found = least_squares(misfit, np.zeros(len(knots)), bounds=(-4, 4), diff_step=1e-4, ftol=1e-4)
    link = Link(knots, np.exp(found.x))
    return link, levels(link), bool(found.success)


def _levels(link: Link, centres: Floats, counts: Ints, tests: Ints, start: Floats) -> Floats:
    """Newton's method, which bisects when a step leaves the bracket."""
    low = np.full(len(start), -centres.max())
    high = np.full(len(start), link.knots[-1] - centres.min() + 1 / link.slopes[-1])
    level = np.clip(start, low, high)
    for _ in range(60):
        index = level[:, None] + centres
        excess = (link(index) * counts).sum(axis=1) - tests
        if np.abs(excess).max() < 1e-7:
            break
        low, high = np.where(excess < 0, level, low), np.where(excess > 0, level, high)
        newton = level - excess / np.maximum((link.slope(index) * counts).sum(axis=1), 1e-12)
        level = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return level


def semiparametric(sample: Visits, propensity: Propensity) -> Selection:
    link, level, converged = fit_link(sample, propensity)
    index = propensity.centred(sample, propensity.effects, level)[sample.tested]
    term, chance = link.selection(index), link(index)
    slope = float(np.mean(link.slope(index)[chance > 0]))
    rise = float(np.mean(link.selection(index + 1e-6) - term)) / 1e-6
    shape = ", ".join(f"{value / slope:.2f}" for value in link.slopes)
    verdict = remark(f"From low to high propensity, the link's relative slopes are {shape}.")
    if not converged:
        verdict &= weak("The semiparametric link did not converge.")
    # The index is rescaled so that G's mean slope is 1. Within sites the yield then moves with θ
    # at κ·(rise − 2), where the linear model has −κ.
    everyone = np.ones(sample.doctors, dtype=bool)
    return Selection(
        slope * term, index, everyone, propensity.noise * rise**2, verdict, 1 / (2 - rise)
    )
