"""A cluster bootstrap through all steps, in which no replicate passes over all the visits.

A replicate draws sites (or doctors) with replacement. It moves b and the outcome equation by one
Newton step from the estimates, recomputes κ, the thresholds and the empirical Bayes step in full,
and simulates the counterfactuals on a few of each doctor's visits, corrected by what those few
miss at the estimates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from testyield.stats.linear import Floats
from testyield.testing.data.visits import Visits
from testyield.testing.models.bootstrap import Bootstrap, Replicate, Resampled
from testyield.testing.models.linear.estimates import Estimates
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.halves import CrossFit, Halves
from testyield.testing.models.linear.practice import LinearPractice
from testyield.testing.models.linear.solution import Solution
from testyield.testing.models.practice import TODAY, Expected, Policy
from testyield.testing.models.totals import Totals

# A replicate that falls outside the model is put just inside its edge. Dropping it would narrow
# the interval exactly where the data are weakest.
LEAST_SCALE, LEAST_EXCESS = 0.001, 1e-5


def thin(sample: Visits, propensity: Floats, rows: int) -> Visits:
    """About `rows` visits, evenly spaced in each doctor's order of propensity.

    The spacing starts at a different point for each doctor. From the middle, it would never reach
    the rare patients at either end, who make most of the cost of misweighting.
    """
    volume = np.minimum(sample.volume, max(rows // sample.doctors, 4))
    order = np.argsort(propensity + sample.doctor * (1 + np.ptp(propensity)))
    place = np.arange(volume.sum()) - np.repeat(np.cumsum(volume) - volume, volume)
    start = np.repeat(np.cumsum(sample.volume) - sample.volume, volume)
    offset = np.repeat((sample.volume * 2**0.5 + sample.tests * 3**0.5) % 1, volume)
    kept = order[start + ((place + offset) * np.repeat(sample.volume / volume, volume)).astype(int)]
    return sample.take(kept)


@dataclass
class LinearBootstrap(Bootstrap):
    """`practice` gives the fit's own at a false positive rate, and `halves` is called only
    for cross-validation. Counts are the tests and the positives."""

    fitted: Fitted
    practice: Callable[[float], LinearPractice]
    halves: Callable[[], Halves]
    method: str
    rates: Sequence[float]
    thinned: Visits

    def __post_init__(self) -> None:
        self._times = self.fitted.sample.volume / self.thinned.volume
        self._few = replace(self.fitted, visits=self.thinned)
        self._of_few = cache(self._few.practice)
        self._missed = cache(self._missed_by_thinning)

    def replicate(self, weights: Floats, rng: np.random.Generator) -> Replicate:
        fitted, own = self.fitted, weights[: self.fitted.propensity.doctors]
        shocks = rng.standard_normal(len(fitted.solution.shared) + 1)
        change = (own - 1) @ fitted.propensity.influence
        propensity = replace(
            fitted.propensity,
            effects=fitted.propensity.effects + change,
            doctor_effect=fitted.propensity.doctor_effect
            + fitted.propensity.doctor_per_effect @ change,
        )

        def moved(solution: Solution, least: float = LEAST_SCALE) -> Solution:
            scale = float(np.fmax(solution.scale.resampled(weights, shocks[-1]), least))
            errors, level = _errors(solution, own, shocks)
            return solution.moved(scale, errors, change, propensity.doctor_per_effect, level)

        again = Fitted.of(
            self.thinned, propensity, moved(fitted.solution, -np.inf), self.method, own
        )
        parameters = again.model.scale, again.model.distribution.mean, again.model.distribution.sd
        if not self.rates or not own.any():
            return Replicate(*parameters)
        if not again.model.scale >= min(LEAST_SCALE, fitted.model.scale):
            again = Fitted.of(self.thinned, propensity, moved(fitted.solution), self.method, own)
        if again.model.scale > fitted.model.scale:
            again = replace(again, model=_with_revealed_spread(again.model))

        def cross_fit() -> CrossFit:
            halves = self.halves()
            both = moved(halves.of_first), moved(halves.of_second)
            return CrossFit.of(again, Halves(halves.first, *both))

        noise = propensity.centred(self.thinned, _errors(again.solution, own, shocks)[0])
        resampled = partial(self._resampled, again.practice(), own, noise, cross_fit)
        return Replicate(*parameters, {fp: resampled(fp) for fp in self.rates})

    def overfitting(
        self, fp: float, policy: Policy, weights: Floats, rng: np.random.Generator
    ) -> Totals:
        fitted, own = self.fitted, weights[: self.fitted.propensity.doctors]
        shocks = rng.standard_normal(len(fitted.solution.shared) + 1)
        effects = (own - 1) @ fitted.propensity.influence
        errors = _errors(fitted.solution, own, shocks)[0]
        errors -= fitted.model.scale * fitted.solution.per_effect @ effects
        noise = fitted.propensity.centred(self.thinned, errors)
        practice = self._of_few(fp)
        times, terms = self.thinned.spread(self._times), ((1, 0.5), (-1, 0.5), (0, -1))
        return Totals(0, *_gains(practice, policy, times, noise, terms))

    def _resampled(
        self,
        practice: LinearPractice,
        weights: Floats,
        noise: Floats,
        cross_fit: Callable[[], CrossFit],
        fp: float,
    ) -> Resampled:
        """xΔ holds `noise` beyond the estimate's own. Totals are scaled to the sample's size."""
        spread, volume = practice.model.distribution, self.fitted.sample.volume
        lift = 0 if spread.mean > fp else fp + LEAST_EXCESS - spread.mean
        model = replace(practice.model, distribution=replace(spread, mean=spread.mean + lift))
        practice = replace(practice, model=model, fp=fp)
        weights = weights * volume.sum() / (weights @ volume)
        times = self.thinned.spread(self._times * weights)
        today = _counts(practice.expected(TODAY), times)

        def whole(counts: Floats, policy: Policy | None) -> Totals:
            tests, positives = counts + self._missed(fp, policy) @ weights
            # Lifting the thresholds to the edge must not add to the positives that were seen.
            positives -= lift * today[0]
            return Totals(volume.sum(), max(tests, 0), positives)

        def totals(policy: Policy) -> Totals:
            if policy.corrected:
                # Noise adds to the gain from correcting Δ: once in the estimate, and again in a
                # replicate. Mirroring it around the estimate turns that into an equal deduction.
                gains = _gains(practice, policy, times, noise, ((-1, 2), (-2, -1)))
                return whole(today + gains, policy)
            counts = today if policy == TODAY else _counts(practice.expected(policy), times)
            return whole(counts, policy)

        def cross_validated() -> Totals | None:
            if not self.halves().verdict.computable:
                return None
            return whole(_counts(cross_fit().without_misweighting(practice), times), None)

        return Resampled(practice.share_below, totals, cross_validated)

    def _missed_by_thinning(self, fp: float, policy: Policy | None) -> Floats:
        """By doctor (2 × D). Without a policy, that of cross-validation."""

        def counts(fitted: Fitted, practice: LinearPractice) -> Floats:
            if policy is None:
                cross_fit = CrossFit.of(fitted, self.halves())
                return practice.by_doctor(cross_fit.without_misweighting(practice))
            return practice.by_doctor(practice.expected(policy))

        exact, rough = counts(self.fitted, self.practice(fp)), counts(self._few, self._of_few(fp))
        return np.asarray(exact - self._times * rough)


def _with_revealed_spread(model: Estimates) -> Estimates:
    """Thresholds vary at least as much as test rates reveal, however noisy the yields' variance.

    The replicates with a high κ set the upper end of the cost of overtesting. Without this floor,
    a variance that came out below 0 would stay there in them, and leave that end too low.
    """
    spread = model.distribution
    variance = max(spread.variance, spread.explained)
    return replace(model, distribution=replace(spread, variance=variance))


def _counts(expected: Expected, times: Floats) -> Floats:
    """If each visit counts so many `times`."""
    return np.array([expected.tests @ times, expected.positives @ times])


def _gains(
    practice: LinearPractice,
    policy: Policy,
    times: Floats,
    noise: Floats,
    terms: Sequence[tuple[int, float]],
) -> Floats:
    """A weighted sum of what correcting xΔ changes, with so many steps of `noise` added to it."""
    total = np.zeros(2)
    for steps, weight in terms:
        other = replace(practice, misweighting=practice.misweighting + steps * noise)
        corrected, today = (_counts(other.expected(each), times) for each in (policy, TODAY))
        total += weight * (corrected - today)
    return total


def _errors(solution: Solution, weights: Floats, shocks: Floats) -> tuple[Floats, float]:
    """A replicate's error in Δ given κ and b, and what shared patients add to every yield."""
    shared = solution.shared @ shocks[:-1]
    return (weights - 1) @ solution.influence + shared[:-1], float(shared[-1])
