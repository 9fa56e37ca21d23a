"""How doctors' treatment rates correlate between settings, in the data and in the model.

A rate holds chance and the doctor's case mix as well as her style, so rates correlate less than
styles do (the puzzle of Section 1.5.7). The implied correlation therefore comes from counts drawn
from the fitted model for the very cells in the data, and suppressed as the data's are.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit

from testyield.disclosure.counts import allowed
from testyield.disclosure.review import behind
from testyield.stats.linear import Floats
from testyield.status import NOT_COMPUTABLE, Verdict, not_computable
from testyield.styles.models.design import Design, DoctorBatch
from testyield.styles.models.families import over_patients
from testyield.styles.models.result import ScaledEstimates, StylesFit
from testyield.styles.models.sample import StylesSample

COLUMNS = ["first", "second", "same_category", "observed", "observed_se", "implied"]
COLUMNS += ["styles", "from_lasting", "from_own", "status", "note", "styles_se"]
_DOCTORS_DRAWN = 200_000
_FEWEST_DOCTORS = 5


@behind("correlations")
def correlations(sample: StylesSample, fit: StylesFit, min_cell: int, seed: int) -> pd.DataFrame:
    """A row for each two settings. `styles` is the correlation of a + h·β + π·θ at the settings'
    mean h and π, the sum of `from_lasting` and `from_own`. Only `observed` needs no model."""
    if (described := sample.observed) is None:
        return pd.DataFrame(columns=COLUMNS)
    rates = np.vstack([_rates(described, batch, batch.treated) for batch in described.batches])
    observed = _within_specialty(described, rates[..., None])[..., 0]
    modelled = _modelled(sample.design, fit.solution, seed)
    category_of, least, rows = described.structure.categories, max(min_cell, _FEWEST_DOCTORS), []
    for (s, first), (t, second) in combinations(enumerate(described.settings), 2):
        row = {
            "first": first,
            "second": second,
            "same_category": category_of[first] == category_of[second],
        }
        verdict = Verdict(fit.verdict.status, () if fit.solution else fit.verdict.notes)
        both = np.isfinite(observed[:, [s, t]]).all(axis=1).sum()
        if not allowed(both, min_cell, f"{first} with {second}") or both < _FEWEST_DOCTORS:
            verdict = not_computable(
                f"Fewer than {least} doctors are in both {first} and {second}."
            )
        else:
            row["observed"], row["observed_se"] = _correlation(observed[:, [s, t]])
            row |= modelled.get((first, second), {})
            for setting in (first, second):
                if sample.design is None or setting not in sample.design.settings:
                    verdict &= sample.lacking[f"intercept_{setting}"]
        note = verdict.reason if verdict.status == NOT_COMPUTABLE else ""
        rows.append(row | {"status": verdict.status, "note": note})
    return pd.DataFrame(rows, columns=COLUMNS)


def _modelled(
    design: Design | None, solution: ScaledEstimates | None, seed: int
) -> dict[tuple[str, str], dict[str, float]]:
    """For each two settings of the design, the columns that come from the model."""
    if design is None or solution is None:
        return {}
    drawn, typical = _drawn_rates(design, solution, np.random.default_rng(seed)), _typical(design)
    return {
        (first, second): {"implied": _correlation(drawn[:, [s, t]])[0]}
        | _sources(design, solution, typical[s], typical[t])
        for (s, first), (t, second) in combinations(enumerate(design.settings), 2)
    }


def _rates(design: Design, batch: DoctorBatch, treated: Floats) -> Floats:
    """Each doctor's share treated in each setting over all years; NaN where she has no cell."""
    member = batch.dummies(len(design.settings))
    patients = (batch.patients[:, None] @ member)[:, 0]
    return (treated[:, None] @ member)[:, 0] / np.where(patients > 0, patients, np.nan)


def _within_specialty(design: Design, rates: Floats) -> Floats:
    """`rates` (doctors × settings × copies), less the mean of each doctor's latest specialty."""
    for s in range(len(design.settings)):
        latest = [
            np.where((b.setting == s) & b.real, b.time, -1).argmax(axis=1, keepdims=True)
            for b in design.batches
        ]
        pairs = zip(design.batches, latest, strict=True)
        specialty = np.vstack([np.take_along_axis(b.specialty, last, 1) for b, last in pairs])[:, 0]
        if specialty.any():
            rates[:, s] -= pd.DataFrame(rates[:, s]).groupby(specialty).transform("mean").to_numpy()
    return rates


def _hidden_counts(design: Design) -> Floats:
    """The least and greatest count that each setting suppresses, where it does so by one rule
    such as 1 to 10. NaN where it suppresses none, or each cell has an interval of its own."""
    cells, ends = design.cells(), np.full((2, len(design.settings)), np.nan)
    for s in range(len(design.settings)):
        own = cells[cells["setting"] == s]
        hidden = own[own["high"] > own["low"]]
        least, most = hidden["low"].min(), hidden["high"].max()
        follows_rule = (own["low"] == least) & (own["high"] == np.minimum(most, own["patients"]))
        if follows_rule[own["low"].between(least, most)].all():
            ends[:, s] = least, most
    return ends


def _drawn_rates(design: Design, solution: ScaledEstimates, rng: np.random.Generator) -> Floats:
    fixed, covariance = design.split(solution.values)
    root, rates = np.linalg.cholesky(covariance), []
    hidden = _hidden_counts(design)
    copies = int(np.clip(_DOCTORS_DRAWN / len(design.doctors), 1, 200))
    for batch in design.batches:
        styles = root @ rng.standard_normal((len(batch.z), len(root), copies))
        index = (batch.x @ fixed)[..., None] + batch.z @ styles
        if design.heterogeneous:
            slopes = (design.mean_loading @ fixed)[:, None] + styles
            index = over_patients(index, batch.variances @ slopes**2)[0]
        patients = batch.patients[..., None]
        treated = rng.binomial(patients.astype(int), expit(index)).astype(float)
        low, high = (end[batch.setting][..., None] for end in hidden)
        middle = (low + np.minimum(high, patients)) / 2
        treated = np.where((low <= treated) & (treated <= high), middle, treated)
        rates.append(np.dstack([_rates(design, batch, treated[..., c]) for c in range(copies)]))
    return _within_specialty(design, np.vstack(rates)).mT.reshape(-1, len(design.settings))


def _correlation(pairs: Floats) -> tuple[float, float]:
    """Pearson's r over complete rows, with a standard error that does not assume normality."""
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < 4 or not np.ptp(pairs, axis=0).all():
        return np.nan, np.nan
    a, b = ((pairs - pairs.mean(axis=0)) / pairs.std(axis=0)).T
    r = float(np.mean(a * b))
    return r, float(np.std(a * b - r * (a**2 + b**2) / 2) / np.sqrt(len(a) - 3))


def _typical(design: Design) -> Floats:
    """The mean of z in each setting's cells."""
    sums = sum(batch.z.sum(axis=(0, 1)) for batch in design.batches)
    cells = np.bincount(design.cells()["setting"], minlength=len(design.settings))
    own = np.arange(len(design.settings))[:, None] == design.style_settings
    return np.asarray(own * sums / cells[:, None])


def _sources(
    design: Design, solution: ScaledEstimates, first: Floats, second: Floats
) -> dict[str, float]:
    """The covariance of Section 1.4, split in two and scaled to a correlation. That needs both
    variances too, so there is nothing if either is not identified.

    The error of r = c / √(v₁v₂) is the delta method's: dr = dc / √(v₁v₂) − r·(dv₁/v₁ + dv₂/v₂) / 2.
    """
    structure = design.structure

    def entry(left: Floats, right: Floats) -> Floats:
        return np.pad(structure.basis @ left @ right, (len(design.fixed), 0)) / design.units

    own = np.array([entry(z, z) for z in (first, second)])
    variances = np.array([solution.linear_combination(each)[0] for each in own])
    scale = np.sqrt(variances.prod())
    if not scale >= 0.01 * design.sampling_variance:
        return {}
    weights = entry(first, second) / scale
    lasting = np.arange(len(weights)) <= len(design.fixed) + structure.blocks[0].places.max()
    parts = {"styles": weights, "from_lasting": weights * lasting, "from_own": weights * ~lasting}
    found = {name: solution.linear_combination(part)[0] for name, part in parts.items()}
    slopes = weights - found["styles"] / 2 * (1 / variances) @ own
    return found | {"styles_se": solution.linear_combination(slopes)[1]}
