"""Instrumental variables with one constructed instrument, and its Anderson–Rubin interval.

Throughout, n is the number of patients, y (n,) an outcome and w (n,) the treatment. M partials
out sites and controls (`Annihilator`).
"""

from dataclasses import dataclass, replace

import numpy as np

from testyield.guidelines.data.findings import Row, estimated
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.instrument import DoctorInstrument
from testyield.stats.linear import Floats, Ints, group_sums
from testyield.stats.ratio import Ratio, ratio
from testyield.status import NOT_COMPUTABLE, OK, Verdict, not_computable, weak

STRONG_F = 10.0
NO_VARIATION = not_computable(
    "Doctors of the same site do not differ in how often they treat, or no site has two doctors "
    "with several patients each. Check the doctor and site columns, or use wider sites."
)


@dataclass(frozen=True)
class Effect:
    """`robust` holds the Anderson–Rubin interval and the first-stage F behind it."""

    verdict: Verdict
    estimate: float = np.nan
    se: float = np.nan
    robust: Ratio | None = None

    def given(self, verdict: Verdict) -> "Effect":
        """The same effect under a further verdict, which may rule it out."""
        both = verdict & self.verdict
        return replace(self, verdict=both) if verdict.computable else Effect(verdict)

    def row(self) -> Row:
        robust = self.robust
        return estimated(self.estimate, self.se) | {
            "ar_low": robust.low if robust else np.nan,
            "ar_high": robust.high if robust else np.nan,
            "first_stage_f": robust.strength if robust else np.nan,
            "status": self.verdict.status,
            "notes": list(self.verdict.notes),
        }


def row_under(row: Row, verdict: Verdict) -> Row:
    """The row of an effect, under a verdict that a later step has reached."""
    if verdict.status == OK or row["status"] == NOT_COMPUTABLE:
        return row
    if not verdict.computable:
        return row | Effect(verdict).row()
    return row | (Verdict.of(row) & verdict).record()


def first_stage_verdict(strength: float, rises: bool = True) -> Verdict:
    if not rises:
        return weak("The instrument has no power: treatment does not rise with it.")
    if strength < STRONG_F:
        return weak(
            f"The instrument is weak (first-stage F = {strength:.1f}): trust only "
            "Anderson–Rubin intervals."
        )
    return Verdict()


def just_identified(z: Floats, y: Floats, w: Floats, hc2: Floats | float) -> tuple[float, float]:
    """The slope of y on w with the instrument z, and its robust standard error:

        β = z′y / z′w        se = √Σ (zᵢ·hc2ᵢ·(yᵢ − β·wᵢ))² / |z′w|

    All arrays are (n,), and y and w are already partialled out. With z = w this is OLS.
    """
    estimate = z @ y / (z @ w)
    return float(estimate), float(np.linalg.norm(z * hc2 * (y - estimate * w)) / abs(z @ w))


def _within_doctor_covariance(yw: Floats, squared_weights: Floats, doctor: Ints) -> Floats:
    """What (z′y, z′w) covary by because two patients of a doctor enter each other's instrument:

        Σ_d ḡ_d Σ_{i≠j in d} wᵢ(yᵢ, wᵢ)′ · wⱼ(yⱼ, wⱼ)

    `yw` is (n, 2) and the result (2, 2). ḡ_d is the mean squared weight that one patient of
    doctor d has in another's instrument. Negative eigenvalues are raised to 0.
    """
    products = yw * yw[:, [1]]
    sizes = np.bincount(doctor)
    weight = np.bincount(doctor, squared_weights) / np.maximum(sizes * (sizes - 1), 1)
    totals = group_sums(products, doctor, len(sizes))
    covariance = (totals.T * weight) @ totals - (products.T * weight[doctor]) @ products
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T)


def iv_estimate(
    z: Floats,
    squared_weights: Floats,
    doctor: Ints,
    y: Floats,
    w: Floats,
    moments: Floats | None = None,
) -> Effect:
    """β = z′y / z′w, for an instrument z that omits the patient's own decision.

    All arrays are (n,), and y and w are partialled out. `moments` (2,) replaces (z′y, z′w). With
    V = Σ zᵢ²(yᵢ, wᵢ)′(yᵢ, wᵢ) and v = (1, −β), the standard error is √(v·V·v′) / |z′w|.

    The Anderson–Rubin interval holds each b with (z′y − b·z′w)² ≤ 1.96²·(1, −b)(V + C)(1, −b)′,
    and the first-stage F is (z′w)² / (V + C)₂₂. C is `_within_doctor_covariance`, which vanishes
    beside a strong instrument but not beside a weak one.
    """
    yw = np.column_stack([y, w])
    reduced_form, first_stage = z @ yw if moments is None else moments
    if abs(first_stage) < 1e-8:
        return Effect(NO_VARIATION)
    scores = yw * z[:, None]
    independent = scores.T @ scores
    dependent = independent + _within_doctor_covariance(yw, squared_weights, doctor)
    robust = ratio(reduced_form, first_stage, dependent)
    se = ratio(reduced_form, first_stage, independent).se
    verdict = first_stage_verdict(robust.strength, first_stage > 0)
    return Effect(verdict, robust.estimate, se, robust)


def jackknife(sample: PatientSample, instrument: DoctorInstrument, role: str) -> Effect:
    """β = z′My / z′Mw, where z (n,) is one of the leave-out propensities of `instrument.py`."""
    residual = sample.annihilator.residual
    y, w = residual(sample.outcome(role)), residual(sample.treated)
    return iv_estimate(instrument.values, instrument.squared_weights, sample.doctor, y, w)


def regress(y: Floats, x: Floats) -> tuple[float, float]:
    """The slope of y on x and a constant, with its robust standard error."""
    x, y = x - x.mean(), y - y.mean()
    if x @ x < 1e-12:
        return np.nan, np.nan
    return just_identified(x, y, x, 1.0)
