"""Estimates that can be added and scaled, and keep their standard errors."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from testyield.guidelines.data.findings import Row, estimated
from testyield.stats.linear import Floats


@dataclass(frozen=True)
class Estimate:
    """`influence` holds independent parts of the error: one for each patient's outcome, and a
    last one for the strength of the first stage."""

    value: float
    influence: Floats

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value + other.value, self.influence + other.influence)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.influence - other.influence)

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.influence * factor)

    @property
    def se(self) -> float:
        return float(np.linalg.norm(self.influence))

    def row(self) -> Row:
        return estimated(float(self.value), self.se)


def weighted_sum(weights: Iterable[float], estimates: Iterable[Estimate]) -> Estimate:
    return reduce(add, (each * weight for weight, each in zip(weights, estimates, strict=True)))
