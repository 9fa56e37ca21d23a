"""Standard errors and tests that carry the noise of every step, from each doctor's influence."""

import numpy as np
from scipy.special import chdtrc, ndtr

from testyield.stats.linear import Floats, Ints, group_sums
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.shrinkage import noise, shrink
from testyield.testing.models.linear.solution import Solution


def effect_errors(propensity: Propensity) -> Floats:
    """Standard errors of b, clustered by doctor."""
    return np.sqrt((propensity.influence**2).sum(axis=0) * _correction(propensity.doctors))


def misweighting_errors(solution: Solution, propensity: Propensity, cluster: Ints) -> Floats:
    """Robust standard errors of Δ (k), with the noise in QQ, in b and in κ:

    var Δ̂ = var(Δ̂ | κ, b) + (dΔ/dκ)²·var κ̂ + 2·(dΔ/dκ)·cov(Δ̂, κ̂) + (dΔ/db)·var b̂·(dΔ/db)′

    Where a few tests carry Δ, it is the variance without them, plus the square of their pull.
    """
    own = _by_cluster(solution.influence, cluster)
    # Clusters give the correlation with κ's error. The visits give the size, more precisely.
    size = np.sqrt((own**2).sum(axis=0))
    robust = np.diag(solution.covariance + solution.repeats)
    own *= np.sqrt(robust) / np.where(size > 0, size, np.inf)
    scale = np.outer(_by_cluster(solution.scale.influence, cluster), solution.per_scale)
    through_effects = np.diag(_effects_covariance(solution, propensity))
    through_effects = through_effects + (solution.scale.shared_se * solution.per_scale) ** 2
    shift, factor = solution.few_rows
    without = (factor - 1) * np.diag(solution.homoskedastic) + shift**2
    return np.sqrt(robust + (scale**2 - 2 * own * scale).sum(axis=0) + through_effects + without)


def misweighting_p(solution: Solution, errors: Floats) -> Floats:
    """A rare covariate with no positive test has a robust error near 0, so each p-value takes the
    larger of that and the error under one residual variance."""
    floor = errors**2 + np.maximum(
        np.diag(solution.homoskedastic) - np.diag(solution.covariance), 0
    )
    usable = solution.estimated & (floor > 0)
    z = np.abs(solution.misweighting) / np.sqrt(np.where(usable, floor, np.nan))
    return np.asarray(2 * ndtr(-z))


def any_misweighting_p(solution: Solution, propensity: Propensity) -> float:
    """The joint test of Δ = 0. Where κ is estimated, it asks whether any κ at all gives Δ = 0,
    so that it holds however weak the estimate is. It leaves out what a few tests carry."""
    used = solution.estimated & (solution.few_rows[1] == 1)
    errors, direction = solution.misweighting[used], solution.per_scale[used]
    free = int(used.sum()) - (solution.scale.se != 0)
    covariance = (
        solution.homoskedastic + solution.repeats + _effects_covariance(solution, propensity)
    )
    covariance = covariance[np.ix_(used, used)]
    if free < 1 or not np.isfinite(errors).all() or not (np.diag(covariance) > 0).all():
        return np.nan
    errors, direction = np.linalg.solve(np.linalg.cholesky(covariance), np.c_[errors, direction]).T
    if solution.scale.se != 0 and direction.any():
        errors = errors - direction * (direction @ errors) / (direction @ direction)
    return float(chdtrc(free, errors @ errors))


def mean_error(solution: Solution, propensity: Propensity, cluster: Ints) -> float:
    """The standard error of the mean of τ, √Σ ψ² over clusters, where a doctor's influence is

    ψ_d = (τ̂_d − mean τ̂)/D + (dτ/db)·ψ_d(b) + (dτ/dΔ)·ψ_d(Δ) + (dτ/dκ)·ψ_d(κ)
    """
    doctors, scale = solution.thresholds, solution.scale
    mean_x = doctors.x.mean(axis=0)
    on_effects = (doctors.x + propensity.doctor_per_effect)[~doctors.has_marginal].sum(axis=0)
    on_effects = scale.value * (mean_x @ solution.per_effect - on_effects / propensity.doctors)
    direct = (doctors.raw - doctors.raw.mean()) / propensity.doctors
    direct += propensity.influence @ on_effects - solution.influence @ mean_x
    on_scale = mean_x @ solution.per_scale - doctors.propensity.mean()
    total = _by_cluster(direct, cluster) + on_scale * _by_cluster(scale.influence, cluster)
    shared = np.append(-mean_x, 1) @ solution.shared
    return float(np.sqrt(total @ total + shared @ shared + (on_scale * scale.shared_se) ** 2))


def variance_error(method: str, solution: Solution, propensity: Propensity, cluster: Ints) -> float:
    """The standard error of the variance of τ, at the solution's κ."""
    raw = solution.thresholds.raw
    terms = (raw - raw.mean()) ** 2 - noise(method, solution, propensity)
    return float(np.linalg.norm(_by_cluster((terms - terms.mean()) / len(raw), cluster)))


def any_spread_p(
    method: str, solution: Solution, propensity: Propensity, site: Ints, cluster: Ints
) -> float:
    """The one-sided test of equal thresholds, at the κ in its interval that favours them most.
    A wrong κ turns differences in patients' risk into differences in τ."""
    none = np.zeros(len(solution.misweighting))

    def at(scale: float) -> tuple[Solution, float]:
        moved = solution.moved(scale, none, none, propensity.doctor_per_effect)
        return moved, shrink(method, moved, propensity, site[: propensity.doctors]).variance

    below, middle, above = (at(solution.scale.value + step)[1] for step in (-1, 0, 1))
    bend = below - 2 * middle + above
    lowest = (
        solution.scale.value - (above - below) / (2 * bend) if bend > 0 else solution.scale.value
    )
    moved, variance = at(float(np.clip(lowest, solution.scale.low, solution.scale.high)))
    error = variance_error(method, moved, propensity, cluster)
    return float(ndtr(-variance / error)) if error > 0 else np.nan


def _effects_covariance(solution: Solution, propensity: Propensity) -> Floats:
    influence = solution.scale.value * propensity.influence @ solution.per_effect.T
    return influence.T @ influence


def _by_cluster(influence: Floats, cluster: Ints) -> Floats:
    """Sums whose squares add up to the variance. The sample's doctors are the first ones."""
    clusters = int(cluster.max()) + 1
    sums = group_sums(influence, cluster[: len(influence)], clusters)
    return sums * np.sqrt(_correction(clusters))


def _correction(clusters: int) -> float:
    return clusters / (clusters - 1) if clusters > 1 else np.nan
