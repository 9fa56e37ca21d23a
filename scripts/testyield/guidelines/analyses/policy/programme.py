"""Spend a budget of harms where it prevents most: the linear programme of Section 5.3.

Ranking groups by the ratio of their effects solves it only if treatment always helps with one
outcome and hurts with the other. A price on harms solves it whatever the signs.
"""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Floats, Ints


@dataclass(frozen=True)
class Mixture:
    """Each group takes its `upper` option, which causes more harms, for a `fraction` of its
    patients, and its `lower` one for the rest. Both are (groups,), and differ only in the last
    groups. `price` is the budget's shadow price: the events prevented that a harm must buy.
    """

    lower: Ints
    upper: Ints
    fraction: float
    price: float = np.nan


def _total(table: Floats, choice: Ints) -> float:
    return float(table[np.arange(len(table)), choice].sum())


def optimise(events: Floats, harms: Floats, budget: float) -> Mixture | None:
    """The fewest events within the budget, or None if no choice meets it:

        minimise Σ π·events  subject to  Σ π·harms ≤ budget,  π ≥ 0,  each row of π summing to 1

    π, `events` and `harms` are (groups, options). At a price μ each group takes the option of least
    events + μ·harms, and μ = tan(angle) is found by bisection.
    """

    def best(angle: float, groups: Ints | slice = slice(None)) -> Ints:
        return np.argmin(np.cos(angle) * events[groups] + np.sin(angle) * harms[groups], axis=1)

    low, high = 1e-12, np.pi / 2 - 1e-12
    upper, lower = best(low), best(high)
    if _total(harms, upper) <= budget:
        return Mixture(upper, upper, 0.0, 0.0)
    spent = _total(harms, lower)
    if spent > budget:
        return None
    while high - low >= 1e-12:
        # A group that chooses alike at two prices does so between them.
        groups = np.flatnonzero(upper != lower)
        middle = (low + high) / 2
        choice = best(middle, groups)
        extra = float((harms[groups, choice] - harms[groups, lower[groups]]).sum())
        if spent + extra > budget:
            low, upper[groups] = middle, choice
        else:
            high, lower[groups], spent = middle, choice, spent + extra
    fraction = (budget - spent) / (_total(harms, upper) - spent)
    return Mixture(lower, upper, fraction, float(np.tan(high)))


def _descending(values: Floats) -> Floats:
    """Totals over none of a score's levels, over the highest, over the two highest, ..."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    totals[..., 1:] = np.cumsum(values[..., ::-1], axis=-1)
    return totals


def from_the_top(harms: Floats, budget: float) -> float | None:
    """How many levels of a score are treated, from the highest down, before the budget breaks.

    `harms` holds the harms that treating each level adds, lowest level first.
    """
    spent = _descending(harms)
    within = np.flatnonzero(spent <= budget)
    if not len(within):
        return None
    over = np.flatnonzero(spent[within[0] :] > budget)
    if not len(over):
        return float(len(harms))
    whole = int(within[0] + over[0]) - 1
    return whole + float((budget - spent[whole]) / (spent[whole + 1] - spent[whole]))


def best_depth(events: Floats, harms: Floats, budget: float) -> tuple[Floats, Floats]:
    """The best change in events from treating a score from the top within the budget, which is
    infinite if there is none, and the levels that this treats. Each row is a score of its own."""
    gained, spare = _descending(events), budget - _descending(harms)
    crosses = spare[..., :-1] * spare[..., 1:] < 0
    part = spare[..., :-1] / np.where(crosses, harms[..., ::-1], np.inf)
    values = [np.where(spare >= 0, gained, np.inf)]
    values.append(np.where(crosses, gained[..., :-1] + part * events[..., ::-1], np.inf))
    whole = np.broadcast_to(np.arange(gained.shape[-1]), gained.shape)
    value, depth = np.concatenate(values, -1), np.concatenate([whole, whole[..., :-1] + part], -1)
    best = np.take_along_axis(depth, value.argmin(-1)[..., None], -1)
    return value.min(axis=-1), best[..., 0].astype(float)
