"""Counts of tests and positives, observed or expected, and whether they may be published."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from testyield.disclosure.counts import is_small
from testyield.disclosure.review import report_withheld
from testyield.stats.linear import Floats
from testyield.status import Verdict, not_computable
from testyield.testing.data.calibration import Calibration

if TYPE_CHECKING:
    from testyield.testing.data.visits import Visits


@dataclass(frozen=True)
class Totals:
    """`extra` is the dollars that the patients' own benefit and harm add to the calibration's.
    Observed totals also know their untested, negative and positive `patients`."""

    visits: float
    tests: float
    positives: float
    extra: float = 0.0
    patients: tuple[int, ...] = ()

    @staticmethod
    def observed(sample: "Visits") -> "Totals":
        tests, positives = int(sample.tested.sum()), int(sample.positive.sum())
        return Totals(len(sample.tested), tests, positives, patients=sample.patients)

    def plus(self, other: "Totals", times: float) -> "Totals":
        return Totals(self.visits, *(self.sums + times * other.sums))

    @property
    def sums(self) -> Floats:
        """What `Calibration.value` takes."""
        return np.array([self.tests, self.positives, self.extra])

    def too_small(self, min_cell: int) -> bool:
        counts = [self.tests, self.positives, self.tests - self.positives, self.visits - self.tests]
        return bool(is_small(np.round(self.patients or counts), min_cell).any())


def gain(totals: Totals, actual: Totals, calibration: Calibration) -> float:
    return float(calibration.value(*(totals.sums - actual.sums))["net_benefit"])


def disclosure(sample: "Visits", min_cell: int, fit: Verdict | None = None) -> Verdict:
    """Nothing is published from a sample whose own counts are small, not even the verdict on a
    `fit`, whose notes may quote estimates. Otherwise that verdict stands."""
    return withheld(min_cell) if Totals.observed(sample).too_small(min_cell) else fit or Verdict()


def withheld(min_cell: int) -> Verdict:
    report_withheld("results that rest on few tests, positives or negatives")
    return not_computable(
        f"Withheld: it would reveal a count of fewer than {min_cell}. Use more data."
    )
