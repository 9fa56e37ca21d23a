"""How the chance of the disease follows the index z of all that the doctor sees.

    F(z) = Σ weight·Φ(z/spread)

Any such mixture keeps the normal model's formulas in closed form. The two curves part where risk
is a few percent, and so differ on how much less of it a marginal patient has than an average one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from testyield.stats.linear import Floats
from testyield.stats.normal import density, dependence

_GRID = np.linspace(-8, 0, 1601)


@dataclass(frozen=True)
class Curve:
    name: str
    weights: tuple[float, ...]
    spreads: tuple[float, ...]

    def normals(self, scale: float) -> Iterator[tuple[float, float]]:
        """Each part's weight, and the SD of the signal's share ρ·w together with its noise."""
        for weight, spread in zip(self.weights, self.spreads, strict=True):
            yield weight, float(np.sqrt(scale**2 + spread**2 * (1 - scale**2)))

    def at(self, index: Floats | float, sd: Floats | float = 0) -> Floats:
        """F, or its mean where the index is known only up to a normal error."""
        pairs = zip(self.weights, self.spreads, strict=True)
        return np.asarray(sum(w * ndtr(index / np.hypot(s, sd)) for w, s in pairs))

    def slope(self, index: Floats, sd: Floats | float = 0) -> Floats:
        """The same of dF/dz."""
        pairs = ((w, np.hypot(s, sd)) for w, s in zip(self.weights, self.spreads, strict=True))
        return np.asarray(sum(w * density(index / s) / s for w, s in pairs))

    def index_of(self, chance: Floats | float) -> Floats:
        """The inverse of F."""
        normal = ndtri(np.clip(chance, 1e-15, 1 - 1e-15))
        return np.asarray(-np.sign(normal) * np.interp(-np.abs(normal), *self._inverse))

    def ill(self, risk: Floats, scale: float) -> Floats:
        """The chance of the disease at each h, before the signal."""
        return np.asarray(sum(w * ndtr(risk / sd) for w, sd in self.normals(scale)))

    def selection(self, risk: Floats, propensity: Floats, scale: float) -> Floats:
        """What the signal adds to the chance of a test and the disease, beyond Φ(J) times `ill`."""
        each = self.normals(scale)
        return np.asarray(sum(w * dependence(risk / sd, propensity, scale / sd) for w, sd in each))

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        index = _GRID * max(self.spreads)
        return ndtri(self.at(index)), index


NORMAL = Curve("normal", (1.0,), (1.0,))
# Within about 3% of the logistic curve of unit variance, at any risk from 0.3% to 99.7%.
LOGISTIC = Curve("logistic", (0.6914, 0.3086), (0.7852, 1.3619))
