"""Numbers that stand for "unknown" in a column that has to be complete."""

import re

import numpy as np
from numpy.typing import ArrayLike

from testyield.errors import InputError
from testyield.files import StrPath

_NINES = re.compile(r"-9+(\.9+)?|99+(\.9+)?")


def refuse_placeholders(values: ArrayLike, source: StrPath, column: str) -> None:
    """Refuse a least or greatest value that is all nines, as −999 is, and stands apart: as the
    only one below zero, or by more than the range of the others."""
    levels = np.unique(np.asarray(values, dtype=float))
    levels = levels[~np.isnan(levels)]
    for end, others in ((levels[:1], levels[1:]), (levels[-1:], levels[:-1])):
        if not len(others):
            continue
        apart = end[0] < 0 <= others.min() or np.abs(others - end).min() > np.ptp(others) > 0
        if apart and _NINES.fullmatch(f"{end[0]:.12g}"):
            cause = f"{end[0]:.12g} lies far from all other values, as a mark for 'unknown' would"
            remedy = "Give the true values, or remove those rows."
            raise InputError(source, cause, remedy, f"column '{column}'")
