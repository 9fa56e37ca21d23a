"""Whether doctors differ in intercepts that the model lacks.

The note's doctors differ only in their slopes, so whatever else sets a doctor apart has to pass for
a weight on h or π. A score test looks for that.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from testyield.stats.linear import Floats
from testyield.status import OK, Verdict, weak
from testyield.styles.data.structure import INTERCEPT
from testyield.styles.models.design import Design
from testyield.styles.models.identify import identify
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.mle import NODE_COUNTS, mle, pilot
from testyield.styles.models.optimise import (
    ParameterSpace,
    maximise,
    sampling_covariance,
    too_few_doctors,
)
from testyield.styles.models.sample import LEAST_VARIATION, StylesSample

_LEAST_Z, _LEAST_SHARE, _MOST_SHARE = 3.5, 0.1, 0.5
_REMEDY = "Set styles.doctor_intercept to true."


def needs_intercepts(sample: StylesSample) -> bool:
    """Whether the slopes of a sample without intercepts would stand in for them."""
    if sample.disguised:
        return True
    if (design := sample.design) is None or sample.only_intercepts:
        return False
    space = ParameterSpace(design, identify(design))
    try:
        rough = pilot(space)
        if design.heterogeneous:
            rough = mle(space, rough).maximum.parameters
    except (FloatingPointError, np.linalg.LinAlgError):
        return False
    return omitted_intercepts(sample, rough, design.heterogeneous).status != OK


def omitted_intercepts(sample: StylesSample, parameters: Floats, heterogeneous: bool) -> Verdict:
    """`weak` if doctors differ in intercepts that the design lacks, clearly and by enough to
    matter; or if each keeps to one h and π, and large intercepts cannot be ruled out.
    `parameters` is a fit of the design, over differing patients if `heterogeneous`."""
    design, verdict = sample.design, Verdict()
    if design is None or INTERCEPT in design.structure.kinds or sample.only_intercepts:
        return verdict
    try:
        scores = intercept_scores(design, parameters, heterogeneous)
    except (FloatingPointError, np.linalg.LinAlgError):
        return weak("The test for doctors' intercepts broke down, so a weight may be one of those.")
    found = (scores["share"] > _LEAST_Z * scores["se"]) & (scores["share"] > _LEAST_SHARE)
    ruled_out = scores["share"] + 2 * scores["se"] < _MOST_SHARE
    known = scores.index.isin([style.setting for style in sample.disguised])
    doubtful = ~(found | ruled_out | known) & (_within_doctors(design) < LEAST_VARIATION)
    if found.any():
        verdict &= weak(
            f"In {', '.join(scores.index[found])}, doctors differ in a way that does not grow with "
            f"health or reward. The model has only slopes, so that passes for a weight. {_REMEDY}"
        )
    if doubtful.any():
        verdict &= weak(
            f"In {', '.join(scores.index[doubtful])}, health and reward hardly vary among a "
            f"doctor's own cells, so her weight may be an intercept in disguise. {_REMEDY}"
        )
    return verdict


def intercept_scores(design: Design, parameters: Floats, heterogeneous: bool) -> pd.DataFrame:
    """The score test of Var(a_is) = 0 in each setting; NaN where it cannot be made.

    In the model with intercepts, start from γ₀, the fit with their variances all but zero, and take
    one Newton step, γ₁ = γ₀ + I⁻¹g, where g is the gradient and I the information. `share` is
    Var(a_is) in γ₁ over the mean of z′Λz in γ₀, and `se` is its sandwich error. Where that step
    is over three standard errors long, γ₀ is too far off, and first moves to the maximum.
    """
    wide = _with_intercepts(design)
    scores = pd.DataFrame(np.nan, list(design.settings), ["share", "se"])
    space = ParameterSpace(wide, identify(wide))
    totals = {name: wide.contrasts[f"total_var_{INTERCEPT}_{name}"] for name in design.settings}
    totals = {name: w for name, w in totals.items() if space.identification.identifies(w)}
    if too_few_doctors(wide) or not totals:
        return scores
    small = wide.structure.diagonal(0, 0.02 * design.sampling_variance)
    fitted = dict(zip(design.names, parameters, strict=True))
    default = np.pad(small, (len(wide.fixed), 0))
    start = np.array([fitted.get(*pair) for pair in zip(wide.names, default, strict=True)])
    likelihood = Likelihood(wide, NODE_COUNTS[0])
    if heterogeneous:
        likelihood.adapt(start)
    at, added = likelihood(start), np.array(list(totals.values()))
    inverse = space.invert(at.information)
    if (added @ inverse @ at.gradient > 3 * np.sqrt(np.diag(added @ inverse @ added.T))).any():
        start = space.inside(maximise(likelihood, start, space, tolerance=0.5).parameters)
        at = likelihood(start)
    stepped = start + space.invert(at.information) @ at.gradient
    covariance = sampling_covariance(at.information, at, space)
    for setting, weights in totals.items():
        scores.loc[setting] = [weights @ stepped, np.sqrt(weights @ covariance @ weights)]
    return scores.div(_index_variance(wide, start), axis=0)


def _with_intercepts(design: Design) -> Design:
    count = len(design.settings)
    structure = design.structure.with_intercepts()
    batches = []
    for batch in design.batches:
        ones = batch.dummies(count)
        spread = np.dstack([batch.variances, 0 * ones]) if design.heterogeneous else batch.variances
        batches.append(replace(batch, z=np.dstack([batch.z, ones]), variances=spread))
    style_units = np.append(design.style_units, np.ones(count))
    units = np.append(design.units[: len(design.fixed)], structure.units(style_units))
    return replace(
        design, structure=structure, units=units, style_units=style_units, batches=tuple(batches)
    )


def _within_doctors(design: Design) -> Floats:
    """For each setting, the SD of z among a doctor's own cells, over its root mean square."""
    owner = design.style_settings
    squares, between = np.zeros((2, len(owner)))
    for batch in design.batches:
        cells = batch.dummies(len(design.settings)).sum(axis=1)[:, owner]
        squares += (batch.z**2).sum(axis=(0, 1))
        between += (batch.z.sum(axis=1) ** 2 / np.maximum(cells, 1)).sum(axis=0)
    return np.sqrt((1 - np.bincount(owner, between) / np.bincount(owner, squares)).clip(0))


def _index_variance(design: Design, parameters: Floats) -> Floats:
    """The mean of z′Λz over each setting's cells."""
    covariance, sums = design.split(parameters)[1], np.zeros((2, len(design.settings)))
    for batch in design.batches:
        variance = ((batch.z @ covariance) * batch.z).sum(axis=2)
        for total, part in zip(sums, (variance, batch.real), strict=True):
            total += np.bincount(batch.setting.ravel(), part.ravel(), len(total))
    return np.asarray(sums[0] / sums[1])
