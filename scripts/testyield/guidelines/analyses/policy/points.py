"""A short score of whole points that comes as near as it can to the optimal rule."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from testyield.disclosure.counts import allowed
from testyield.disclosure.review import behind
from testyield.guidelines.analyses.policy.programme import best_depth
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.data.scores import item_words
from testyield.readers.columns import fold
from testyield.stats.covariates import MISSING
from testyield.stats.linear import Flags, Floats, Ints, group_sums

_CUTS = (0.25, 0.5, 0.75, 0.9)
# An item must earn its place: this share of all the events that treatment bears on.
_ITEM_COST = 0.002


@dataclass(frozen=True)
class Items:
    """Questions with a yes or no for each patient."""

    names: list[str]
    answers: Flags


def _round_cuts(values: Floats) -> Floats:
    """Quantiles, rounded to the step of 1, 2 or 5 that is just under two thirds of a deviation."""
    power = 10 ** np.floor(np.log10(values.std() * 2 / 3))
    step = max(s * power for s in (1, 2, 5) if s == 1 or s * power <= values.std() * 2 / 3)
    step = max(step, 1) if (values == values.round()).all() else step
    return np.unique(np.round(np.round(np.quantile(values, _CUTS) / step) * step, 12))


@behind("point_score")
def list_items(sample: PatientSample, exclude: list[str]) -> Items:
    """Each flag, and each number at a few round cut-offs. A missing number answers no."""
    x, names, answers = sample.covariates, [], []
    barred = {fold(name) for name in exclude}
    for index, column in enumerate(x.columns):
        values = x.column(index)
        if fold(column.source) in barred or not np.ptp(values):
            continue
        known: Flags | bool = True
        if not x.is_flag[index] and (gaps := f"{column.source}={MISSING}") in x.names:
            known = x.column(x.names.index(gaps)) == 0
        # Centring leaves rounding error, which must not carry a value across a cut-off.
        values = values.round(10)
        for cut in [None] if x.is_flag[index] else _round_cuts(values).tolist():
            answer = known & (values >= (1 if cut is None else cut))
            sizes = np.bincount(answer, minlength=2)
            if sizes.all() and allowed(sizes, sample.min_cell):
                names.append(item_words(column.name, cut))
                answers.append(answer)
    return Items(names, np.array(answers, dtype=bool).reshape(len(names), len(sample)))


@dataclass(frozen=True)
class _Search:
    """Groups of patients with the same answers, and the effects of treating each group."""

    answers: Ints
    events: Floats
    harms: Floats
    budget: float
    limit: int

    def best_change(self, points: Ints, items: Ints) -> tuple[float, Ints]:
        """The best score that differs from `points` in one of `items`."""
        score, best = points @ self.answers, (np.inf, points)
        reach = int(np.abs(points).sum()) + self.limit
        cost = _ITEM_COST * np.abs(self.events).sum()
        values = np.array(sorted(range(-self.limit, self.limit + 1), key=abs))
        shifted = (np.arange(2 * reach + 1) - values[:, None]) % (2 * reach + 1)
        for item in items:
            answer = self.answers[item]
            group = 2 * (score - points[item] * answer + reach) + answer
            sums = (np.bincount(group, w, 4 * reach + 2) for w in (self.events, self.harms))
            events, harms = (s[0::2] + s[1::2][shifted] for s in sums)
            length = np.count_nonzero(points) - (points[item] != 0) + (values != 0)
            found = (best_depth(events, harms, self.budget)[0] + cost * length).round(12)
            if found.min() < best[0]:
                changed = np.arange(len(points)) == item
                best = float(found.min()), np.where(changed, values[found.argmin()], points)
        return best

    def improve(self, points: Ints, most: int) -> tuple[float, Ints]:
        """Change one item's points, or swap one item for another, until neither helps."""
        everything, value = np.arange(len(points)), np.inf
        while True:
            used = np.flatnonzero(points)
            moves = [self.best_change(points, everything if len(used) < most else used)]
            if moves[0][0] >= value - 1e-12:
                moves = [self.best_change(points * (everything != i), everything) for i in used]
            best = min(moves, key=lambda move: move[0], default=(value, points))
            if best[0] >= value - 1e-12:
                return value, points
            value, points = best


def learn_points(
    answers: Flags,
    events: Floats,
    harms: Floats,
    budget: float,
    price: float,
    limits: Mapping[str, Any],
) -> Ints:
    """Whole points (items,) for the score s = points·answers, where `answers` is (items, n):

        minimise Σ_{s ≥ cut-off} events + cost × items used
        subject to Σ_{s ≥ cut-off} harms ≤ budget

    `events` and `harms` (n,) are the effects of treating each patient. The search is local, and
    starts from no points and from a rounded regression of the net gain at the optimal `price`.
    """
    most, limit, items = limits["max_items"], limits["max_points"], len(answers)
    if not items:
        return np.zeros(0, dtype=np.intp)
    packed = np.ascontiguousarray(np.packbits(answers, axis=0).T)
    _, first, group = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    sums = group_sums(events, group, len(first)), group_sums(harms, group, len(first))
    search = _Search(answers[:, first].astype(np.intp), *sums, budget, limit)

    root = np.sqrt(np.bincount(group))
    centred = (search.answers - answers.mean(axis=1)[:, None]).T * root[:, None]
    gain = -(sums[0] + price * sums[1]) / root
    slopes = np.linalg.lstsq(centred, gain)[0]
    slopes[np.argsort(-np.abs(slopes) * answers.std(axis=1))[most:]] = 0
    rounded = np.round(slopes * limit / (np.abs(slopes).max() or 1)).astype(np.intp)
    points = min((search.improve(p, most) for p in (0 * rounded, rounded)), key=lambda r: r[0])[1]
    return np.asarray(points // max(np.gcd.reduce(points), 1))
