"""Ids that would make two doctors of one, or a doctor of a row of totals."""

import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Field
from testyield.readers.heading import TOTALS
from testyield.readers.source import matches


def without_slips(text: pa.Array) -> pa.Array:
    """Without doubled spaces, or a full stop after the last word."""
    return pc.replace_substring_regex(text, r"( ) +|(\pL)\.$", r"\1\2")


def refuse_look_alikes(table: StrPath, field: Field, ids: pa.Array) -> None:
    """`ids` are distinct. Encrypted ids mix their cases at random, and in those case counts."""
    lower, place = pc.utf8_lower(ids), f"column '{field.name}'"
    if matches(lower, f"(?:{'|'.join(TOTALS)}|sub-?total):?").any():
        raise InputError(table, "one of its ids marks a row of totals", "Remove such rows.", place)
    keys = {"leading zeros": pc.utf8_ltrim(ids.filter(matches(ids, r"\d+")), "0")}
    keys["spaces or a full stop"] = without_slips(ids)
    if matches(ids, r".*\p{Ll}\d*\p{Lu}.*").sum() < len(ids) / 10:
        keys["letter case"] = lower
    for difference, alike in keys.items():
        if len(alike.unique()) < len(alike):
            cause = (
                f"some ids differ only in {difference}, so one may have been written in two ways"
            )
            remedy = "Write them alike or, if they are truly different, add a letter to one."
            raise InputError(table, cause, remedy, place)
