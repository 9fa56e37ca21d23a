"""Which patients have others like them in both arms. The data hold no effect for the rest.

Sites and levels in which all or none are treated are found exactly. Any other region of the
covariates in which one arm is all but absent is found by a classifier, whatever its shape, and
trimmed, in the manner of Crump, Hotz, Imbens and Mitnik (2009).
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.special import bdtr
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.isotonic import IsotonicRegression
from sklearn.tree import DecisionTreeClassifier

from testyield.guidelines.data.sample import CONTROL, PatientSample
from testyield.guidelines.models.selection.terms import MIN_PATIENTS, Terms
from testyield.stats.lasso import prepare, select
from testyield.stats.linear import Flags, Floats, Ints, solve
from testyield.status import Verdict, not_computable, weak

# An arm is all but absent below this part of its overall share: 2%, if half are treated.
_ABSENT = 0.04
# The patients so found must rule out that it has this part, at this level.
_PRESENT, _LEVEL = 0.2, 0.01
_ROUNDS = 4
# Shares of patients. Beyond the first, an estimator that keeps the unmatched is weak. Beyond the
# second, so is one that drops them, and beyond the third those who are left are stragglers.
SOME, _MANY, _NEARLY_ALL = 0.01, 0.1, 0.9
_DESCRIBED = 20_000


@dataclass(frozen=True)
class CommonSupport:
    """`rows` (n,) are the patients who can be compared. Of the others, the classifier took out the
    share `unmatched` of those whom sites and levels had left, mostly by the `columns` named."""

    rows: Flags
    unmatched: float = 0.0
    columns: list[str] = field(default_factory=list)

    def words(self, sample: PatientSample) -> str:
        """What the patients off the support share."""
        arm, causes = sample.treated.astype(np.intp), ["their site"]
        levels = sample.levels.items()
        if names := [n for n, level in levels if _in_one_arm(level, arm, MIN_PATIENTS).any()]:
            causes.append(f"their value of {' or '.join(names)}")
        if self.unmatched or not names:
            chiefly = f" (chiefly {', '.join(self.columns)})" * bool(self.columns)
            causes.append(f"their covariates together{chiefly}")
        return f"{', or '.join(causes)},"

    def if_kept(self) -> Verdict:
        """The verdict on OLS, which compares the unmatched as if they had matches."""
        if self.unmatched > _NEARLY_ALL:
            return self.if_dropped()
        if self.unmatched <= SOME:
            return Verdict()
        return weak(
            "OLS includes patients whose covariates go with treating all or none, and guesses "
            "the effect on them. Prefer the naive lasso, which leaves them out."
        )

    def if_dropped(self) -> Verdict:
        if self.unmatched > _NEARLY_ALL:
            return not_computable(
                "The covariates all but decide treatment, so like patients are not found in both "
                "arms. Remove any covariate that records the decision."
            )
        if self.unmatched <= _MANY:
            return Verdict()
        return weak(
            f"The covariates decide treatment for over {_MANY:.0%} of the patients. The effects "
            "hold only for the rest, and the line between the two is estimated."
        )


def _in_one_arm(group: Ints, arm: Ints, least: int) -> Flags:
    """Which groups of at least `least` patients lack arm 0 or arm 1. Arm 2 is all who are out."""
    counts = np.bincount(3 * group + arm, minlength=3 * int(group.max()) + 3).reshape(-1, 3)
    return np.asarray(~counts[:, :2].all(axis=1) & (counts.sum(axis=1) >= least))


def common_support(sample: PatientSample, rows: Flags) -> Flags:
    """Those of `rows` whose site, and each of whose levels, is in both arms among them. A rare
    level has no term, so it may be in one."""
    while True:
        arm = np.where(rows, sample.treated, 2).astype(np.intp)
        kept = rows & ~_in_one_arm(sample.site, arm, 0)[sample.site]
        for level in sample.levels.values():
            if (barred := _in_one_arm(level, arm, MIN_PATIENTS)).any():
                kept &= ~barred[level]
        if kept.sum() == rows.sum():
            return kept
        rows = kept


def _lacking(presence: Floats, in_arm: Flags, share: float) -> Flags:
    """Where an arm is all but absent. `presence` (n,) rises with its predicted chance, `in_arm`
    (n,) is what happened, and `share` is the arm's share of all patients.

    The prediction only ranks patients. Their chance is the isotonic regression of what happened
    on that rank, so a poor prediction finds nobody, rather than the wrong patients.
    """
    found = IsotonicRegression().fit_transform(presence, 1.0 * in_arm) < _ABSENT * share
    shown = found.any() and bdtr(in_arm[found].sum(), found.sum(), _PRESENT * share) < _LEVEL
    return np.asarray(found & shown)


def _predict(x: Floats, terms: sparse.csr_array, w: Floats, train: Flags, test: Flags) -> Floats:
    """The log odds of treatment w (n,) for the rows of `test`, by boosted trees fitted on `train`.

    Beside the columns x (n, k), the trees may split on a post-lasso fit on `terms`. That gives
    them boundaries that are oblique, or that no single covariate betrays.
    """
    problem = prepare(terms[train], np.zeros(train.sum(), dtype=np.intp))
    cross = (w[train] - w[train].mean()) @ problem.columns
    x = np.column_stack([x, terms @ solve(problem.gram, cross, select(problem, w[train]))])
    trees = HistGradientBoostingClassifier(
        learning_rate=0.3, max_iter=15, early_stopping=False, random_state=0
    )
    return np.asarray(trees.fit(x[train], w[train]).decision_function(x[test]))


def _chief_columns(sample: PatientSample, x: Floats, lacks: Ints) -> list[str]:
    """The columns that do most to tell which arm, if any, a patient `lacks`."""
    some = slice(None, None, -(-len(x) // _DESCRIBED))
    tree = DecisionTreeClassifier(min_samples_leaf=MIN_PATIENTS, random_state=0)
    weights = tree.fit(x[some], lacks[some]).feature_importances_
    columns = (*sample.controls.columns, *sample.covariates.columns)
    names = (
        c.source.removeprefix(CONTROL) for c, w in zip(columns, weights, strict=True) if w > 0.05
    )
    return list(dict.fromkeys(names))


def find_support(sample: PatientSample, terms: Terms, fold: Flags) -> CommonSupport:
    """Each side of `fold` (n,) is predicted from the other, and no outcome is used. The search
    is repeated on those who are left, until it finds nobody."""
    rows = common_support(sample, np.ones(len(sample), dtype=bool))
    if not (rows.any() and terms.base + terms.controls):
        return CommonSupport(rows)
    x, columns, w = sample.linear(), terms.matrix(terms.candidates()), sample.treated
    compared, treated_share, lacks = rows.sum(), w[rows].mean(), np.full(len(sample), -1)
    for _ in range(_ROUNDS):
        for train, test in ((rows & fold, rows & ~fold), (rows & ~fold, rows & fold)):
            if test.any() and min(w[train].sum(), (1 - w[train]).sum()) >= MIN_PATIENTS:
                odds, places = _predict(x, columns, w, train, test), np.flatnonzero(test)
                lacks[places[_lacking(odds, w[test] == 1, treated_share)]] = 1
                lacks[places[_lacking(-odds, w[test] == 0, 1 - treated_share)]] = 0
        if (lacks[rows] < 0).all():
            break
        rows = common_support(sample, rows & (lacks < 0))
    if (lacks < 0).all():
        return CommonSupport(rows)
    return CommonSupport(rows, float(1 - rows.sum() / compared), _chief_columns(sample, x, lacks))
