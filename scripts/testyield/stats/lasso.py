"""The lasso with the plug-in penalty of Belloni, Chernozhukov and Hansen (2014)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import ndtri
from sklearn.linear_model import Lasso

from testyield.stats.linear import (
    Flags,
    Floats,
    Ints,
    blocks,
    demean,
    group_means,
    group_sums,
    independent,
    solve,
)

SLACK = 1.1
_ROUNDS = 15
_START = 5
_BLOCK = 4096


@dataclass(frozen=True)
class Problem:
    """Candidate `columns` X (n, k), within groups whose `means` (groups, k) are removed.

    `group` is (n,), and `gram` (k, k) is X′X after centring. The first `free` columns are never
    penalised. `usable` (k,) leaves out each column that earlier ones explain.
    """

    columns: sparse.csr_array
    group: Ints
    means: Floats
    gram: Floats
    usable: Flags
    free: int

    def residual(self, y: Floats, cross: Floats, keep: Flags) -> Floats:
        """(n,): the centred y less its least-squares fit on `keep`, given `cross` = X′y (k,)."""
        return y - demean(self.columns @ solve(self.gram, cross, keep), self.group)

    @cached_property
    def _squares(self) -> sparse.csr_array:
        """(x − mean)² − mean², which is 0 wherever x is."""
        x = self.columns
        means = self.means[np.repeat(self.group, np.diff(x.indptr)), x.indices]
        return sparse.csr_array((x.data * (x.data - 2 * means), x.indices, x.indptr), x.shape)

    def score_variance(self, errors: Floats) -> Floats:
        """(k,): Σᵢ eᵢ²·xᵢ² for each centred column x, given the `errors` e (n,)."""
        totals = group_sums(errors**2, self.group, len(self.means))
        return np.maximum(errors**2 @ self._squares + totals @ self.means**2, 0)


def prepare(columns: sparse.csr_array, group: Ints, free: int = 0) -> Problem:
    rows, width = columns.shape
    raw = np.zeros((width, width))
    for part in blocks(rows, _BLOCK):
        block = columns[part].toarray()
        raw += block.T @ block
    sizes = np.bincount(group)
    averager = sparse.csr_array((1 / sizes[group], (group, np.arange(rows))))
    means = (averager @ columns).toarray()
    gram = raw - (means.T * sizes) @ means
    usable = independent(gram, np.diag(raw))
    return Problem(columns, group, means, gram, usable, free)


def critical_value(rows: int, candidates: int) -> float:
    """How many standard errors a score must reach: c·Φ⁻¹(1 − γ/2p), with γ = 0.1 / log n."""
    level = 0.1 / math.log(max(rows, 3))
    return SLACK * float(ndtri(1 - level / (2 * max(candidates, 1))))


def lasso(gram: Floats, cross: Floats, thresholds: Floats) -> Flags:
    """Which b are not 0 at the minimum of b′·gram·b/2 − b′·cross + Σⱼ thresholdsⱼ·|bⱼ|.

    `gram` is X′X (k, k). `cross` is X′y, and like `thresholds` and the result is (k,).
    """
    if not (np.abs(cross) > thresholds).any():
        return np.zeros(len(cross), dtype=bool)
    # The same problem as least squares on as many rows as columns, with one penalty for all.
    size = np.sqrt(np.diag(gram))
    root = np.linalg.cholesky(gram / np.outer(size, size) + 1e-12 * np.eye(len(gram)))
    y = np.linalg.solve(root, cross / size)
    loadings = np.maximum(thresholds / size, 1e-9 * np.abs(y).max())
    model = Lasso(alpha=1 / len(y), fit_intercept=False, tol=1e-9, max_iter=100_000)
    return np.asarray(model.fit(root.T / loadings, y).coef_ != 0)


def select(problem: Problem, outcome: Floats, floor: bool = False) -> Flags:
    """(k,): the penalised columns that the lasso of `outcome` y (n,) keeps.

        minimise ‖y − Xb‖²/2 + t·Σⱼ ψⱼ·|bⱼ|,    ψⱼ = √Σᵢ eᵢ²·xᵢⱼ²

    The free columns are partialled out first, and t is `critical_value`. The loadings ψ are
    refitted from the post-lasso residuals e until the choice settles.

    With `floor`, no loading is below its value under constant variance. A rare outcome needs
    this: a small cell without events has almost no residual, and would always be chosen.
    """
    is_free = np.arange(len(problem.gram)) < problem.free
    free, penalised = problem.usable & is_free, problem.usable & ~is_free
    chosen = np.zeros(len(free), dtype=bool)
    y = outcome - group_means(outcome, problem.group, len(problem.means))[problem.group]
    if not penalised.any() or not y.any():
        return chosen
    cross = y @ problem.columns
    explained = solve(problem.gram, problem.gram[:, penalised], free)
    gram = problem.gram[np.ix_(penalised, penalised)] - problem.gram[penalised] @ explained
    partial_cross = cross[penalised] - cross @ explained
    critical = critical_value(len(y), int(penalised.sum()))
    strongest = np.argsort(-np.abs(partial_cross) / np.sqrt(np.diag(gram)), kind="stable")[:_START]
    chosen[np.flatnonzero(penalised)[strongest]] = True
    for round_ in range(_ROUNDS):
        errors = problem.residual(y, cross, free | chosen)
        variance = problem.score_variance(errors)
        if floor:
            variance = np.maximum(variance, np.mean(errors**2) * np.diag(problem.gram))
        before = chosen.copy()
        # The first residuals are too large, so the first round uses half the penalty.
        chosen[penalised] = lasso(
            gram, partial_cross, critical * np.sqrt(variance[penalised]) / (1 if round_ else 2)
        )
        if round_ and (chosen == before).all():
            break
    return chosen
