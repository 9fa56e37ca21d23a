"""The user's table of counts, Medicare's files, or both, as one checked table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from testyield.errors import InputError
from testyield.readers.columns import Options
from testyield.readers.covariates import missing_notes
from testyield.readers.parts import TablePath, described
from testyield.readers.read import read_frame, read_table
from testyield.status import Verdict, remark
from testyield.styles.data.counts import Prepared, fields, prepare
from testyield.styles.data.medicare.counts import provider_counts
from testyield.styles.settings import COVARIATE, MEDICARE_PARTS, Categories


def _own_counts(
    source: TablePath | pd.DataFrame,
    name: str,
    columns: Mapping[str, Any],
    categories: Categories,
    min_cell: int,
    options: Options,
) -> Prepared:
    """The user's table, with a note on any missing covariates."""
    wanted = list(fields(columns).values())
    if isinstance(source, pd.DataFrame):
        table = read_frame(source, wanted, options)
    else:
        table = read_table(source, wanted, options)
    prepared = prepare(table, columns, categories, min_cell, name)
    covariates = [each for each in columns["covariates"] if COVARIATE + each in prepared.counts]
    notes = missing_notes(table, covariates, min_cell)
    return Prepared(prepared.counts, prepared.verdict & Verdict(notes=tuple(notes)))


def gather(
    source: TablePath | pd.DataFrame | None,
    columns: Mapping[str, Any],
    medicare: Mapping[str, Any],
    categories: Categories,
    min_cell: int,
    options: Options = None,
) -> Prepared:
    """`columns` and `medicare` are the sections styles.counts and styles.medicare."""
    parts = []
    if source is not None:
        path = "The data frame" if isinstance(source, pd.DataFrame) else described(source)
        parts.append(_own_counts(source, path, columns, categories, min_cell, options))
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
