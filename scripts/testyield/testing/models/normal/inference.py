"""The normal model's standard errors and tests, by the delta method over clusters."""

import numpy as np
from scipy.special import chdtrc, ndtr

from testyield.stats.linear import Floats
from testyield.testing.models.normal.equation import DOCTOR, PARTS
from testyield.testing.models.normal.identification import HIGHEST
from testyield.testing.models.normal.identified import LOWEST, Identified
from testyield.testing.models.normal.outcome import SPREAD, TESTS, along
from testyield.testing.models.normal.thresholds import NormalModel


def mean_slope(fit: Identified) -> float:
    """The mean of dμ/dh over the tests, which turns Δ into points of probability."""
    return float(along(fit.solved.path.slopes, fit.scale.value)[0])


def misassessment(fit: Identified) -> float:
    sample = fit.solved.sample
    errors = np.abs(sample.centred(fit.model.misweighting))
    return mean_slope(fit) * float(sample.weight @ errors / sample.weight.sum())


def misweighting(fit: Identified) -> tuple[Floats, Floats, Floats]:
    """Δ and its standard error, with the noise in ρ (k), and its least and greatest z over ρ's
    interval (2 × k). A rare covariate's clustered variance is too small, so the model's own
    variance is its floor."""
    scale, free = fit.scale, _free(fit)
    given = fit.constrained(fit.influence(scale.value), scale.value)
    total = given + np.outer(fit.scale_influence, fit.constrained(fit.per_scale, scale.value))
    passed_on = ((total**2).sum(axis=0) - (given**2).sum(axis=0))[PARTS:TESTS]
    se = np.sqrt(np.where(free, _variances(fit, scale.value) + passed_on, np.nan))
    low, high = np.clip([scale.low, scale.high], LOWEST, HIGHEST)
    scores = [
        fit.at(at, fit.solved.path.parameters).misweighting
        / np.sqrt(np.where(free, _variances(fit, at), np.nan))
        for at in np.linspace(low, high, 5)
    ]
    ends = np.array([np.min(scores, axis=0), np.max(scores, axis=0)])
    return np.where(free, fit.model.misweighting, np.nan), se, ends


def any_misweighting_p(fit: Identified) -> float:
    """The joint test of Δ = 0. Where ρ is estimated, it asks whether any ρ at all gives Δ = 0,
    so that it holds however weak the estimate is. It leaves out what a few tests carry."""
    path, given = fit.solved.path, fit.scale.se == 0
    used = PARTS + np.flatnonzero(fit.solved.estimated & (fit.solved.few_rows[1] == 1))
    if len(used) - (not given) < 1:
        return np.nan
    allowed = np.zeros(path.parameters.shape[1])
    if fit.solved.allowance:
        allowed[PARTS:TESTS] = fit.model.justified * fit.solved.allowance.on_x

    def statistic(scale: float) -> float:
        errors = (along(path.parameters, scale) - allowed)[used]
        shared = along(path.shared, scale)[used]
        covariance = along(path.covariance, scale)[np.ix_(used, used)] + shared @ shared.T
        return float(errors @ np.linalg.solve(covariance, errors))

    scales = [fit.scale.value] if given else np.linspace(0, HIGHEST, 39)
    return float(chdtrc(len(used) - (not given), min(map(statistic, scales))))


def any_spread_p(fit: Identified) -> float:
    """Thresholds differ if doctors' test rates do, and yields move with them."""
    model, path = fit.model, fit.solved.path
    total = fit.influence(model.scale) + np.outer(fit.scale_influence, fit.per_scale)
    on_rates, on_yields = np.linalg.norm(total[:, [SPREAD, DOCTOR]], axis=0)
    if not on_rates > 0 or not on_yields > 0 or not path.parameters[:, DOCTOR].any():
        return np.nan
    return float(max(ndtr(-0.5 / on_rates), ndtr(model.parameters[DOCTOR] / on_yields)))


def mean_error(fit: Identified) -> float:
    model = fit.model
    of_mean = _density(model) @ _gradient(model) / len(model.index)
    return float(np.linalg.norm(_influence(fit) @ of_mean))


def doctor_sd(fit: Identified) -> Floats:
    """The posterior SD of each doctor's t, widened by the uncertainty of the whole fit."""
    gradient, influence = _gradient(fit.model), _influence(fit)
    common = ((gradient @ (influence.T @ influence)) * gradient).sum(axis=1)
    return np.sqrt(fit.model.index_sd**2 + common)


def raw_thresholds(model: NormalModel) -> tuple[Floats, Floats]:
    """Each doctor's τ without shrinkage, linear in their own yield and test rate, and its noise.
    The yield's residual shows t + λ·θ, and the test rate θ."""
    doctors, path = model.solved.doctors, model.solved.path
    score, information, noise = along(path.by_doctor, model.scale)
    information = np.where(information > 1e-9, information, np.nan)
    loading, reliability = along(path.slopes, model.scale)[2], np.maximum(doctors.reliability, 0.01)
    gap = score / information - loading * doctors.parts[:, DOCTOR] * (1 / reliability - 1)
    slope = float(_density(model).mean())
    raw = model.moments[0] + slope * (gap - model.residual + model.residual.mean())
    return raw, slope**2 * (
        noise / information**2 + loading**2 * doctors.variances[:, 1] / reliability
    )


def _free(fit: Identified) -> np.ndarray:
    free = fit.solved.estimated.copy()
    free[fit.condition.anchors - PARTS] = False
    return free


def _variances(fit: Identified, scale: float) -> Floats:
    """Of Δ at a given ρ (k). Where a few tests carry it, that is its variance without them, plus
    the square of their pull."""
    terms = fit.influence(scale)[:, PARTS:TESTS] ** 2
    clusters = len(fit.solved.member)
    own = np.diag(along(fit.solved.path.covariance, scale))[PARTS:]
    shift, factor = fit.solved.few_rows
    clustered = np.maximum(terms[:clusters].sum(axis=0), own * factor + shift**2)
    return np.asarray(clustered + terms[clusters:].sum(axis=0))


def _influence(fit: Identified) -> Floats:
    """On c and on ρ ((G + P) × 5)."""
    total = fit.influence(fit.model.scale) + np.outer(fit.scale_influence, fit.per_scale)
    return np.column_stack(
        [fit.constrained(total, fit.model.scale)[:, :PARTS], fit.scale_influence]
    )


def _gradient(model: NormalModel) -> Floats:
    """Of each doctor's t in c, and the change in t that equals ρ's effect on τ (D × 5)."""
    return np.column_stack(
        [model.solved.doctors.parts, model.index * model.scale / (1 - model.scale**2)]
    )


def _density(model: NormalModel) -> Floats:
    """Each doctor's dτ/dt, averaged over their posterior."""
    root = np.sqrt(1 - model.scale**2)
    slope = model.solved.curve.slope(model.index / root, model.index_sd / root)
    return np.asarray((model.sensitivity - model.fp) * slope / root)
