"""Each doctor's threshold, given their test rate and their yield. These rows are private."""

import math

import numpy as np
import scipy

from testyield.stats.linear import Floats
from testyield.stats.ratio import Z95
from testyield.testing.models.interface import Posteriors
from testyield.testing.models.linear import inference
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.shrinkage import Posterior, posterior
from testyield.testing.models.linear.thresholds import dominant_doctor


def doctor_thresholds(fitted: Fitted, method: str, tau_star: float) -> Posteriors:
    """A normal posterior for each doctor's τ, widened by the uncertainty of the whole fit."""
    sample, verdict = fitted.sample, fitted.model.verdict
    mean = sd = below = np.full(sample.doctors, np.nan)
    dominant = np.zeros(sample.doctors, dtype=bool)
    if verdict.computable:
        dominant = dominant_doctor(method, fitted.solution, fitted.propensity)
        found = doctor_posterior(fitted, np.ones(sample.doctors))
        mean, sd = found.mean, np.sqrt(_posterior_variance(fitted, method, found))
        below = scipy.special.ndtr((tau_star - mean) / sd)
    ends = mean - Z95 * sd, mean + Z95 * sd
    return Posteriors(
        fitted.solution.thresholds.raw, mean, *ends, below, dominant[: sample.doctors]
    )


def doctor_posterior(fitted: Fitted, weights: Floats) -> Posterior:
    """The prior is learned from the doctors who have `weights`."""
    moments = fitted.model.distribution.mean, fitted.model.distribution.variance
    return posterior(fitted.solution, fitted.propensity, fitted.sample.site, *moments, weights)


def _posterior_variance(fitted: Fitted, method: str, found: Posterior) -> Floats:
    solution, propensity, cluster = fitted.solution, fitted.propensity, fitted.visits.clusters
    # The variance that the test rate does not explain is estimated with error, and cannot be
    # negative. Its expected value is then the mean of a normal that is cut off at 0.
    unexplained = fitted.model.distribution.variance - found.explained
    error = inference.variance_error(method, solution, propensity, cluster)
    if error > 0:
        z = unexplained / error
        mills = math.exp(-(z**2) / 2 - scipy.special.log_ndtr(z)) / math.sqrt(2 * math.pi)
        unexplained += error * mills
    unknown, noise = found.from_rate + max(unexplained, 0), solution.thresholds.pooled_noise
    own = unknown * noise / (unknown + noise)
    # An error in κ moves each τ by the doctor's mean propensity, and their mean by its mean.
    exposure = solution.thresholds.propensity
    common = inference.mean_error(solution, propensity, cluster) ** 2
    return own + common + (solution.scale.se * (exposure - exposure.mean())) ** 2
