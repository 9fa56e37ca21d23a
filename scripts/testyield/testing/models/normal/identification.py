"""Find ρ on the path, under a spec's assumption.

From cells: a doctor's own part of θ is all threshold and no risk, so c₃ + ρ = 0.
From anchors: their Δ is 0, and several are combined by generalised least squares.

Either is a condition m(ρ) = 0, with m rising in ρ. The interval holds each ρ at which m is within
its own margin of error of 0, as Anderson and Rubin's does.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, stdtrit

from testyield.stats.linear import Floats, Ints
from testyield.status import Verdict, not_computable, weak
from testyield.testing.models.anchors import anchor_columns, anchors_agree
from testyield.testing.models.normal.equation import DOCTOR, PARTS, REFERENCE
from testyield.testing.models.normal.outcome import ANGLES, SPREAD, Path, Solved, along
from testyield.testing.models.scale import (
    STRONG,
    Assumption,
    Scale,
    first_stage_strength,
    known_scale,
    no_scale,
    sign,
)

FINE = np.sin(np.linspace(ANGLES[0], ANGLES[-1], 313))
ON_FINE = along(np.eye(len(ANGLES)), FINE)
HIGHEST = 0.95
# With a larger standard error, the interval covers most of the possible values of ρ.
IMPRECISE = 0.2
REMEDY = "Use another scale, or give it as a number and sweep it."


@dataclass(frozen=True)
class Condition:
    """m(ρ) = `contrast`·parameters(ρ) + `own`·ρ + `constant`. `anchors` are places among them."""

    contrast: Floats
    own: float
    constant: float
    anchors: Ints

    def values(self, parameters: Floats) -> Floats:
        """m at each ρ of FINE, from parameters on the grid (R × P)."""
        return ON_FINE @ (parameters @ self.contrast) + self.own * FINE + self.constant

    def root(self, parameters: Floats) -> float:
        """Without a root, the end of the path beyond which it lies."""
        return float(np.interp(0, np.maximum.accumulate(self.values(parameters)), FINE))


def condition(solved: Solved, assumption: Assumption) -> Condition:
    contrast, none = np.zeros(solved.path.parameters.shape[1]), np.zeros(0, dtype=np.intp)
    if assumption == "site":
        contrast[DOCTOR] = 1
        return Condition(contrast, 1, 0, none)
    if not isinstance(assumption, Mapping):
        return Condition(contrast, 1, -float(assumption), none)
    named = np.array(anchor_columns(solved.sample.x.columns, assumption))
    named = named[solved.estimated[named]]
    block = along(solved.path.covariance, REFERENCE)[np.ix_(PARTS + named, PARTS + named)]
    contrast[PARTS + named] = -np.linalg.solve(block, solved.effects[named])
    return Condition(contrast, 0, 0, PARTS + named)


def estimate_scale(solved: Solved, assumption: Assumption, wanted: Condition) -> Scale:
    if not isinstance(assumption, str | Mapping):
        given = known_scale(assumption, 0)
        return replace(given, verdict=_in_range(assumption))
    if assumption == "site" and not solved.assumptions.verdict.computable:
        return no_scale(0, solved.assumptions.verdict.reason)
    if not wanted.contrast.any():
        return no_scale(0, f"The anchors do not move testing. {REMEDY}")
    path, clusters = solved.path, len(solved.member)
    values = wanted.values(path.parameters)
    terms = np.hstack([path.influence @ wanted.contrast, wanted.contrast @ path.shared])
    errors = ON_FINE @ np.linalg.norm(terms, axis=1)
    inside = FINE[np.abs(values) <= stdtrit(clusters - 1, 0.975) * errors]
    value = wanted.root(path.parameters)
    rise = float(np.interp(value, FINE, np.gradient(values, FINE)))
    se = float(np.interp(value, FINE, errors)) / rise if rise > 0 else np.inf
    low = inside.min() if len(inside) and inside.min() > FINE[0] else -1.0
    high = inside.max() if len(inside) and inside.max() < FINE[-1] else 1.0

    verdict, strength = _in_range(value), np.nan
    if assumption == "site":
        strength = 1 / float(4 * (path.influence[0, :, SPREAD] ** 2).sum())
        verdict &= solved.assumptions.verdict
        diagnostics = solved.assumptions.record
    else:
        record, agree = _overidentification(path, wanted.anchors, value)
        verdict, diagnostics = verdict & agree, {"overidentification": record}
    verdict &= first_stage_strength(strength, REMEDY)
    if not se < IMPRECISE and not strength < STRONG:
        verdict &= weak(f"The scale is imprecise: its standard error is over {IMPRECISE}. {REMEDY}")
    none = np.zeros(0)
    return Scale(value, se, low, high, strength, none, none, verdict, diagnostics)


def without_anchors(parameters: Floats, covariance: Floats, anchors: Ints) -> Floats:
    """The parameters (… × P) given that the anchors' Δ is 0, by projection."""
    if not len(anchors):
        return parameters
    shift = np.linalg.solve(covariance[np.ix_(anchors, anchors)], covariance[anchors])
    moved = parameters.copy()
    moved[..., : len(covariance)] -= parameters[..., anchors] @ shift
    moved[..., anchors] = 0
    return moved


def _in_range(scale: float) -> Verdict:
    if scale > HIGHEST:
        return not_computable(
            f"The scale is above {HIGHEST}: doctors would know the result beforehand. {REMEDY}"
        )
    return sign(scale)


def _overidentification(
    path: Path, anchors: Ints, scale: float
) -> tuple[dict[str, float] | None, Verdict]:
    """Δ′·V⁻¹·Δ over the anchors is χ², with one degree of freedom spent on ρ."""
    if len(anchors) < 2:
        return None, Verdict()
    errors = along(path.parameters, scale)[anchors]
    block = along(path.covariance, scale)[np.ix_(anchors, anchors)]
    statistic = float(errors @ np.linalg.solve(block, errors))
    p = float(chdtrc(len(anchors) - 1, statistic))
    return {"statistic": statistic, "df": len(anchors) - 1, "p": p}, anchors_agree(p)
