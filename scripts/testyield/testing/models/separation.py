"""Covariates that settle the decision, as an allergy to contrast or a protocol does."""

import numpy as np

from testyield.stats.linear import Flags, Floats
from testyield.testing.data.visits import Visits


def settled_visits(visits: Visits) -> Floats:
    """For each column, the number of visits that it sets apart and that were all tested, or all
    untested. Where it is above 0, any large enough effect fits the data, so none is estimated.

    A flag sets apart those who have it. A covariate's flags together also set apart those who have
    none of them, such as the commonest level of text.
    """
    x, tested = visits.x, np.flatnonzero(visits.tested)
    rows, tests, settled = len(visits.tested), len(tested), np.zeros(len(x.columns))
    if tests in (0, rows):
        return settled
    having, both = visits.sum_x.sum(axis=0).round(), x.take(tested).weighted_sum(np.ones(tests))
    sources = np.array([column.source for column in x.columns])
    for source in np.unique(sources[x.is_flag]):
        flags = x.is_flag & (sources == source)
        own = _alike(having[flags], both[flags])
        others = _alike(rows - having[flags].sum(), tests - both[flags].sum())
        settled[flags] = np.maximum(own, others * (having[flags] > 0))
    for column in np.flatnonzero(~x.is_flag).tolist():
        values = x.column(column)
        settled[column] = _beyond_overlap(values, visits.tested)
    return settled


def _alike(visits: Floats, tests: Floats) -> Floats:
    return visits * ((tests == 0) | (tests == visits))


def _beyond_overlap(values: Floats, tested: Flags) -> int:
    """A number settles the decision if the tested and the untested share one value at most."""
    low, high = sorted([values[tested], values[~tested]], key=np.mean)
    if low.max() > high.min():
        return 0
    return int((low < high.min()).sum() + (high > low.max()).sum())
