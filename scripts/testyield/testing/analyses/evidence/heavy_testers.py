"""What the heaviest testers order beyond their peers, and what it finds.

Doctors are ranked within their cells on half of their visits. On the other half, the top fifth's
tests and positives are counted against what their cells' other doctors had, per visit. Then the
halves swap. If doctors meet patients at random and are equally skilled, the extra tests are ones
that could be dropped, so the gain from dropping them is a second floor under the waste.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from testyield.stats.linear import Flags, Floats, demean
from testyield.stats.ratio import Z95
from testyield.status import Verdict, not_computable
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.visits import Visits

TOP, FEWEST_DOCTORS = 0.2, 15
# A doctor's gap in testing is shrunk as if by so many more tests at their cell's rate.
PRIOR_TESTS = 20
FIGURES = (
    *("extra_tests", "extra_positives", "positives_low", "positives_high"),
    *("gain", "low", "high"),
)


def extra_testing(visits: Visits, verdict: Verdict) -> dict[str, Any]:
    """`verdict` is on comparing the doctors. The sums are rounded, and are no counts of people."""
    if verdict.computable and visits.doctors < FEWEST_DOCTORS:
        verdict &= not_computable(f"A top fifth takes at least {FEWEST_DOCTORS} doctors.")
    if not verdict.computable:
        return verdict.record()
    first = _halves(visits)
    weight = _against_peers(visits, first) + _against_peers(visits, ~first)
    gaps = (demean(outcome * 1.0, visits.cell) for outcome in (visits.tested, visits.positive))
    scores = np.array([np.bincount(visits.patient, weight * gap) for gap in gaps])
    extra = list(map(_rounded, scores.sum(axis=1)))
    own = visits.stakes.worth(visits.tested, visits.positive) if visits.stakes else None
    return verdict.record() | {
        "own_stakes": 0.0 if own is None else _rounded(float(weight @ own)),
        "extra": extra,
        "covariance": np.vectorize(_rounded)(scores @ scores.T),
    }


def priced(found: Mapping[str, Any], calibration: Calibration) -> dict[str, Any]:
    """With the gain from dropping the extra tests. It is at most what they cost."""
    verdict = Verdict.of(found)
    if "extra" not in found:
        return verdict.record() | dict.fromkeys(FIGURES)
    (tests, positives), covariance = found["extra"], np.array(found["covariance"])
    prices = np.array([calibration.value(*unit)["net_benefit"] for unit in np.eye(2)])
    reach = Z95 * np.sqrt([covariance[1, 1], max(prices @ covariance @ prices, 0)])
    gains = -prices @ [tests, positives] + reach[1] * np.array([0, -1, 1])
    if tests > 0:
        verdict &= calibration.in_view_of(positives / tests)
        gains = np.minimum(gains, calibration.spent(tests, max(positives, 0)))
    gains -= found["own_stakes"]
    figures = tests, positives, positives - reach[0], positives + reach[0], *gains
    return verdict.record() | dict(zip(FIGURES, figures, strict=True))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _against_peers(visits: Visits, ranked_on: Flags) -> Floats:
    """For the other visits: 1 if their doctor is in the top fifth, and for their peers in the same
    cell weights that add up to the opposite."""
    gaps = demean(visits.tested * 1.0, visits.cell, ranked_on.astype(float)) * ranked_on
    expected = visits.totals(ranked_on) * visits.tested.mean()
    excess = (visits.totals(gaps) / (expected + PRIOR_TESTS)).round(9)
    top = visits.spread(excess > np.quantile(excess, 1 - TOP))
    sides = top & ~ranked_on, ~top & ~ranked_on
    heavy, others = (np.bincount(visits.cell, side)[visits.cell] for side in sides)
    return np.asarray((others > 0) * (sides[0] - sides[1] * heavy / np.maximum(others, 1)))


def _halves(visits: Visits) -> Flags:
    """A coin for each patient. A doctor's visits are put in order by what they hold, and the coin
    goes by the place, so that labels and the order of rows do not matter."""
    marks = visits.x.marks()
    order = np.lexsort([3 * marks + visits.tested + visits.positive, visits.doctor])
    place = np.argsort(order) - visits.spread(np.cumsum(visits.volume) - visits.volume)
    coins = np.random.default_rng(0).random(1_000_003) < 0.5
    place += visits.spread(7919 * visits.volume + 104_729 * visits.tests)
    coin = coins[place % len(coins)]
    return np.asarray(np.bincount(visits.patient, coin)[visits.patient] % 2 == 1)
