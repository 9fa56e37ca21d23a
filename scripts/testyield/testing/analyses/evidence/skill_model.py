"""The normal model with a skill for each doctor (Chan, Gentzkow and Yu 2022).

A share Φ(h) of patients are ill. All that doctor d sees, recorded or not, is one normal signal
whose correlation with the illness is their skill ρ_d. They test when the chance of illness exceeds
their threshold Φ(z_d). Per visit:

    tests       T_d = Φ(θ_d),    θ_d = (h − z_d·√(1 − ρ_d²)) / ρ_d
    ill tested  F_d = Φ₂(h, θ_d; ρ_d)

Over doctors, z = z₀ + a·e₁ and atanh ρ = r₀ + b·e₁ + √v·e₂, for independent standard normal e. The
six parameters match six moments: the shares ill, tested, and both; and var T, cov(T, F) and var F
between the doctors of a cell. Every array here has a first axis for B sets of moments.

It is z that is normal, not θ. A test rate is far from linear in skill, so a normal θ would force
thresholds to offset skill, and make skill's share of the variation come out too low.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from testyield.stats.linear import Floats
from testyield.stats.normal import bivariate, density
from testyield.testing.data.calibration import Calibration

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_E1, _E2 = (grid.ravel() for grid in np.meshgrid(_NODES, _NODES))
_MASS = np.outer(_WEIGHTS, _WEIGHTS).ravel() / _WEIGHTS.sum() ** 2
# The range of atanh ρ. Below it a threshold no longer fixes a test rate.
_LEAST, _MOST = 0.05, 2.0
# The bounds on z₀, r₀, a, b and v, and the longest step in each.
_LOWER, _UPPER = np.array([[-6, _LEAST, 1e-3, -1, 1e-6], [6, _MOST, 2, 1, 1]])
_STRIDE = np.array([0.3, 0.2, 0.1, 0.1, 0.03])
_STEPS = 40


@dataclass(frozen=True)
class SkilledDoctors:
    """`h` (B × 1), and the rest at each node of the quadrature (B × nodes)."""

    h: Floats
    z: Floats
    theta: Floats
    skill: Floats

    @staticmethod
    def deciding(h: Floats, z: Floats, skill: Floats) -> "SkilledDoctors":
        theta = np.clip((h - z * np.sqrt(1 - skill**2)) / skill, -8, 8)
        return SkilledDoctors(h, *np.broadcast_arrays(z, theta, skill))

    @property
    def tests(self) -> Floats:
        return np.asarray(ndtr(self.theta))

    @property
    def found(self) -> Floats:
        return bivariate(self.h, self.theta, self.skill)

    def net_benefit(self, calibration: Calibration) -> Floats:
        """Dollars a visit."""
        tests, found = _mean(self.tests), _mean(self.found)
        positives = calibration.sensitivity * found + calibration.fp * (tests - found)
        return np.asarray(calibration.value(tests, positives)["net_benefit"])


def fit_doctors(moments: Floats, whiten: Floats) -> tuple[SkilledDoctors, Floats]:
    """From `moments` (B × 6), in the order above. Also each fit's distance, the squared length of
    `whiten` (5 × 5) times its errors in the last five. It is 0 unless a bound binds.

    The first set is fitted from equal skill, and the others from the first.
    """
    h, theta = ndtri(np.clip(moments[:, :2], 1e-6, 1 - 1e-6)).T
    level = np.linspace(0.1, _MOST, 96)
    found = bivariate(np.full(96, h[0]), np.full(96, theta[0]), np.tanh(level))
    r = np.interp(moments[0, 2], found, level)
    a = np.sinh(r) * np.sqrt(max(moments[0, 3], 0)) / density(theta[0])
    start = np.clip([[h[0] * np.cosh(r) - theta[0] * np.sinh(r), r, a, 0, 0]], _LOWER, _UPPER)
    first, _ = _descend(start, h[:1, None], moments[:1, 1:], whiten)
    fitted, distance = _descend(first.repeat(len(h), 0), h[:, None], moments[:, 1:], whiten)
    return _population(fitted, h[:, None]), distance


def _descend(start: Floats, h: Floats, wanted: Floats, whiten: Floats) -> tuple[Floats, Floats]:
    """Gauss–Newton within the bounds, halving each step that does not lessen the distance."""
    best, trial, distance = start.copy(), start.copy(), np.full(len(h), np.inf)
    rows = np.arange(len(h))
    for _ in range(_STEPS):
        fitted, slopes = _moments(trial[rows], h[rows])
        gaps, slopes = (wanted[rows] - fitted) @ whiten.T, whiten @ slopes
        gain = distance[rows] - (gaps**2).sum(axis=1)
        better = rows[gain > 0]
        best[better], distance[better] = trial[better], (gaps[gain > 0] ** 2).sum(axis=1)
        step = np.zeros((len(rows), 5))
        for _ in range(3):
            held = np.where(step < 0, trial[rows] <= _LOWER, (step > 0) & (trial[rows] >= _UPPER))
            slopes = slopes * ~held[:, None, :]
            step = (np.linalg.pinv(slopes * _STRIDE, 1e-10) @ gaps[:, :, None])[:, :, 0]
            # Else rounding would lift a held parameter off its bound, and free it for a step.
            step *= slopes.any(axis=1)
        step *= _STRIDE / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        step = np.where(gain[:, None] > 0, step, (trial[rows] - best[rows]) / 2)
        trial[rows] = np.clip(best[rows] + step, _LOWER, _UPPER)
        rows = rows[(np.abs(gain) > 1e-4) & (distance[rows] > 1e-8)]
        if not len(rows):
            break
    return best, distance


def _population(parameters: Floats, h: Floats) -> SkilledDoctors:
    z, r, a, b, v = parameters.T[:, :, None]
    skill = np.tanh(np.clip(r + b * _E1 + np.sqrt(v) * _E2, _LEAST, _MOST))
    return SkilledDoctors.deciding(h, z + a * _E1, skill)


def _moments(parameters: Floats, h: Floats) -> tuple[Floats, Floats]:
    """The five moments (B × 5) and their derivatives (B × 5 × 5). With r = atanh ρ:

    dθ = −dz / sinh r + (z·cosh r − h)·dr / sinh² r
    dT = φ(θ)·dθ,    dF = Φ(z)·dT + φ(θ)·φ(z)·dr / cosh r
    """
    doctors = _population(parameters, h)
    tests, found, z, r = doctors.tests, doctors.found, doctors.z, np.arctanh(doctors.skill)
    height, free = density(doctors.theta), (r > _LEAST + 1e-9) & (r < _MOST - 1e-9)
    by_z, by_r = -height / np.sinh(r), free * height * (z * np.cosh(r) - h) / np.sinh(r) ** 2
    of_z = by_z, ndtr(z) * by_z
    of_r = by_r, ndtr(z) * by_r + free * height * density(z) / np.cosh(r)
    by_v = _E2 / (2 * np.sqrt(parameters[:, 4:]))
    t, f = tests - _mean(tests), found - _mean(found)
    columns = []
    for (d_tests, d_found), by in ((of_z, 1), (of_r, 1), (of_z, _E1), (of_r, _E1), (of_r, by_v)):
        dt, df = d_tests * by, d_found * by
        columns.append(np.hstack([*map(_mean, (dt, df, 2 * t * dt, t * df + f * dt, 2 * f * df))]))
    return np.hstack([*map(_mean, (tests, found, t * t, t * f, f * f))]), np.stack(columns, axis=-1)


def decompose(doctors: SkilledDoctors, calibration: Calibration, visits: int) -> dict[str, Floats]:
    """What skill and thresholds do to test rates and to net benefit in `visits` (each B).

    Skill's share of var T is the mean of what equal skill would remove and what equal thresholds
    would leave, so that the two shares add up to 1.
    """
    h, z, skill = doctors.h, doctors.z, doctors.skill
    usual = _mean(skill)
    changed = {
        "same_threshold": SkilledDoctors.deciding(h, ndtri(_mean(ndtr(z))), skill),
        "same_skill": SkilledDoctors.deciding(h, z, usual),
        "skill_raised": SkilledDoctors.deciding(h, z, np.maximum(skill, usual)),
    }
    actual, only_skill, only_threshold = (
        _covariance(each.tests, each.tests)
        for each in (doctors, changed["same_threshold"], changed["same_skill"])
    )
    share = (actual - only_threshold + only_skill) / (2 * actual)
    today = doctors.net_benefit(calibration)
    figures = {
        "skill_mean": usual,
        "skill_sd": np.sqrt(_covariance(skill, skill)),
        "share_skill": share,
        "share_threshold": 1 - share,
    } | {
        f"gain_{n}": visits * (each.net_benefit(calibration) - today) for n, each in changed.items()
    }
    return {name: values[:, 0] for name, values in figures.items()}


def _mean(values: Floats) -> Floats:
    return (values @ _MASS)[:, None]


def _covariance(one: Floats, other: Floats) -> Floats:
    return _mean((one - _mean(one)) * (other - _mean(other)))
