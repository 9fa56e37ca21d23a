"""A model's scale, whatever identifies it, and how far the data support it.

It measures what doctors see and the data do not: κ = η/p in the linear model, ρ in the normal one.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from testyield.stats.linear import Floats, Ints
from testyield.stats.ratio import Z95, ratio
from testyield.status import Verdict, not_computable, weak

Assumption = str | float | Mapping[str, Any]
STRONG = 10
# A κ nearer to 0 than this is rounding error, whose sign would depend on the order of the rows.
ROUNDING = 1e-9
UNIDENTIFIED = (
    "Equation 13 does not identify the scale: other values fit the data equally well, and "
    "thresholds, misweighting and welfare move with it. Prefer scale: site, anchors or a number."
)


@dataclass(frozen=True)
class Scale:
    """`low` and `high` enclose a 95% interval, and `strength` is the first-stage F.

    κ is Σ `reduced_form` / Σ `first_stage`. Both have a term for every doctor, in the sample or
    not, so that resampling doctors resamples it. For ρ, which has its own path, they are empty.
    `shared` is the standard error that patients in several clusters add to the reduced form.
    """

    value: float
    se: float
    low: float
    high: float
    strength: float
    reduced_form: Floats
    first_stage: Floats
    verdict: Verdict
    diagnostics: dict[str, Any] = field(default_factory=dict)
    shared: float = 0.0

    @property
    def influence(self) -> Floats:
        """Each doctor's share of the sampling error."""
        return (self.reduced_form - self.value * self.first_stage) / self.first_stage.sum()

    @property
    def shared_se(self) -> float:
        return self.shared / abs(float(self.first_stage.sum())) if self.shared else 0.0

    def resampled(self, weights: Floats, shock: float = 0) -> float:
        first_stage = float(weights @ self.first_stage)
        reduced_form = float(weights @ self.reduced_form) + shock * self.shared
        return reduced_form / first_stage if first_stage else math.nan

    def noting(self, verdict: Verdict, **diagnostics: Any) -> "Scale":
        return replace(
            self, verdict=self.verdict & verdict, diagnostics=self.diagnostics | diagnostics
        )


def known_scale(value: float, doctors: int) -> Scale:
    ones = np.ones(doctors)
    return Scale(value, 0.0, value, value, math.nan, value * ones, ones, sign(value))


def no_scale(doctors: int, reason: str) -> Scale:
    nan, zeros = math.nan, np.zeros(doctors)
    return Scale(nan, nan, nan, nan, nan, zeros, zeros, not_computable(reason))


def estimated_scale(
    reduced_form: Floats,
    first_stage: Floats,
    cluster: Ints,
    remedy: str,
    instruments: int = 1,
    shared: float = 0.0,
) -> Scale:
    """The ratio of the sums, with an Anderson–Rubin interval from their spread over clusters.

    The status turns on the first stage alone. If it asked the interval to exclude 0, the runs that
    passed would be those whose κ came out too high.
    """
    sums = np.array([np.bincount(cluster, reduced_form), np.bincount(cluster, first_stage)])
    sums = sums[:, sums.any(axis=0)]
    clusters = sums.shape[1]
    if clusters < 2 or not first_stage.sum():
        return no_scale(len(reduced_form), f"Too few doctors bear on the scale. {remedy}")
    critical = float(scipy.special.stdtrit(clusters - 1, 0.975))
    total = (
        float(reduced_form.sum())
        if abs(reduced_form.sum()) > ROUNDING * abs(first_stage.sum())
        else 0.0
    )
    covariance = clusters * np.cov(sums) + np.diag([shared**2, 0])
    found = ratio(total, float(first_stage.sum()), covariance, critical)
    strength = found.strength / instruments if first_stage.sum() > 0 else 0.0
    verdict = sign(found.estimate) & first_stage_strength(strength, remedy)
    numbers = found.estimate, found.se, found.low, found.high, strength
    return Scale(*numbers, reduced_form, first_stage, verdict, shared=shared)


def disagree(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether two estimates of κ, each with its standard error, differ at the 5% level. One from
    sites compares doctors and one from anchors a doctor's own patients, so they are independent."""
    return bool(abs(one[0] - other[0]) > Z95 * math.hypot(one[1], other[1]))


def first_stage_strength(strength: float, remedy: str) -> Verdict:
    if not strength < STRONG:
        return Verdict()
    return weak(f"The scale is weakly identified (first-stage F = {strength:.1f}). {remedy}")


def sign(value: float) -> Verdict:
    if value > 0:
        return Verdict()
    return not_computable(
        f"The scale is {value:.3g}, and the model needs it above 0, so no counterfactual can be "
        "computed. Use another scale, or give it as a number and sweep it."
    )
