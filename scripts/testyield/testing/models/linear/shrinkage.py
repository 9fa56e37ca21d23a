"""Empirical Bayes: the mean and spread of the true thresholds behind the noisy estimates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from testyield.stats.linear import Floats, Ints, demean
from testyield.testing.models.linear.estimates import Distribution
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.solution import Solution


@dataclass(frozen=True)
class Posterior:
    """Each doctor's best linear prediction of τ: `prior` from the test rate, `from_yield`,
    and `mean` from both. `explained` is the variance of τ that goes with the true test rate, and
    `from_rate` what the noise in a doctor's rate leaves open."""

    mean: Floats
    prior: Floats
    from_yield: Floats
    explained: float
    from_rate: Floats


def noise(method: str, solution: Solution, propensity: Propensity) -> Floats:
    """The sampling variance of each doctor's τ: equations 33 and 35 if `method` is published.
    Otherwise the leave-out variance of the yield, plus what θ adds through κ·I."""
    doctors = solution.thresholds
    if method == "published":
        return doctors.published_noise
    return doctors.noise + solution.scale.value**2 * propensity.noise * ~doctors.has_marginal


def shrink(
    method: str,
    solution: Solution,
    propensity: Propensity,
    site: Ints,
    weights: Floats | None = None,
) -> Distribution:
    """Equation 36, which for the mixture of doctors with and without marginal visits comes to

        var τ = mean (τ̂_d − mean τ̂)² − mean(noise_d)

    over the D doctors. `site` and `weights` (D) give their sites, and resample them.
    """
    raw = solution.thresholds.raw
    weights = np.ones(len(raw)) if weights is None else weights
    if not weights.any() or np.isnan(raw).any():
        return Distribution(np.nan, np.nan, np.zeros(len(raw)))
    mean = float(weights @ raw / weights.sum())
    variance = float(weights @ ((raw - mean) ** 2 - noise(method, solution, propensity)))
    variance /= weights.sum()
    if method == "published":
        return Distribution(mean, variance, _scores(raw, weights))
    # The doctors' mean takes one part in n of the noise with it.
    variance += float(weights @ noise(method, solution, propensity)) / weights.sum() ** 2
    # Doctors who just reach `min_tests` were lucky, so their θ is too high and their τ too low.
    lucky = propensity.selection * ~solution.thresholds.has_marginal
    mean += solution.scale.value * float(weights @ lucky / weights.sum())
    each = posterior(solution, propensity, site, mean, variance, weights)
    return Distribution(mean, variance, _scores(each.mean, weights), each.explained)


def posterior(
    solution: Solution,
    propensity: Propensity,
    site: Ints,
    mean: float,
    variance: float,
    weights: Floats,
) -> Posterior:
    """Predict τ from the test rate, then move the prediction toward the doctor's own yield.

        prior_d = mean τ + slope·r_d·(θ_d − the site's mean θ)     r_d is the reliability of θ_d
        mean_d  = prior_d + v_d/(v_d + noise_d)·(τ̂_d − prior_d)    v_d is what the prior leaves open

    The rate counts as a gap from the doctor's site. How much it says about τ is estimated, so
    nothing here assumes that patients are assigned at random.
    """
    doctors, weights = solution.thresholds, weights / weights.sum()
    effect, effect_noise = propensity.doctor_effect, propensity.noise
    group = (site + 1) * (np.bincount(site + 1)[site + 1] > 1)
    gap = demean(effect, group, np.ones(len(site)))
    retained = 1 - 1 / np.bincount(group)[group]
    signal = max(float(weights @ (gap**2 - retained * effect_noise)), 0) + 1e-12
    reliability = signal / (signal + effect_noise)
    predicted = reliability * gap
    predicted -= weights @ predicted
    # Take out the noise that θ is expected to have put into τ through κ·I.
    from_yield = (
        doctors.raw + solution.scale.value * (1 - reliability) * gap * ~doctors.has_marginal
    )
    spread = float(weights @ predicted**2)
    slope = float(weights @ (predicted * from_yield)) / spread if spread > 1e-14 else 0.0
    from_rate = slope**2 * signal * (1 - reliability)
    explained = slope**2 * spread + float(weights @ from_rate)
    prior, unknown = mean + slope * predicted, from_rate + max(variance - explained, 0)
    pull = unknown / np.maximum(unknown + doctors.pooled_noise, np.finfo(float).tiny)
    return Posterior(prior + pull * (from_yield - prior), prior, from_yield, explained, from_rate)


def _scores(values: Floats, weights: Floats) -> Floats:
    """Equal values share their mean rank."""
    _, place = np.unique(values.round(10), return_inverse=True)
    mass = np.bincount(place, weights)
    rank = np.clip(np.cumsum(mass) - mass / 2, 0.5, weights.sum() - 0.5)
    return np.asarray(ndtri(rank / weights.sum())[place])
