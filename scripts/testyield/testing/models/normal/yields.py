"""The normal model's yield: the chance that a tested visit is positive.

    μ = fp + (s − fp)·E[F((h + ρ·w)/√(1 − ρ²)) | w > −J]

h is the index of the patient's risk before the doctor's own signal w, and Φ(J) their chance of a
test. ρ is the correlation of that signal with the patient's state. F is one of the `curves`. If it
is Φ, the mean is Φ₂(h, J; ρ)/Φ(J), and otherwise a weighted sum of such terms.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Floats
from testyield.stats.normal import density, mills
from testyield.testing.models.normal.curves import Curve


@dataclass(frozen=True)
class Yields:
    """μ and its derivatives, for each of n tests with `risk` h and `propensity` J."""

    risk: Floats
    propensity: Floats
    scale: float
    fp: float
    sensitivity: float
    curve: Curve

    @cached_property
    def value(self) -> Floats:
        return np.clip(self.fp + self._range * self._ill, 1e-9, 1 - 1e-9)

    @cached_property
    def variance(self) -> Floats:
        return self.value * (1 - self.value)

    @cached_property
    def by_risk(self) -> Floats:
        """dμ/dh."""
        return np.asarray(sum(slope for slope, *_ in self._parts))

    @cached_property
    def margin(self) -> Floats:
        """The index z of the marginal patient, whose w is −J."""
        return np.asarray((self.risk - self.scale * self.propensity) / np.sqrt(1 - self.scale**2))

    @property
    def by_propensity(self) -> Floats:
        """dμ/dJ: the marginal patient has less risk than the average tested one."""
        marginal = self.curve.at(self.margin)
        return np.asarray(self._range * mills(self.propensity) * (marginal - self._ill))

    @property
    def curvature(self) -> Floats:
        """d²μ/dh²."""
        terms = (
            slope * (self.risk / sd + scale / np.sqrt(1 - scale**2) * mills(given)) / sd
            for slope, sd, scale, given in self._parts
        )
        return -np.asarray(sum(terms))

    @cached_property
    def _parts(self) -> list[tuple[Floats, float, float, Floats]]:
        """For each normal of the curve: its share of dμ/dh, its SD, its correlation with the
        signal, and the index of a test given that the patient is only just ill."""
        parts = []
        for weight, sd in self.curve.normals(self.scale):
            risk, scale = self.risk / sd, self.scale / sd
            given = (self.propensity - scale * risk) / np.sqrt(1 - scale**2)
            slope = self._range * weight / sd * density(risk) * ndtr(given) / self._tested
            parts.append((slope, sd, scale, given))
        return parts

    @property
    def _range(self) -> float:
        return self.sensitivity - self.fp

    @cached_property
    def _tested(self) -> Floats:
        return np.asarray(ndtr(self.propensity))

    @cached_property
    def _ill(self) -> Floats:
        selection = self.curve.selection(self.risk, self.propensity, self.scale)
        return np.clip(self.curve.ill(self.risk, self.scale) + selection / self._tested, 0, 1)
