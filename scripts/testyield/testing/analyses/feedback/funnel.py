"""Funnel limits (Spiegelhalter 2005), and how much of a unit's difference is noise.

A ratio R of precision m, where the expected `rate` is p, is treated as y = n·p·R events in
n = m·(1 − p)/p trials, which is binomial with the chance p·λ. Those chances have a beta
distribution, in which the true ratios λ have mean 1 and an SD of σ, the `spread`. So y is
beta-binomial, and its tails are continued between whole numbers by the incomplete beta function.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, betaln, expit, log_expit, ndtr, ndtri, softmax

from testyield.stats.linear import Floats, Ints
from testyield.stats.normal import density

LEVELS = (0.95, 0.998)
WINSORISED = 0.1
_WIDEST, _TINY = 3.0, 1e-12
_NODES = np.linspace(-10, 10, 41)[:, None]


def tail(side: int, ratio: Floats, precision: Floats, rate: Floats, spread: float = 0.0) -> Floats:
    """The chance of a ratio at least this low (`side` −1), or at least this high (+1).

    P(at least y in n) = P(U ≤ the chance), with U ~ Beta(y, n − y + 1).
    """
    events, others = _counts(ratio, precision, rate)[::side]
    chance, events = (rate if side > 0 else 1 - rate), np.maximum(events, _TINY)
    if not spread:
        return np.asarray(betainc(events, others + 1, chance))
    strength = _strength(rate, spread)
    return _below(np.array([events, others + 1]), strength * np.array([chance, 1 - chance]))


def limits(
    precision: Floats, rate: Floats, level: float, spread: float = 0.0
) -> tuple[Floats, Floats]:
    """The ratios at which each tail is (1 − `level`)/2. If none is that unlikely, they are those
    of no event, and of an event every time."""
    ends = []
    for side in (-1, 1):
        inside, outside = np.array([0 * rate, 1 / rate])[::side]
        for _ in range(36):
            middle = (inside + outside) / 2
            unlikely = tail(side, middle, precision, rate, spread) < (1 - level) / 2
            inside, outside = np.where(unlikely, [inside, middle], [middle, outside])
        ends.append(outside)
    return ends[0], ends[1]


def position(ratio: Floats, precision: Floats, rate: Floats, spread: float = 0.0) -> Ints:
    """±1 outside the 95% limits, ±2 outside the 99.8% limits, and otherwise 0."""
    places = np.zeros(len(ratio), np.intp)
    for side in (-1, 1):
        rows = side * ratio > side
        chance = tail(side, ratio[rows], precision[rows], rate[rows], spread)
        places[rows] = side * sum(chance < (1 - level) / 2 for level in LEVELS)
    return places


def interval(ratio: Floats, precision: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's 95% interval for a unit's true ratio, from its own count alone."""
    events, others = np.maximum(_counts(ratio, precision, rate), _TINY)
    low, high = betaincinv(events, others + 1, 0.025), 1 - betaincinv(others, events + 1, 0.025)
    return low / rate, high / rate


def overdispersion(ratio: Floats, precision: Floats) -> float:
    """The σ that widens the limits. It gives z = (R − 1)/√(1/m + σ²) the mean square of a
    standard normal, when the outer tenths of both are winsorised.

    So a few outliers cannot widen the limits until they hide in them. Under ten units, none is
    winsorised.
    """
    cut = int(WINSORISED * len(ratio))
    wanted = 1.0
    if cut:
        share = (cut + 0.625) / (len(ratio) + 0.25)
        edge = -ndtri(share)
        wanted = 1 - 2 * edge * density(edge) + 2 * ndtr(-edge) * (edge**2 - 1)

    def excess(spread: float) -> float:
        z = np.sort((ratio - 1) / np.sqrt(1 / precision + spread**2))
        return float(np.mean(np.clip(z, z[cut], z[-1 - cut]) ** 2) - wanted)

    if len(ratio) < 2 or excess(0) <= 0:
        return 0.0
    return float(brentq(excess, 0, 2 * np.abs(ratio - 1).max()))


@dataclass(frozen=True)
class Signal:
    """`spread` is σ, with its 95% interval. The rest is by unit: the share of its difference
    that is expected to be noise, and the best estimate of its true ratio with a 95% interval."""

    spread: tuple[float, float, float]
    noise: Floats
    estimate: Floats
    low: Floats
    high: Floats


def separate_noise(ratio: Floats, precision: Floats, rate: Floats) -> Signal:
    """Given σ, a share B = s/(s + n) of R − 1 is noise, with s from `_strength`, and λ has the mean
    B + (1 − B)·R. For a rare event, B = 1/(1 + m·σ²).

    Few units say little about σ, and an estimate of 0 would call every difference noise. So σ is
    integrated out, under a flat prior. The interval is that of a beta distribution with the mean
    and variance of the chance's posterior.
    """
    events, others = _counts(ratio, precision, rate)
    # Past this spread, `_strength` is at its floor for the typical unit.
    usual = np.median(rate)
    top = min(_WIDEST, np.sqrt((1 - usual) / usual / (1 + 1 / max(usual, 1 - usual))))
    for _ in range(3):
        grid = (np.arange(80) + 0.5) * top / 80
        strength = _strength(rate, grid[:, None])
        a, b = strength * rate, strength * (1 - rate)
        likelihood = (betaln(a + events, b + others) - betaln(a, b)).sum(axis=1)
        top = min(top, grid[likelihood > likelihood.max() - 12].max() + top / 80)
    weights, total = softmax(likelihood), strength + events + others
    means = (a + events) / total
    mean = weights @ means
    variance = weights @ (means * (1 - means) / (total + 1) + (means - mean) ** 2)
    shapes = (mean * (1 - mean) / variance - 1) * np.array([mean, 1 - mean])
    low, high = (betaincinv(*shapes, share) / rate for share in (0.025, 0.975))
    edges = np.arange(81) * 2 * grid[0]
    median, least, most = np.interp([0.5, 0.025, 0.975], np.r_[0, weights.cumsum()], edges)
    # A posterior's interval never reaches 0, even where no spread at all fits as well as any.
    none_fits = 2 * (likelihood.max() - events @ np.log(rate) - others @ np.log1p(-rate)) < 3.84
    spread = median, 0.0 if none_fits else least, most
    return Signal(spread, weights @ (strength / total), mean / rate, low, high)


def _counts(ratio: Floats, precision: Floats, rate: Floats) -> Floats:
    """y and n − y."""
    share = np.minimum(ratio * rate, 1)
    return np.asarray(precision * (1 - rate) / rate * np.array([share, 1 - share]))


def _strength(rate: Floats, spread: float | Floats) -> Floats:
    """The s for which Beta(s·p, s·(1 − p)) has an SD of p·σ, or as near as one peak allows."""
    return np.maximum((1 - rate) / (rate * spread**2) - 1, 1 / np.maximum(rate, 1 - rate))


def _below(first: Floats, second: Floats) -> Floats:
    """P(U ≤ V) for two beta variables, from their parameters (2 × units each). The trapezoid rule
    runs over the log odds of the narrower, where the other's distribution function is smooth."""
    widths = [np.sqrt((1 / each + 0.5 / each**2).sum(axis=0)) for each in (first, second)]
    # U ≤ V is the same as 1 − V ≤ 1 − U.
    wide, (a, b) = np.where(widths[0] > widths[1], [first, second], [second[::-1], first[::-1]])
    odds = np.log(a / b) + _NODES * np.minimum(*widths)
    weights = softmax(a * log_expit(odds) + b * log_expit(-odds), axis=0)
    return np.asarray((weights * betainc(*wide, expit(odds))).sum(axis=0))
