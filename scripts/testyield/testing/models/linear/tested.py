"""The tested visits of the sample, which are few enough to hold as an ordinary matrix."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from testyield.stats.linear import Flags, Floats, Ints, group_sums
from testyield.testing.data.visits import Visits
from testyield.testing.models.linear.propensity import Propensity


@dataclass(frozen=True)
class Tested:
    """Rows are sorted by doctor, and x is centred over all of a doctor's visits. `cluster` is
    by doctor."""

    doctors: int
    cluster: Ints
    doctor: Ints
    patient: Ints
    positive: Floats
    propensity: Floats
    x: Floats
    names: list[str]
    is_number: Flags

    @staticmethod
    def of(sample: Visits, propensity: Propensity) -> "Tested":
        rows = np.flatnonzero(sample.tested)
        doctor = np.repeat(np.arange(sample.doctors), sample.tests)
        x = sample.x.dense(rows)
        x -= propensity.mean_x[doctor]
        index = x @ propensity.effects + propensity.doctor_effect[doctor]
        by_test = doctor, sample.tested_patient, sample.positive[rows].astype(float), index, x
        return Tested(sample.doctors, sample.groups, *by_test, sample.x.names, ~sample.x.is_flag)

    def among(self, doctors: Flags) -> "Tested":
        """The other doctors keep their numbers, and have no rows."""
        rows = doctors[self.doctor]
        names = "doctor", "patient", "positive", "propensity", "x"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @cached_property
    def squares(self) -> Floats:
        return np.einsum("ij,ij->j", self.x, self.x)

    def totals(self, values: Floats, weights: NDArray | None = None) -> Floats:
        """Each doctor's sum of a vector, or of each column of a matrix."""
        weights = np.ones(len(values)) if weights is None else weights.astype(float, copy=False)
        return group_sums(values, self.doctor, self.doctors, weights)
