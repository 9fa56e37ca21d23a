"""Two ways to predict a positive result from the covariates, and the choice between them."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression

from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags, Floats, Ints, blocks
from testyield.stats.ridge import prior_variances

Predictor = Callable[[Covariates], Floats]
LOGIT, TREES = "penalised logit", "boosted trees"
# With fewer positives or negatives to learn from, trees are not tried.
FEW_FOR_TREES = 100
TRIAL = 12_000
_BLOCK = 50_000


def learn(x: Floats, positive: Flags, fold: Ints) -> tuple[str, Predictor]:
    """The better learner for these tests, fitted to all of them, and its name.

    Fold 0 is set aside to judge the two. They learn from as many of the next folds as give `TRIAL`
    tests, and if the trees win, from all of them: with many covariates, the logit gains more from
    more tests than trees do.
    """
    enough = 1 + np.searchsorted(np.cumsum(np.bincount(fold)[1:]), TRIAL)
    for last in sorted({min(enough, fold.max()), fold.max()}):
        if not (rounds := _winning_rounds(x, positive, (fold > 0) & (fold <= last), fold == 0)):
            break
    if rounds:
        return TREES, _in_blocks(_trees(rounds).fit(x, positive))
    level, weights = ridge_logit(x, positive)
    return LOGIT, lambda visits: expit(level + visits.dot(weights))


def _winning_rounds(x: Floats, positive: Flags, train: Flags, aside: Flags) -> int:
    """The rounds of boosting, or 0 unless the trees beat the logit's log loss by two standard
    errors. They stop where the tests set aside like them best, which flatters them."""
    held, results = x[aside], positive[aside]
    fewest = min(positive[train].sum(), (~positive[train]).sum())
    if not (x.shape[1] and fewest >= FEW_FOR_TREES and 0 < results.sum() < len(results)):
        return 0
    x, positive = x[train], positive[train]
    trees = _trees().fit(x, positive, X_val=held, y_val=results)
    level, weights = ridge_logit(x, positive)
    logits = level + held @ weights, trees.decision_function(held)
    by_logit, by_trees = (np.logaddexp(0, np.where(results, -each, each)) for each in logits)
    lead = by_logit - by_trees
    wins = lead.mean() > 2 * lead.std() / np.sqrt(len(lead))
    return max(int(np.argmax(trees.validation_score_)), 1) if wins else 0


def ridge_logit(x: Floats, positive: Flags) -> tuple[float, Floats]:
    """The intercept and the weights w, which are penalised by Σ w_j²/(2·v_j)."""
    found, tests = int(positive.sum()), len(positive)
    if not x.shape[1] or found in (0, tests):
        return float(np.log((found + 0.5) / (tests - found + 0.5))), np.zeros(x.shape[1])
    mean, centre = found / tests, x.mean(axis=0)
    information = mean * (1 - mean) * (x.T @ x - tests * np.outer(centre, centre))
    spread = np.sqrt(prior_variances(information, (positive - mean) @ x))
    fit = LogisticRegression(solver="newton-cholesky").fit(x * spread, positive)
    return float(fit.intercept_[0]), fit.coef_[0] * spread


def _trees(rounds: int | None = None) -> HistGradientBoostingClassifier:
    """Without `rounds`, boosting stops when the tests set aside no longer gain."""
    return HistGradientBoostingClassifier(
        learning_rate=0.15,
        max_iter=rounds or 300,
        max_leaf_nodes=8,
        min_samples_leaf=40,
        l2_regularization=10,
        early_stopping=rounds is None,
        n_iter_no_change=8,
        tol=1e-4,
        random_state=0,
    )


def _in_blocks(trees: HistGradientBoostingClassifier) -> Predictor:
    def predict(x: Covariates) -> Floats:
        parts = map(x.dense, blocks(len(x), _BLOCK))
        return np.concatenate([np.zeros(0), *(trees.predict_proba(b)[:, 1] for b in parts)])

    return predict
