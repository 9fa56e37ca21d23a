"""The normal model's cluster bootstrap.

A replicate moves the whole path by its clusters' influence, finds ρ on it again, and simulates
the counterfactuals on a thinner sample.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cache

import numpy as np

from testyield.stats.linear import Floats
from testyield.testing.models.bootstrap import Bootstrap, Replicate, Resampled
from testyield.testing.models.normal.equation import PARTS
from testyield.testing.models.normal.identified import Identified
from testyield.testing.models.normal.outcome import TESTS, along
from testyield.testing.models.normal.practice import NormalPractice
from testyield.testing.models.normal.thresholds import NormalModel
from testyield.testing.models.practice import Policy
from testyield.testing.models.totals import Totals


def half_error(fit: Identified, seed: int) -> Floats:
    """The error in Δ (k) of a random half of the clusters. The other half has its opposite."""
    influence = along(fit.solved.path.influence, fit.scale.value)
    sign = np.random.default_rng(seed).permutation(len(influence)) % 2 * 2 - 1
    return fit.constrained(sign @ influence, fit.scale.value)[PARTS:TESTS]


@dataclass
class NormalBootstrap(Bootstrap):
    """`fit_at` gives the fit at a false positive rate, and the parameters are those at `fp`.
    `rows` is the size of the thinner sample."""

    fit_at: Callable[[float], Identified]
    fp: float
    rates: Sequence[float]
    rows: int
    seed: int

    def __post_init__(self) -> None:
        self._sample = cache(lambda fp: self.fit_at(fp).solved.sample.thinned(self.rows))
        self._at_estimates = cache(lambda fp: self._practice(fp, self.fit_at(fp).model))

    def replicate(self, weights: Floats, rng: np.random.Generator) -> Replicate:
        parameters, practices = (np.nan, np.nan, np.nan), {}
        for fp in dict.fromkeys([self.fp, *self.rates]):
            fit, shocks = self.fit_at(fp), deepcopy(rng)
            if fit.verdict.computable:
                errors = fit.errors(weights, shocks)
                scale, model = fit.resampled(errors, shocks)
                parameters = (scale, model.mean, model.sd) if fp == self.fp else parameters
                practice, noise = self._practice(fp, model), self._noise(fp, model, errors)
                practices[fp] = self._resampled(fp, practice, noise)
        return Replicate(*parameters, {fp: practices[fp] for fp in self.rates})

    def overfitting(
        self, fp: float, policy: Policy, weights: Floats, rng: np.random.Generator
    ) -> Totals:
        fit = self.fit_at(fp)
        practice = self._at_estimates(fp)
        noise = self._noise(fp, fit.model, fit.errors(weights, rng))
        more, less = (practice.with_errors(step * noise).totals(policy) for step in (1, -1))
        return Totals(0, 0, 0).plus(more, 0.5).plus(less, 0.5).plus(practice.totals(policy), -1)

    def _practice(self, fp: float, model: NormalModel) -> NormalPractice:
        """On the thinner sample."""
        fit = self.fit_at(fp)
        return NormalPractice.of(model, self._sample(fp), fit.outcome.observed, fit.verdict)

    def _noise(self, fp: float, model: NormalModel, errors: Floats) -> Floats:
        """What the `errors` add to each visit's x·Δ."""
        change = self.fit_at(fp).constrained(along(errors, model.scale), model.scale)
        return self._sample(fp).centred(change[PARTS:TESTS])

    def _resampled(self, fp: float, practice: NormalPractice, noise: Floats) -> Resampled:
        """Noise adds to the gain from correcting Δ: once in the estimate, and again in a
        replicate. Mirroring the replicate around the estimate turns that into a deduction."""
        centre, mirrored = (practice.with_errors(-steps * noise) for steps in (1, 2))

        def totals(policy: Policy) -> Totals:
            if not policy.corrected:
                return practice.totals(policy)
            one = centre.totals(policy)
            return one.plus(one, 1).plus(mirrored.totals(policy), -1)

        def cross_validated() -> Totals:
            """That gain is free of overfitting already, so it only moves sideways."""
            half = practice.sample.centred(half_error(self.fit_at(fp), self.seed))
            ahead, one, behind = (p.cross_validated(half) for p in (practice, centre, mirrored))
            return one.plus(ahead, 0.5).plus(behind, -0.5)

        return Resampled(practice.share_below, totals, cross_validated)
