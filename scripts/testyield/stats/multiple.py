"""Many tests at once. A missing p-value takes no part."""

import numpy as np
import scipy

from testyield.stats.linear import Flags, Floats


def adjusted(p: Floats) -> Floats:
    """Benjamini and Hochberg's q."""
    q, known = np.full(len(p), np.nan), np.isfinite(p)
    q[known] = scipy.stats.false_discovery_control(p[known]) if known.any() else []
    return q


def holm(p: Floats, level: float = 0.05) -> Flags:
    """Which pass Holm's test, so that the chance of any wrong finding is at most `level`."""
    order, passes = np.argsort(p)[: np.isfinite(p).sum()], np.zeros(len(p), dtype=bool)
    passes[order] = np.minimum.accumulate(p[order] * np.arange(len(order), 0, -1) < level)
    return passes
