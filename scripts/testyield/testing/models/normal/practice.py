"""The tests and positives to expect in the normal model, if doctors decided differently.

Every counterfactual adds a shift to J, and leaves the patient's risk h as it is:

    tests = Σ p·Φ(J + shift),      positives = Σ p·Φ(J + shift)·μ(h, J + shift)

p is the chance that the question arises, and μ the yield. Raising t by d has the shift −d/ρ, and
the right weights have x·Δ/ρ. Both sums are scaled so that today's practice gives today's tests and
yield.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from testyield.stats.linear import Floats, Ints
from testyield.status import Verdict
from testyield.testing.models.normal.equation import DOCTOR, PARTS
from testyield.testing.models.normal.identified import Identified
from testyield.testing.models.normal.outcome import SPREAD, TESTS, YIELD, NormalOutcome
from testyield.testing.models.normal.population import Sample
from testyield.testing.models.normal.thresholds import NormalModel
from testyield.testing.models.practice import (
    TODAY,
    Expected,
    NoPractice,
    Policy,
    Practice,
    with_same_tests,
)
from testyield.testing.models.scale import Assumption
from testyield.testing.models.totals import Totals

_ALL = slice(None)


@dataclass(frozen=True)
class NormalPractice(Practice):
    """For each visit of the sample: J, its doctor's t as a whole, h without x·Δ, and x·Δ. Each
    visit has one draw from the posteriors of u and e."""

    model: NormalModel
    sample: Sample
    observed: Totals
    propensity: Floats
    index: Floats
    believed: Floats
    misweighting: Floats
    fitted: Verdict

    @staticmethod
    def of(
        model: NormalModel, sample: Sample, observed: Totals, verdict: Verdict
    ) -> "NormalPractice":
        doctor, (first, second) = sample.doctor, _even_normals(len(sample.doctor))
        own = np.sqrt(model.solved.doctors.variances[doctor, 1]) * first
        unseen = model.on_parts[DOCTOR] * own + np.sqrt(model.site_variance[doctor]) * second
        spread, mean = model.parameters[SPREAD], sample.parts[:, DOCTOR]
        propensity = sample.propensity + spread * (mean + own) - mean
        believed = model.scale * propensity + sample.parts @ model.on_parts[:PARTS]
        believed += model.residual[doctor] + unseen + model.allowed(sample.centred)
        by_visit = propensity, model.index[doctor] + unseen, believed
        return NormalPractice(
            model, sample, observed, *by_visit, sample.centred(model.misweighting), verdict
        )

    @property
    def verdict(self) -> Verdict:
        return self.fitted

    def share_below(self, threshold: float) -> float:
        return float(self.model.chance_below(threshold).mean())

    def expected(self, policy: Policy) -> Expected:
        shift = self._change(policy) / self.model.scale
        if policy.same_tests:
            shift = self.keeping_tests(shift)
        (tests, ill), moved = np.array(self._today), np.flatnonzero(shift)
        tests[moved], ill[moved] = self._chances(shift[moved], moved)
        return self._expected((tests, ill))

    def totals(self, policy: Policy = TODAY) -> Totals:
        return super().totals(policy) if self._change(policy).any() else self.actual

    def keeping_tests(self, shift: Floats) -> Floats:
        return with_same_tests(lambda by: self.sample.weight @ ndtr(self.propensity + by), shift, 8)

    def with_errors(self, change: Floats) -> "NormalPractice":
        """With `change` added to each visit's x·Δ."""
        return replace(self, misweighting=self.misweighting + change)

    def shifted(self, shift: Floats | float) -> Totals:
        found = self._expected(self._chances(shift))
        return Totals(self.observed.visits, found.tests.sum(), found.positives.sum(), found.extra)

    @property
    def actual(self) -> Totals:
        extra = self._expected(self._today).extra if self.sample.stakes else 0.0
        return Totals(self.observed.visits, *self._counted, extra)

    def ill_untested(self, reach: Floats | float = np.inf) -> float:
        """The patients with the disease who are not tested, and would be if J rose by `reach`."""
        more = self._chances(reach)[1].sum() - self._today[1].sum()
        return float(self._factors[1] * more / (self.model.sensitivity - self.model.fp))

    def cross_validated(self, half: Floats) -> Totals:
        """Each half of the doctors has x·Δ ± `half`. One's decides, and the other's gives risk."""
        one, other = (
            self.with_errors(sign * half).shifted(
                (self.misweighting - sign * half) / self.model.scale
            )
            for sign in (1, -1)
        )
        return one.plus(other, 0.5).plus(one, -0.5)

    def _change(self, policy: Policy) -> Floats:
        """What the policy adds to the risk at which doctors think each visit stands."""
        bounds = policy.lowest, policy.highest
        low, high = (self.model.index_at(end) if np.isfinite(end) else end for end in bounds)
        return self.index - self.index.clip(low, high) + policy.corrected * self.misweighting

    def _chances(self, shift: Floats | float, rows: Ints | slice = _ALL) -> tuple[Floats, Floats]:
        """Weighted chances of a test, and of a test and the disease."""
        propensity = np.clip(self.propensity[rows] + shift, -8, 8)
        risk, weight = self.believed[rows] + self.misweighting[rows], self.sample.weight[rows]
        tested = ndtr(propensity)
        selection = self.model.solved.curve.selection(risk, propensity, self.model.scale)
        return weight * tested, weight * (tested * self._ill[rows] + selection)

    @cached_property
    def _ill(self) -> Floats:
        return self.model.solved.curve.ill(self.believed + self.misweighting, self.model.scale)

    def _expected(self, chances: tuple[Floats, Floats]) -> Expected:
        tests, ill = (factor * each for factor, each in zip(self._factors, chances, strict=True))
        positives, stakes = self.model.fp * tests + ill, self.sample.stakes
        extra = float(stakes.worth(tests, positives).sum()) if stakes else 0.0
        return Expected(self.sample.visit, tests, positives, extra)

    @cached_property
    def _today(self) -> tuple[Floats, Floats]:
        return self._chances(0)

    @property
    def _counted(self) -> tuple[float, float]:
        tests = self.observed.tests * self.model.parameters[TESTS]
        return tests, tests * self.model.parameters[YIELD]

    @cached_property
    def _factors(self) -> tuple[float, float]:
        (chances, ill), (tests, positives) = self._today, self._counted
        excess = max(positives - self.model.fp * tests, 0)
        return tests / chances.sum(), excess / max(ill.sum(), 1e-300)


def practice_of(outcome: NormalOutcome, scale: Assumption, fp: float) -> Practice:
    """The outcome was fitted at this false positive rate."""
    return practice_in(Identified(outcome, scale))


def practice_in(fit: Identified) -> Practice:
    if not fit.verdict.computable:
        return NoPractice(fit.outcome.observed, fit.verdict)
    return NormalPractice.of(fit.model, fit.solved.sample, fit.outcome.observed, fit.verdict)


@cache
def _even_normals(size: int) -> tuple[Floats, Floats]:
    """Two standard normal sequences that fill the plane evenly in every stretch of the sample."""
    steps = np.array([[0.7548776662466927], [0.5698402909980532]])
    first, second = ndtri(np.clip((0.5 + steps * np.arange(size)) % 1, 1e-5, 1 - 1e-5))
    return first, second
