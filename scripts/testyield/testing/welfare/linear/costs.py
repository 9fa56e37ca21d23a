"""What the headline costs need of a fit, at any calibration. A sweep cell reads nothing else."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from testyield.stats.linear import Floats, Ints
from testyield.status import Verdict
from testyield.testing.estimate.linear.estimates import Estimates
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.linear.counterfactuals import Practice
from testyield.testing.welfare.linear.support import plausibility, reproduces, supported
from testyield.testing.welfare.totals import COSTS, Expected, Totals

if TYPE_CHECKING:
    from testyield.testing.data.visits import Visits
    from testyield.testing.estimate.linear.propensity import Propensity


@dataclass(frozen=True)
class CostTerms:
    """`excess` is each visit's yield above the doctor's threshold, κI + xΔ. The positives of
    `actual` and `corrected` (no misweighting) count only that part."""

    model: Estimates
    observed: Totals
    plausible: Verdict
    volume: Ints
    propensity: Floats
    excess: Floats
    actual: Expected
    corrected: Expected

    @staticmethod
    def of(sample: "Visits", propensity: "Propensity", model: Estimates) -> "CostTerms":
        practice = Practice.of(
            sample, propensity, model.scale, model.misweighting, np.zeros(sample.doctors)
        )
        return CostTerms.from_practice(practice, model)

    @staticmethod
    def from_practice(practice: Practice, model: Estimates) -> "CostTerms":
        sample, none = practice.sample, np.zeros(0)
        observed = Totals.observed(sample)
        if not model.verdict.computable:
            nothing = Expected(none, none)
            return CostTerms(
                model, observed, Verdict(), sample.volume, none, none, nothing, nothing
            )
        at_zero = replace(practice, thresholds=np.zeros(sample.doctors))
        by_visit = at_zero.propensity, at_zero.yields
        expected = at_zero.actual, at_zero.without_misweighting()
        plausible = plausibility(at_zero, model.distribution.mean)
        return CostTerms(model, observed, plausible, sample.volume, *by_visit, *expected)

    def cell(self, calibration: Calibration, min_cell: int) -> dict[str, Any]:
        """The share who overtest, and what ending each fault would add to the net benefit."""
        verdict = supported(self.observed, self.model, calibration, min_cell)
        values = [math.nan] * len(COSTS)
        if verdict.computable:
            thresholds = self.model.thresholds(calibration.fp)
            positives = self.actual.positives.sum() + thresholds @ self.actual.tests
            verdict &= self.plausible & reproduces(
                self.observed, replace(self.observed, positives=positives)
            )
            values = self._costs(thresholds, calibration)
        head = {**verdict.record(), "tau_star": calibration.tau_star}
        return head | dict(zip(COSTS, values, strict=True))

    def _costs(self, thresholds: Floats, calibration: Calibration) -> list[float]:
        best = calibration.tau_star

        def net_benefit(expected: Expected, level: Floats) -> Floats:
            positives = expected.positives + level * expected.tests
            return np.asarray(calibration.value(expected.tests, positives)["net_benefit"])

        shift = (thresholds - best) / (2 * self.model.scale)
        actual = net_benefit(self.actual, thresholds)
        gain = net_benefit(self._shifted(shift), thresholds - self.model.scale * shift) - actual
        return [
            self.model.share_below(best, calibration.fp),
            float(gain[thresholds < best].sum()),
            float((net_benefit(self.corrected, thresholds) - actual).sum()),
            float(gain[thresholds > best].sum()),
        ]

    def _shifted(self, shift: Floats) -> Expected:
        starts, chance = np.cumsum(self.volume) - self.volume, np.repeat(shift, self.volume)
        chance += self.propensity
        tests = np.add.reduceat(np.clip(chance, 0, 1, out=chance), starts)
        chance *= self.excess
        return Expected(tests, np.add.reduceat(chance, starts))
