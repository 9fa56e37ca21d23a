"""2SLS and two forms of UJIVE, with a dummy for each doctor as the instruments (Section 5.1).

| Symbol | Shape | Meaning |
|---|---|---|
| y, w | (n,) | An outcome, and the treatment |
| M, h | (n, n), (n,) | The annihilator of sites and controls, and their leverages |
| M̃, h̃ | (n, n), (n,) | The same with the doctors' dummies added |
| H = M − M̃ | (n, n) | The projection on what doctors add |

No n × n matrix is ever formed.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.iv import (
    NO_VARIATION,
    STRONG_F,
    Effect,
    first_stage_verdict,
    iv_estimate,
    just_identified,
)
from testyield.stats.linear import Floats, independent, invert, quadratic
from testyield.stats.ratio import ratio
from testyield.stats.twoway import MAX_LINKED, TooLinkedError, two_way
from testyield.status import OK, Verdict, not_computable, remark, weak

_LEVERAGE_ONE = 1 - 1e-8


class FirstStage:
    """The regression of treatment on doctors, sites and controls. `error` is M̃w, `leverage` is
    h̃, and `instruments` counts the dummies that sites and controls do not explain."""

    def __init__(self, sample: PatientSample):
        self.sample, controls = sample, sample.annihilator
        self._effects = two_way(sample.doctor, sample.site)
        self._x = self._effects.residual(controls.centred)
        gram = self._x.T @ self._x
        keep = independent(gram, np.einsum("ij,ij->j", controls.centred, controls.centred))
        keep &= np.diag(controls.inverse) > 0
        self._inverse = invert(gram, keep)
        self.leverage = self._effects.leverage() + quadratic(self._x, self._inverse)
        self.rank = self._effects.rank + int(keep.sum())
        self.instruments = self.rank - controls.rank
        self.error = self.residual(sample.treated)

    def residual(self, values: Floats) -> Floats:
        """M̃·values, for values (n,) or (n, k)."""
        within = self._effects.residual(values)
        return within - self._x @ (self._inverse @ (self._x.T @ within))

    @cached_property
    def treated(self) -> Floats:
        """Mw."""
        return self.sample.annihilator.residual(self.sample.treated)

    @cached_property
    def fitted(self) -> Floats:
        """Hw."""
        return self.treated - self.error

    @property
    def conventional_f(self) -> float:
        """F = (w′Hw / instruments) / (w′M̃w / (n − rank)), which assumes a constant variance."""
        with np.errstate(divide="ignore"):
            variance = self.error @ self.error / (len(self.error) - self.rank)
            return float(self.fitted @ self.fitted / self.instruments / variance)


def _outcome(sample: PatientSample, role: str) -> Floats:
    """UJIVE's instrument does not quite sum to 0. An amount is centred, lest its origin matter."""
    y = sample.outcome(role)
    return y - y.mean() if role in sample.continuous else y


def ujive_2013(first: FirstStage, role: str) -> Effect:
    """UJIVE as Kolesár (2013) defines it, which the R package ManyIV calls the old one. The
    instrument is the leave-one-out prediction of treatment with doctors, less that without them:

        z = Mw / (1 − h) − M̃w / (1 − h̃)        β = z′y / z′w

    The errors are those of `iv_estimate`, which take the effect to be the same for all compliers.
    """
    sample, controls = first.sample, first.sample.annihilator
    h, h_full, y = controls.leverage, first.leverage, _outcome(sample, role)
    z = first.treated / (1 - h) - first.error / (1 - h_full)
    squared_weights = h_full / (1 - h_full) - h / (1 - h)
    residuals = controls.hc2 * controls.residual(y), controls.hc2 * first.treated
    moments = np.array([z @ y, z @ sample.treated])
    return iv_estimate(z, squared_weights, sample.doctor, *residuals, moments)


def ujive_manyiv(first: FirstStage, role: str, older: Effect) -> Effect:
    """UJIVE as the R package ManyIV now defines it, with errors that let effects differ:

        G = H − D·M̃,    D = diag((h̃ − h) / (1 − h̃))        z = Gw        β = z′y / z′w

    G has a diagonal of 0, and z is the older form's instrument times 1 − h. With
    e = y − β·w, patient i's score is zᵢ·(Me)ᵢ + (G′e)ᵢ·(M̃w)ᵢ, and se = √Σ score² / |z′w|. The
    second term is the patient's part in the others' instruments, which matters where doctors'
    compliers differ in their effects. The Anderson–Rubin interval uses the same scores.
    The first-stage F is that of the `older` form.
    """
    sample, controls = first.sample, first.sample.annihilator
    d = (first.leverage - controls.leverage) / (1 - first.leverage)
    z = first.fitted - d * first.error
    yw = np.column_stack([_outcome(sample, role), sample.treated])
    reduced_form, first_stage = z @ yw
    if older.robust is None or abs(first_stage) < 1e-8:
        return Effect(NO_VARIATION)
    partialled = controls.residual(yw)
    transposed = partialled - first.residual((1 + d)[:, None] * yw)
    scores = (z * partialled.T + first.error * transposed.T) * controls.hc2
    robust = ratio(reduced_form, first_stage, scores @ scores.T)
    robust = replace(robust, strength=older.robust.strength)
    verdict = older.verdict
    if np.isinf(robust.high) and verdict.status == OK:
        verdict &= weak("If effects may differ, the instrument is too weak to bound their average.")
    return Effect(verdict, robust.estimate, robust.se, robust)


def two_stage(first: FirstStage, role: str, unbiased: Effect) -> Effect:
    """2SLS: β = w′Hy / w′Hw. With many doctors it leans towards OLS, so it is shown with the
    Anderson–Rubin interval of the `unbiased` estimate."""
    verdict = unbiased.verdict if unbiased.verdict.computable else first_stage_verdict(0)
    if first.conventional_f < STRONG_F:
        verdict &= weak(
            f"With {'many' if first.instruments > 10 else 'these'} doctors and an F of "
            f"{first.conventional_f:.1f} for each, 2SLS leans towards OLS: prefer UJIVE."
        )
    controls = first.sample.annihilator
    y = controls.residual(first.sample.outcome(role))
    estimate, se = just_identified(first.fitted, y, first.treated, controls.hc2)
    return Effect(verdict, estimate, se, unbiased.robust)


@dataclass(frozen=True)
class DoctorDummies:
    """The effects by outcome and estimator."""

    verdict: Verdict
    effects: dict[tuple[str, str], Effect] = field(default_factory=dict)
    conventional_f: float = np.nan


def _dropped_remark(sample: PatientSample, dropped: int) -> Verdict:
    single = int((np.bincount(sample.doctor) == 1).sum())
    count = sample.count(dropped, single) if single else sample.count(dropped)
    if count.startswith("all but") and 2 * dropped < len(sample):
        count = f"those of doctors with one patient, and fewer than {sample.min_cell} more"
    return remark(
        f"Patients with no like to be compared with, dropped from 2SLS and UJIVE: {count}."
    )


def doctor_dummies(sample: PatientSample) -> DoctorDummies:
    """Each estimator for each outcome. A row of leverage one has no leave-one-out prediction, and
    all of them drop it."""
    try:
        first = FirstStage(sample)
    except TooLinkedError:
        reason = (
            f"More than {MAX_LINKED:,} doctors and as many sites are linked by shared patients."
        )
        return DoctorDummies(not_computable(f"{reason} Use wider sites, or analyse regions apart."))
    kept = first.leverage < _LEVERAGE_ONE
    dropped, verdict = int((~kept).sum()), Verdict()
    if dropped:
        verdict = _dropped_remark(sample, dropped)
        if not kept.any():
            return DoctorDummies(verdict & NO_VARIATION)
        del first  # It holds a copy of the controls.
        first = FirstStage(sample.take(kept))
    if first.instruments < 1 or first.fitted @ first.fitted < 1e-8:
        return DoctorDummies(verdict & NO_VARIATION)
    effects = {}
    for role in sample.all_names:
        effects[role, "ujive"] = ujive_2013(first, role)
        effects[role, "ujive_manyiv"] = ujive_manyiv(first, role, effects[role, "ujive"])
        effects[role, "2sls"] = two_stage(first, role, effects[role, "ujive"])
    return DoctorDummies(verdict, effects, first.conventional_f)
