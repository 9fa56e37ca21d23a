"""Which covariates may be named, and which may have their coefficient shown."""

from collections import Counter
from dataclasses import replace

import numpy as np

from testyield.disclosure.counts import allowed
from testyield.disclosure.people import headcount, sides
from testyield.disclosure.review import report_withheld
from testyield.stats.covariates import MISSING, Covariates
from testyield.stats.linear import Flags, Floats, Ints, independent, invert

# Keeps a variance finite where the rows left out are all that identifies a coefficient.
_RIDGE = 1e-9


def mask_rare_levels(x: Covariates, min_cell: int, unit: Ints | None = None) -> Covariates:
    """Rename each level that few have, such as a free-text note, to `payer=(rare 1)`. It stays in
    the model, so `min_cell` moves no estimate.

    `unit` numbers each row's patient or doctor, if one can have many rows.
    """
    columns, masked = list(x.columns), Counter[str]()
    for index, column in enumerate(x.columns):
        if column.level in (None, MISSING) or min_cell <= 1:
            continue
        if headcount(x.column(index) > 0, unit) < min_cell:
            masked[column.source] += 1
            columns[index] = replace(column, name=f"{column.source}=(rare {masked[column.source]})")
    return replace(x, columns=tuple(columns))


def supported(x: Covariates, min_cell: int, unit: Ints | None = None) -> Flags:
    """Which columns vary in enough rows, or `unit`s, however they are coded: those that have the
    commonest value must not be all but a few. A constant passes, as it sets nobody apart."""
    passes = np.ones(len(x.columns), dtype=bool)
    if not len(x):
        return passes
    totals = x.weighted_sum(np.ones(len(x)))
    for index, column in enumerate(x.columns):
        if x.is_flag[index] and unit is None:
            sizes = [totals[index], len(x) - totals[index]]
        elif x.is_flag[index]:
            sizes = sides(x.column(index) > 0, unit)
        else:
            values = x.column(index)
            usual = values == np.partition(values, len(x) // 2)[len(x) // 2]
            # A value that most rows have is the median. One doctor may have most of the rows.
            sizes = [headcount(~usual, unit), headcount(usual, unit) * (usual.mean() >= 0.5)]
        passes[index] = allowed(sizes, min_cell, f"the results for {shown_name(column.name)}")
    return passes


def reportable(x: Covariates, min_cell: int, unit: Ints | None = None) -> Flags:
    """Which coefficients of a regression on all of `x` may be shown.

    Beside `supported`, a coefficient must not rest on a few rows once the other columns are held
    fixed. Given lung and breast cancer, the effect of any cancer is that on the few with another
    kind. With V = (X′X)⁻¹, the rows R that weigh most in coefficient j, u = X_R·Vⱼ and
    H = X_R·V·X_R′, leaving R out raises its variance from Vⱼⱼ to

        Vⱼⱼ + u′(I − H)⁻¹u.

    It is withheld if `min_cell` − 1 rows, or units, raise it over 2·`min_cell` times. For a lone
    flag that just enough rows have, they raise it `min_cell` times.
    """
    passes = supported(x, min_cell, unit)
    if min_cell <= 1 or not passes.any() or len(x) < min_cell:
        return passes
    means, gram, keep = _moments(x)
    inverse = invert(gram, keep)
    spans = np.ones(len(means))
    spans[~x.is_flag] = [np.ptp(x.column(j)) for j in np.flatnonzero(~x.is_flag).tolist()]
    # No row weighs more in a coefficient than this, which in large samples settles the matter.
    heaviest = np.abs(inverse) @ spans
    most_rows = min_cell * (1 if unit is None else np.bincount(unit).max())
    doubtful = passes & keep & (np.diag(inverse) < 2 * most_rows * heaviest**2)
    for j in np.flatnonzero(doubtful).tolist():
        weights = x.dot(inverse[j]) - means @ inverse[j]
        rows = _heaviest(weights, unit, min_cell - 1)
        centred, u = x.dense(rows) - means, weights[rows]
        rest = (1 + _RIDGE) * np.eye(len(rows)) - centred @ inverse @ centred.T - 1 / len(x)
        if 1 + abs(u @ np.linalg.solve(rest, u)) / inverse[j, j] > 2 * min_cell:
            passes[j] = False
            report_withheld(f"the results for {shown_name(x.names[j])}")
    return passes


def reportable_with(x: Covariates, rows: Flags, min_cell: int, unit: Ints | None = None) -> Flags:
    """The same for two regressions, one on all rows and one on these `rows`. What enough of the
    fewer rows identify, all do, so they usually settle it."""
    part = x.take(np.flatnonzero(rows))
    own = None if unit is None else np.unique(unit[rows], return_inverse=True)[1]
    passes = reportable(part, min_cell, own)
    if min_cell > 1 and not (len(part) and _moments(part)[2].all()):
        passes &= reportable(x, min_cell, unit)
    return passes


def _moments(x: Covariates) -> tuple[Floats, Floats, Flags]:
    """The means, the centred X′X, and which columns the earlier ones do not explain."""
    means, raw = x.weighted_sum(np.ones(len(x))) / len(x), x.gram()
    gram = raw - len(x) * np.outer(means, means)
    return means, gram, independent(gram, np.diag(raw))


def _heaviest(weights: Floats, unit: Ints | None, count: int) -> Ints:
    """The `count` rows, or the rows of the `count` units, with the largest squared weights."""
    sizes = weights**2 if unit is None else np.bincount(unit, weights**2)
    largest = np.argpartition(sizes, -min(count, len(sizes)))[-count:]
    return largest if unit is None else np.flatnonzero(np.isin(unit, largest))


def shown_name(name: str) -> str:
    """A column's name for the checklist."""
    source, masked, _ = name.partition("=(rare ")
    return f"the rare levels of {source}, and their names" if masked else name
