"""Checks that both models share: whether patients meet doctors as if at random, and whether one
doctor carries a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr

from testyield.stats.linear import Flags, Floats, Ints, demean, group_sums
from testyield.status import Verdict, remark, weak
from testyield.testing.data.visits import FEW_SITES, Visits

BALANCE_LEVEL = SKILL_LEVEL = 0.01
# In standard deviations of a covariate. With millions of visits, anything is significant.
MATERIAL = 0.02
ONE_DOCTOR = weak(
    "One doctor alone moves the result by over twice the standard error that all the others "
    "leave. Check that doctor's rows: `moves_result` in private/doctors/ marks them."
)
NO_SITE = (
    "scale: site needs each visit's site, and the data have none. Name the column in "
    "testing.visits.site (for claims, testing.claims.site), or for one hospital set "
    "testing.visits.one_site to true. Or give the scale as a number, or as {anchors: [...]}."
)


@dataclass(frozen=True)
class Diagnostic:
    record: dict[str, Any]
    verdict: Verdict


def covariate_balance(visits: Visits, effect: Floats, reliability: Floats) -> Diagnostic:
    """Do a cell's doctors who test more see different patients?

    `difference` is the gap in each covariate, in its standard deviations, between doctors one
    standard deviation above and one below their cell's mean `effect` (D). The joint p-value is
    Bonferroni's.
    """
    rows = visits.doctor_cells
    weight = (visits.cells.site[rows.cell] >= 0) * rows.volume * reliability[rows.doctor]
    gap = demean(effect[rows.doctor], rows.cell, weight)
    within = demean(visits.sum_x / rows.volume[:, None], rows.cell, weight)
    scores = group_sums(within, rows.doctor, visits.doctors, weight * gap)
    share = visits.sum_x.sum(axis=0) / visits.volume.sum()
    variance = share * (1 - share)
    for column in np.flatnonzero(~visits.x.is_flag):
        variance[column] = visits.x.column(int(column)).var()
    size = np.sqrt(weight @ gap**2 * weight.sum() * np.maximum(variance, 0)) / 2
    difference, se, p = clustered(scores / np.where(size > 0, size, np.inf), visits.clusters)
    joint = np.minimum(p * len(p), 1)
    numbers = {"difference": difference.tolist(), "se": se.tolist(), "p": p.tolist()}
    record = {"covariate": visits.x.names, **numbers}
    failed = (joint < BALANCE_LEVEL) & (np.abs(difference) > MATERIAL)
    verdict = _coverage(visits)
    if failed.any():
        worst = np.argsort(-np.abs(difference) * failed)[: min(3, failed.sum())]
        verdict &= weak(
            "Within sites, doctors who test more see different patients "
            f"({', '.join(visits.x.names[i] for i in worst)}), so scale: site may be biased. Use "
            "finer cells, such as the shift in testing.visits.within, or sweep the scale."
        )
    return Diagnostic(record | {"joint_p": float(joint.min(initial=1))}, verdict)


def dominant(influence: Floats) -> Flags:
    """The doctor, if any, whose `influence` (D) exceeds twice the standard error from the rest.
    Among few doctors that happens by chance, so it needs twenty."""
    used = np.isfinite(influence) & (influence != 0)
    if used.sum() < 20:
        return np.zeros(len(influence), dtype=bool)
    squares = np.where(used, influence - np.median(influence[used]), 0) ** 2
    return np.asarray(squares > 4 * (squares.sum() - squares))


def few_rows_verdict(names: Sequence[str], factor: Floats, is_number: Flags) -> Verdict:
    """`factor` is that of `without_heaviest`. Rare flags are not named, as counts would follow."""
    carried = np.array(names, dtype=str)[is_number & (factor != 1)]
    if not len(carried):
        return Verdict()
    return remark(
        "A few tests with extreme values hold most of what is known about the misweighting of "
        f"these covariates, so its error allows for leaving them out: {', '.join(carried)}."
    )


def clustered(scores: Floats, cluster: Ints) -> tuple[Floats, Floats, Floats]:
    """Each column's sum, its standard error, and the p-value of a true sum of 0."""
    sums = group_sums(scores, cluster, int(cluster.max()) + 1)
    total, se = sums.sum(axis=0), np.sqrt((sums**2).sum(axis=0))
    t = np.abs(total) / np.where(se > 1e-9, se, np.inf)
    return total, se, 2 * stdtr(max(len(sums) - 1, 1), -t)


def _coverage(visits: Visits) -> Verdict:
    verdict = Verdict()
    if not visits.clustered_by_site:
        verdict &= remark(
            f"Fewer than {FEW_SITES} sites have two doctors, so errors are clustered by doctor."
        )
    if (visits.cells.site < 0).any():
        verdict &= remark("Visits whose site is unknown take no part in estimating the scale.")
    return verdict
