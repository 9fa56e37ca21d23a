"""Observed against expected events, for doctors, sites or periods (indirect standardisation)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from testyield.stats.linear import Flags, Floats, Ints, group_sums, quadratic, renumber
from testyield.testing.analyses.feedback.case_mix import CaseMix


@dataclass(frozen=True)
class Comparison:
    """An entry for each unit. The first three count only visits that have a peer in their cell.

    `precision` is m = E² / Var(O − E), so that chance gives the ratio O/E a variance of 1/m. It is
    about E for a rare event and a small unit, and NaN where there is nothing to compare.
    """

    cases: Floats
    observed: Floats
    expected: Floats
    precision: Floats

    @property
    def compared(self) -> Flags:
        return np.isfinite(self.precision)

    @property
    def ratio(self) -> Floats:
        return self.observed / np.where(self.compared, self.expected, np.nan)

    @property
    def rate(self) -> Floats:
        """The expected share of the cases that have the event."""
        return self.expected / np.where(self.compared, self.cases, np.nan)

    def points(self, rows: Ints | Flags | slice = slice(None)) -> tuple[Floats, Floats, Floats]:
        """What places these units in a funnel."""
        return self.ratio[rows], self.precision[rows], self.rate[rows]


def compare(mix: CaseMix, unit: Ints, units: int, cell: Ints) -> Comparison:
    """E is what a unit would show if it behaved like the average of its cells, itself included.

    A visit's chance is p = expit(a + x·β), where a makes E equal O in the cell. Let W sum p(1 − p),
    over the cell's n visits or over the unit's among them. Then

        Var(O − E) = D · Σ over cells W_unit·(1 − W_unit/W_cell)·n/(n − 1)  +  d′·Cov(β)·d

    The sum is Mantel and Haenszel's variance, D allows for repeat patients, and
    d = Σ p(1 − p)·(x − the cell's mean x) is how the unit's patients differ from its peers'.
    """
    if not len(unit):
        none = np.zeros(units)
        return Comparison(none, none, none, none * np.nan)
    cell = renumber(cell)[1]
    cells = int(cell.max()) + 1
    pairs, pair = renumber(unit * cells + cell)
    owner, home = np.divmod(pairs, cells)
    has_peer = (np.bincount(home) > 1)[cell]
    chance = _chances(mix, cell)
    cases, observed, expected = (
        group_sums(has_peer * values, unit, units) for values in (1.0, mix.event, chance)
    )

    weight = has_peer * chance * (1 - chance)
    own, whole, size = group_sums(weight, pair, 0), np.bincount(cell, weight), np.bincount(cell)
    whole = np.maximum(whole, np.finfo(float).tiny)
    parts = own * (1 - own / whole[home]) * (size / np.maximum(size - 1, 1))[home]
    variance = np.bincount(owner, parts, units) * _repeats(mix, unit, units, weight)
    if mix.x.columns:
        means = mix.x.group_sums(cell, cells, weight) / whole[:, None]
        gaps = mix.x.group_sums(unit, units, weight) - group_sums(means[home], owner, units, own)
        variance += quadratic(gaps, mix.covariance)
    precision = expected**2 / np.where(variance > 1e-9, variance, np.nan)
    return Comparison(cases, observed, expected, precision)


def _chances(mix: CaseMix, cell: Ints) -> Floats:
    """Each cell's a is found by Newton's method, in steps of at most 1."""
    events, size = np.bincount(cell, mix.event), np.bincount(cell)
    mixed = (events > 0) & (events < size)
    level = np.log((events + 0.5) / (size - events + 0.5)) - np.bincount(cell, mix.score) / size
    for _ in range(100):
        chance = expit(level[cell] + mix.score)
        slope = np.maximum(np.bincount(cell, chance * (1 - chance)), 1e-12)
        step = mixed * np.clip((events - np.bincount(cell, chance)) / slope, -1, 1)
        if np.abs(step).max() < 1e-9:
            break
        level += step
    return np.where(mixed[cell], chance, mix.event)


def _repeats(mix: CaseMix, unit: Ints, units: int, weight: Floats) -> Floats:
    """D = 1 + ρ·Σ √(w·w′) / Σ w, with w = p(1 − p). The first sum is over ordered pairs of one
    patient's visits to the unit, and ρ is the correlation of residuals in all such pairs."""
    found, patient = renumber(mix.patient * units + unit)
    if len(found) == len(unit):
        return np.ones(units)

    def paired(values: Floats) -> Floats:
        return group_sums(values, patient, 0) ** 2 - group_sums(values**2, patient, 0)

    root = np.sqrt(weight)
    scale = paired(root).sum() * np.average(mix.residual**2, weights=weight + 1e-12)
    rho = np.clip(paired(root * mix.residual).sum() / max(scale, 1e-12), 0, 1)
    alone = np.maximum(np.bincount(unit, weight, units), 1e-12)
    return np.asarray(1 + rho * np.bincount(found % units, paired(root), units) / alone)
