"""The chance of treatment given covariates, site and instrument: equation 3, Assumption 3."""

from dataclasses import dataclass

import numpy as np

from testyield.disclosure.counts import merge_bins
from testyield.disclosure.review import behind
from testyield.guidelines.data.findings import Finding, Findings, Row
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.instrument import DoctorInstrument
from testyield.guidelines.models.iv import NO_VARIATION, first_stage_verdict, iv_estimate
from testyield.guidelines.models.selection.terms import Terms, matrix, ordered
from testyield.stats.lasso import prepare, select
from testyield.stats.linear import Floats, demean, solve
from testyield.status import Verdict, not_computable, weak

# Below this first-stage F, the data cannot even tell that the instrument moves treatment.
POWERLESS_F = 4.0
_TAIL = 0.01
_EDGE = 0.05
_OUTSIDE = 0.05


@dataclass(frozen=True)
class TreatmentPropensity:
    """Each array is (n,). `fitted` is the propensity P. `at_mean_doctor` is P̄, that with the
    site's average doctor, and `at_mean_site` that in an average site and year as well.
    """

    finding: Finding
    fitted: Floats
    at_mean_doctor: Floats
    at_mean_site: Floats

    @property
    def findings(self) -> Findings:
        return {"propensity": self.finding}

    @property
    def verdict(self) -> Verdict:
        return self.finding.verdict

    @property
    def first_stage_f(self) -> float:
        return float(self.finding.facts["first_stage_f"])

    def given_arm(self, arm: int, p: Floats) -> Floats:
        """The mean true propensity of the treated (1) or untreated (0) patients at `p`.

        A doctor's propensity is known only up to a variance v. Having been treated is a sign that
        it is higher, by v / P, and having been left untreated that it is lower, by v / (1 − P).
        """
        bounded = np.clip(p, _EDGE, 1 - _EDGE)
        return p + self.finding.facts["unexplained"] / (bounded if arm else bounded - 1)


@behind("propensity")
def _histogram(values: Floats, min_cell: int) -> list[Row]:
    """The few most extreme values move inwards. Merging would spread them, and the bin that they
    join, out to 0 or 1."""
    edges, last = np.linspace(0, 1, 51), min(max(min_cell - 1, 0), (len(values) - 1) // 2)
    ends = np.sort(values)[[last, -1 - last]]
    counts = np.histogram(np.clip(np.clip(values, *ends), 0, 1), edges)[0]
    merged = merge_bins(counts[:, None], min_cell)
    bins = (np.flatnonzero(merged == number) for number in range(merged.max() + 1))
    return [
        {"from": edges[b[0]], "to": edges[b[-1] + 1], "share": counts[b].sum() / len(values)}
        for b in bins
    ]


def fit_propensity(
    sample: PatientSample, terms: Terms, instrument: DoctorInstrument, min_range: float
) -> TreatmentPropensity:
    """A linear probability model, by post-lasso within sites:

        P = site + controls + x′β + s,    s = z·(γ₁ + γ₂z + x′γ₃),    P̄ = P − s

    z (n,) is the instrument, whose own slope γ₁ is never penalised. x holds the covariates, and in
    x′β their squares and interactions too. The shift s is centred within sites.
    """
    z, treated, size = instrument.values, sample.treated, len(sample)
    w = sample.annihilator.residual(treated)
    first = iv_estimate(z, instrument.squared_weights, sample.doctor, w, w).robust
    if first is None or z @ w <= 0 or first.strength < POWERLESS_F:
        reason = not_computable(
            "The instrument has no power: a doctor's other patients say nothing of whether this "
            "one is treated. The selection model needs doctors who differ, each with many patients."
        )
        flat = np.full(size, treated.mean())
        return TreatmentPropensity(Finding(reason if z.any() else NO_VARIATION), flat, flat, flat)

    candidates = terms.candidates()
    moved = [z, z * z, *(z * column for column in terms.base[: terms.interacted])]
    columns = terms.matrix(candidates, moved)
    start, end = len(terms.controls), len(terms.controls) + len(moved)
    problem = prepare(columns, sample.site, start + 1)
    chosen = select(problem, treated)
    chosen[: start + 1] = problem.usable[: start + 1]
    weights = solve(problem.gram, demean(treated, sample.site) @ columns, chosen)
    fitted = treated - demean(treated - columns @ weights, sample.site)
    shift = demean(matrix(moved, size) @ weights[start:end], sample.site)
    case = terms.dot(candidates, weights[end:])

    low, high = treated.mean() + np.quantile(shift, [_TAIL, 1 - _TAIL])
    outside = float(np.mean((fitted < 0) | (fitted > 1)))
    verdict = first_stage_verdict(first.strength)
    if high - low < min_range:
        verdict &= weak(
            f"Doctors move the chance of treatment only from {low:.0%} to {high:.0%}, so the "
            "selection model's effects rest almost wholly on extrapolation."
        )
    if outside > _OUTSIDE:
        verdict &= weak(
            f"Over {_OUTSIDE:.0%} of the fitted chances of treatment lie outside 0 to 1, which "
            "the selection model's linear form cannot describe."
        )
    facts = {
        "terms": ordered(t for t, kept in zip(candidates, chosen[end:], strict=True) if kept),
        "first_stage_f": first.strength,
        "unexplained": max(instrument.doctor_variance - float(shift.var()), 0.0),
        "low": max(float(low), 0.0),
        "high": min(float(high), 1.0),
    }
    finding = Finding(verdict, _histogram(treated.mean() + shift, sample.min_cell), facts)
    return TreatmentPropensity(finding, fitted, fitted - shift, treated.mean() + case - case.mean())
