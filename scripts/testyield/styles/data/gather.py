"""The user's table of counts, Medicare's files, or both, as one checked table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Options
from testyield.readers.covariates import missing_notes
from testyield.readers.parts import described
from testyield.readers.read import read_table
from testyield.status import Verdict, remark
from testyield.styles.data.counts import Prepared, fields, prepare
from testyield.styles.data.medicare.counts import provider_counts
from testyield.styles.estimate.design import COVARIATE
from testyield.styles.estimate.sample import Categories
from testyield.styles.settings import MEDICARE_PARTS


def checked(
    table: pd.DataFrame,
    columns: Mapping[str, Any],
    categories: Categories,
    min_cell: int,
    source: StrPath,
) -> Prepared:
    """A user's table, once read, with a note on any missing covariates."""
    prepared = prepare(table, columns, categories, min_cell, source)
    covariates = [name for name in columns["covariates"] if COVARIATE + name in prepared.counts]
    notes = missing_notes(table, covariates, min_cell)
    return Prepared(prepared.counts, prepared.verdict & Verdict(notes=tuple(notes)))


def gather(
    counts: Mapping[str, Any],
    medicare: Mapping[str, Any],
    categories: Categories,
    min_cell: int,
    options: Options = None,
) -> Prepared:
    """`counts` and `medicare` are the sections of styles with those names."""
    parts = []
    if counts["path"]:
        path = described(counts["path"])
        table = read_table(counts["path"], list(fields(counts).values()), options)
        parts.append(checked(table, counts, categories, min_cell, path))
    if any(medicare[part] for part in MEDICARE_PARTS):
        table, verdict = provider_counts(medicare, min_cell, options)
        if table.empty:
            cause = f"no cell can be used. {verdict.reason}"
            raise InputError("Medicare's files", cause, "Check the files and styles.medicare.")
        made = prepare(table, {}, categories, min_cell, "The table built from Medicare's files")
        parts.append(Prepared(made.counts, verdict & made.verdict))
    if len(parts) == 1:
        return parts[0]
    own, public = parts
    if shared := set(own.counts["setting"]) & set(public.counts["setting"]):
        cause = f"the setting '{min(shared)}' also comes from Medicare's files"
        raise InputError(path, cause, "Rename it, or remove one source.")
    if not own.counts["doctor"].isin(public.counts["doctor"].unique()).any():
        raise InputError(path, "none of its doctors is in Medicare's files", "Name doctors by NPI.")
    verdict = own.verdict & public.verdict
    absent = {name: _reference(own.counts[name]) for name in own.counts if COVARIATE in name}
    if absent:
        verdict &= remark("The covariates act only in the settings of the table of counts.")
    both = pd.concat([own.counts, public.counts.assign(**absent)], ignore_index=True)
    if "specialty" in public.counts and "specialty" not in own.counts:
        latest = public.counts.sort_values("year", kind="stable").astype({"doctor": str})
        of_doctor = latest.groupby("doctor")["specialty"].last()
        both.loc[own.counts.index, "specialty"] = own.counts["doctor"].astype(str).map(of_doctor)
    return Prepared(both.astype({"doctor": "category", "setting": "category"}), verdict)


def _reference(covariate: pd.Series) -> Any:
    """A value for Medicare's cells, which have no covariates. Were it missing, that would be the
    commonest level, and the others' effects would be measured against another setting."""
    known = covariate[~covariate.isin([-np.inf, np.inf])].dropna()
    if known.empty:
        return np.nan
    if known.dtype.kind not in "biuf":
        return known.mode()[0]
    return known.dtype.type(0) if known.isin([0, 1]).all() else known.mean()
