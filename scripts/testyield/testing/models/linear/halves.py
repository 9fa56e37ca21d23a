"""Cross-validation: each half of the doctors decides by the estimates from the other."""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Flags, Floats
from testyield.status import Verdict, not_computable
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.identification import solve
from testyield.testing.models.linear.practice import LinearPractice, expect
from testyield.testing.models.linear.solution import Solution
from testyield.testing.models.linear.tested import Tested
from testyield.testing.models.practice import Expected
from testyield.testing.models.scale import Assumption


@dataclass(frozen=True)
class Halves:
    """The outcome equation on each half of the doctors. `first` marks one half."""

    first: Flags
    of_first: Solution
    of_second: Solution

    @property
    def verdict(self) -> Verdict:
        if (self.of_first.verdict & self.of_second.verdict).computable:
            return Verdict()
        return not_computable(
            "Cross-validation needs a scale above 0 in each half of the doctors, and one half has "
            "none. Give the scale as a number, or use more data."
        )


def fit_halves(fitted: Fitted, marginal: float, scale: Assumption, seed: int) -> Halves:
    """A κ from outside the outcome equation, given or from sites, is the same in both halves."""
    visits, propensity, site = fitted.visits, fitted.propensity, fitted.solution.scale
    first, tested = fitted.sample.halves(seed), Tested.of(fitted.sample, propensity)
    equations = (Equation13(tested.among(half), marginal) for half in (first, ~first))
    return Halves(first, *(solve(visits, propensity, each, scale, site) for each in equations))


@dataclass(frozen=True)
class CrossFit:
    """By visit: κ and xΔ as estimated on the doctor's own half, and on the other half."""

    own_scale: Floats
    own: Floats
    other_scale: Floats
    other: Floats

    @staticmethod
    def of(fitted: Fitted, halves: Halves) -> "CrossFit":
        both, in_first = (halves.of_first, halves.of_second), fitted.sample.spread(halves.first)
        one, two = (fitted.propensity.centred(fitted.sample, half.misweighting) for half in both)
        scales = [half.scale.value for half in both]
        return CrossFit(
            np.where(in_first, *scales),
            np.where(in_first, one, two),
            np.where(in_first, *scales[::-1]),
            np.where(in_first, two, one),
        )

    def without_misweighting(self, practice: LinearPractice) -> Expected:
        """The other half's estimates make the decisions, and the own half's give the yields."""
        shift = self.other / (2 * self.other_scale)
        yields = practice.judged_by(self.own_scale, self.own) - self.own_scale * shift
        return expect(practice.propensity + shift, yields)
