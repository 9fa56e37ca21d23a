"""Two sets of fixed effects at once, absorbed exactly, with each row's leverage."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from testyield.stats.linear import Floats, Ints, demean, group_sums, renumber

MAX_LINKED = 6000
_CHUNK_CELLS = 4_000_000


class TooLinkedError(Exception):
    """More than `MAX_LINKED` levels of each set are linked to one another."""


@dataclass(frozen=True)
class TwoWay:
    """The annihilator of two sets of dummies, A with `many` levels and B with `few`:

        M = M_A − M_A·B·(B′M_A·B)⁻·B′M_A

    M_A removes the means of A's levels. `many` and `few` (n,) are each row's levels. `inverse`
    (few, few) is the generalised inverse above, and `shares` S (many, few) says how the rows of
    each level of A split among those of B. `rank` is that of [A, B].
    """

    many: Ints
    few: Ints
    shares: sparse.csr_array
    inverse: sparse.csr_array
    rank: int

    def residual(self, values: Floats) -> Floats:
        """M·values, for values (n,) or (n, k)."""
        rest = demean(values, self.many)
        if self.inverse.nnz:
            effects = self.inverse @ group_sums(rest, self.few, self.shares.shape[1])
            rest -= effects[self.few]
            rest += (self.shares @ effects)[self.many]
        return rest

    def leverage(self) -> Floats:
        """(n,): the diagonal of I − M. For a row of levels a and b, with d = (unit vector b) −
        S[a], it is 1/(rows of a) + d′·inverse·d.
        """
        levels, width = self.shares.shape
        leverage = 1 / np.bincount(self.many)[self.many] + self.inverse.diagonal()[self.few]
        if not self.inverse.nnz:
            return leverage
        step = max(_CHUNK_CELLS // width, 1)
        for start in range(0, levels, step):
            shares = self.shares[start : start + step]
            spread = (shares @ self.inverse).toarray()
            own = np.einsum("ij,ij->i", spread, shares.toarray())
            rows = np.flatnonzero((self.many >= start) & (self.many < start + step))
            level = self.many[rows] - start
            leverage[rows] += own[level] - 2 * spread[level, self.few[rows]]
        return leverage


def two_way(first: Ints, second: Ints) -> TwoWay:
    groups = renumber(first)[1], renumber(second)[1]
    few, many = sorted(groups, key=lambda group: int(group.max()))
    counts = sparse.csr_array((np.ones(len(many)), (many, few)))
    shares = sparse.csr_array(sparse.diags_array(1 / np.bincount(many)) @ counts)
    left = sparse.csr_array(sparse.diags_array(np.bincount(few) * 1.0) - counts.T @ shares)
    components, label = connected_components(counts.T @ counts, directed=False)
    sizes = np.bincount(label)
    if sizes.max() > MAX_LINKED:
        raise TooLinkedError
    # Within each set of linked levels only differences are determined: the first is held at 0.
    order = np.argsort(label, kind="stable")
    free = [members[1:] for members in np.split(order, np.cumsum(sizes)[:-1]) if len(members) > 1]
    inverse = sparse.csr_array(left.shape)
    if free:
        blocks = sparse.block_diag([np.linalg.inv(left[f][:, f].toarray()) for f in free], "coo")
        place = np.concatenate(free)
        cells = (place[blocks.row], place[blocks.col])
        inverse = sparse.csr_array((blocks.data, cells), shape=left.shape)
    return TwoWay(many, few, shares, inverse, sum(counts.shape) - components)
