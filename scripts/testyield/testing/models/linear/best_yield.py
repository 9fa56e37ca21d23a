"""The best yield from the same number of tests."""

from dataclasses import replace

import numpy as np

from testyield.stats.linear import Floats
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.halves import CrossFit, Halves
from testyield.testing.models.linear.posteriors import doctor_posterior
from testyield.testing.models.linear.practice import expect
from testyield.testing.models.totals import Totals


def reallocate(fitted: Fitted, halves: Halves) -> list[Totals]:
    """As it is, with the right weights, and with equal thresholds too."""
    sample = fitted.sample
    of_first, of_second = (
        doctor_posterior(fitted, half.astype(float)) for half in (halves.first, ~halves.first)
    )
    predicted = np.where(halves.first, of_second.prior, of_first.prior)
    own = np.where(halves.first, of_first.from_yield, of_second.from_yield)
    practice = replace(fitted.practice(), given=own)
    cross = CrossFit.of(fitted, halves)
    yields = practice.judged_by(cross.own_scale, cross.own)
    # Removing the noise in θ from `own` leaves it in I. The observed yield restores the level.
    actual = practice.totals()
    yields += sample.positive.sum() / sample.tested.sum() - actual.positives / actual.tests

    def with_same_tests(change: Floats) -> Totals:
        shift = practice.keeping_tests(change / (2 * cross.other_scale))
        moved = expect(practice.propensity + shift, yields - cross.own_scale * shift)
        return practice.totals_of(moved)

    gaps = sample.spread(predicted - predicted.mean())
    as_is = practice.totals_of(expect(practice.propensity, yields))
    return [as_is, with_same_tests(cross.other), with_same_tests(cross.other + gaps)]
