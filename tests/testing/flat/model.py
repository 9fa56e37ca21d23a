"""A toy model without risk factors: a doctor's yield is τ + scale × their test rate."""

from dataclasses import dataclass, replace

import numpy as np

from testyield.status import Verdict
from testyield.testing.models.bootstrap import Bootstrap, Replicate, Resampled
from testyield.testing.models.held_out import HeldOut
from testyield.testing.models.interface import Coefficients, Fit
from testyield.testing.models.practice import Expected, Practice
from testyield.testing.models.scale import known_scale
from testyield.testing.models.totals import Totals


@dataclass(frozen=True)
class Rates:
    doctors: int
    verdict = Verdict()
    yield_miscalibration = 0.0

    def held_out(self, visits, rates):
        chance = visits.spread(rates.tests / visits.volume)
        return HeldOut(chance, chance)


def rates(visits, min_tests, min_cell):
    return Rates(visits.doctors)


@dataclass(frozen=True)
class FlatPractice(Practice):
    observed: Totals
    support: Verdict
    volume: np.ndarray
    rate: np.ndarray
    yields: np.ndarray
    scale: float

    @property
    def verdict(self):
        return self.support

    @property
    def thresholds(self):
        return self.yields - self.scale * self.rate

    def share_below(self, threshold):
        return float((self.thresholds < threshold).mean())

    def expected(self, policy):
        wanted = self.thresholds.clip(policy.lowest, policy.highest)
        rate = np.clip(self.rate + (self.thresholds - wanted) / (2 * self.scale), 0, 1)
        by_doctor = rate, rate * (wanted + self.scale * rate)
        return Expected(slice(None), *(np.repeat(each, self.volume) for each in by_doctor))


def yields(visits, decisions, support, scale):
    by_doctor = visits.volume, visits.tests / visits.volume, visits.positives / visits.tests
    return FlatPractice(Totals.observed(visits), support.verdict, *by_doctor, scale)


def practice_of(outcome, scale, fp):
    return replace(outcome, scale=scale)


@dataclass
class FlatBootstrap(Bootstrap):
    practice: FlatPractice
    rates: list

    def replicate(self, weights, rng):
        drawn = np.repeat(np.arange(len(weights)), weights.astype(int))
        by_doctor = {
            name: getattr(self.practice, name)[drawn] for name in ("volume", "rate", "yields")
        }
        again = replace(self.practice, **by_doctor)
        practices = dict.fromkeys(self.rates, Resampled(again.share_below, again.totals))
        return Replicate(again.scale, again.thresholds.mean(), again.thresholds.std(), practices)

    def overfitting(self, fp, policy, weights, rng):
        return Totals(0, 0, 0)


class FlatFit(Fit):
    SCALES = (0.25, 0.5)

    @property
    def scale(self):
        return known_scale(self.spec["scale"], self.visits.doctors)

    @property
    def verdict(self):
        return self.outcomes[0].verdict

    def practice_at(self, fp):
        return practice_of(self.outcomes[0], self.spec["scale"], fp)

    def moments(self):
        return self.practice(0).thresholds.mean(), self.practice(0).thresholds.std()

    def misassessment(self):
        return 0.0

    def coefficients(self):
        unknown = np.full(len(self.visits.x.names), np.nan)
        return Coefficients(*[unknown] * 5, np.array([unknown] * 2), self.verdict)

    def propensities(self):
        return self.outcomes[0].rate

    def bootstrap(self, rates, effort):
        return FlatBootstrap(self.practice(0), rates)
