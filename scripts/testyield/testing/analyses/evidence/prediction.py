"""Predict each visit's chance of a positive result, by a model that never saw its doctor."""

import numpy as np
from scipy.special import expit

from testyield.stats.linear import Flags, Ints
from testyield.stats.ridge import standardised
from testyield.status import Verdict, remark
from testyield.testing.analyses.evidence.learners import learn, ridge_logit
from testyield.testing.analyses.evidence.risk import Risk, enough_results
from testyield.testing.data.published import counted_visits
from testyield.testing.data.visits import Visits

FOLDS = 5


def predict_risk(visits: Visits, seed: int, min_tests: int = 0, min_cell: int = 0) -> Risk:
    """Whatever is learned for a fold, the penalty and the learner too, is learned without it."""
    visits, sample = counted_visits(visits, min_tests, min_cell)
    tests, everyone = np.flatnonzero(visits.tested), standardised(visits.x)
    of_tests, positive = everyone.take(tests), visits.positive[tests]
    x = of_tests.dense()
    level, weights = ridge_logit(x, positive)
    case_mix = expit(level + everyone.dot(weights))
    verdict = enough_results(visits)
    if not verdict.computable:
        return Risk(visits.doctors, sample, verdict, np.zeros(0), np.zeros((0, 0)), case_mix, ())

    fold, how = folds(visits, seed)
    held_out, by_model, learners = np.empty(len(visits)), [], []
    for k in range(FOLDS):
        train = _training(fold[tests], visits.patient[tests], k)
        name, predict = learn(x[train], positive[train], (fold[tests][train] - k - 1) % FOLDS)
        own = np.flatnonzero(fold == k)
        held_out[own] = predict(everyone.take(own))
        by_model.append(predict(of_tests))
        learners.append(name)
    # Rounding keeps like patients tied, whatever the order in which sums were taken.
    rounded = held_out.round(9), np.array(by_model).round(9)
    return Risk(visits.doctors, sample, verdict & how, *rounded, case_mix, tuple(learners))


def folds(visits: Visits, seed: int) -> tuple[Ints, Verdict]:
    """Each visit's fold: by doctor, or by patient if that leaves too little to learn from."""
    tested = visits.tested
    fold = _deal(visits, visits.doctor, seed)
    own, patient = fold[tested], visits.patient[tested]
    smallest = min(_training(own, patient, k).mean() for k in range(FOLDS))
    if len(np.unique(own)) == FOLDS and smallest >= 0.4:
        return fold, Verdict()
    note = "Doctors are few or share patients, so risk is checked on new patients, not new doctors."
    return _deal(visits, visits.patient, seed), remark(note)


def _training(fold: Ints, patient: Ints, k: int) -> Flags:
    """The tests outside fold k, less those of patients who have a test in it."""
    return ~np.isin(patient, patient[fold == k])


def _deal(visits: Visits, unit: Ints, seed: int) -> Ints:
    """Deal out units of like size, five at a time. They are put in order by what they hold, so
    that labels and the order of rows do not matter.

    Results only break ties between units that are otherwise the same, and then at random:
    folds balanced on results would each know the others'.
    """
    marks, rng = visits.x.marks(), np.random.default_rng(seed)
    counts = visits.counts(unit)
    tests = counts[:, 1:].sum(axis=1)
    order = np.lexsort([counts[:, 2], np.bincount(unit, marks), counts[:, 0], tests])
    order = order[rng.permutation(len(order))]
    order = order[np.argsort(-tests[order], kind="stable")]
    hands = rng.permuted(np.tile(np.arange(FOLDS), (len(order) // FOLDS + 1, 1)), axis=1)
    fold = np.empty(len(order), dtype=np.intp)
    fold[order] = hands.ravel()[: len(order)]
    return fold[unit]
