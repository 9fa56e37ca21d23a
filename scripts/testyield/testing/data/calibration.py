"""Table 3 and Appendix H: what a test is worth, and the threshold that follows."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from testyield.status import Verdict, not_computable, weak

PRICES = ("vsl", "benefit_share", "harm_share", "test_cost", "treatment_cost")
NO_THRESHOLD = not_computable(
    "This needs the yield at which a test is worth doing. Set testing.calibration.threshold, or "
    "every cost and benefit."
)
NO_PRICES = not_computable("This needs every cost and benefit in testing.calibration.")


@dataclass(frozen=True)
class Calibration:
    """The defaults are the paper's. A value that is not given is NaN, and so is all that rests on
    it. `threshold` is τ* given directly, and `largest_fp` the highest rate that the data allow."""

    sensitivity: float = 0.83
    fp: float = 0.04
    vsl: float = 1_000_000
    benefit_share: float = 0.025
    harm_share: float = 0.0017
    test_cost: float = 300
    treatment_cost: float = 2800
    threshold: float = math.nan
    largest_fp: float = 1.0

    @staticmethod
    def of(**settings: float | None) -> "Calibration":
        return Calibration(**{k: math.nan if v is None else v for k, v in settings.items()})

    def settings(self) -> dict[str, float | None]:
        """As `testing.calibration` has them."""
        given = {key: value for key, value in asdict(self).items() if key != "largest_fp"}
        return {key: None if math.isnan(value) else value for key, value in given.items()}

    @property
    def missing_prices(self) -> list[str]:
        return [key for key in PRICES if math.isnan(getattr(self, key))]

    @property
    def as_in_the_paper(self) -> list[str]:
        """The keys whose values are the paper's."""
        papers = Calibration().settings()
        return [key for key, value in self.settings().items() if value == papers[key] is not None]

    @property
    def priced(self) -> bool:
        return not self.missing_prices

    @property
    def has_threshold(self) -> bool:
        return self.priced or not math.isnan(self.threshold)

    @property
    def accuracy(self) -> Verdict:
        """Whether the test can have this fp and sensitivity."""
        if self.sensitivity <= self.fp:
            return not_computable(
                "The false positive rate is not below the sensitivity, so the test tells nothing. "
                "Correct testing.calibration or testing.sweep."
            )
        return refutation(self.fp, self.largest_fp)

    def in_view_of(self, test_yield: float) -> Verdict:
        """A yield below fp may be chance, so it only casts doubt on what rests on fp."""
        if self.fp == 0 or test_yield >= self.fp:
            return Verdict()
        return weak(
            f"They were positive less often than the {100 * self.fp:.3g}% that is assumed of "
            "healthy patients, which casts doubt on that rate. Check testing.calibration.fp."
        )

    @property
    def verdict(self) -> Verdict:
        """Whether a model's counterfactuals can be computed, with or without τ*."""
        if self.accuracy.computable and self.has_threshold and not self.tau_star < 1:
            return not_computable(
                "At this calibration no test is worth its cost, even one sure to be positive. "
                "Check the VSL and the costs."
            )
        return self.accuracy

    @property
    def verdict_on_threshold(self) -> Verdict:
        """Whether there is a τ*. One that is given directly does not rest on fp."""
        if not math.isnan(self.threshold):
            return Verdict()
        return self.verdict if self.priced else NO_THRESHOLD

    @property
    def tau_star(self) -> float:
        """Unless it is given, the yield at which equation 40's net benefit is 0. NaN if a positive
        is worth nothing."""
        if not math.isnan(self.threshold):
            return self.threshold
        cost = self.test_cost + self.fp * self._benefit
        return cost / self.net_utility if self.net_utility > 0 else math.nan

    @property
    def net_utility(self) -> float:
        """What one more positive among the same tests is worth."""
        return self._benefit - self.harm_share * self.vsl - self.treatment_cost

    @property
    def _benefit(self) -> float:
        """The medical benefit of each positive test beyond the false positive rate."""
        if not self.accuracy.computable:
            return math.nan
        return self.sensitivity / (self.sensitivity - self.fp) * self.benefit_share * self.vsl

    def value(self, tests: Any, positives: Any, extra: Any = 0) -> dict[str, Any]:
        """Equations 41 to 44, in dollars. They are linear in the tests and the positives. `extra`
        is what the patients' own benefit and harm add."""
        financial = tests * self.test_cost + positives * self.treatment_cost
        medical = positives * self.harm_share * self.vsl
        benefit = (positives - self.fp * tests) * self._benefit + extra
        parts = {"financial_cost": financial, "medical_cost": medical, "medical_benefit": benefit}
        parts["net_benefit"] = benefit - financial - medical
        return parts if self.priced else {key: math.nan * part for key, part in parts.items()}

    def spent(self, tests: Any, positives: Any) -> Any:
        """What the tests and their treatments cost and harmed."""
        money = self.value(tests, positives)
        return money["financial_cost"] + money["medical_cost"]

    def saved(self, tests: Any, positives: Any, extra: Any = 0) -> Any:
        """The gain from dropping these tests. If chance or a model gives them fewer positives than
        fp alone would, their benefit is 0 and not below, so no gain exceeds what was `spent`."""
        benefit = self.value(tests, positives)["medical_benefit"]
        benefit = np.where(tests > 0, np.maximum(benefit, 0), benefit) + extra
        return self.spent(tests, positives) - benefit

    def as_recorded(self, recorded: float, spurious: float) -> "Calibration":
        """Appendix D. If such shares of positive and of negative tests are recorded as positive,
        the calibration under which each record is worth what the results behind it are."""
        gap = recorded - spurious
        sensitivity = spurious + gap * self.sensitivity
        treating = self.harm_share * self.vsl + self.treatment_cost
        return replace(
            self,
            fp=spurious + gap * self.fp,
            threshold=spurious + gap * self.threshold,
            sensitivity=sensitivity,
            benefit_share=self.benefit_share * self.sensitivity / sensitivity,
            harm_share=self.harm_share / gap,
            treatment_cost=self.treatment_cost / gap,
            test_cost=self.test_cost - spurious * treating / gap,
        )


def refutation(fp: float, largest_fp: float) -> Verdict:
    if fp <= largest_fp:
        return Verdict()
    return not_computable(
        f"The data refute a false positive rate of {100 * fp:.3g}%: some tests are positive less "
        f"often than that, so it is at most {100 * largest_fp:.3g}%. Set testing.calibration.fp to "
        "the rate of your own test, or to 0 to take results at face value."
    )
