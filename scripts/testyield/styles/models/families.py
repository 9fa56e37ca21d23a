"""The log-probability of a cell's count given its index, with derivatives in the index.

A count is binomial (Section 1.5.4) or Poisson with mean patients × p (Section 1.5.5). It may be
known only to lie in an interval. Arrays of indices have a row for each cell and a column for
each integration node.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import betainc, gammainc, gammaincc, gammaln

from testyield.stats.linear import Floats, Ints, blocks

# Intervals up to these widths are summed term by term; wider ones use the distribution function.
_WIDTHS = (11, 32, 64)
_LARGEST = 300.0
_CACHED = 8192
_PATIENT_NODES, _PATIENT_WEIGHTS = (part[4:] for part in hermegauss(8))
Pair = tuple[Floats, Floats]


@dataclass(frozen=True)
class Counts(ABC):
    """Between `low` and `high` of `patients` were treated. Each is cells × 1, as is `weight`,
    which multiplies the log-probability.

    Both families are exponential: log f(k) = constant(k) + k × natural + base, where `natural`
    and `base` depend on the index η through p = 1 / (1 + e^−η) and q = 1 − p. An interval has
    the probability Σ f(k) over its counts.
    """

    patients: Floats
    low: Floats
    high: Floats
    weight: Floats | None = None

    def terms(self, index: Floats, order: int = 1) -> list[Floats]:
        """The log-probability and its first `order` derivatives in η, each cells × nodes like
        `index`. The order is 1, or for a binomial 3."""
        index = index.clip(-_LARGEST, _LARGEST)
        odds = np.exp(index)
        q = 1 / (1 + odds)
        mean = self.patients * (odds * q)
        natural, base = self._natural_and_base(index, -np.log1p(odds), mean)
        terms = [self._constant + self.low * natural + base, self.low - mean]
        if order == 3:
            terms += [-mean * q, -mean * q * (2 * q - 1)]
        for rows, centre, ratios in self._narrow:
            extras = _summed(natural[rows] - centre, ratios, order)
            for term, extra in zip(terms, extras, strict=True):
                term[rows] += extra
        if len(rows := self._wide):
            wide = self._between(rows, natural[rows], base[rows], mean[rows], q[rows])
            for term, value in zip(terms, wide, strict=False):
                term[rows] = value
        terms[1] = self._score_in_index(terms[1], q)
        return terms if self.weight is None else [term * self.weight for term in terms]

    @abstractmethod
    def _log_constant(self, patients: Floats, count: Floats) -> Floats: ...

    @abstractmethod
    def _natural_and_base(self, index: Floats, log_q: Floats, mean: Floats) -> Pair: ...

    @abstractmethod
    def _natural_at(self, patients: Floats, mean: Floats) -> Floats:
        """The natural parameter that gives this mean count."""

    @abstractmethod
    def _score_in_index(self, score: Floats, q: Floats) -> Floats:
        """From the derivative in the natural parameter to that in η."""

    @abstractmethod
    def _variance_ratio(self, q: Floats) -> Floats | float:
        """The count's variance over its mean."""

    @abstractmethod
    def _tails(self, rows: Ints, mean: Floats, q: Floats) -> tuple[Pair, Pair]:
        """P(k ≥ low) and P(k > high); then P(k ≤ high) and P(k < low). A low of 0 counts as 1."""

    @cached_property
    def _constant(self) -> Floats:
        return self._log_constant(self.patients, self.low)

    @cached_property
    def _wide(self) -> Ints:
        return np.flatnonzero(self.high - self.low > _WIDTHS[-1])

    @cached_property
    def _narrow(self) -> list[tuple[Ints, Floats, Floats]]:
        """Rows, the natural parameter at their middle, and there log f(low + j) / f(low)."""
        groups, width = [], (self.high - self.low)[:, 0]
        for least, most in zip((0, *_WIDTHS), _WIDTHS, strict=False):
            if len(rows := np.flatnonzero((width > least) & (width <= most))):
                n, low, high = self.patients[rows], self.low[rows], self.high[rows]
                middle = (low + high) / 2
                centre = self._natural_at(n, middle)
                steps = np.arange(width[rows].max() + 1)
                logs = self._log_constant(n, np.minimum(low + steps, high)) - self._constant[rows]
                ratios = np.exp(np.where(low + steps <= high, logs + steps * centre, -np.inf))
                groups.append((rows, centre, ratios))
        return groups

    def _between(
        self, rows: Ints, natural: Floats, base: Floats, mean: Floats, q: Floats
    ) -> list[Floats]:
        """Wide intervals. The derivative of P(count ≥ k) is k f(k) × variance / mean."""
        n, low, high = self.patients[rows], self.low[rows], self.high[rows]
        p, (above, below) = mean / n, self._tails(rows, mean, q)
        mass = np.where(mean < low, above[0] - above[1], below[0] - below[1] * (low > 0))
        lost = mass < 1e-280
        log_mass = np.log(np.where(lost, 1, mass))
        moments = np.zeros((3, *mean.shape))
        for sign, k in ((1, low), (-1, high + 1)):
            log_f = self._log_constant(n, k) + k * natural + base
            flow = sign * k * np.exp(log_f - log_mass) * self._variance_ratio(q)
            gap = k - (n + 1) * p
            moments += [flow, flow * gap, flow * (gap**2 - (n + 1) * p * q)]
        m1, m2, m3 = moments
        exact = log_mass, m1, m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3
        # Where the probability underflows, the interval's nearer end carries nearly all of it.
        end = np.where(mean < low, low, high)
        log_end = self._log_constant(n, end) + end * natural + base
        far = log_end, end - mean, -mean * q, -mean * q * (2 * q - 1)
        return [np.where(lost, a, b) for a, b in zip(far, exact, strict=True)]


class Binomial(Counts):
    """Section 1.5.4: f(k) = C(n, k) p^k q^(n − k), for k treated of n patients."""

    def _log_constant(self, patients: Floats, count: Floats) -> Floats:
        return gammaln(patients + 1) - gammaln(count + 1) - gammaln(patients - count + 1)

    def _natural_and_base(self, index: Floats, log_q: Floats, mean: Floats) -> Pair:
        return index, self.patients * log_q

    def _natural_at(self, patients: Floats, mean: Floats) -> Floats:
        return np.log(mean / (patients - mean))

    def _score_in_index(self, score: Floats, q: Floats) -> Floats:
        return score

    def _variance_ratio(self, q: Floats) -> Floats:
        return q

    def _tails(self, rows: Ints, mean: Floats, q: Floats) -> tuple[Pair, Pair]:
        n, start, high = self.patients[rows], np.maximum(self.low[rows], 1), self.high[rows]
        p, stop, rest = mean / n, high + 1, np.maximum(n - high, 1)
        above = betainc(start, n - start + 1, p), betainc(stop, rest, p) * (high < n)
        below = np.where(high < n, betainc(rest, stop, q), 1), betainc(n - start + 1, start, q)
        return above, below


class Poisson(Counts):
    """Section 1.5.5, with the number of patients n that it omits: f(k) = (np)^k e^(−np) / k!."""

    def _log_constant(self, patients: Floats, count: Floats) -> Floats:
        return count * np.log(np.maximum(patients, 1)) - gammaln(count + 1)

    def _natural_and_base(self, index: Floats, log_q: Floats, mean: Floats) -> Pair:
        return index + log_q, -mean

    def _natural_at(self, patients: Floats, mean: Floats) -> Floats:
        return np.log(mean / patients)

    def _score_in_index(self, score: Floats, q: Floats) -> Floats:
        return score * q

    def _variance_ratio(self, q: Floats) -> float:
        return 1.0

    def _tails(self, rows: Ints, mean: Floats, q: Floats) -> tuple[Pair, Pair]:
        start, stop = np.maximum(self.low[rows], 1), self.high[rows] + 1
        above = gammainc(start, mean), gammainc(stop, mean)
        return above, (gammaincc(stop, mean), gammaincc(start, mean))


def _summed(shift: Floats, ratios: Floats, order: int) -> list[Floats]:
    """log Σ_j ratio_j e^(j × shift), and the first `order` cumulants of j, its derivatives."""
    steps = np.arange(ratios.shape[1])
    held = np.minimum(shift, 500 / steps[-1])
    x = np.exp(held)
    sums = np.zeros((order + 1, *shift.shape))
    powers = steps[:, None] ** np.arange(order + 1)
    weights = powers[:, :, None, None] * ratios.T[:, None, :, None]
    for weight in weights[::-1]:
        sums *= x
        sums += weight
    m1, *higher = sums[1:] / sums[0]
    terms = [np.log(sums[0]) + m1 * (shift - held), m1]
    if higher:
        m2, m3 = higher
        terms += [m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3]
    return terms


def over_patients(index: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """Equation 1: logit E[expit(η + √V ε)] for a standard normal ε, where patients' indices have
    the mean η (`index`) and the variance V. Also its derivatives in η and in V, of the same shape.
    """
    found, indices, variances = np.empty((3, index.size)), index.ravel(), variance.ravel()
    for some in blocks(index.size, _CACHED):
        found[:, some] = _over_patients(indices[some], variances[some])
    logit, by_index, by_variance = found.reshape(3, *index.shape)
    return logit, by_index, by_variance


def _over_patients(index: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    odds, sd = np.exp(index.clip(-100, 100)), np.sqrt(variance).clip(1e-6, 20)
    p, q, slope, tilt = np.zeros((4, *index.shape))
    for node, weight in zip(_PATIENT_NODES, _PATIENT_WEIGHTS, strict=True):
        factor = np.exp(node * sd)
        for sign, shifted in ((node, odds * factor), (-node, odds / factor)):
            untreated = 1 / (1 + shifted)
            shifted *= weight * untreated
            p += shifted
            q += weight * untreated
            shifted *= untreated
            slope += shifted
            tilt += sign * shifted
    scale = (p + q) / (p * q)
    return np.log(p / q), slope * scale, tilt * scale / (2 * sd)
