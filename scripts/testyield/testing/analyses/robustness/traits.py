"""OLS and feasible GLS of doctors' thresholds on a user's table of doctor and hospital traits."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import rounded_words
from testyield.disclosure.covariates import mask_rare_levels, reportable
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Field, Options, fold
from testyield.readers.covariates import missing_notes
from testyield.readers.read import read_table
from testyield.readers.stream import header
from testyield.stats.covariates import encode
from testyield.stats.linear import Floats, Ints, group_sums, independent, invert, sandwich
from testyield.status import Verdict, not_computable, remark
from testyield.testing.models.interface import LACKING, Fit, RawThresholds
from testyield.testing.models.totals import disclosure

SETTING = "testing.robustness.traits"
COLUMNS = ["method", "trait", "estimate", "se", "t"]


def trait_regression(
    fit: Fit, traits: Mapping[str, Any], reading: Options, min_cell: int
) -> dict[str, Any]:
    """From the setting `traits`, to the rows and the verdict as plain values."""
    table = read_traits(traits, reading) if traits["path"] else None
    tidy, verdict = regress_on_traits(fit, table, traits["path"], min_cell)
    return verdict.record() | {"spec": fit.spec["name"], "rows": tidy.to_dict("list")}


def read_traits(settings: Mapping[str, Any], options: Options) -> pd.DataFrame:
    """The traits, indexed by doctor. With no `columns`, every other column is one."""
    path, doctor = settings["path"], settings["doctor"]
    names = settings["columns"] or [n for n in header(path, options) if fold(n) != fold(doctor)]
    fields = [Field(name, "covariate", f"{SETTING}.columns") for name in names]
    table = read_table(path, [Field(doctor, "id", f"{SETTING}.doctor"), *fields], options)
    repeated = table[doctor].duplicated().to_numpy()
    if repeated.any():
        place = f"column '{doctor}', data row {repeated.argmax() + 1}"
        raise InputError(path, "a doctor has a second row", "Keep one row for each.", place)
    return table[names].set_axis(table[doctor].astype(str))


def regress_on_traits(
    fit: Fit, traits: pd.DataFrame | None, source: StrPath, min_cell: int
) -> tuple[pd.DataFrame, Verdict]:
    """The outcome is the raw threshold, since shrinking it would shrink the coefficients too."""
    nothing = pd.DataFrame([dict.fromkeys(COLUMNS, np.nan)])
    if traits is None:
        return nothing, not_computable(f"There is no table of traits. Set {SETTING}.path.")
    verdict = disclosure(fit.sample, min_cell, fit.verdict)
    if not verdict.computable:
        return nothing, verdict
    if (thresholds := fit.raw_thresholds()) is None:
        return nothing, verdict & LACKING
    known = np.flatnonzero(np.isfinite(thresholds.raw))
    if len(known) < fit.sample.doctors:
        verdict &= remark("Doctors without a test have no raw threshold, and are left out.")
    found = traits.index.get_indexer(pd.Index(fit.sample.labels))[known]
    doctors = known[found >= 0]
    if not len(doctors):
        remedy = "Use the ids of the visits, with the same leading zeros."
        raise InputError(source, "none of its doctors is in the sample", remedy)
    matched = traits.iloc[found[found >= 0]]
    x = mask_rare_levels(encode(matched, list(traits.columns)), min_cell)
    if len(doctors) < max(min_cell, len(x.columns) + 3):
        return nothing, verdict & not_computable("Too few doctors have traits. Use fewer traits.")
    if len(doctors) < len(found):
        lacking = rounded_words(len(found) - len(doctors), min_cell, len(found))
        verdict &= remark(
            f"Doctors of the sample who are not in the table are left out: {lacking}."
        )
    verdict &= Verdict(notes=tuple(missing_notes(matched, list(traits.columns), min_cell)))

    design = np.column_stack([np.ones(len(doctors)), x.dense()])
    raw, noise = thresholds.raw[doctors], thresholds.noise[doctors]
    regress = partial(_least_squares, thresholds, fit.visits.clusters, doctors, design)
    ols = regress(np.ones(len(doctors)))
    kept = np.isfinite(ols[0])
    residual = raw - design[:, kept] @ ols[0][kept]
    unexplained = max(residual @ residual / (len(raw) - kept.sum()) - noise.mean(), 0)
    fgls = regress(1 / (unexplained + noise))

    rare = ~reportable(x, min_cell)
    if rare.any() or not kept.all():
        verdict &= remark("Empty rows are collinear, or describe too few doctors to publish.")
    rows = [
        [method, name, *([np.nan] * 3 if hidden else [value, se, value / se])]
        for method, (values, errors) in {"ols": ols, "fgls": fgls}.items()
        for name, hidden, value, se in zip(x.names, rare, values[1:], errors[1:], strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS), verdict


def _least_squares(
    thresholds: RawThresholds, cluster: Ints, doctors: Ints, design: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Coefficients, and clustered standard errors that include the noise in the scale."""
    weighted = design * weights[:, None]
    kept = independent(weighted.T @ design)
    loadings = weighted @ invert(weighted.T @ design, kept)
    raw, clusters = thresholds.raw[doctors], len(thresholds.scale_influence)
    coefficients = raw @ loadings
    influence = np.outer(thresholds.scale_influence, thresholds.per_scale[doctors] @ loadings)
    influence += group_sums(loadings, cluster[doctors], clusters, raw - design @ coefficients)
    errors = np.sqrt(np.diag(sandwich(np.eye(len(kept)), influence, np.arange(clusters))))
    return np.where(kept, coefficients, np.nan), np.where(kept, errors, np.nan)
