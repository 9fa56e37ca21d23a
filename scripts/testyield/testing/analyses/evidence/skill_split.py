"""How much of the variation in testing is skill: the moments of `skill_model`, and its intervals.

Under random assignment each doctor of a cell meets the same share of ill patients. So a doctor's
F, the ill whom they test, shows twice: in their positives, and in their lack of misses.

    found = (positive − fp × tested)/(s − fp)        hidden = miss / c

The gap in F from a doctor's peers is that in λ·found − (1 − λ)·hidden, where λ weights the two by
their precision.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from testyield.stats.linear import Flags, Floats
from testyield.stats.normal import SHAPE_ERROR
from testyield.status import Verdict, not_computable, weak
from testyield.testing.analyses.evidence.curve import TELLING
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.analyses.evidence.skill_model import decompose, fit_doctors
from testyield.testing.data.calibration import Calibration

REPLICATES = 200
# The 99.9th percentile of χ² with two degrees of freedom.
MISFIT = 13.8
ROUGH = (
    "It rests on a normal model of skill, which cannot be checked. Where risk has another shape, "
    "its intervals are too narrow."
)
EQUAL_SKILL = {"share_threshold": 1.0} | dict.fromkeys(
    ["skill_sd", "share_skill", "gain_same_skill", "gain_skill_raised"], 0.0
)
# The pairs of (tested, positive, miss) whose covariances between doctors are measured.
_PAIRS = np.triu_indices(3)


@dataclass(frozen=True)
class Moments:
    """`values` has the means of tested, positive and miss, and then their `_PAIRS`' covariances
    between doctors. `covariance` is the sampling error of those nine."""

    values: Floats
    covariance: Floats
    visits: int

    @staticmethod
    def of(peers: Peers, tested: Flags, positive: Flags, misses: Floats) -> "Moments":
        """Each covariance is Q(y, x)/Σ w·pairs. A patient's part in its error is Σ z(y)·x + z(x)·y,
        which counts the noise of pairs twice, and so errs on the wide side. The doctors are also
        only a sample of the model's population, which adds a Wishart's error."""
        outcomes = tested, positive, misses
        weight = 1 / (peers.caseload + TELLING / tested.mean())
        weight /= weight @ peers.pairs
        gaps = [peers.demean(y) for y in outcomes]
        others = [peers.leave_out(gap, weight) for gap in gaps]
        scores = np.array(
            [peers.by_patient((y - y.mean()) / len(y)) for y in outcomes]
            + [
                peers.by_patient(others[i] * gaps[j] + others[j] * gaps[i])
                for i, j in zip(*_PAIRS, strict=True)
            ]
        )
        values = np.array([*(y.mean() for y in outcomes), *scores[3:].sum(axis=1) / 2])
        covariance, (i, j) = scores @ scores.T, _PAIRS
        sizes, axes = np.linalg.eigh(_square(values[3:]))
        between = axes * np.maximum(sizes, 0) @ axes.T
        wishart = between[i][:, i] * between[j][:, j] + between[i][:, j] * between[j][:, i]
        covariance[3:, 3:] += wishart * ((weight * peers.pairs) ** 2).sum()
        return Moments(values, covariance, len(tested))

    @cached_property
    def replicates(self) -> Floats:
        """The estimates, and then draws from their sampling distribution, in opposite pairs."""
        size = np.sqrt(np.diag(self.covariance))
        values, vectors = np.linalg.eigh(self.covariance / np.outer(size, size))
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T * size
        errors = np.random.default_rng(0).standard_normal((REPLICATES // 2, len(size))) @ root
        return np.asarray(self.values + np.vstack([0 * size, errors, -errors]))

    def for_model(self, calibration: Calibration, caught: float) -> Floats:
        """The six moments that `fit_doctors` takes, for each replicate."""
        found = np.array([-calibration.fp, 1, 0]) / (calibration.sensitivity - calibration.fp)
        hidden = np.array([0, 0, 1 / caught])
        noise = [each @ self.covariance[:3, :3] @ each for each in (found, hidden)]
        both = (noise[1] * found - noise[0] * hidden) / sum(noise)
        means, between = self.replicates[:, :3], _square(self.replicates[:, 3:])
        first = means @ (found + hidden), means[:, 0], means @ found
        return np.column_stack(
            [*first, between[:, 0, 0], between[:, 0] @ both, between @ both @ both]
        )


def _square(pairs: Floats) -> Floats:
    """The symmetric 3 × 3 matrices whose `_PAIRS` lie along the last axis."""
    return pairs[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def split(
    moments: Moments, calibration: Calibration, caught: float, differs: bool
) -> tuple[Verdict, list[dict[str, Any]]]:
    """A row for each figure of `decompose`, with the 95% range of its replicates. Unless a test
    has shown that skill `differs`, each range also reaches the figure's value at equal skill."""
    given = moments.for_model(calibration, caught)
    ill, tested, found = given[0, :3]
    size = given[1:, 1:].std(axis=0)
    values, vectors = np.linalg.eigh(np.corrcoef(given[1:, 1:].T))
    doctors, distance = fit_doctors(given, (vectors / np.sqrt(values + 1e-6)).T / size)
    fits = distance < MISFIT
    if not (fits[0] and ill * tested < found < ill < 1):
        return not_computable(
            "No spread of skill fits these tests, results and misses. Check the false positive "
            "rate, the sensitivity and testing.misses.caught."
        ), []
    verdict = weak(ROUGH)
    if fits.mean() < 0.9:
        verdict &= weak("The data lie near the edge of the model of skill.")
    rows, factors = [], np.exp(SHAPE_ERROR * ndtri((np.arange(REPLICATES) + 0.5) / REPLICATES))
    for name, draws in decompose(doctors, calibration, moments.visits).items():
        if name.startswith("gain") and not calibration.priced:
            continue
        spread = np.outer(draws[1:], factors) if name.startswith("gain") else draws[1:]
        ends = [draws[0], *np.quantile(spread, [0.025, 0.975])]
        ends += [EQUAL_SKILL[name]] if name in EQUAL_SKILL and not differs else []
        rows.append({"quantity": name, "estimate": draws[0], "low": min(ends), "high": max(ends)})
    return verdict, rows
