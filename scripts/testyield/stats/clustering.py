"""Two-way clustering: what rows of one patient add to a variance that is clustered otherwise."""

import numpy as np

from testyield.stats.linear import Floats, Ints, group_sums


def repeated(patient: Ints) -> Ints:
    """The rows whose patient has another."""
    return np.flatnonzero(np.bincount(patient, minlength=1)[patient] > 1)


def shared_root(scores: Floats, patient: Ints, cluster: Ints) -> Floats:
    """A matrix R (p × p) such that R·R′ is the covariance between one patient's `scores` (n × p)
    in different clusters (Cameron, Gelbach and Miller 2011):

        Σ over patients S·S′ − Σ over pairs of patient and cluster S·S′,    S a sum of scores

    Its negative part is dropped, so that shared patients never narrow an interval.
    """
    size = np.sqrt((scores**2).sum(axis=0))
    if not (size > 0).any() or not np.isfinite(size).all():
        return np.zeros((len(size), len(size)))
    unit = scores / np.where(size > 0, size, 1)
    covariance = np.zeros((len(size), len(size)))
    for sign, key in ((1, patient), (-1, patient * (cluster.max() + 1) + cluster)):
        found, group = np.unique(key, return_inverse=True)
        sums = group_sums(unit, group, len(found))
        covariance += sign * sums.T @ sums
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(
        size[:, None] * (vectors * np.sqrt(np.where(values > 1e-10, values, 0))) @ vectors.T
    )
