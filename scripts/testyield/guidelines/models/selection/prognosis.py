"""Post-lasso on the covariates alone: the risk that ranks patients, and the naive model's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.selection.overlap import (
    CommonSupport,
    common_support,
    find_support,
)
from testyield.guidelines.models.selection.terms import Term, Terms, ordered
from testyield.stats.lasso import prepare, select
from testyield.stats.linear import Flags, Floats, demean, renumber, solve

WHOLE, LEARNING, HELD_OUT = "whole", "learning", "held_out"
_SMALL_STAFF = 4
_SMALL_SITES = 4
# Halves that are less even than this, as with one doctor, cannot predict one another.
_EVEN = 0.25


@dataclass(frozen=True)
class Prognosis:
    """`terms` predict an outcome among the treated or the untreated, or predict treatment.
    `risk` holds each outcome's weights on them among the untreated. `collinear` counts the
    candidates that others explain. All of it is for the patients of `support`."""

    support: CommonSupport
    terms: list[Term]
    risk: dict[str, list[float]]
    candidates: int = 0
    collinear: int = 0

    def index(self, terms: Terms, role: str) -> Floats:
        return terms.dot(self.terms, self.risk[role])


def split(sample: PatientSample, seed: int) -> Flags:
    """The learning half. Each site's doctors are shuffled and dealt to the halves in turn.

    Half of a site with under four doctors would leave one with nobody to be compared with. So
    such sites are dealt whole, if there are enough of them to share out.
    """
    doctors = int(sample.doctor.max()) + 1
    home = np.zeros(doctors, dtype=np.intp)
    np.maximum.at(home, sample.doctor, sample.site)
    draw, turn = np.random.default_rng(seed).random(doctors), np.empty(doctors, dtype=np.intp)
    turn[np.lexsort([draw, home])] = np.arange(doctors)
    _, first, place, staff = np.unique(
        home, return_index=True, return_inverse=True, return_counts=True
    )
    small = np.flatnonzero(staff < _SMALL_STAFF)
    if np.count_nonzero(staff[small] > 1) >= _SMALL_SITES:
        dealt = np.zeros(len(staff), dtype=np.intp)
        dealt[small[np.lexsort([draw[first[small]], staff[small]])]] = np.arange(len(small))
        turn = np.where(staff[place] < _SMALL_STAFF, dealt[place], turn)
    return np.asarray(turn % 2 == 0)[sample.doctor]


def parts(sample: PatientSample, terms: Terms, seed: int) -> dict[str, CommonSupport]:
    """The patients who can be compared: in the whole sample, and within each half."""
    learning = fold = split(sample, seed)
    if not _EVEN <= learning.mean() <= 1 - _EVEN:
        fold = np.random.default_rng(seed).random(len(sample)) < 0.5
    whole = find_support(sample, terms, fold)
    halves = {LEARNING: whole.rows & learning, HELD_OUT: whole.rows & ~learning}
    return {WHOLE: whole} | {
        part: replace(whole, rows=common_support(sample, rows)) for part, rows in halves.items()
    }


def _prognosis(
    sample: PatientSample,
    columns: sparse.csr_array,
    candidates: list[Term],
    support: CommonSupport,
    whole: bool,
) -> Prognosis:
    """Post-lasso of each outcome on `columns` (n, controls + candidates) in each arm, within sites.

    The risk is x′β, with β the least-squares fit among the untreated on that outcome's terms.
    """
    if not (rows := support.rows).any():
        return Prognosis(support, [], {role: [] for role in sample.names}, len(candidates))
    free = columns.shape[1] - len(candidates)
    chosen, collinear = np.zeros(columns.shape[1], dtype=bool), 0
    if whole:
        problem = prepare(columns[rows], renumber(sample.site[rows])[1], free)
        chosen |= select(problem, sample.treated[rows])
        collinear = int((~problem.usable[free:]).sum())
    # The untreated come last, since the risk is fitted to their `problem` and their `own` terms.
    for arm in (1, 0):
        among = rows & (sample.treated == arm)
        problem = prepare(columns[among], renumber(sample.site[among])[1], free)
        own = {role: select(problem, y[among], floor=True) for role, y in sample.outcomes.items()}
        chosen |= np.any(list(own.values()), axis=0)
    terms = ordered(term for term, kept in zip(candidates, chosen[free:], strict=True) if kept)
    risk = {}
    for role, kept in own.items():
        kept[:free] = problem.usable[:free]
        cross = demean(sample.outcomes[role][among], problem.group) @ problem.columns
        weights = dict(zip(candidates, solve(problem.gram, cross, kept)[free:], strict=True))
        risk[role] = [float(weights.get(term, 0)) for term in terms]
    return Prognosis(support, terms, risk, len(candidates), collinear)


def fit_prognoses(
    sample: PatientSample, terms: Terms, supports: Mapping[str, CommonSupport]
) -> dict[str, Prognosis]:
    """One for each part of the sample, from that part's outcomes alone."""
    candidates = terms.candidates()
    columns = terms.matrix(candidates)
    return {
        part: _prognosis(sample, columns, candidates, support, part == WHOLE)
        for part, support in supports.items()
    }
