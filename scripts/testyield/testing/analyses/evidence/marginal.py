"""What one more test brings: the slope of an outcome in testing, across the doctors of a cell.

    slope = Q(outcome, tested) / Q(tested, tested)

Q is that of `peers`, with w = 1/caseload. This is the jackknife instrumental-variables estimate
whose instrument is the doctor's leave-out test rate.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats
from testyield.stats.ratio import Ratio, ratio
from testyield.status import Verdict, not_computable, weak
from testyield.testing.analyses.evidence.peers import Peers

WEAK_F = 10
FIGURES = ("estimate", "se", "low", "high", "first_stage_f")
NO_PEERS = not_computable(
    "No two doctors work at the same site and time, so none can be compared. Check the site, or "
    "widen testing.cells."
)


@dataclass(frozen=True)
class Slope:
    """Q(outcome, tested) and Q(tested, tested), with their covariance (2 × 2)."""

    moments: Floats
    covariance: Floats

    @property
    def ratio(self) -> Ratio:
        return ratio(float(self.moments[0]), float(self.moments[1]), self.covariance)

    def p_above(self, value: float) -> float:
        """The Anderson–Rubin p-value for "the slope is at most `value`"."""
        contrast = np.array([1, -value])
        spread = np.sqrt(max(contrast @ self.covariance @ contrast, np.finfo(float).tiny))
        return float(ndtr(-(contrast @ self.moments) / spread))

    @property
    def verdict(self) -> Verdict:
        found = self.ratio
        if not self.covariance[1, 1] > 1e-12:
            return NO_PEERS
        if self.moments[1] <= 0 or not np.isfinite(found.low):
            return not_computable(
                "Doctors who work together test at rates too alike to show what one more test "
                "brings."
            )
        if found.strength < WEAK_F:
            return weak(
                "Doctors' test rates differ little: rely on the interval, not the estimate."
            )
        return Verdict()

    def record(self, verdict: Verdict) -> dict[str, Any]:
        found, verdict = self.ratio, self.verdict & verdict
        figures = found.estimate, found.se, found.low, found.high, found.strength
        return slope_record(verdict, *figures)


def slope_record(verdict: Verdict, *figures: float) -> dict[str, Any]:
    shown = figures if verdict.computable else [None] * len(FIGURES)
    return dict(zip(FIGURES, shown, strict=True)) | verdict.record()


@dataclass(frozen=True)
class Instrument:
    peers: Peers
    tested: Flags

    @cached_property
    def _gaps(self) -> Floats:
        return self.peers.demean(self.tested)

    @cached_property
    def _rate(self) -> Floats:
        return self._leave_out(self._gaps)

    def _leave_out(self, gaps: Floats) -> Floats:
        return self.peers.leave_out(gaps, 1 / np.maximum(self.peers.caseload, 1))

    @cached_property
    def _first_stage(self) -> Floats:
        return self.peers.by_patient(self._rate * self._gaps)

    def slope(self, outcome: NDArray[Any]) -> Slope:
        """For e = outcome − slope × tested, the variance of Q(e, tested) is Σ a·(a + b) over
        patients, with a = Σ z(tested)·e and b = Σ z(e)·tested. The term in b allows for the noise
        in the instrument, which matters when doctors are many and each has few tests."""
        gaps = self.peers.demean(outcome)
        a = np.array([self.peers.by_patient(self._rate * gaps), self._first_stage])
        b = np.array([self.peers.by_patient(self._leave_out(gaps) * self._gaps), a[1]])
        covariance = a @ (a + b).T
        covariance = (covariance + covariance.T) / 2
        if np.linalg.eigvalsh(covariance)[0] < 0:
            covariance = (a + b) @ (a + b).T
        return Slope(a.sum(axis=1), covariance)

    def balance(self, *traits: Floats) -> Verdict:
        """Do the doctors who test more see other patients? `traits` are summaries of covariates."""
        varied = [trait for trait in traits if np.ptp(trait) > 1e-9]
        if any(abs(self.slope(trait).p_above(0) - 0.5) > 0.4975 for trait in varied):
            return weak(
                "Doctors who test more see different patients from their peers (p < 0.01), so "
                "comparing them may mislead. Name shifts or units in testing.visits.within."
            )
        return Verdict()
