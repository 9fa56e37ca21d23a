"""The normal model at one ρ: its parameters, and each doctor's threshold.

    τ = fp + (s − fp)·F(t/√(1 − ρ²)),      t = c·(1, site, period, u) + e

e is what the test rates do not explain of a site's yield. It and u are known only up to a normal
posterior, so t is normal too, and τ's moments over doctors add up the doctors' own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Floats
from testyield.status import Verdict
from testyield.testing.models.normal.effects import moment_variance
from testyield.testing.models.normal.equation import DOCTOR, LEVEL, PARTS, SITE
from testyield.testing.models.normal.outcome import SPREAD, TESTS, Solved, along

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


@dataclass(frozen=True)
class NormalModel:
    """`parameters` are as in `Path`. By doctor, `residual` is the posterior mean of e, and
    `residual_variance` its variance. With an `Allowance`, its `slope` is `justified`, and the
    parameters are net of it: they give the threshold of a patient with the usual stakes."""

    solved: Solved
    fp: float
    sensitivity: float
    scale: float
    parameters: Floats
    residual: Floats
    residual_variance: Floats
    justified: float = 0.0

    @property
    def misweighting(self) -> Floats:
        """Δ, in units of h."""
        return self.parameters[PARTS:TESTS]

    def allowed(self, centred: Callable[[Floats], Floats]) -> Floats | float:
        """What the patients' own stakes add to t. `centred` gives x·weights for them."""
        if (own := self.solved.allowance) is None:
            return 0.0
        return self.justified * (own.mean + centred(own.on_x))

    def net_of_allowance(self) -> "NormalModel":
        if (own := self.solved.allowance) is None:
            return self
        tests = self.solved.doctors.propensity
        variances = np.diag(along(self.solved.path.covariance, self.scale))[PARTS:]

        def threshold_at(aside: float) -> float:
            return float(self.threshold(np.average(self.index, weights=tests) - aside))

        slope = own.slope(self.misweighting, variances, threshold_at, self.index_at)
        parameters = self.parameters.copy()
        parameters[LEVEL] -= slope * own.mean
        parameters[PARTS:TESTS] -= slope * own.on_x * (self.misweighting != 0)
        return replace(self, parameters=parameters, justified=slope)

    def with_wrong_doctors(self, share: float) -> "NormalModel":
        """If this share of visits is credited to a colleague, the true u are 1/(1 − share) times as
        far apart. The tests' mean t is what the yields show, and stays: with λ = φ/Φ, it lies
        ρ·λ·var(u) below the doctors' mean."""
        doctors, stretch = self.solved.doctors, 1 / (1 - share)
        variance = np.mean(doctors.parts[:, DOCTOR] ** 2 + doctors.variances[:, 1])
        per_variance = -self.parameters[DOCTOR] * along(self.solved.path.slopes, self.scale)[3]
        parameters = self.parameters.copy()
        parameters[LEVEL] += per_variance * variance * parameters[SPREAD] ** 2 * (stretch**2 - 1)
        parameters[SPREAD] *= stretch
        return replace(self, parameters=parameters)

    @property
    def on_parts(self) -> Floats:
        """c, for u as the probit has it."""
        return self.parameters[:PARTS] * np.where(
            np.arange(PARTS) == DOCTOR, self.parameters[SPREAD], 1
        )

    @cached_property
    def index(self) -> Floats:
        """The posterior mean of each doctor's t."""
        return self.solved.doctors.parts @ self.on_parts + self.residual

    @cached_property
    def site_variance(self) -> Floats:
        """The posterior variance of t, apart from u's."""
        return (
            self.solved.doctors.variances[:, 0] * self.on_parts[SITE] ** 2 + self.residual_variance
        )

    @cached_property
    def index_sd(self) -> Floats:
        own = self.solved.doctors.variances[:, 1] * self.on_parts[DOCTOR] ** 2
        return np.sqrt(own + self.site_variance + 1e-18)

    def threshold(self, index: Floats | float) -> Floats:
        ill = self.solved.curve.at(index / np.sqrt(1 - self.scale**2))
        return np.asarray(self.fp + (self.sensitivity - self.fp) * ill)

    def index_at(self, threshold: float) -> float:
        ill = (threshold - self.fp) / (self.sensitivity - self.fp)
        return float(self.solved.curve.index_of(ill) * np.sqrt(1 - self.scale**2))

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Each doctor's posterior mean of τ and of τ²."""
        values = self.threshold(self.index[:, None] + self.index_sd[:, None] * _NODES)
        return values @ _WEIGHTS / _WEIGHTS.sum(), values**2 @ _WEIGHTS / _WEIGHTS.sum()

    @property
    def mean(self) -> float:
        return float(self.moments[0].mean())

    @property
    def sd(self) -> float:
        return float(np.sqrt(max(self.moments[1].mean() - self.mean**2, 0)))

    def chance_below(self, threshold: float) -> Floats:
        """The chance that each doctor's τ is below `threshold`."""
        return np.asarray(ndtr((self.index_at(threshold) - self.index) / self.index_sd))


def site_residuals(
    solved: Solved, scale: float, parameters: Floats, error: float = 0
) -> tuple[Floats, Floats]:
    """Each doctor's site's e by empirical Bayes: its posterior mean and variance (D).

    `error` moves the variance of e by so many standard errors. The equation was fitted without e,
    and the yield is convex in it, so e's mean is −½·variance·μ″/μ′. The same goes for the part of
    u that its posterior mean leaves out.
    """
    doctors, (_, bend, loading, _) = solved.doctors, along(solved.path.slopes, scale)
    score, information, noise = (
        np.bincount(doctors.group, values) for values in along(solved.path.by_doctor, scale)
    )
    of_doctor = -((loading + parameters[DOCTOR]) ** 2) * doctors.variances[:, 1] * bend / 2
    used = information > 1e-9
    if used.sum() < 3:
        return of_doctor, np.zeros(len(doctors.group))
    raw = score / np.where(used, information, np.inf)
    unsure = np.bincount(doctors.group, doctors.variances[:, 0]) / np.bincount(doctors.group)
    noise = noise / np.where(used, information, np.inf) ** 2
    noise = used * (noise + (loading + parameters[SITE]) ** 2 * unsure)
    variance = max(moment_variance(raw**2 / (1 - 2 / used.sum()), noise, used.astype(float))[0], 0)
    se = np.sqrt(2 / (1 / (noise[used] + variance) ** 2).sum())
    variance = max(variance + error * se, 0)
    reliability = used * variance / np.maximum(variance + noise, 1e-300)
    mean = reliability * raw - variance * bend / 2
    return mean[doctors.group] + of_doctor, (variance * (1 - reliability))[doctors.group]


@dataclass(frozen=True)
class Tabulated:
    """Thresholds on a fine grid, and the share of doctors below each."""

    thresholds: Floats
    shares: Floats
    verdict: Verdict

    @staticmethod
    def of(model: NormalModel, verdict: Verdict) -> "Tabulated":
        reach = model.index + np.outer([-5, 5], model.index_sd)
        thresholds = model.threshold(np.linspace(reach.min(), reach.max(), 401))
        shares = np.array([model.chance_below(value).mean() for value in thresholds])
        return Tabulated(thresholds, shares, verdict)

    def supports(self, fp: float) -> Verdict:
        return self.verdict

    def share_below(self, threshold: float, fp: float) -> float:
        return float(np.interp(threshold, self.thresholds, self.shares))
