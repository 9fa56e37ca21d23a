"""Table 3 and Appendix H: what a test is worth, and the threshold that follows."""

import math
from dataclasses import dataclass, replace
from typing import Any

from testyield.status import Verdict, not_computable


@dataclass(frozen=True)
class Calibration:
    sensitivity: float = 0.83
    fp: float = 0.04
    vsl: float = 1_000_000
    benefit_share: float = 0.025
    harm_share: float = 0.0017
    test_cost: float = 300
    treatment_cost: float = 2800

    @property
    def _benefit(self) -> float:
        """The medical benefit of each positive test beyond the false positive rate."""
        return self.sensitivity / (self.sensitivity - self.fp) * self.benefit_share * self.vsl

    @property
    def tau_star(self) -> float:
        """The yield at which equation 40's net benefit is 0. NaN if a positive is worth nothing."""
        if self.sensitivity <= self.fp:
            return math.nan
        net_utility = self._benefit - self.harm_share * self.vsl - self.treatment_cost
        cost = self.test_cost + self.fp * self._benefit
        return cost / net_utility if net_utility > 0 else math.nan

    @property
    def verdict(self) -> Verdict:
        if self.sensitivity <= self.fp:
            return not_computable(
                "The false positive rate is not below the sensitivity, so the test tells nothing. "
                "Correct testing.calibration or testing.sweep."
            )
        if not self.tau_star < 1:
            return not_computable(
                "At this calibration no test is worth its cost, even one sure to be positive. "
                "Check the VSL and the costs."
            )
        return Verdict()

    def value(self, tests: Any, positives: Any) -> dict[str, Any]:
        """Equations 41 to 44, in dollars. They are linear in the tests and the positives."""
        financial = tests * self.test_cost + positives * self.treatment_cost
        medical = positives * self.harm_share * self.vsl
        benefit = (positives - self.fp * tests) * self._benefit
        return {
            "financial_cost": financial,
            "medical_cost": medical,
            "medical_benefit": benefit,
            "net_benefit": benefit - financial - medical,
        }

    def as_recorded(self, recorded: float, spurious: float) -> "Calibration":
        """Appendix D. If such shares of positive and of negative tests are recorded as positive,
        the calibration under which each record is worth what the results behind it are."""
        gap = recorded - spurious
        sensitivity = spurious + gap * self.sensitivity
        treating = self.harm_share * self.vsl + self.treatment_cost
        return replace(
            self,
            fp=spurious + gap * self.fp,
            sensitivity=sensitivity,
            benefit_share=self.benefit_share * self.sensitivity / sensitivity,
            harm_share=self.harm_share / gap,
            treatment_cost=self.treatment_cost / gap,
            test_cost=self.test_cost - spurious * treating / gap,
        )
