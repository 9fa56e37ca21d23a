"""Least squares with absorbed fixed effects, collinear columns and clustered errors."""

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

COLLINEAR = 1e-9


def group_sums(values: NDArray, group: Ints, groups: int, weights: Floats | None = None) -> Floats:
    """Sums of a vector, or of each column of a matrix, for groups numbered from 0."""
    if values.ndim == 1:
        weighted = values if weights is None else values * weights
        return np.bincount(group, weighted, groups).astype(float)
    rows = len(group)
    entries = np.ones(rows) if weights is None else weights
    adder = scipy.sparse.csc_array((entries, group, np.arange(rows + 1)), shape=(groups, rows))
    return adder @ values


def blocks(rows: int, size: int = 16_384) -> list[slice]:
    """Arithmetic on so few rows at a time stays in the processor's cache."""
    return [slice(start, min(start + size, rows)) for start in range(0, rows, size)]


def cross(left: Floats, weights: Floats, right: Floats) -> Floats:
    """left′·W·right, without a weighted copy of either."""
    total = np.zeros((left.shape[1], right.shape[1]))
    for rows in blocks(len(left), 512):
        total += (left[rows] * weights[rows, None]).T @ right[rows]
    return total


def renumber(codes: Ints) -> tuple[Ints, Ints]:
    """The distinct codes, and each one's place among them."""
    if codes.max(initial=0) > 10 * len(codes):
        found, place = np.unique(codes, return_inverse=True)
        return found, place
    present = np.bincount(codes) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[codes]


def run_starts(values: NDArray) -> Flags:
    """Where a run of equal values begins."""
    starts = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def group_means(values: NDArray, group: Ints, groups: int) -> Floats:
    """An empty group has a mean of 0."""
    sizes = np.maximum(np.bincount(group, minlength=groups), 1)
    return (group_sums(values, group, groups).T / sizes).T


def demean(values: NDArray, group: Ints, weights: Floats | None = None) -> Floats:
    """Absorb one fixed effect."""
    groups = int(group.max(initial=0)) + 1
    if weights is None:
        return values - group_means(values, group, groups)[group]
    total = np.maximum(np.bincount(group, weights, groups), np.finfo(float).tiny)
    return values - (group_sums(values, group, groups, weights).T / total).T[group]


def independent(gram: Floats, raw: Floats | None = None) -> Flags:
    """Which columns to keep, given their Gram matrix: each that earlier ones do not explain.

    `raw` holds the sums of squares before fixed effects were absorbed. Without it, the rounding
    error that is left of an absorbed column would pass for variation.
    """
    size = np.diag(gram) if raw is None else raw
    floor = COLLINEAR * np.maximum(size, np.finfo(float).tiny)
    try:
        keep = np.diag(np.linalg.cholesky(gram)) ** 2 > floor
        if keep.all():
            return keep
    except np.linalg.LinAlgError:
        keep = np.zeros(len(gram), dtype=bool)
    rest = gram.astype(float)
    for j in range(len(gram)):
        keep[j] = rest[j, j] > floor[j]
        if keep[j]:
            rest[j:, j:] -= np.outer(rest[j:, j], rest[j, j:] / rest[j, j])
    return keep


def solve(gram: Floats, right: Floats, keep: Flags) -> Floats:
    """Solve the normal equations on the columns in `keep`. The others get 0."""
    block = gram[np.ix_(keep, keep)]
    size = np.sqrt(np.diag(block))
    solution = np.zeros(right.shape)
    scaled = np.linalg.solve(block / np.outer(size, size), (right[keep].T / size).T)
    solution[keep] = (scaled.T / size).T
    return solution


def invert(gram: Floats, keep: Flags) -> Floats:
    """The inverse on the columns in `keep`, with zeros elsewhere."""
    return solve(gram, np.eye(len(gram)), keep)


def quadratic(rows: Floats, inverse: Floats) -> Floats:
    """Each row's x′·inverse·x: its leverage, given the inverse of the rows' Gram matrix."""
    return np.einsum("ij,ij->i", rows @ inverse, rows)


def sandwich(bread: Floats, scores: Floats, cluster: Ints | None = None) -> Floats:
    """Robust covariance from each row's score: HC0, or by cluster with the factor G / (G - 1)."""
    factor = 1.0
    if cluster is not None:
        clusters = len(np.unique(cluster))
        scores = group_sums(scores, cluster, int(cluster.max()) + 1)
        factor = clusters / (clusters - 1) if clusters > 1 else np.nan
    return factor * bread @ (scores.T @ scores) @ bread.T
