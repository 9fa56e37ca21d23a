"""Each visit's chance of a positive result, predicted by a model that never saw its doctor."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from testyield.stats.linear import Flags, Floats, Ints
from testyield.stats.ridge import standardised
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.evidence.records import Records

FOLDS = 5
# The positives, and the negatives, below which risk is not predicted, and below which it is weak.
FEWEST, FEW = 20, 100


@dataclass(frozen=True)
class Risk:
    """`held_out` (visits) comes from the model of the visit's own fold, which saw no test of that
    fold. `by_model` (folds × tests) has every model's prediction for every test. `learners` names
    each model.

    `case_mix` (visits) is one linear summary of the covariates for all folds. It has seen every
    result, so it serves to adjust for who was seen and never to choose tests.
    """

    verdict: Verdict
    held_out: Floats
    by_model: Floats
    case_mix: Floats
    learners: tuple[str, ...]


def predict_risk(records: Records, seed: int) -> Risk:
    """Whatever is learned for a fold, the penalty and the learner too, is learned without it."""
    from testyield.testing.evidence.learners import learn, ridge_logit

    tests, everyone = np.flatnonzero(records.tested), standardised(records.x)
    of_tests, positive = everyone.take(tests), records.positive[tests]
    x = of_tests.dense()
    level, weights = ridge_logit(x, positive)
    case_mix = expit(level + everyone.dot(weights))
    verdict = enough_results(records)
    if not verdict.computable:
        return Risk(verdict, np.zeros(0), np.zeros((0, 0)), case_mix, ())

    fold, how = folds(records, seed)
    held_out, by_model, learners = np.empty(len(records)), [], []
    for k in range(FOLDS):
        train = _training(fold[tests], records.patient[tests], k)
        name, predict = learn(x[train], positive[train], (fold[tests][train] - k - 1) % FOLDS)
        own = np.flatnonzero(fold == k)
        held_out[own] = predict(everyone.take(own))
        by_model.append(predict(of_tests))
        learners.append(name)
    # Rounding keeps like patients tied, whatever the order in which sums were taken.
    rounded = held_out.round(9), np.array(by_model).round(9)
    return Risk(verdict & how, *rounded, case_mix, tuple(learners))


def folds(records: Records, seed: int) -> tuple[Ints, Verdict]:
    """Each visit's fold: by doctor, or by patient if that leaves too little to learn from."""
    tested = records.tested
    fold = _deal(records, records.doctor, seed)
    own, patient = fold[tested], records.patient[tested]
    smallest = min(_training(own, patient, k).mean() for k in range(FOLDS))
    if len(np.unique(own)) == FOLDS and smallest >= 0.4:
        return fold, Verdict()
    note = "Doctors are few or share patients, so risk is checked on new patients, not new doctors."
    return _deal(records, records.patient, seed), remark(note)


def _training(fold: Ints, patient: Ints, k: int) -> Flags:
    """The tests outside fold k, less those of patients who have a test in it."""
    return ~np.isin(patient, patient[fold == k])


def _deal(records: Records, unit: Ints, seed: int) -> Ints:
    """Deal out units of like size, five at a time. They are put in order by what they hold, so
    that labels and the order of rows do not matter.

    Results only break ties between units that are otherwise the same, and then at random:
    folds balanced on results would each know the others'.
    """
    x, rng = records.x, np.random.default_rng(seed)
    marks = x.dot(x.is_flag * (1.0 + np.arange(len(x.columns)) ** 2))
    counts = records.counts(unit)
    tests = counts[:, 1:].sum(axis=1)
    order = np.lexsort([counts[:, 2], np.bincount(unit, marks), counts[:, 0], tests])
    order = order[rng.permutation(len(order))]
    order = order[np.argsort(-tests[order], kind="stable")]
    hands = rng.permuted(np.tile(np.arange(FOLDS), (len(order) // FOLDS + 1, 1)), axis=1)
    fold = np.empty(len(order), dtype=np.intp)
    fold[order] = hands.ravel()[: len(order)]
    return fold[unit]


def enough_results(records: Records) -> Verdict:
    fewest = min(records.positive.sum(), (records.tested & ~records.positive).sum())
    if fewest < FEWEST:
        return not_computable(
            f"This takes at least {FEWEST} positive and {FEWEST} negative results. Add years or "
            "sites."
        )
    if fewest < FEW:
        return weak(f"There are under {FEW} positive or negative results, so little can be told.")
    return Verdict()
