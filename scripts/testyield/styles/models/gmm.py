"""The estimator `gmm` (Section 1.5.8), and Hansen's test of its moments.

    γ̂ = argmin g(γ)′ W g(γ),        Var γ̂ = (G′WG)⁻¹ G′W S W G (G′WG)⁻¹

g sums the doctors' moments (see `moments`), G = ∂g/∂γ is moments × parameters, and S is the sample
covariance of g. Weights W = S⁻¹ would correlate with the squared residuals, which biases the
variances downwards. So W inverts the covariance of g in counts drawn from a first estimate.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtrc, expit

from testyield.stats.linear import Floats, independent, invert
from testyield.status import Verdict, not_computable, weak
from testyield.styles.models.moments import DOCTORS_PER_MOMENT, MomentConditions, Sums
from testyield.styles.models.optimise import Estimation, Evaluation, ParameterSpace, maximise

HANSEN_LEVEL = 0.001
MOST_CELLS = 1500
_DOCTORS_DRAWN, _MOST_COPIES = 4000, 10


def gmm(space: ParameterSpace, start: Floats) -> Estimation | Verdict:
    """The weights are those that are efficient at `start`, a consistent estimate."""
    design, doctors = space.design, len(space.design.doctors)
    if design.censored:
        return not_computable(
            "The moments need every count, and some are known only as intervals. Read mle."
        )
    if max(batch.z.shape[1] for batch in design.batches) > MOST_CELLS:
        return not_computable(
            f"A doctor has over {MOST_CELLS:,} cells, too many to pair. Read mle."
        )
    moments = MomentConditions(design, start)
    if doctors < 2 * moments.size:
        return not_computable("There are too few doctors for the moments. Read mle.")
    expected = _simulated_covariance(moments, start)
    keep = independent(expected)
    weights, count = invert(expected, keep), int(keep.sum())
    top = maximise(partial(_objective, moments, weights), start, space, tolerance=1e-6)
    sums = moments(top.parameters)
    covariance = sums.outer - np.outer(sums.total, sums.total) / doctors
    influence = space.invert(top.at.information) @ sums.jacobian.T @ weights
    statistic = hansen_statistic(sums, covariance, space)
    freedom = count - space.identification.row_space.shape[1]
    p_value = float(chdtrc(freedom, statistic)) if freedom > 0 else np.nan
    verdict = Verdict()
    if doctors < DOCTORS_PER_MOMENT * count:
        verdict &= weak("With under ten doctors a moment, these standard errors are too small.")
    if p_value < HANSEN_LEVEL:
        verdict &= weak(
            f"Hansen's test rejects the moments (χ² = {statistic:.1f} on {freedom} degrees of "
            "freedom): the model does not describe these data."
        )
    details = {"moments": count, "hansen": statistic, "freedom": freedom, "hansen_p": p_value}
    return Estimation(top, influence @ covariance @ influence.T, verdict, details)


def hansen_statistic(sums: Sums, covariance: Floats, space: ParameterSpace) -> float:
    """J = min g′S⁻¹g, with S the moments' `covariance`. The minimum is a Newton step away:

    J = g′S⁻¹g − d′(G′S⁻¹G)⁻¹d,        d = G′S⁻¹g
    """
    efficient = invert(covariance, independent(covariance))
    slope = sums.jacobian.T @ efficient @ sums.total
    gain = slope @ space.invert(sums.jacobian.T @ efficient @ sums.jacobian) @ slope
    return float(sums.total @ efficient @ sums.total - gain)


def _simulated_covariance(moments: MomentConditions, parameters: Floats) -> Floats:
    """The covariance of the summed moments under the model. The seed is part of the estimator."""
    design, rng = moments.design, np.random.default_rng(0)
    fixed, between_doctors = design.split(parameters)
    root, total = np.linalg.cholesky(between_doctors), np.zeros((moments.size,) * 2)
    copies = int(np.clip(_DOCTORS_DRAWN / len(design.doctors), 1, _MOST_COPIES))
    for _ in range(copies):
        batches = []
        for batch in design.batches:
            styles = root @ rng.standard_normal((len(batch.z), len(root), 1))
            p = expit(batch.x @ fixed + (batch.z @ styles)[..., 0])
            drawn = rng.binomial(batch.patients.astype(int), p).astype(float)
            batches.append(replace(batch, low=drawn))
        total += moments(parameters, batches).outer
    return total / copies


def _objective(moments: MomentConditions, weights: Floats, parameters: Floats) -> Evaluation:
    """Minus half the weighted sum of squares, with the curvature of Gauss and Newton."""
    sums = moments(parameters)
    weighted = weights @ sums.total
    curvature = sums.jacobian.T @ weights @ sums.jacobian
    return Evaluation(
        -float(sums.total @ weighted) / 2, -sums.jacobian.T @ weighted, curvature, curvature
    )
