"""The estimator `per_cell`: the note's own likelihood (Section 1.5.4), averaged cell by cell.

    γ̂ = argmax Σ_c log ∫ Binomial(y_c | n_c, expit(x_c′b + σ_c v)) φ(v) dv,     σ_c² = z_c′Λz_c

c runs over all cells, with y_c treated of n_c patients, and b holds the fixed effects. A cell's
index is normal, so the note's five-dimensional average is exactly this one-dimensional integral.
No term holds two cells, and so none holds a covariance between them.
"""

import numpy as np
from scipy.linalg import block_diag

from testyield.stats.linear import Floats
from testyield.styles.models.design import Design
from testyield.styles.models.families import Counts
from testyield.styles.models.identify import cell_variances
from testyield.styles.models.integrate import find_mode, quadrature_rule
from testyield.styles.models.optimise import (
    Estimation,
    Evaluation,
    ParameterSpace,
    hessian,
    maximise,
    sampling_covariance,
)

NODES = 21


class PerCell:
    def __init__(self, design: Design):
        self.design = design
        self.counts = [batch.counts() for batch in design.batches]
        self.modes = [np.zeros((batch.patients.size, 1)) for batch in design.batches]

    def __call__(self, parameters: Floats) -> Evaluation:
        fixed, size = len(self.design.fixed), len(parameters)
        value, gradient = 0.0, np.zeros(size)
        information, outer = np.zeros((2, size, size))
        for b, batch in enumerate(self.design.batches):
            x, q = batch.x.reshape(-1, fixed), cell_variances(self.design.structure.basis, batch.z)
            mean, variance = x @ parameters[:fixed], q @ parameters[fixed:]
            logs, by_mean, by_variance, weight = self._cells(b, self.counts[b], mean, variance)
            scores = np.hstack([x * by_mean[:, None], q * by_variance[:, None]])
            scores = scores.reshape(len(batch.z), -1, size).sum(axis=1)
            value += logs.sum()
            gradient += scores.sum(axis=0)
            outer += scores.T @ scores
            information += block_diag(x.T * weight @ x, q.T * weight**2 @ q / 2)
        return Evaluation(value, gradient, information, outer)

    def _cells(self, b: int, counts: Counts, mean: Floats, variance: Floats) -> list[Floats]:
        """Each cell's log-likelihood, its derivatives in the mean and the variance of the index,
        and the information about the mean. All are vectors over the cells of batch `b`."""
        sd = np.sqrt(variance.clip(1e-30))[:, None]
        mode = find_mode(counts, mean[:, None], sd[..., None], self.modes[b])
        self.modes[b], precision, nodes = mode.v, mode.precision[:, 0], quadrature_rule(1, NODES)
        v = mode.v + nodes.nodes[0] / np.sqrt(precision)
        logs, slopes = counts.terms(mean[:, None] + sd * v)
        logs += nodes.log_weights - v**2 / 2
        top = logs.max(axis=1, keepdims=True)
        weights = np.exp(logs - top)
        total = weights.sum(axis=1, keepdims=True)
        slopes *= weights / total
        return [
            (top + np.log(total) - np.log(precision) / 2)[:, 0],
            slopes.sum(axis=1),
            (slopes * v).sum(axis=1) / (2 * sd[:, 0]),
            (mode.weights / precision)[:, 0],
        ]


def per_cell(space: ParameterSpace, start: Floats) -> Estimation:
    """`space` must come from `identify(design, by_cell=True)`."""
    objective = PerCell(space.design)
    top = maximise(objective, start, space, tolerance=1e-5)
    covariance = sampling_covariance(hessian(objective, top.parameters, space), top.at, space)
    details = {"integration": f"{quadrature_rule(1, NODES).name} a cell"}
    return Estimation(top, covariance, details=details)
