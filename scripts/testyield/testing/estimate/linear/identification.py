"""Fit equation 13 under a spec's assumption about κ, on all doctors or on each half."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.linear import Flags, independent
from testyield.status import Verdict, weak
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.linear.equation13 import Equation13
from testyield.testing.estimate.linear.outcome import Outcome
from testyield.testing.estimate.linear.propensity import Propensity
from testyield.testing.estimate.linear.tested import Tested
from testyield.testing.estimate.scale import (
    Assumption,
    Scale,
    anchor_columns,
    anchors_agree,
    known_scale,
)

# κ is imprecise if its error alone gives the mean threshold a margin of error of over a third of
# the yield. That depends on the amount of data, and hardly on where the estimate falls.
IMPRECISE = 1 / 3 / 1.96


@dataclass(frozen=True)
class Halves:
    """The outcome equation on each half of the doctors. `first` marks one half."""

    first: Flags
    of_first: Outcome
    of_second: Outcome


def fit_outcome(
    visits: Visits,
    propensity: Propensity,
    equation: Equation13,
    scale: Assumption,
    site: Scale | None = None,
) -> Outcome:
    """`visits` holds all doctors. `site` is the estimate that `scale: site` uses."""
    if scale == "site":
        assert site is not None
        return _judged(equation.at_scale(propensity, site), equation.tested)
    if not isinstance(scale, str | Mapping):
        return equation.at_scale(propensity, known_scale(scale, visits.doctors))
    if isinstance(scale, str):
        return equation.as_printed(propensity, visits.clusters)
    anchors = anchor_columns(visits.x.columns, scale)
    outcome = equation.with_anchors(propensity, anchors, visits.clusters)
    if not np.isfinite(outcome.scale.value) or np.ptp(equation.tested.positive) == 0:
        return outcome
    record, verdict = _overidentification(equation, propensity, outcome, anchors)
    kappa = outcome.scale.noting(verdict, overidentification=record)
    return _judged(
        replace(outcome, scale=kappa, verdict=outcome.verdict & verdict), equation.tested
    )


def _judged(outcome: Outcome, tested: Tested) -> Outcome:
    """An error in κ moves the mean threshold by the mean propensity of the tests."""
    if not outcome.verdict.computable:
        return outcome
    if outcome.scale.se * tested.propensity.mean() <= IMPRECISE * tested.positive.mean():
        return outcome
    verdict = weak(
        "The scale is imprecise: its error alone leaves the mean threshold uncertain by over a "
        "third of the yield. Use more data, or give it as a number and sweep it."
    )
    return replace(outcome, verdict=outcome.verdict & verdict)


def fit_halves(
    visits: Visits,
    propensity: Propensity,
    tested: Tested,
    marginal: float,
    scale: Assumption,
    site: Scale | None,
    seed: int,
) -> Halves:
    """A κ from outside the outcome equation, given or from sites, is the same in both halves."""
    first = (
        visits.first(propensity.doctors).halves(seed) if propensity.doctors else np.zeros(0, bool)
    )
    equations = (Equation13(tested.among(half), marginal) for half in (first, ~first))
    return Halves(first, *(fit_outcome(visits, propensity, e, scale, site) for e in equations))


def _overidentification(
    equation: Equation13, propensity: Propensity, outcome: Outcome, anchors: Sequence[int]
) -> tuple[dict[str, float] | None, Verdict]:
    """The score test that the anchors agree on κ: S′·V⁻¹·S is χ², where S = Σ y·x̃ over the
    anchors' columns x̃, net of the other covariates and of I, and V is the variance of S.

    The variance of a result is the model's own, p(1 − p). Squared residuals would reject far too
    often where an anchor is rare.
    """
    from scipy.special import chdtrc

    tested, kappa = equation.tested, outcome.scale.value
    free = np.flatnonzero(outcome.fitted)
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

    risk = kappa * tested.propensity + tested.x @ outcome.misweighting
    mean = tested.positive.mean()
    risk = np.clip(risk - risk.mean() + mean, mean / 4, 1 - (1 - mean) / 4)
    loadings = (equation.loadings() @ directions) * np.sqrt(risk * (1 - risk))[:, None]
    from_effects = kappa * propensity.influence @ equation.gram @ directions
    variance = loadings.T @ loadings + from_effects.T @ from_effects
    statistic = float(score @ np.linalg.solve(variance, score))
    p = float(chdtrc(len(extra), statistic))
    return {"statistic": statistic, "df": len(extra), "p": p}, anchors_agree(p)
