"""Benefit and harm that differ by patient.

With v the calibration's net value of a positive result, a patient's own break-even yield is

    τ*ᵢ = (τ*·v + harmᵢ) / (v + benefitᵢ)
"""

from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.linear import Flags, Floats, Ints
from testyield.testing.data.calibration import Calibration


@dataclass(frozen=True)
class Stakes:
    """By visit, in dollars beyond the calibration's: the `benefit` of a positive result, and the
    `harm` of the test. `raised` is τ*ᵢ less the `usual` τ*."""

    benefit: Floats
    harm: Floats
    raised: Floats
    usual: float

    @staticmethod
    def of(benefit: Floats, harm: Floats, calibration: Calibration) -> "Stakes":
        usual, value = calibration.tau_star, calibration.net_utility
        own = (usual * value + harm) / np.maximum(value + benefit, 1e-9)
        return Stakes(benefit, harm, own.clip(0, 1) - usual, usual)

    def __getitem__(self, rows: Ints | slice) -> "Stakes":
        return replace(
            self, benefit=self.benefit[rows], harm=self.harm[rows], raised=self.raised[rows]
        )

    def worth(self, tests: Floats | Flags, positives: Floats | Flags) -> Floats:
        """What each visit's tests and positives bring beyond the calibration's value of them."""
        return self.benefit * positives - self.harm * tests
