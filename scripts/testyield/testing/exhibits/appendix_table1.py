"""Appendix Table 1: the covariates' means among untested, tested and positive visits."""

import numpy as np
import pandas as pd

from testyield.disclosure.covariates import supported
from testyield.disclosure.people import headcount
from testyield.disclosure.review import behind
from testyield.exhibits.tables import Layout, Table, printed
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Floats
from testyield.testing.data.published import hidden_columns
from testyield.testing.data.visits import Visits
from testyield.testing.exhibits.style import Style
from testyield.testing.models.totals import disclosure

GROUPS = ("untested", "tested", "positive")


@behind("appendix_table1")
def appendix_table1(sample: Visits, style: Style) -> Table:
    x, least = sample.x, style.min_cell
    groups = ~sample.tested, sample.tested, sample.positive
    sizes = np.array([rows.sum() for rows in groups], dtype=float)[:, None]
    sums, hidden = [], hidden_columns(sample, least)
    for group in (*groups, sample.tested & ~sample.positive):
        part = x.take(np.flatnonzero(group))
        sums.append(_sums(part))
        hidden |= ~supported(part, least, None if sample.person is None else sample.person[group])
    hidden |= not disclosure(sample, least).computable
    means = np.array(sums[:3]) / np.where(sizes > 0, sizes, np.nan)
    if least > 1:
        patients = np.array([[headcount(rows, sample.person)] for rows in groups])
        means = _coarsened(means, patients, least)
    means[:, hidden] = np.nan
    labels = [style.label(name) for name in x.names]
    tidy = pd.DataFrame(
        {"covariate": pd.Series(x.names, dtype=str), "label": pd.Series(labels, dtype=str)}
        | dict(zip(GROUPS, means, strict=True))
    )
    rows = [
        [label, *(printed(v, ",.4g") for v in row)]
        for label, row in zip(labels, means.T, strict=True)
    ]
    notes = [f"Means over the {style.plural('visit')} of the sample. A flag's mean is a share."]
    if least > 1:
        notes.append(f"They are rounded so that a step stands for at least {least} patients.")
    if hidden.any():
        notes.append(f"Empty rows would reveal a count of fewer than {least}.")
    header = ["", "Not tested", "Tested", "Tested positive"]
    return Table(tidy, Layout("Appendix Table 1. Summary statistics", header, rows, notes))


def _sums(x: Covariates) -> Floats:
    """In the user's own units: `x` holds its numbers less their overall mean."""
    sums = x.weighted_sum(np.ones(len(x)))
    sums[~x.is_flag] = [x.column(j).sum() for j in np.flatnonzero(~x.is_flag).tolist()]
    return sums


def _coarsened(means: Floats, sizes: Floats, min_cell: int) -> Floats:
    """Then no two rows of the table differ by a count that can be told to be small."""
    unit = 10 ** np.floor(np.log10(np.maximum(sizes / min_cell, 1)))
    return np.asarray(np.round(means * unit) / unit)
