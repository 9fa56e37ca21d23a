"""Run one estimator, and say of each parameter how far the data support it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict, not_computable, weak
from testyield.styles.models.design import Design
from testyield.styles.models.diagnostics import (
    OVER_PATIENTS,
    cautions,
    confounded,
    high_leverage,
    on_boundary,
    separated,
)
from testyield.styles.models.dispersion import dispersion
from testyield.styles.models.gmm import gmm
from testyield.styles.models.identify import identify, unscaled_settings, why_unidentified
from testyield.styles.models.intercepts import omitted_intercepts
from testyield.styles.models.labels import first_few, label
from testyield.styles.models.mle import mle, pilot, poisson
from testyield.styles.models.optimise import Estimation, ParameterSpace
from testyield.styles.models.per_cell import per_cell
from testyield.styles.models.result import Parameter, ScaledEstimates, StylesFit
from testyield.styles.models.sample import StylesSample

ESTIMATORS: dict[str, Callable[[ParameterSpace, Floats], Estimation | Verdict]] = {
    "mle": mle,
    "poisson": poisson,
    "gmm": gmm,
    "per_cell": lambda space, _: per_cell(space, space.design.start),
}
BY_CELL = (
    "The note's likelihood never holds two cells together, so it sees each setting's total "
    "variance and nothing between settings. Read mle."
)
_ONE_PATIENT = (
    "A cell of one patient shows no variance by itself, and every other parameter depends on that "
    "variance. Read mle."
)
_SEPARATED = "No finite value fits: in some group nobody, or everybody, is treated. Merge it."
_FAILED = (
    "The fit broke down numerically, as when a covariate or the doctor alone decides who is "
    "treated. Simplify the model or add data."
)


def fit(sample: StylesSample, estimator: str = "mle") -> StylesFit:
    """Data that cannot support the fit give a status, never an exception."""
    design = sample.design
    if design is None:
        return _failed(sample, estimator, Verdict())
    space = ParameterSpace(design, identify(design))
    try:
        start = pilot(space)
        unbounded = separated(space, start)
        leveraged, correction = high_leverage(space, start)
        if estimator == "per_cell":
            space = ParameterSpace(design, identify(design, by_cell=True))
            if unscaled_settings(design, space.identification):
                return _failed(sample, estimator, not_computable(_ONE_PATIENT))
        estimate = ESTIMATORS[estimator](space, start)
        if isinstance(estimate, Verdict):
            return _failed(sample, estimator, estimate)
        heterogeneous = design.heterogeneous and estimator in OVER_PATIENTS
        checked = estimate.maximum.parameters if heterogeneous else start
        overdispersion = dispersion(design, checked, heterogeneous)
        omitted = omitted_intercepts(sample, checked, heterogeneous)
    except (FloatingPointError, np.linalg.LinAlgError):
        return _failed(sample, estimator, not_computable(_FAILED))
    if not estimate.maximum.converged:
        reason = "The search for the maximum did not converge. Simplify the model or add data."
        return _failed(sample, estimator, overdispersion.verdict & not_computable(reason))

    overall = sample.caveat & overdispersion.verdict & omitted & estimate.verdict
    overall &= cautions(design, estimator)
    values = estimate.maximum.parameters
    solution = ScaledEstimates(
        values, estimate.covariance + correction, design.units, space.identification.null_space
    )
    bounds = on_boundary(design, solution)
    caveats = _caveats(sample, design, leveraged)
    rows = []
    for name, weights in design.contrasts.items():
        value, se = solution.linear_combination(weights)
        verdict = overall & bounds.get(name, Verdict()) & caveats.get(name, Verdict())
        if np.isnan(value):
            verdict = not_computable(
                BY_CELL if estimator == "per_cell" else why_unidentified(design, name)
            )
        elif name in sample.withheld:
            verdict, value, se = sample.withheld[name], np.nan, np.nan
        elif name in unbounded:
            verdict, value, se = not_computable(_SEPARATED), np.nan, np.nan
        rows.append(Parameter(name, value, se, verdict))

    details = {**estimate.details, "dispersion": overdispersion.ratio}
    if estimator != "gmm":
        details["log_likelihood"] = estimate.maximum.at.value
    for caveat in (*bounds.values(), *caveats.values()):
        overall &= caveat
    return StylesFit(
        estimator, sample.verdict & overall, _complete(sample, rows), details, solution
    )


def _caveats(sample: StylesSample, design: Design, leveraged: list[str]) -> dict[str, Verdict]:
    """What weakens single parameters, whichever the estimator."""
    caveats = defaultdict(Verdict, confounded(design))
    for style, warning in sample.disguised.items():
        for name in design.structure.involving(style):
            caveats[name] &= warning
    shown = [name for name in leveraged if name not in sample.withheld]
    for name in shown:
        caveats[name] &= weak(
            f"Few doctors inform {first_few(shown)}, so standard errors there are rough."
        )
    return dict(caveats)


def _failed(sample: StylesSample, estimator: str, reason: Verdict) -> StylesFit:
    names = list(sample.design.contrasts) if sample.design else []
    rows = [Parameter(name, np.nan, np.nan, reason) for name in names]
    return StylesFit(estimator, sample.verdict & reason, _complete(sample, rows), {}, None)


def _complete(sample: StylesSample, rows: list[Parameter]) -> tuple[Parameter, ...]:
    """Add the parameters that the sample ruled out before any fit, and everyone's label."""
    lacking = [Parameter(name, np.nan, np.nan, why) for name, why in sample.lacking.items()]
    return tuple(replace(p, label=label(p.name, sample.labels)) for p in (*rows, *lacking))
