"""How far chance alone moves a change's estimates.

With many sites on both sides, a jackknife leaves out a twentieth of them at a time. With few,
errors clustered by site fail, so the noise is learned from the periods without the change. A site's
events there differ from what its doctors and the common trend predict by

    counting noise + a shock in that period alone + a random walk

The sizes of the last two get a posterior, by restricted likelihood. Noise drawn from it is added to
the data, and the estimates are made again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import null_space
from scipy.special import softmax, stdtrit

from testyield.stats.linear import Flags, Floats, Ints, group_sums
from testyield.testing.analyses.change.effects import Design

Statistics = Callable[[Design, Floats], Floats]
MANY_SITES = GROUPS = 20
DRAWS = 599
# Sizes of a shock, as shares of the events, and the scale of their half-Cauchy prior.
SIZES, USUAL = np.geomspace(0.004, 0.5, 9), 0.03
# The shocks are learned from so many of the largest sites, and of the latest periods.
SITES, PERIODS = 10, 40


@dataclass(frozen=True)
class Panel:
    """The `events` of the design's units (U × T), and each one's `site`. `per_event` is the
    variance of a count over its mean."""

    design: Design
    events: Floats
    site: Ints
    per_event: float

    @property
    def unchanged(self) -> Flags:
        """The periods before each unit's start (U × T)."""
        return np.arange(self.events.shape[1]) < self.design.start[:, None]

    @property
    def has_many_sites(self) -> bool:
        start, cohorts = self.design.start, self.design.cohorts
        adopters = np.unique(self.site[np.isin(start, cohorts)])
        together = max((len(np.unique(self.site[start == g])) for g in cohorts), default=0)
        return min(len(adopters), len(np.unique(self.site[start > 0])) - together) >= MANY_SITES


def margins_of_error(panel: Panel, statistics: Statistics, seed: int, drift: bool = True) -> Floats:
    """Half of the 95% interval of each of the `statistics`. Without `drift` there is no walk."""
    if panel.has_many_sites:
        return _jackknife(panel, statistics)
    design, rng = panel.design, np.random.default_rng(seed)
    site = 0 * panel.site if design.is_series else panel.site
    usual = _fitted(panel)
    sizes, chances = _shocks(panel, site, usual)
    level = np.where(usual > 0, np.maximum(panel.events + usual, 0) / 2, 0)
    found, gaps = statistics(design, panel.events), []
    for alone, walk in sizes[rng.choice(len(sizes), DRAWS, p=chances)]:
        shocks = rng.standard_normal((2, site.max() + 1, usual.shape[1]))
        noise = np.sqrt(panel.per_event * level) * rng.standard_normal(usual.shape)
        noise += usual * (alone * shocks[0] + drift * walk * shocks[1].cumsum(axis=1))[site]
        gaps.append(np.abs(statistics(design, panel.events + noise) - found))
    known = np.where(np.isnan(gaps), np.inf, gaps)
    return np.asarray(np.quantile(known, 0.95, axis=0, method="higher"))


def _jackknife(panel: Panel, statistics: Statistics) -> Floats:
    """Sites are dealt into the groups by their starts and then their sizes."""
    design, sites = panel.design, int(panel.site.max()) + 1
    size, start = group_sums(design.exposure.sum(axis=1), panel.site, sites), np.zeros(sites)
    start[panel.site] = design.start
    group = (np.argsort(np.lexsort([size, start])) % GROUPS)[panel.site]
    each = np.array([statistics(design.without(group == n), panel.events) for n in range(GROUPS)])
    return np.asarray(stdtrit(GROUPS - 1, 0.975) * np.sqrt((GROUPS - 1) * each.var(axis=0)))


def _fitted(panel: Panel) -> Floats:
    """Exposure × the unit's level × the period's, fitted where nothing had changed (U × T). A
    unit's level is shrunk by one event, and a period without such data has the usual one."""
    exposure, events = panel.design.exposure * panel.unchanged, panel.events * panel.unchanged
    overall = events.sum() / max(exposure.sum(), 1e-300)
    of_period, prior = np.full(events.shape[1], overall), panel.per_event
    for _ in range(20):
        of_unit = np.maximum(events.sum(axis=1) + prior, prior / 2) / (exposure @ of_period + prior)
        expected = of_unit @ exposure + prior / max(overall, 1e-300)
        of_period = (np.maximum(events.sum(axis=0), 0) + prior) / expected
    return np.asarray(panel.design.exposure * np.outer(of_unit, of_period))


def _shocks(panel: Panel, site: Ints, usual: Floats) -> tuple[Floats, Floats]:
    """Pairs of sizes, of the shock and of the walk's step, and their posterior chances. The sites'
    levels and the common trend are taken out: in a series, a straight line."""
    design, sites = panel.design, int(site.max()) + 1
    if design.is_series:
        level = usual.sum(axis=1) / np.maximum(design.exposure.sum(axis=1), 1e-300)
        usual = design.exposure * level[:, None]
    seen = group_sums(panel.events * panel.unchanged, site, sites)
    expected = group_sums(usual * panel.unchanged, site, sites)
    expected[np.argsort(-expected.sum(axis=1), kind="stable")[SITES:]] = 0
    expected[:, : max(np.flatnonzero(expected.any(axis=0)).max(initial=0) + 1 - PERIODS, 0)] = 0
    where, when = np.nonzero(expected > 0)
    common = when[:, None] if design.is_series else when[:, None] == np.unique(when)
    free = null_space(np.hstack([where[:, None] == np.unique(where), common]).T.astype(float))
    gaps = (seen[where, when] / expected[where, when] - 1) @ free
    counting = (free.T * (panel.per_event / expected[where, when])) @ free
    walking = free.T @ ((where[:, None] == where) * np.minimum.outer(when, when)) @ free

    def log_posterior(alone: float, walk: float) -> float:
        covariance = counting + alone**2 * np.eye(len(gaps)) + walk**2 * walking
        prior = sum(np.log(size / (USUAL**2 + size**2)) for size in (alone, walk))
        deviance = np.linalg.slogdet(covariance)[1] + gaps @ np.linalg.solve(covariance, gaps)
        return float(prior - deviance / 2)

    sizes = np.array(list(product(SIZES, SIZES)))
    return sizes, softmax([log_posterior(*pair) for pair in sizes])
