"""The average effect of treatment by least squares and by instrumental variables (Section 5.1)."""

from collections.abc import Mapping

from testyield.disclosure.review import behind
from testyield.guidelines.data.findings import Finding, Findings, Row, estimated
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.doctor_dummies import doctor_dummies
from testyield.guidelines.models.instrument import DoctorInstrument, Drift
from testyield.guidelines.models.iv import (
    NO_VARIATION,
    Effect,
    iv_estimate,
    jackknife,
    just_identified,
    regress,
)
from testyield.status import Verdict, not_computable


def ols(sample: PatientSample, role: str) -> Effect:
    """β = w′My / w′Mw, for the outcome y (n,), the treatment w (n,) and the annihilator M of
    sites and controls."""
    controls = sample.annihilator
    w = controls.residual(sample.treated)
    if w @ w < 1e-8:
        return Effect(not_computable("The sites and covariates explain treatment completely."))
    y = controls.residual(sample.outcome(role))
    effect = Effect(Verdict(), *just_identified(w, y, w, controls.hc2))
    return effect.given(sample.plain_rates_publishable(role)) if controls.rank == 1 else effect


@behind("effects")
def average_effects(sample: PatientSample, empirical_bayes: DoctorInstrument) -> Finding:
    dummies = doctor_dummies(sample)
    rows = []
    for role, name in sample.all_names.items():
        support = sample.supports_regression(role)
        effects = {"ols": ols(sample, role)}
        for estimator in ("2sls", "ujive", "ujive_manyiv"):
            effects[estimator] = dummies.effects.get((role, estimator), Effect(dummies.verdict))
        effects["eb_jackknife"] = jackknife(sample, empirical_bayes, role)
        for estimator, effect in effects.items():
            rows.append({"outcome": name, "estimator": estimator, **effect.given(support).row()})
    facts = {"conventional_f": dummies.conventional_f}
    return Finding(Verdict(notes=dummies.verdict.notes), rows, facts)


def first_stage(
    sample: PatientSample, instruments: Mapping[str, DoctorInstrument], drift: Drift
) -> Finding:
    """For each instrument z (n,), with M the annihilator of sites and controls: the slope
    z′Mw / z′Mz, the F of `iv_estimate`, and nR² = n·(z′Mw)² / (z′Mz·w′Mw).
    """
    w, rows = sample.annihilator.residual(sample.treated), []
    for name, instrument in instruments.items():
        effect = iv_estimate(instrument.values, instrument.squared_weights, sample.doctor, w, w)
        row: Row = {"instrument": name, "status": effect.verdict.status}
        if effect.robust:
            z = sample.annihilator.residual(instrument.values)
            row |= estimated(*regress(w, z)) | {"sd": float(z.std())}
            row["first_stage_f"] = effect.robust.strength
            row["n_r_squared"] = len(z) * float(z @ w) ** 2 / float(z @ z * (w @ w))
        rows.append(row)
    if not any("sd" in row for row in rows):
        return Finding(NO_VARIATION)
    return Finding(Verdict(), rows, drift.record())


def estimate_averages(
    sample: PatientSample, instruments: Mapping[str, DoctorInstrument], drift: Drift
) -> Findings:
    return {
        "linear_effects": average_effects(sample, instruments["empirical_bayes"]),
        "first_stage": first_stage(sample, instruments, drift),
    }
