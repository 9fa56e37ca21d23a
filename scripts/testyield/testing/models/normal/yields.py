"""The normal model's yield: the chance that a tested visit is positive.

    μ = fp + (s − fp)·Φ₂(h, J; ρ)/Φ(J)

Φ(h) is the patient's chance of the disease before the doctor's own signal, and Φ(J) their chance
of a test. ρ is the correlation of that signal with the disease. With g = ρ/√(1 − ρ²), the index
a + x·β of the conditional form, Φ(a + x·β + g·w), is h/√(1 − ρ²).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import ndtr

from testyield.stats.linear import Floats
from testyield.stats.normal import bivariate, mills


@dataclass(frozen=True)
class Yields:
    """μ and its derivatives, for each of n tests with `risk` h and `propensity` J."""

    risk: Floats
    propensity: Floats
    scale: float
    fp: float
    sensitivity: float

    @cached_property
    def value(self) -> Floats:
        return np.clip(self.fp + self._range * self._ill, 1e-9, 1 - 1e-9)

    @cached_property
    def variance(self) -> Floats:
        return self.value * (1 - self.value)

    @cached_property
    def by_risk(self) -> Floats:
        """dμ/dh."""
        given = ndtr(self._given(self.propensity, self.risk))
        return np.asarray(self._range * scipy.stats.norm.pdf(self.risk) * given / self._tested)

    @property
    def by_propensity(self) -> Floats:
        """dμ/dJ: the marginal patient has less risk than the average tested one."""
        marginal = ndtr(self._given(self.risk, self.propensity))
        return np.asarray(self._range * mills(self.propensity) * (marginal - self._ill))

    @property
    def curvature(self) -> Floats:
        """d²μ/dh²."""
        slope = self.scale / np.sqrt(1 - self.scale**2)
        return -self.by_risk * (self.risk + slope * mills(self._given(self.propensity, self.risk)))

    @property
    def _range(self) -> float:
        return self.sensitivity - self.fp

    @cached_property
    def _tested(self) -> Floats:
        return np.asarray(ndtr(self.propensity))

    @cached_property
    def _ill(self) -> Floats:
        return np.clip(bivariate(self.risk, self.propensity, self.scale) / self._tested, 0, 1)

    def _given(self, one: Floats, other: Floats) -> Floats:
        return np.asarray((one - self.scale * other) / np.sqrt(1 - self.scale**2))
