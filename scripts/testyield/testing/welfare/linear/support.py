"""Whether the linear model's estimates support welfare figures."""

from typing import TYPE_CHECKING

import numpy as np

from testyield.stats.linear import blocks
from testyield.status import Verdict, weak
from testyield.testing.estimate.linear.estimates import Estimates
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.linear.counterfactuals import Practice
from testyield.testing.welfare.totals import Totals, withheld

if TYPE_CHECKING:
    from testyield.testing.data.visits import Visits
    from testyield.testing.estimate.linear.propensity import Propensity

# The share of a scenario's tests that may have a yield outside [0, 1] without a warning.
IMPOSSIBLE = 0.05
# The share by which the model's actual positives may miss the observed ones.
MISSED = 0.05


def supported(
    observed: Totals, model: Estimates, calibration: Calibration, min_cell: int
) -> Verdict:
    """Whether welfare can be computed and published."""
    if observed.too_small(min_cell):
        return withheld(min_cell)
    return model.supports(calibration.fp) & calibration.verdict


def reproduces(observed: Totals, actual: Totals) -> Verdict:
    """The assigned thresholds are not fitted to the positives, so they can miss them."""
    if not abs(actual.positives - observed.positives) > MISSED * observed.positives:
        return Verdict()
    return weak(
        f"With log-normal thresholds, the model misses the observed yield by over {MISSED:.0%} of "
        "it. That happens when the mean threshold is near fp or their spread is overstated."
    )


def practice_of(
    sample: "Visits", propensity: "Propensity", model: Estimates, fp: float
) -> Practice:
    return Practice.of(sample, propensity, model.scale, model.misweighting, model.thresholds(fp))


def plausibility(practice: Practice, threshold: float) -> Verdict:
    """The model is linear, so nothing keeps its predictions within the range of a probability.
    They are checked at the mean `threshold`."""
    tests, outside = np.zeros((2, 2))  # As doctors decide, and without misweighting
    for rows in blocks(len(practice.propensity)):
        index, error = practice.propensity[rows], practice.misweighting[rows]
        level, shift = threshold + practice.scale * index + error, error / (2 * practice.scale)
        for i, (propensity, yields) in enumerate(
            [(index, level), (index + shift, level - error / 2)]
        ):
            chance = np.clip(propensity, 0, 1)
            tests[i] += chance.sum()
            outside[i] += chance @ ((yields < 0) | (yields > 1) | (propensity > 1))
    if (outside > IMPOSSIBLE * tests).any():
        return weak(
            f"For over {IMPOSSIBLE:.0%} of tests, actual or simulated, the model predicts a "
            "chance of testing or a yield outside 0 to 1, so the welfare figures extrapolate."
        )
    return Verdict()
