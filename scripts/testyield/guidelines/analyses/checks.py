"""Is the instrument as good as random, and monotone? (Table 3, Section 6)"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from testyield.disclosure.counts import allowed
from testyield.disclosure.review import behind
from testyield.guidelines.data.annihilator import Annihilator
from testyield.guidelines.data.findings import Finding, Findings, estimated
from testyield.guidelines.data.groups import TOO_FEW, cut_offs, quantiles
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.instrument import DoctorInstrument
from testyield.guidelines.models.iv import NO_VARIATION, Effect, jackknife, regress
from testyield.guidelines.models.selection.prognosis import WHOLE, Prognosis
from testyield.guidelines.models.selection.terms import Terms
from testyield.stats.linear import Flags, Floats, demean, group_means, independent, invert
from testyield.status import Verdict, not_computable, weak

# The chance of a false alarm from all the rows of a check together.
LEVEL = 0.01
MIN_SUBGROUP = 100
NO_COVARIATES = not_computable("No covariate varies among enough patients. Name some covariates.")


@behind("table3")
def balance(sample: PatientSample, instrument: DoctorInstrument) -> Finding:
    """Table 3: each covariate x (n,) on dummies Q (n, 4) for the instrument's upper quintiles.

        b = (Q′MQ)⁻¹Q′Mx        b′V⁻¹b ~ χ²(4)

    M partials out sites and controls, and V is b's robust covariance. Among one doctor's patients
    the instrument differs only by their own decisions. So the cut-offs are put between doctors,
    lest they sort one doctor's patients by treatment.
    """
    z = demean(instrument.values, sample.site)
    group = pd.MultiIndex.from_arrays([sample.doctor, sample.site, sample.year]).factorize()[0]
    quintile = np.searchsorted(cut_offs(group_means(z, group, group.max() + 1)[group], 5), z)
    if not sample.publishable_covariates.any():
        return Finding(NO_COVARIATES)
    sizes = np.bincount(quintile)
    present = np.flatnonzero(sizes)
    if not instrument.values.any() or len(present) < 2:
        return Finding(NO_VARIATION)
    if not allowed(sizes, sample.min_cell, "the whole table"):
        return Finding(TOO_FEW)
    controls = Annihilator(sample.site, sample.controls.dense())
    dummies = controls.residual(1.0 * (quintile[:, None] == present[1:]))
    keep = independent(dummies.T @ dummies, sizes[present[1:]].astype(float))
    if not keep.any():
        return Finding(NO_COVARIATES)
    dummies, numbers = dummies[:, keep], present[1:][keep] + 1
    bread = invert(dummies.T @ dummies, keep[keep])
    rows, tests = [], {}
    for index in np.flatnonzero(sample.publishable_covariates).tolist():
        name, raw = sample.covariates.names[index], sample.covariates.column(index)
        y = controls.residual(raw)
        if y.var() < 1e-9 * raw.var():
            continue
        slopes = bread @ (y @ dummies)
        scores = dummies * (y - dummies @ slopes)[:, None]
        covariance = bread @ (scores.T @ scores) @ bread * len(y) / max(len(y) - controls.rank, 1)
        tests[name] = float(chdtrc(len(slopes), slopes @ np.linalg.pinv(covariance) @ slopes))
        rows += [
            {"covariate": name, "quintile": int(number), "estimate": slope, "se": se}
            | {"t": slope / se, "joint_p": tests[name]}
            for number, slope, se in zip(numbers, slopes, np.diag(covariance) ** 0.5, strict=True)
        ]
    verdict = Verdict() if rows else NO_COVARIATES
    if uneven := [name for name, p in tests.items() if p < LEVEL / len(tests)]:
        verdict = weak(
            f"Doctors who treat more see patients who differ in {', '.join(uneven)}. Assignment "
            "may not be random, which would bias every estimate that uses the instrument."
        )
    return Finding(verdict, rows)


def _subgroups(sample: PatientSample) -> Iterator[tuple[str, Flags]]:
    x = sample.covariates
    for index in np.flatnonzero(sample.publishable_covariates).tolist():
        name, values = x.names[index], x.column(index)
        if x.is_flag[index]:
            above, labels = values > 0, (f"{name}: yes", f"{name}: no")
        else:
            cut = cut_offs(values, 2)[0]
            above, labels = values > cut, (f"{name}: upper half", f"{name}: lower half")
        sizes = np.bincount(above, minlength=2)
        if sizes.min() >= MIN_SUBGROUP and allowed(sizes, sample.min_cell, "some subgroups"):
            yield from zip(labels, (above, ~above), strict=True)


@behind("monotonicity")
def monotonicity(sample: PatientSample, instrument: DoctorInstrument) -> Finding:
    """The first stage in subgroups: on the instrument, and on the doctor's mean residual among
    all other kinds of patient. If doctors rank patients alike, none of the slopes is negative."""
    if not instrument.values.any():
        return Finding(NO_VARIATION)
    w, z = sample.annihilator.residual(sample.treated), demean(instrument.values, sample.site)
    doctors, rows = int(sample.doctor.max()) + 1, []
    for label, inside in _subgroups(sample):
        site, doctor = sample.site[inside], sample.doctor[inside]
        others = demean(w[~inside], sample.site[~inside])
        reverse = demean(group_means(others, sample.doctor[~inside], doctors)[doctor], site)
        for source, y, values in (
            ("instrument", w[inside], z[inside]),
            ("other_patients", demean(w[inside], site), reverse),
        ):
            rows.append({"subgroup": label, "on": source, **estimated(*regress(y, values))})
    verdict = Verdict() if rows else NO_COVARIATES
    against = [
        row["subgroup"]
        for row in rows
        if row["se"] > 0 and ndtr(row["estimate"] / row["se"]) < LEVEL / len(rows)
    ]
    if against:
        verdict = weak(
            f"Doctors who treat more in general treat less in some subgroups "
            f"({'; '.join(dict.fromkeys(against))}). They do not rank patients alike, so the "
            "instrument's estimates are not averages of patients' effects."
        )
    return Finding(verdict, rows)


@behind("iv_by_risk")
def iv_by_risk(
    sample: PatientSample, instruments: Mapping[str, DoctorInstrument], risks: Mapping[str, Floats]
) -> Finding:
    """Section 5.1's simple instrumental-variables estimates: overall and by quartile of risk."""
    rows, everyone = [], np.ones(len(sample), dtype=bool)
    for role, name in sample.names.items():
        quartile = quantiles(risks[role], everyone, 4)
        # Patients of equal risk stay together, which can leave fewer groups, of any size.
        count = quartile.max() + 1
        words = "quartile {}" if count == 4 else f"group {{}} of {count}"
        groups = {"all": everyone}
        if count > 1:
            groups |= {words.format(k + 1): quartile == k for k in range(count)}
        for label, among in groups.items():
            part = sample if among.all() else sample.take(among)
            support = part.supports_regression(role)
            for kind, whole in instruments.items():
                effect = Effect(support)
                if support.computable:
                    own = DoctorInstrument(whole.values[among], whole.squared_weights[among], 0.0)
                    effect = jackknife(part, own, role).given(support)
                rows.append({"outcome": name, "risk": label, "instrument": kind, **effect.row()})
    return Finding(Verdict(), rows)


def check_instrument(
    sample: PatientSample,
    instruments: Mapping[str, DoctorInstrument],
    chosen: str,
    prognoses: Mapping[str, Prognosis],
) -> Findings:
    terms = Terms(sample, 0)
    risks = {role: prognoses[WHOLE].index(terms, role) for role in sample.names}
    return {
        "table3": balance(sample, instruments[chosen]),
        "monotonicity": monotonicity(sample, instruments[chosen]),
        "iv_by_risk": iv_by_risk(sample, instruments, risks),
    }
