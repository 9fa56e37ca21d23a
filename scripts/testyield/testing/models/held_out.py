"""Predict every decision without having seen it, so that models can be compared.

b comes from the other half of the doctors. θ makes the doctor's expected tests equal a shrunken
count that leaves the visit out, and that count is the same for all models. So they differ only in
how a risk factor's effect on testing changes with the level of testing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import COLLINEAR, Floats, demean, group_sums
from testyield.testing.data.visits import Visits

# The chance of a test at each index and its derivative, given the SD of θ's posterior.
InverseLink = Callable[[Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class HeldOut:
    """For each visit: its predicted `chance` of a test, and its rank by its risk factors alone."""

    chance: Floats
    ranking: Floats


@dataclass(frozen=True)
class ShrunkenRates:
    """By doctor: their `tests`, shrunk toward their site's rate and that toward the overall one;
    the `pull` of one of their own tests on that; and the posterior `sd` of their rate."""

    tests: Floats
    pull: Floats
    sd: Floats


def shrunken_rates(visits: Visits) -> ShrunkenRates:
    site, volume = visits.site + 1, visits.volume.astype(float)
    overall, rate = visits.tests.sum() / volume.sum(), visits.tests / volume
    noise, size = overall * (1 - overall), group_sums(volume, site, 0)
    gap = demean(rate, site, volume)

    def reliability(squares: float, degrees: int, count: Floats) -> Floats:
        signal = max(squares - degrees * noise, 0) / volume.sum()
        return np.asarray(signal * count / (signal * count + noise))

    sites = int(np.count_nonzero(size))
    own = reliability(float(volume @ gap**2), visits.doctors - sites, volume)
    common = reliability(volume @ (rate - gap - overall) ** 2, sites - 1, size[site])
    shrunk = own * rate + (1 - own) * (overall + common * (rate - gap - overall))
    pull = own + (1 - own) * common * volume / size[site]
    tests = volume * np.clip(shrunk, 1e-6, 1 - 1e-6)
    return ShrunkenRates(tests, pull, np.sqrt(pull * noise / volume + 1e-12))


def in_cells(visits: Visits, effects: Floats) -> Floats:
    """Without those of columns that are constant within cells. A model that kept them would alone
    know the cells' levels, and win for that and not for its shape."""
    return np.asarray(effects * (np.diag(visits.gram_in_cells) > COLLINEAR * np.diag(visits.gram)))


def other_half(visits: Visits, effects: Floats, influence: Floats) -> Floats:
    """x·b for each visit, with the b of the half that its doctor is not in. That is one Newton
    step from the whole sample's, by the doctors' `influence` (D × k)."""
    first = visits.halves(0)
    to_first = np.where(first[: len(influence)], 1.0, -1.0) @ influence
    effects, to_first = in_cells(visits, effects), in_cells(visits, to_first)
    return visits.x.dot(effects) + visits.x.dot(to_first) * visits.spread(np.where(first, -1, 1.0))


def held_out_chance(
    visits: Visits,
    rates: ShrunkenRates,
    index: Floats,
    link: InverseLink,
    start: Floats,
    sd: Floats,
) -> Floats:
    """Newton's method for θ, from a `start` for each doctor's mean index. `sd` is that of θ's
    posterior. A visit's own decision is then taken out of its prediction."""
    index = index + visits.spread(start - visits.totals(index) / visits.volume)
    target, pull, sd = rates.tests, rates.pull, visits.spread(sd)
    for _ in range(30):
        chance, slope = link(index, sd)
        excess, total = visits.totals(chance) - target, np.maximum(visits.totals(slope), 1e-3)
        step = np.clip(excess / total, -0.5, 0.5)
        if (np.abs(excess) < 0.02 * target).all():
            break
        index = index - visits.spread(step)
    chance -= slope * visits.spread(step)
    return np.clip(chance - slope * visits.spread(pull / total) * (visits.tested - chance), 0, 1)
