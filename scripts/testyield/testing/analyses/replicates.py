"""A fit's bootstrap replicates, in a form that gives intervals at any prices and any threshold.

What a policy changes is two counts, of tests and of positives, and every cost is linear in them.
So the replicates keep those counts. For raising thresholds to τ* they are curves in τ*.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict

# Shares are interpolated as log odds, which this keeps finite.
LEAST_SHARE = 1e-4


@dataclass(frozen=True)
class Replicates:
    """R replicates at one false positive rate.

    tail         the share of replicates beyond each end of an interval; NaN if there is none
    doctors      how many the fit describes
    caveat       what bears on the intervals, and on the figures that go out with them
    moments      the mean and the SD of τ at the estimates, and `drawn_moments` in each (2 × R)
    knots        K values of τ*
    cubics       between them, in τ* − knot, the log odds of three shares: of doctors below τ*, and
                 of the tests and positives dropped by raising them to it (4 × (K − 1) × 3 × R)
    today        the tests and the positives of which those are shares (2 × R)
    corrected    by scenario, the changes from correcting the weights (2 × R)
    overfitting  by scenario, what noise in Δ adds to those changes at the estimates (2)
    """

    fp: float
    tail: float
    doctors: int
    caveat: Verdict
    moments: tuple[float, float]
    drawn_moments: Floats
    knots: Floats
    cubics: Floats
    today: Floats
    corrected: Mapping[str, Floats]
    overfitting: Mapping[str, Floats]

    def stricter(self, tau_star: float) -> tuple[Floats, Floats]:
        """The share of doctors below τ* (R), and the changes if they rose to it (2 × R)."""
        at = np.clip(tau_star, self.knots[0], self.knots[-1])
        piece = min(int(np.searchsorted(self.knots, at, side="right")), len(self.knots) - 1) - 1
        values = np.tensordot(
            (at - self.knots[piece]) ** np.arange(3, -1, -1), self.cubics[:, piece], 1
        )
        shares = (1 + 2 * LEAST_SHARE) / (1 + np.exp(-values)) - LEAST_SHARE
        return shares[0].clip(0, 1), -shares[1:].clip(0) * self.today

    def only(self, scenario: str) -> "Replicates":
        """Without the other corrections, which would each take a pass over the visits."""
        corrected, added = (
            {scenario: each[scenario]} for each in (self.corrected, self.overfitting)
        )
        return replace(self, corrected=corrected, overfitting=added)

    def interval(self, values: Floats) -> tuple[float, float]:
        return percentiles(values, self.tail)


def percentiles(values: Floats, tail: float) -> tuple[float, float]:
    """Unless over 5% of the replicates have no value."""
    known = values[np.isfinite(values)]
    if len(known) < 0.95 * len(values) or not len(known) or np.isnan(tail):
        return np.nan, np.nan
    low, high = np.quantile(known, [tail, 1 - tail], method="weibull")
    return float(low), float(high)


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
