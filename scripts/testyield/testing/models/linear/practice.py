"""Appendices G and H: the tests and positives to expect if doctors decided differently.

Every counterfactual adds some s to the propensity I. A threshold lower by d has s = d/(2κ), and
correct weights have s = xΔ/(2κ). In both the yield gains κs through I and loses 2κs directly.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from testyield.stats.linear import Floats, Ints, blocks
from testyield.status import Verdict, weak
from testyield.testing.models.linear.estimates import Estimates
from testyield.testing.models.linear.solution import Solution
from testyield.testing.models.practice import Expected, Policy, Practice, with_same_tests
from testyield.testing.models.scale import Assumption
from testyield.testing.models.totals import Totals

# The share of a scenario's tests that may have a yield outside [0, 1] without a warning.
IMPOSSIBLE = 0.05
# The share by which the model's actual positives may miss the observed ones.
MISSED = 0.05


@dataclass(frozen=True)
class LinearPractice(Practice):
    """Each doctor's `volume`, and each visit's I and xΔ. Doctors have the thresholds of the
    model's distribution, unless others are `given`."""

    model: Estimates
    fp: float
    observed: Totals
    volume: Ints
    propensity: Floats
    misweighting: Floats
    plausible: Verdict = field(default_factory=Verdict)
    given: Floats | None = None

    @property
    def verdict(self) -> Verdict:
        verdict = self.model.supports(self.fp)
        return verdict & self.plausible if verdict.computable else verdict

    @property
    def verdict_on_spread(self) -> Verdict:
        """The assigned thresholds are not fitted to the positives, so they can miss them."""
        seen = self.observed.positives
        if not abs(self.totals().positives - seen) > MISSED * seen:
            return Verdict()
        return weak(
            f"With log-normal thresholds, the model misses the observed yield by over {MISSED:.0%} "
            "of it. That happens when the mean threshold is near fp or their spread is overstated."
        )

    @cached_property
    def thresholds(self) -> Floats:
        return self.model.thresholds(self.fp) if self.given is None else self.given

    def share_below(self, threshold: float) -> float:
        return self.model.share_below(threshold, self.fp)

    @cached_property
    def yields(self) -> Floats:
        """Equation 12."""
        return self.spread(self.thresholds) + self.misweighting + self.model.scale * self.propensity

    def expected(self, policy: Policy) -> Expected:
        change = self.spread(self.thresholds - self.thresholds.clip(policy.lowest, policy.highest))
        if policy.corrected:
            change += self.misweighting
        if policy.same_tests:
            change = 2 * self.model.scale * self.keeping_tests(change / (2 * self.model.scale))
        return self.believing(change)

    def keeping_tests(self, shift: Floats) -> Floats:
        def tests(by: Floats) -> float:
            return float(np.clip(self.propensity + by, 0, 1).sum())

        return with_same_tests(tests, shift, 1 + float(np.abs(self.propensity).max()))

    def believing(self, change: Floats) -> Expected:
        """If doctors took each patient's risk to be higher by `change`."""
        # In place, as new arrays for millions of visits would take as long as the arithmetic.
        tests, positives = change / (2 * self.model.scale), change / -2
        tests += self.propensity
        np.clip(tests, 0, 1, out=tests)
        positives += self.yields
        positives *= tests
        return Expected(slice(None), tests, positives)

    def judged_by(self, scale: Floats, misweighting: Floats) -> Floats:
        """The yields under another κ and xΔ for each visit, with each doctor's positives kept."""
        change = (scale - self.model.scale) * self.propensity + misweighting - self.misweighting
        tests, added = self.by_doctor(expect(self.propensity, change))
        return self.yields + change - self.spread(added / np.maximum(tests, np.finfo(float).tiny))

    def spread(self, by_doctor: Floats) -> Floats:
        return np.repeat(by_doctor, self.volume)

    def by_doctor(self, expected: Expected) -> Floats:
        """The tests and the positives (2 × D)."""
        starts = np.cumsum(self.volume) - self.volume
        return np.array([np.add.reduceat(v, starts) for v in (expected.tests, expected.positives)])

    def totals_of(self, expected: Expected) -> Totals:
        return Totals(self.observed.visits, expected.tests.sum(), expected.positives.sum())

    def plausibility(self) -> Verdict:
        """The model is linear, so nothing keeps its predictions within the range of a probability.
        They are checked at the mean threshold."""
        if not self.model.verdict.computable:
            return Verdict()
        scale, threshold = self.model.scale, self.model.distribution.mean
        tests, outside = np.zeros((2, 2))  # As doctors decide, and without misweighting
        for rows in blocks(len(self.propensity)):
            index, error = self.propensity[rows], self.misweighting[rows]
            level, shift = threshold + scale * index + error, error / (2 * scale)
            cases = (index, level), (index + shift, level - error / 2)
            for i, (propensity, yields) in enumerate(cases):
                chance = np.clip(propensity, 0, 1)
                tests[i] += chance.sum()
                outside[i] += chance @ ((yields < 0) | (yields > 1) | (propensity > 1))
        if (outside > IMPOSSIBLE * tests).any():
            return weak(
                f"For over {IMPOSSIBLE:.0%} of tests, actual or simulated, the model predicts a "
                "chance of testing or a yield outside 0 to 1, so the welfare figures extrapolate."
            )
        return Verdict()


def expect(propensity: Floats, yields: Floats) -> Expected:
    chance = np.clip(propensity, 0, 1)
    return Expected(slice(None), chance, chance * yields)


@dataclass(frozen=True)
class LinearOutcome:
    """What is kept of the second stage. `support` is the verdict on the propensity, with the
    checks'. Only the thresholds of the `practice` depend on its fp."""

    support: Verdict
    solution: Solution
    practice: LinearPractice


def practice_of(outcome: LinearOutcome, scale: Assumption, fp: float) -> LinearPractice:
    """The outcome was fitted at this scale."""
    return replace(outcome.practice, fp=fp)
