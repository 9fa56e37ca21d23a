"""Partial site effects and linear controls out of a column."""

from functools import cached_property

import numpy as np

from testyield.stats.linear import Floats, Ints, demean, independent, invert, quadratic

# Sites and controls per patient, beyond which fitting them visibly shrinks the residuals.
_CROWDED = 0.02


class Annihilator:
    """M = I − C(C′C)⁻¹C′, where C holds a dummy for each `site` (n,) and the `controls` (n, k).

    `centred` (n, k) is the controls less their sites' means, and `inverse` (k, k) inverts their
    Gram matrix.
    """

    def __init__(self, site: Ints, controls: Floats):
        self.site = site
        self.centred = demean(controls, site)
        gram = self.centred.T @ self.centred
        keep = independent(gram, np.einsum("ij,ij->j", controls, controls))
        self.inverse = invert(gram, keep)
        self.rank = int(np.count_nonzero(np.bincount(site)) + keep.sum())

    def residual(self, values: Floats) -> Floats:
        return demean(values, self.site) - self.centred @ (self.inverse @ (self.centred.T @ values))

    @cached_property
    def leverage(self) -> Floats:
        own = quadratic(self.centred, self.inverse)
        return np.asarray(1 / np.bincount(self.site)[self.site] + own)

    @cached_property
    def hc2(self) -> Floats | float:
        """(n,): 1/√(1 − leverage), or 1 where that would move an error by under 1%."""
        if self.rank <= _CROWDED * len(self.site):
            return 1.0
        return np.asarray(1 / np.sqrt(np.maximum(1 - self.leverage, 1e-8)))
