"""Standard errors and tests that carry the noise of every step, from each doctor's influence."""

import math

import numpy as np

from testyield.stats.linear import Floats, Ints, group_sums
from testyield.testing.estimate.linear.outcome import Outcome
from testyield.testing.estimate.linear.propensity import Propensity
from testyield.testing.estimate.linear.shrinkage import noise, shrink


def effect_errors(propensity: Propensity) -> Floats:
    """Standard errors of b, clustered by doctor."""
    return np.sqrt((propensity.influence**2).sum(axis=0) * _correction(propensity.doctors))


def misweighting_errors(outcome: Outcome, propensity: Propensity, cluster: Ints) -> Floats:
    """Robust standard errors of Δ (k), with the noise in QQ, in b and in κ:

    var Δ̂ = var(Δ̂ | κ, b) + (dΔ/dκ)²·var κ̂ + 2·(dΔ/dκ)·cov(Δ̂, κ̂) + (dΔ/db)·var b̂·(dΔ/db)′

    Where a few tests carry Δ, it is the variance without them, plus the square of their pull.
    """
    own = _by_cluster(outcome.influence, cluster)
    # Clusters give the correlation with κ's error. The visits give the size, more precisely.
    size = np.sqrt((own**2).sum(axis=0))
    robust = np.diag(outcome.covariance + outcome.repeats)
    own *= np.sqrt(robust) / np.where(size > 0, size, np.inf)
    scale = np.outer(_by_cluster(outcome.scale.influence, cluster), outcome.per_scale)
    through_effects = np.diag(_effects_covariance(outcome, propensity))
    through_effects = through_effects + (outcome.scale.shared_se * outcome.per_scale) ** 2
    shift, factor = outcome.few_rows
    without = (factor - 1) * np.diag(outcome.homoskedastic) + shift**2
    return np.sqrt(robust + (scale**2 - 2 * own * scale).sum(axis=0) + through_effects + without)


def misweighting_p(outcome: Outcome, errors: Floats) -> Floats:
    """A rare covariate with no positive test has a robust error near 0, so each p-value takes the
    larger of that and the error under one residual variance."""
    floor = errors**2 + np.maximum(np.diag(outcome.homoskedastic) - np.diag(outcome.covariance), 0)
    usable = outcome.estimated & (floor > 0)
    z = np.abs(outcome.misweighting) / np.sqrt(np.where(usable, floor, np.nan))
    return 2 * np.array([_upper_tail(each) for each in z])


def false_discovery(p: Floats) -> Floats:
    """Benjamini and Hochberg's adjusted p-values: of m in rising order, q_i = min m·p_j/j over
    j ≥ i. A missing one stays missing. Importing SciPy's would double the time of Table 2."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    scaled = len(order) * p[order] / np.arange(1, len(order) + 1)
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def any_misweighting_p(outcome: Outcome, propensity: Propensity) -> float:
    """The joint test of Δ = 0. Where κ is estimated, it asks whether any κ at all gives Δ = 0,
    so that it holds however weak the estimate is. It leaves out what a few tests carry."""
    used = outcome.estimated & (outcome.few_rows[1] == 1)
    errors, direction = outcome.misweighting[used], outcome.per_scale[used]
    free = int(used.sum()) - (outcome.scale.se != 0)
    covariance = outcome.homoskedastic + outcome.repeats + _effects_covariance(outcome, propensity)
    covariance = covariance[np.ix_(used, used)]
    if free < 1 or not np.isfinite(errors).all() or not (np.diag(covariance) > 0).all():
        return np.nan
    errors, direction = np.linalg.solve(np.linalg.cholesky(covariance), np.c_[errors, direction]).T
    if outcome.scale.se != 0 and direction.any():
        errors = errors - direction * (direction @ errors) / (direction @ direction)
    from scipy.special import chdtrc

    return float(chdtrc(free, errors @ errors))


def mean_error(outcome: Outcome, propensity: Propensity, cluster: Ints) -> float:
    """The standard error of the mean of τ, √Σ ψ² over clusters, where a doctor's influence is

    ψ_d = (τ̂_d − mean τ̂)/D + (dτ/db)·ψ_d(b) + (dτ/dΔ)·ψ_d(Δ) + (dτ/dκ)·ψ_d(κ)
    """
    doctors, scale = outcome.thresholds, outcome.scale
    mean_x = doctors.x.mean(axis=0)
    on_effects = (doctors.x + propensity.doctor_per_effect)[~doctors.has_marginal].sum(axis=0)
    on_effects = scale.value * (mean_x @ outcome.per_effect - on_effects / propensity.doctors)
    direct = (doctors.raw - doctors.raw.mean()) / propensity.doctors
    direct += propensity.influence @ on_effects - outcome.influence @ mean_x
    on_scale = mean_x @ outcome.per_scale - doctors.propensity.mean()
    total = _by_cluster(direct, cluster) + on_scale * _by_cluster(scale.influence, cluster)
    shared = np.append(-mean_x, 1) @ outcome.shared
    return float(np.sqrt(total @ total + shared @ shared + (on_scale * scale.shared_se) ** 2))


def variance_error(method: str, outcome: Outcome, propensity: Propensity, cluster: Ints) -> float:
    """The standard error of the variance of τ, at the outcome's κ."""
    raw = outcome.thresholds.raw
    terms = (raw - raw.mean()) ** 2 - noise(method, outcome, propensity)
    return float(np.linalg.norm(_by_cluster((terms - terms.mean()) / len(raw), cluster)))


def any_spread_p(
    method: str, outcome: Outcome, propensity: Propensity, site: Ints, cluster: Ints
) -> float:
    """The one-sided test of equal thresholds, at the κ in its interval that favours them most.
    A wrong κ turns differences in patients' risk into differences in τ."""
    none = np.zeros(len(outcome.misweighting))

    def at(scale: float) -> tuple[Outcome, float]:
        moved = outcome.moved(scale, none, none, propensity.doctor_per_effect)
        return moved, shrink(method, moved, propensity, site[: propensity.doctors]).variance

    below, middle, above = (at(outcome.scale.value + step)[1] for step in (-1, 0, 1))
    bend = below - 2 * middle + above
    lowest = outcome.scale.value - (above - below) / (2 * bend) if bend > 0 else outcome.scale.value
    moved, variance = at(float(np.clip(lowest, outcome.scale.low, outcome.scale.high)))
    error = variance_error(method, moved, propensity, cluster)
    return _upper_tail(variance / error) if error > 0 else np.nan


def _upper_tail(z: float) -> float:
    """1 − Φ(z)."""
    return math.erfc(z / math.sqrt(2)) / 2


def _effects_covariance(outcome: Outcome, propensity: Propensity) -> Floats:
    influence = outcome.scale.value * propensity.influence @ outcome.per_effect.T
    return influence.T @ influence


def _by_cluster(influence: Floats, cluster: Ints) -> Floats:
    """Sums whose squares add up to the variance. The sample's doctors are the first ones."""
    clusters = int(cluster.max()) + 1
    sums = group_sums(influence, cluster[: len(influence)], clusters)
    return sums * np.sqrt(_correction(clusters))


def _correction(clusters: int) -> float:
    return clusters / (clusters - 1) if clusters > 1 else np.nan
