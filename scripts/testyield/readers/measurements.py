"""What a column of measurements holds besides them: limits, words and codes for no value.

A value below a limit is read as −∞, and one above as +∞. `stats.covariates` makes flags of them.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.readers.known import any_of
from testyield.readers.source import matches
from testyield.readers.values import Parsed
from testyield.stats.linear import Flags, Floats

_MARKS = {"below_limit": -np.inf, "above_limit": np.inf, "not_measured": np.nan}
_DIGITS = [
    *(float("9" * nines + last) for nines in range(1, 9) for last in "6789"),
    *(float(digit * length) for digit in "78" for length in range(2, 7)),
    *(float("9" * whole + "." + "9" * part) for whole in range(1, 7) for part in (1, 2)),
    *(9, 999.25),
]
# Stata stores 999.9 in single precision.
_DIGITS += np.array(_DIGITS, np.float32).tolist()
_CODES = np.array([*_DIGITS, *np.negative(_DIGITS), -8, -7, -1, 0])
_SPIKE = 10


def marked(raw: pa.Array) -> tuple[Flags, Floats]:
    """Which values are like `<0.27`, `>20` or `Not done`, and what each stands for."""
    found, values = np.zeros(len(raw), bool), np.full(len(raw), np.nan)
    if raw.type != pa.string():
        return found, values
    for words, value in _MARKS.items():
        hits = matches(raw, rf"(?i)[\s\pZ]*{any_of(words)}[\s\pZ]*")
        found[hits], values[hits] = True, value
    return found, values


def with_marks(numbers: Parsed, raw: pa.Array) -> Parsed:
    if not numbers.unreadable.any():
        return numbers
    found, values = marked(raw)
    read = pc.if_else(found, pa.array(values, from_pandas=True), numbers.values)
    return Parsed(read, numbers.missing | (found & np.isnan(values)), numbers.unreadable & ~found)


def missing_codes(values: Floats) -> Floats:
    """The values that stand for no value. Each looks like a code, as −999, 9998 and 0 do, and

    - is cut off from every ordinary value by a quarter of their span (0, by the whole span), or
    - is negative, among many values that are not, or
    - is 999 or more, and ten times as common as the values around it.

    A true value that is taken for one still has an effect of its own, through the missing flag.
    """
    found, rows = np.unique(values[np.isfinite(values)], return_counts=True)
    coded = np.isin(found, _CODES)
    if len(found) < 3 or coded.all() or not coded.any():
        return np.zeros(0)
    ordinary, varied = found[~coded], (~coded).sum() >= 10
    ends = np.quantile(ordinary, [0.005, 0.995], weights=rows[~coded], method="inverted_cdf")
    span = np.ptp(ends)
    run = np.r_[0, np.cumsum(np.diff(found) > max(span / 4, 3))]
    codes = ~np.isin(run, run[~coded])
    codes &= (found != 0) | (varied & (ordinary[0] > span) & (rows < rows.sum() / 5))
    codes |= (found < 0) & varied & (ordinary[0] >= 0)
    # A count's own tail may hold a 9 or a 99 by chance.
    codes &= (found <= 0) | (found >= 100) | (rows >= 3)
    for place in np.flatnonzero(coded & (np.abs(found) >= 999)):
        near = slice(max(place - 5, 0), place + 6)
        codes[place] |= varied and rows[place] >= _SPIKE * rows[near][~coded[near]].max(initial=1)
    return found[codes]
