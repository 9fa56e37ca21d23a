"""The gain from dropping the tests whose predicted risk is below τ*.

Their results are known, so the gain is observed. With n such tests, of which a share ȳ were
positive, and v the net value of a positive result:

    gain = n·(τ* − ȳ)·v, or what they and their treatments cost and harmed if that is less

Its expectation is at most the waste in all tests, Σ max(τ* − chance, 0)·v, whatever the rule.
The n tests and their positives are counts, and need no prices.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from testyield.disclosure.counts import is_small
from testyield.disclosure.people import sides
from testyield.stats.linear import Flags, Floats, Ints
from testyield.stats.proportions import design_effect, wilson
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.data.calibration import Calibration

FIGURES = (
    *("tests", "share_of_tests", "test_yield", "gain", "low", "high"),
    *("positives", "share_of_positives", "positives_low", "positives_high"),
)
TOO_FEW = "The tests that look low-yield are so few that their count is suppressed."


@dataclass(frozen=True)
class Rung:
    """The tests with a predicted risk below `cut`. `expected` adds up those risks, and `inflation`
    is the variance of `positives` over a binomial one. `extra` is the dollars that their patients'
    own benefit and harm add to their value."""

    cut: float
    tests: int
    positives: int
    expected: float
    inflation: float
    extra: float = 0.0

    @property
    def positives_interval(self) -> tuple[float, float]:
        """How many to expect of such tests."""
        low, high = wilson(self.positives, self.tests, self.inflation)
        return low * self.tests, high * self.tests


@dataclass(frozen=True)
class Ladder:
    """Ever larger sets of tests, up to all of them. No two differ by a small count, so that it may
    be published. `lowest` is the least predicted risk."""

    verdict: Verdict
    lowest: float = np.nan
    rungs: tuple[Rung, ...] = ()

    def rung_for(self, tau_star: float) -> Rung | None:
        """The set with the largest predicted gain, if any has one. No result enters the choice."""

        def predicted(rung: Rung) -> float:
            return rung.tests * tau_star - rung.expected

        best = max(self.rungs, key=predicted, default=None)
        return best if best and predicted(best) > 0 else None

    def gain(self, calibration: Calibration) -> dict[str, Any]:
        """The row of low_yield.csv, with its notes."""
        verdict, tau_star = self.verdict & calibration.verdict_on_threshold, calibration.tau_star
        rung = self.rung_for(tau_star) if verdict.computable else None
        figures: Iterable[float | None] = [None] * len(FIGURES)
        if rung:
            everything, (fewest, most) = self.rungs[-1], rung.positives_interval
            lost = calibration.value(rung.tests, np.array([rung.positives, most, fewest]))
            spent = calibration.spent(rung.tests, rung.positives)
            gain, low, high = np.minimum(-lost["net_benefit"], spent) - rung.extra
            figures = (
                *(rung.tests, rung.tests / everything.tests, rung.positives / rung.tests),
                *(gain, low, high),
                *(rung.positives, rung.positives / everything.positives, fewest, most),
            )
            verdict &= calibration.in_view_of(rung.positives / rung.tests)
            if rung.cut < 1 and not np.isclose(rung.cut, tau_star):
                verdict &= remark(
                    f"To avoid a small count, the cut is at a risk of {rung.cut:.1%}."
                )
            if low <= 0 or most >= tau_star * rung.tests:
                verdict &= weak("The data do not show that these tests fail to pay.")
        elif verdict.computable and self.lowest < tau_star:
            verdict &= not_computable(TOO_FEW)
        elif verdict.computable:
            figures = 0, 0.0, None, *[float(calibration.saved(0, 0))] * 3, 0, 0.0, 0.0, 0.0
            verdict &= remark("That none is found does not show that there is no waste.")
        found = dict(zip(FIGURES, figures, strict=True))
        return verdict.record() | {"tau_star": tau_star} | found


def publishable_cuts(
    risk: Floats, positive: Flags, patient: Ints, wanted: Iterable[float], min_cell: int
) -> list[float]:
    """Each of the `wanted` cuts in turn, unless it leaves few positive or negative patients
    between itself and those taken so far. The last cut is above every risk."""
    taken = [2.0]
    for cut in wanted:
        below = max((each for each in taken if each <= cut), default=-np.inf)
        above = min((each for each in taken if each > cut), default=np.inf)
        parts = (risk >= below) & (risk < cut), (risk >= cut) & (risk < above)
        gaps = np.array([sides(positive[part], patient[part]) for part in parts])
        if gaps.any(axis=1).all() and not is_small(gaps, min_cell).any():
            taken.append(float(cut))
    return sorted(taken)


def rung_below(cut: float, risk: Floats, by_model: Floats, positive: Flags, patient: Ints) -> Rung:
    """The arrays have an entry for each test; `by_model` has a row for each of the K folds.

    The gain is that of these very tests, so doctors are not a sample, and only one patient's
    results are taken to go together.

    Each fold's rule is learned from the others' results, so the folds' gains are correlated. The
    covariance of two is at most half the variance that replacing one of them would add to the
    other (Cauchy–Schwarz, then Efron–Stein), and two folds' models differ by just such a
    replacement. So learning adds at most the variance of (K − 1)/2 × m more tests, where m is
    the mean number of tests on which two folds' rules disagree.
    """
    dropped = risk < cut
    pairs = combinations(by_model < cut, 2)
    disputed = np.mean([np.count_nonzero(one != other) for one, other in pairs])
    learning = (len(by_model) - 1) / 2 * disputed / dropped.sum()
    clustering = design_effect(positive[dropped].astype(float), patient[dropped])
    counts = int(dropped.sum()), int(positive[dropped].sum())
    return Rung(min(cut, 1.0), *counts, float(risk[dropped].sum()), clustering * (1 + learning))
