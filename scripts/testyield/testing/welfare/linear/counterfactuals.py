"""Appendices G and H: the tests and positives to expect if doctors decided differently.

Every counterfactual adds some s to the propensity I. A threshold lower by d has s = d/(2κ), and
correct weights have s = xΔ/(2κ). In both the yield gains κs through I and loses 2κs directly.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from testyield.stats.linear import Floats
from testyield.testing.welfare.totals import Expected

if TYPE_CHECKING:
    from testyield.testing.data.visits import Visits
    from testyield.testing.estimate.linear.propensity import Propensity


@dataclass(frozen=True)
class Practice:
    """Each visit's I and xΔ, and each doctor's τ."""

    sample: "Visits"
    scale: float
    propensity: Floats
    misweighting: Floats
    thresholds: Floats

    @staticmethod
    def of(
        sample: "Visits", propensity: "Propensity", scale: float, errors: Floats, thresholds: Floats
    ) -> "Practice":
        by_visit = propensity.of(sample), propensity.centred(sample, errors)
        return Practice(sample, scale, *by_visit, thresholds)

    @cached_property
    def yields(self) -> Floats:
        """Equation 12."""
        yields = self.sample.spread(self.thresholds)
        yields += self.misweighting
        yields += self.scale * self.propensity
        return yields

    @cached_property
    def actual(self) -> Expected:
        return self.expect(self.propensity, self.yields)

    def expect(self, propensity: Floats, yields: Floats) -> Expected:
        chance = np.clip(propensity, 0, 1)
        tests = self.sample.totals(chance)
        chance *= yields
        return Expected(tests, self.sample.totals(chance))

    def shifted(self, shift: Floats) -> Expected:
        return self.expect(self.propensity + shift, self.yields - self.scale * shift)

    def with_thresholds(self, thresholds: Floats | float) -> Expected:
        shift = (self.thresholds - thresholds) / (2 * self.scale)
        moved = self.expect(self.propensity + self.sample.spread(shift), self.yields)
        return Expected(moved.tests, moved.positives - self.scale * shift * moved.tests)

    def without_overtesting(self, tau_star: float) -> Expected:
        return self.with_thresholds(np.maximum(self.thresholds, tau_star))

    def without_undertesting(self, tau_star: float) -> Expected:
        return self.with_thresholds(np.minimum(self.thresholds, tau_star))

    def without_misweighting(self) -> Expected:
        return self.shifted(self.misweighting / (2 * self.scale))

    def judged_by(self, scale: Floats, misweighting: Floats) -> Floats:
        """The yields under another κ and xΔ for each visit, with each doctor's positives kept."""
        change = (scale - self.scale) * self.propensity + misweighting - self.misweighting
        added = self.expect(self.propensity, change)
        return (
            self.yields
            + change
            - self.sample.spread(added.positives / np.maximum(added.tests, np.finfo(float).tiny))
        )


@dataclass(frozen=True)
class CrossFit:
    """By visit: κ and xΔ as estimated on the doctor's own half, and on the other half."""

    own_scale: Floats
    own: Floats
    other_scale: Floats
    other: Floats

    @staticmethod
    def of(
        sample: "Visits",
        propensity: "Propensity",
        first: np.ndarray,
        scales: tuple[float, float],
        errors: tuple[Floats, Floats],
    ) -> "CrossFit":
        in_first = sample.spread(first)
        one, two = (propensity.centred(sample, error) for error in errors)
        return CrossFit(
            np.where(in_first, *scales),
            np.where(in_first, one, two),
            np.where(in_first, *scales[::-1]),
            np.where(in_first, two, one),
        )

    def without_misweighting(self, practice: Practice) -> Expected:
        """The other half's estimates make the decisions, and the own half's give the yields."""
        shift = self.other / (2 * self.other_scale)
        yields = practice.judged_by(self.own_scale, self.own) - self.own_scale * shift
        return practice.expect(practice.propensity + shift, yields)
