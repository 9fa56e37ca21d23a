"""Fit equation 13 under a spec's assumption about κ."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from testyield.stats.linear import independent
from testyield.status import Verdict, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.anchors import anchor_columns, anchors_agree
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.solution import Solution
from testyield.testing.models.linear.tested import Tested
from testyield.testing.models.scale import (
    Assumption,
    Scale,
    known_scale,
)

# κ is imprecise if its error alone gives the mean threshold a margin of error of over a third of
# the yield. That depends on the amount of data, and hardly on where the estimate falls.
IMPRECISE = 1 / 3 / 1.96


def solve(
    visits: Visits,
    propensity: Propensity,
    equation: Equation13,
    scale: Assumption,
    site: Scale | None = None,
) -> Solution:
    """`visits` holds all doctors. `site` is the estimate that `scale: site` uses."""
    if scale == "site":
        assert site is not None
        return _judged(equation.at_scale(propensity, site), equation.tested)
    if not isinstance(scale, str | Mapping):
        return equation.at_scale(propensity, known_scale(scale, visits.doctors))
    if isinstance(scale, str):
        return equation.as_printed(propensity, visits.clusters)
    anchors = anchor_columns(visits.x.columns, scale)
    solution = equation.with_anchors(propensity, anchors, visits.clusters)
    if not np.isfinite(solution.scale.value) or np.ptp(equation.tested.positive) == 0:
        return solution
    record, verdict = _overidentification(equation, propensity, solution, anchors)
    kappa = solution.scale.noting(verdict, overidentification=record)
    return _judged(
        replace(solution, scale=kappa, verdict=solution.verdict & verdict), equation.tested
    )


def _judged(solution: Solution, tested: Tested) -> Solution:
    """An error in κ moves the mean threshold by the mean propensity of the tests."""
    if not solution.verdict.computable:
        return solution
    if solution.scale.se * tested.propensity.mean() <= IMPRECISE * tested.positive.mean():
        return solution
    verdict = weak(
        "The scale is imprecise: its error alone leaves the mean threshold uncertain by over a "
        "third of the yield. Use more data, or give it as a number and sweep it."
    )
    return replace(solution, verdict=solution.verdict & verdict)


def _overidentification(
    equation: Equation13, propensity: Propensity, solution: Solution, anchors: Sequence[int]
) -> tuple[dict[str, float] | None, Verdict]:
    """The score test that the anchors agree on κ: S′·V⁻¹·S is χ², where S = Σ y·x̃ over the
    anchors' columns x̃, net of the other covariates and of I, and V is the variance of S.

    The variance of a result is the model's own, p(1 − p). Squared residuals would reject far too
    often where an anchor is rare.
    """
    tested, kappa = equation.tested, solution.scale.value
    free = np.flatnonzero(solution.fitted)
    held = [column for column in anchors if propensity.varying[column]]
    # I is x·b here, so that each column below is a combination of those of x.
    unit = np.eye(len(propensity.varying))
    basis = np.column_stack([unit[:, free], propensity.effects, unit[:, held]])
    gram = basis.T @ equation.gram @ basis
    kept = independent(gram, tested.squares @ basis**2)
    fitted, extra = np.split(np.flatnonzero(kept), [kept[: len(free) + 1].sum()])
    if not len(extra):
        return None, Verdict()
    explained = np.linalg.solve(gram[np.ix_(fitted, fitted)], gram[np.ix_(fitted, extra)])
    directions = basis[:, extra] - basis[:, fitted] @ explained
    score = (equation.y @ equation.x) @ directions

    risk = kappa * tested.propensity + tested.x @ solution.misweighting
    mean = tested.positive.mean()
    risk = np.clip(risk - risk.mean() + mean, mean / 4, 1 - (1 - mean) / 4)
    loadings = (equation.loadings() @ directions) * np.sqrt(risk * (1 - risk))[:, None]
    from_effects = kappa * propensity.influence @ equation.gram @ directions
    variance = loadings.T @ loadings + from_effects.T @ from_effects
    statistic = float(score @ np.linalg.solve(variance, score))
    p = float(chdtrc(len(extra), statistic))
    return {"statistic": statistic, "df": len(extra), "p": p}, anchors_agree(p)
