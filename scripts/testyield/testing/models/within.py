"""Doctors' effects net of their cells', from one noisy value for each doctor in each cell.

    y = m_cell + u_doctor + noise,    var(noise) = 1/weight

With the cells' effects absorbed, the normal equations for u are A·u = S. S_d adds up doctor d's
weighted gaps from the means of their cells, and A (D × D) is the information about u.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from testyield.stats.linear import Floats, demean
from testyield.testing.data.cells import DoctorCells


@dataclass(frozen=True)
class WithinCells:
    """`weight` has an entry for each of `rows`."""

    rows: DoctorCells
    weight: Floats

    def scores(self, values: Floats) -> Floats:
        """S (D)."""
        return self.rows.by_doctor(self.weight * demean(values, self.rows.cell, self.weight))

    def solve(self, scores: Floats, penalty: float) -> Floats:
        """u = (A + penalty·I)⁻¹·S by conjugate gradients, without forming A."""
        shape, diagonal = (len(scores),) * 2, self.diagonal + penalty
        matrix = LinearOperator(shape, lambda u: self.scores(u[self.rows.doctor]) + penalty * u)
        guess = LinearOperator(shape, lambda u: u / diagonal)
        return np.asarray(cg(matrix, scores, rtol=1e-11, maxiter=2000, M=guess)[0])

    def cell_means(self, values: Floats) -> Floats:
        return np.bincount(self.rows.cell, self.weight * values) / self.by_cell

    @cached_property
    def by_cell(self) -> Floats:
        return np.maximum(np.bincount(self.rows.cell, self.weight), np.finfo(float).tiny)

    @cached_property
    def total(self) -> Floats:
        """Each doctor's weight."""
        return self.rows.by_doctor(self.weight)

    @cached_property
    def diagonal(self) -> Floats:
        """A_dd: a doctor's weight, less the part that only compares them with themselves."""
        others = 1 - self.weight / self.by_cell[self.rows.cell]
        return self.rows.by_doctor(self.weight * np.maximum(others, 0))

    @property
    def row_squares(self) -> Floats:
        """(A²)_dd, through the doctors or through the cells, whichever are fewer."""
        weights = self._matrix
        shares = weights @ sparse.diags_array(1 / self.by_cell)
        if weights.shape[0] <= weights.shape[1]:
            squares = (shares @ weights.T).power(2).sum(axis=1)
        else:
            squares = ((shares @ (weights.T @ weights)) * shares).sum(axis=1)
        others = np.maximum(squares - (self.total - self.diagonal) ** 2, 0)
        return np.asarray(self.diagonal**2 + others * (self.diagonal > 0))

    @property
    def rank(self) -> int:
        """The doctors, less the groups of them that no cell links to each other."""
        links = self._matrix > 0
        graph = sparse.block_array([[None, links], [links.T, None]])
        group = sparse.csgraph.connected_components(graph, directed=False)[1][: links.shape[0]]
        return len(group) - len(np.unique(group))

    @property
    def _matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.weight, (self.rows.doctor, self.rows.cell)))
