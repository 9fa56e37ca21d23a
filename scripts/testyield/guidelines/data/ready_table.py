"""Read a user's table of patients, from a file or a data frame."""

import pandas as pd

from testyield.errors import InputError
from testyield.guidelines.data.patients import KEY, Roles, arrange, fields
from testyield.guidelines.data.sample import OUTCOMES, PatientSample
from testyield.readers.columns import Options
from testyield.readers.parts import TablePath, data_row, described
from testyield.readers.placeholders import refuse_placeholders
from testyield.readers.read import read_frame, read_table


def read_patients(
    source: TablePath | pd.DataFrame, roles: Roles, options: Options, min_cell: int
) -> PatientSample:
    wanted = fields(roles)
    try:
        if isinstance(source, pd.DataFrame):
            table, name = read_frame(source, wanted, options), "The data frame"
        else:
            table, name = read_table(source, wanted, options), described(source)
    except InputError as error:
        outcome = any(f"{KEY}.{role}." in error.remedy for role in (*OUTCOMES, "outcomes"))
        if not (outcome and "not a flag" in error.cause):
            raise
        remedy = f"{error.remedy} If it is an amount, list it under {KEY}.continuous."
        raise InputError(error.source, error.cause, remedy, error.place) from None
    for field in (field for field in wanted if field.name in table):
        if field.kind == "number":
            refuse_placeholders(table[field.name], name, field.name)
        elif field.setting == f"{KEY}.patient":
            _refuse_repeats(table, field.name, name)
    return arrange(table, roles, min_cell)


def _refuse_repeats(table: pd.DataFrame, column: str, source: str) -> None:
    """A patient's second row would enter her own instrument, and narrow every interval."""
    if (again := table[column].duplicated() & table[column].notna()).any():
        remedy = (
            "Keep each patient's first decision, once. If the column is no patient's id, set "
            f"{KEY}.patient to null."
        )
        place = f"column '{column}', {data_row(table, int(again.argmax()))}"
        raise InputError(source, "a patient has a second row, as a join may give", remedy, place)
