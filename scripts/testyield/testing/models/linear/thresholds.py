"""From the outcome equation to the distribution of thresholds, with the warnings that it earns."""

import numpy as np

from testyield.stats.linear import Flags, Floats, Ints
from testyield.status import Verdict, remark, weak
from testyield.testing.models.diagnostics import ONE_DOCTOR, dominant
from testyield.testing.models.linear.estimates import Distribution, Estimates
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.shrinkage import noise, posterior, shrink
from testyield.testing.models.linear.solution import Solution

# The share of doctors whose threshold may lie outside [0, 1] without a warning.
OUTSIDE = 0.02
INFLATED = (
    "Appendix F's empirical Bayes step leaves noise in the spread of thresholds, which "
    "overstates it. Prefer shrinkage: unbiased."
)


def fit_thresholds(
    method: str,
    solution: Solution,
    propensity: Propensity,
    site: Ints,
    weights: Floats | None = None,
) -> Estimates:
    """Shrink the thresholds. `site` may cover doctors beyond the sample."""
    distribution = shrink(method, solution, propensity, site[: propensity.doctors], weights)
    verdict = solution.verdict & _mean_warnings(method, distribution.mean, solution, propensity)
    if distribution.variance <= 0:
        verdict &= remark(
            f"The variance of thresholds is estimated at {distribution.variance:.2g}: noise can "
            "explain all differences between doctors, so every doctor gets the mean threshold."
        )
    if weights is None and verdict.computable:
        verdict &= _screen(method, solution, propensity, site[: propensity.doctors], distribution)
    if method == "published" and np.isfinite(distribution.variance):
        verdict &= weak(INFLATED)
    return Estimates(solution.scale.value, solution.misweighting, distribution, verdict)


def dominant_doctor(method: str, solution: Solution, propensity: Propensity) -> Flags:
    """Through κ, the mean of τ or its variance. It covers all doctors, in the sample or not."""
    gaps = solution.thresholds.raw - solution.thresholds.raw.mean()
    found = dominant(
        solution.scale.influence if solution.scale.se else 0 * solution.scale.first_stage
    )
    found[: len(gaps)] |= dominant(gaps) | dominant(gaps**2 - noise(method, solution, propensity))
    return found


def _screen(
    method: str, solution: Solution, propensity: Propensity, site: Ints, distribution: Distribution
) -> Verdict:
    verdict = ONE_DOCTOR if dominant_doctor(method, solution, propensity).any() else Verdict()
    moments = distribution.mean, distribution.variance
    each = posterior(solution, propensity, site, *moments, np.ones(len(site))).mean
    if 0 < distribution.mean < 1 and np.mean((each < 0) | (each > 1)) > OUTSIDE:
        verdict &= weak(
            f"Over {OUTSIDE:.0%} of doctors have a threshold outside 0 to 1, even net of noise. "
            "Either the scale is too large, or risk is not linear."
        )
    return verdict


def selection_bias(solution: Solution, propensity: Propensity) -> float:
    """The bias of mean τ, −κ·mean(selection): doctors who just reach `min_tests` were lucky, so
    their θ is too high and their τ too low."""
    return float(
        -solution.scale.value * np.mean(propensity.selection * ~solution.thresholds.has_marginal)
    )


def _mean_warnings(method: str, mean: float, solution: Solution, propensity: Propensity) -> Verdict:
    if not solution.verdict.computable or np.isnan(mean):
        return Verdict()
    verdict = Verdict()
    if not 0 < mean < 1:
        verdict = weak(
            f"The mean threshold, {mean:.3f}, is not a probability, so the scale is implausible."
        )
    bias = -selection_bias(solution, propensity)
    error = solution.thresholds.raw.std() / np.sqrt(propensity.doctors)
    if method == "published" and bias > max(error / 2, 0.002):
        verdict &= (weak if bias > max(2 * error, 0.005) else remark)(
            f"Many doctors only just reach testing.min_tests, which makes the mean threshold too "
            f"low by about {bias:.3f} and overstates overtesting. Lower min_tests to see how much "
            "it matters."
        )
    return verdict
