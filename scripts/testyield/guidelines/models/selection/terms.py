"""The covariates, their squares and their interactions, as columns of a sparse matrix."""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from testyield.guidelines.data.sample import PatientSample
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags, Floats

# The covariates whose product a term is, by their place.
Term = tuple[int, ...]
MIN_PATIENTS = 20


def scaled(x: Covariates) -> list[NDArray]:
    """Flags as they are, and numbers with a mean of 0 and a variance of 1."""
    columns: list[NDArray] = []
    for index, is_flag in enumerate(x.is_flag):
        values = x.column(index)
        if is_flag or not np.ptp(values):
            columns.append((values > 0) & bool(is_flag))
        else:
            columns.append((values - values.mean()) / values.std())
    return columns


def matrix(columns: Iterable[NDArray], rows: int) -> sparse.csr_array:
    places, values = [np.zeros(0, dtype=np.int32)], [np.zeros(0)]
    for column in columns:
        places.append(np.flatnonzero(column).astype(np.int32))
        values.append(column[places[-1]].astype(float))
    starts = np.cumsum([len(part) for part in places])
    starts = starts.astype(np.int32 if starts[-1] < 2**31 else np.int64)
    parts = np.concatenate(values), np.concatenate(places), starts
    return sparse.csc_array(parts, shape=(rows, len(starts) - 1)).tocsr()


def ordered(*groups: Iterable[Sequence[int]]) -> list[Term]:
    """All the given terms once, and with each interaction its covariates on their own."""
    terms = {tuple(term) for group in groups for term in group}
    return sorted(terms | {(i,) for term in terms for i in term}, key=lambda t: (len(t), t))


def _product(base: Sequence[NDArray], term: Sequence[int]) -> NDArray:
    return base[term[0]] if len(term) == 1 else base[term[0]] * base[term[1]]


class Terms:
    """The columns of one sample. Only the first `interacted` covariates enter products."""

    def __init__(self, sample: PatientSample, interacted: int):
        self.size, self.interacted = len(sample), interacted
        self.base = scaled(sample.covariates)
        self.controls = scaled(sample.controls)

    def column(self, term: Sequence[int]) -> NDArray:
        return _product(self.base, term)

    def singles(self) -> list[Term]:
        """Each covariate on its own, unless it is rare."""
        return [(i,) for i, x in enumerate(self.base) if np.count_nonzero(x) >= MIN_PATIENTS]

    def candidates(self) -> list[Term]:
        """Every term that is not 0 for at least `MIN_PATIENTS` patients."""
        pairs = combinations_with_replacement(range(min(len(self.base), self.interacted)), 2)
        terms = [(i, j) for i, j in pairs if i != j or self.base[i].dtype != bool]
        return self.singles() + [
            t for t in terms if np.count_nonzero(self.column(t)) >= MIN_PATIENTS
        ]

    def matrix(
        self, terms: Sequence[Term], before: Iterable[NDArray] = (), rows: Flags | None = None
    ) -> sparse.csr_array:
        """The controls, then the columns in `before`, then the terms."""
        if rows is None:
            return matrix(chain(self.controls, before, map(self.column, terms)), self.size)
        places = np.flatnonzero(rows)
        base = [column[places] for column in self.base]
        leading = (column[places] for column in chain(self.controls, before))
        return matrix(chain(leading, (_product(base, term) for term in terms)), len(places))

    def dot(self, terms: Sequence[Term], weights: Iterable[float]) -> Floats:
        """Patients with the same covariates get exactly the same sum."""
        total = np.zeros(self.size)
        for term, weight in zip(terms, weights, strict=True):
            total += weight * self.column(term)
        return total
