"""A fit's bootstrap replicates, in a form that gives intervals at any prices and any threshold.

What a policy changes is the three `Totals.sums`, and every cost is linear in them. So the
replicates keep those sums. For raising thresholds to τ* they are curves in τ*.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.linear import Floats, Ints
from testyield.status import Verdict

# Shares are interpolated as log odds, which this keeps finite.
LEAST_SHARE = 1e-4


@dataclass(frozen=True)
class Replicates:
    """R replicates at one false positive rate.

    tail         the share of replicates beyond each end of an interval; NaN if there is none
    shape        which of the fit and its alternatives each replicate is of (R)
    doctors      how many the fit describes
    caveat       what bears on the intervals, and on the figures that go out with them
    may_be_none  whether the rival readings agree on no misweighting
    moments      the mean and the SD of τ at the estimates, and `drawn_moments` in each (2 × R)
    knots        K values of τ*
    cubics       between them, in τ* − knot, the log odds of three shares: of doctors below τ*, and
                 of the tests and positives dropped by raising them to it; and the extra
                 dollars of each such test (4 × (K − 1) × 4 × R)
    today        the tests and the positives of which those are shares (2 × R)
    corrected    by scenario, the changes from correcting the weights (3 × R)
    overfitting  by scenario, what noise in Δ adds to those changes at the estimates (3)
    """

    fp: float
    tail: float
    shape: Ints
    doctors: int
    caveat: Verdict
    may_be_none: bool
    moments: tuple[float, float]
    drawn_moments: Floats
    knots: Floats
    cubics: Floats
    today: Floats
    corrected: Mapping[str, Floats]
    overfitting: Mapping[str, Floats]

    def stricter(self, tau_star: float) -> tuple[Floats, Floats]:
        """The share of doctors below τ* (R), and the changes if they rose to it (3 × R)."""
        at = np.clip(tau_star, self.knots[0], self.knots[-1])
        piece = min(int(np.searchsorted(self.knots, at, side="right")), len(self.knots) - 1) - 1
        values = np.tensordot(
            (at - self.knots[piece]) ** np.arange(3, -1, -1), self.cubics[:, piece], 1
        )
        shares = (1 + 2 * LEAST_SHARE) / (1 + np.exp(-values[:3])) - LEAST_SHARE
        tests, positives = -shares[1:].clip(0) * self.today
        return shares[0].clip(0, 1), np.array([tests, positives, tests * values[3]])

    def only(self, scenario: str) -> "Replicates":
        """Without the other corrections, which would each take a pass over the visits."""
        corrected, added = (
            {scenario: each[scenario]} for each in (self.corrected, self.overfitting)
        )
        return replace(self, corrected=corrected, overfitting=added)

    def interval(self, values: Floats) -> tuple[float, float]:
        return percentiles(values, self.tail, self.shape)


def percentiles(values: Floats, tail: float, shape: Ints) -> tuple[float, float]:
    """From the lowest to the highest end under any `shape`, unless over 5% of the replicates have
    no value."""
    known = np.isfinite(values)
    if not known.any() or known.mean() < 0.95 or np.isnan(tail):
        return np.nan, np.nan
    each = (values[known & (shape == number)] for number in np.unique(shape[known]))
    ends = np.array([np.quantile(own, [tail, 1 - tail], method="weibull") for own in each])
    return float(ends.min()), float(ends.max())


def share_ends(low: float, high: float, doctors: int) -> tuple[float, float]:
    """An end within 5 points, or one doctor, of none or all reaches it. So small a share lies in
    the assumed tail of the thresholds, which the data do not show."""
    tail = max(0.05, 1 / doctors)
    return 0.0 if low < tail else low, 1.0 if 1 - high < tail else high


def at_rate(stored: Sequence[Sequence[Replicates]], fp: float) -> Replicates | None:
    """None where nothing can be computed at this rate."""
    return next(
        (each for file in stored for each in file if np.isclose(each.fp, fp, 1e-9, 0)), None
    )
