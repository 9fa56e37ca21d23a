"""Maximum likelihood by doctor: the estimators `mle` and `poisson`.

    γ̂ = argmax Σ_i log ∫ Π_c f(y_c | η_c) N(u; 0, Λ) du,        η_c = x_c′b + z_c′u

i runs over doctors and c over a doctor's cells, y_c is the count treated, b holds the fixed
effects and u her styles less their means. γ is b followed by the covariance parameters, in which
Λ is linear. `start` and the estimates are vectors of that length, in the design's scaled units.
"""

import logging

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict, weak
from testyield.styles.models.families import Binomial, Counts, Poisson
from testyield.styles.models.integrate import quadrature_rule
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.optimise import (
    Estimation,
    ParameterSpace,
    hessian,
    maximise,
    sampling_covariance,
)

NODE_COUNTS = (32, 128, 512, 2048)
# The integral has converged once four times the nodes move no estimate by this many SEs.
INTEGRATION_TOLERANCE = 0.1
_log = logging.getLogger(__name__)


def mle(space: ParameterSpace, start: Floats) -> Estimation:
    """Section 1.5.4, integrated by doctor: y_c is binomial, of n_c patients with the chance
    expit(η_c)."""
    return _adaptive(space, start, Binomial)


def poisson(space: ParameterSpace, start: Floats) -> Estimation:
    """Section 1.5.5, integrated by doctor: y_c is Poisson with the mean n_c × expit(η_c)."""
    return _adaptive(space, start, Poisson)


def pilot(space: ParameterSpace) -> Floats:
    """A rough Laplace fit, from which the other estimators start."""
    return maximise(Likelihood(space.design), space.design.start, space, tolerance=1e-2).parameters


def _adaptive(space: ParameterSpace, start: Floats, family: type[Counts]) -> Estimation:
    """Maximise with more and more nodes, until the estimates stop moving."""
    likelihood, dimensions = Likelihood(space.design), len(space.design.structure.styles)
    likelihood.adapt(start, family)
    likelihood.nodes = NODE_COUNTS[0]
    if family is Poisson or likelihood.heterogeneous:
        # The pilot fitted another likelihood, so place the nodes again near this one's top.
        start = maximise(likelihood, start, space, tolerance=1).parameters
        likelihood.adapt(start, family)
    top = maximise(likelihood, start, space, tolerance=1e-4)
    shift, row_space = np.inf, space.identification.row_space
    for nodes in NODE_COUNTS[1:]:
        method = quadrature_rule(dimensions, nodes).name
        _log.info("Fitting by %s", method)
        if shift > 5 * INTEGRATION_TOLERANCE:
            curvature = hessian(likelihood, top.parameters, space)
        coarse = top.parameters
        likelihood.nodes = nodes
        top = maximise(likelihood, coarse, space, curvature, 1e-8 if dimensions == 1 else 1e-5)
        errors = np.sqrt(np.diag(space.invert(curvature)))
        moved = row_space @ row_space.T @ (top.parameters - coarse)
        shift = float(np.max(np.abs(moved) / np.maximum(errors, 1e-12)))
        if shift < INTEGRATION_TOLERANCE:
            break
    verdict = Verdict()
    if shift >= INTEGRATION_TOLERANCE:
        verdict = weak(
            f"The integral has not settled: going to {nodes:,} nodes moved an estimate by "
            f"{shift:.2f} standard errors. Cells with few patients or none treated cause this."
        )
    details = {"integration": method, "nodes": nodes, "last_shift": shift}
    return Estimation(top, sampling_covariance(curvature, top.at, space), verdict, details)
