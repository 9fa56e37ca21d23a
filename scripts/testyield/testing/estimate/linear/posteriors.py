"""Each doctor's threshold, given their test rate and their yield. These rows are private."""

import math
from typing import Any

import numpy as np
import scipy

from testyield.stats.linear import Floats
from testyield.stats.ratio import Z95
from testyield.testing.estimate.linear import inference
from testyield.testing.estimate.linear.fit import LinearFit
from testyield.testing.estimate.linear.shrinkage import Posterior, posterior
from testyield.testing.estimate.linear.thresholds import dominant_doctor


def doctor_thresholds(fitted: LinearFit, method: str, tau_star: float) -> dict[str, Any]:
    """A normal posterior for each doctor's τ, widened by the uncertainty of the whole fit."""
    sample, verdict = fitted.sample, fitted.model.verdict
    mean = sd = below = np.full(sample.doctors, np.nan)
    dominant = np.zeros(sample.doctors, dtype=bool)
    if verdict.computable:
        dominant = dominant_doctor(method, fitted.outcome, fitted.propensity)
        found = doctor_posterior(fitted, np.ones(sample.doctors))
        mean, sd = found.mean, np.sqrt(_posterior_variance(fitted, method, found))
        below = scipy.special.ndtr((tau_star - mean) / sd)
    return {
        "doctor": sample.labels,
        "visits": sample.volume,
        "tests": sample.tests,
        "positives": sample.positives,
        "raw_threshold": fitted.outcome.thresholds.raw,
        "threshold": mean,
        "low": mean - Z95 * sd,
        "high": mean + Z95 * sd,
        "probability_overtesting": below,
        "status": [verdict.status] * sample.doctors,
        "moves_result": dominant[: sample.doctors],
    }


def doctor_posterior(fitted: LinearFit, weights: Floats) -> Posterior:
    """The prior is learned from the doctors who have `weights`."""
    moments = fitted.model.distribution.mean, fitted.model.distribution.variance
    return posterior(fitted.outcome, fitted.propensity, fitted.sample.site, *moments, weights)


def _posterior_variance(fitted: LinearFit, method: str, found: Posterior) -> Floats:
    outcome, propensity, cluster = fitted.outcome, fitted.propensity, fitted.visits.clusters
    # The variance that the test rate does not explain is estimated with error, and cannot be
    # negative. Its expected value is then the mean of a normal that is cut off at 0.
    unexplained = fitted.model.distribution.variance - found.explained
    error = inference.variance_error(method, outcome, propensity, cluster)
    if error > 0:
        z = unexplained / error
        mills = math.exp(-(z**2) / 2 - scipy.special.log_ndtr(z)) / math.sqrt(2 * math.pi)
        unexplained += error * mills
    unknown, noise = found.from_rate + max(unexplained, 0), outcome.thresholds.pooled_noise
    own = unknown * noise / (unknown + noise)
    # An error in κ moves each τ by the doctor's mean propensity, and their mean by its mean.
    exposure = outcome.thresholds.propensity
    common = inference.mean_error(outcome, propensity, cluster) ** 2
    return own + common + (outcome.scale.se * (exposure - exposure.mean())) ** 2
