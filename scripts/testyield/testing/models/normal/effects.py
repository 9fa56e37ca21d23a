"""Empirical Bayes for the probit's intercepts: θ = level + site + period + doctor.

At a dozen tests a doctor, half of the spread of fixed effects is noise. So each part is taken to
be normal with a variance estimated by moments, and is replaced by its posterior. A doctor's part
comes only from comparing them with others in their cells.
"""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Floats, Ints
from testyield.testing.data.cells import Cells, DoctorCells
from testyield.testing.models.within import WithinCells


@dataclass(frozen=True)
class Effects:
    """Posterior means and variances, by doctor (D) and by cell (C).

    doctor, doctor_variance  u, the gap from the doctors who share their cells (D)
    reliability              the share of a doctor's raw gap that is not noise (D)
    site, period             the cell's site's effect, and the rest of the cell's own (C)
    cell_variance            the posterior variance of their sum (C)
    variance                 the variance of u over doctors; at or below 0 if noise explains it all
    variance_influence       each doctor's share of the sampling error of `variance` (D)
    """

    level: float
    doctor: Floats
    doctor_variance: Floats
    reliability: Floats
    site: Floats
    period: Floats
    cell_variance: Floats
    variance: float
    variance_influence: Floats

    def means(self, rows: DoctorCells) -> Floats:
        return self.level + (self.site + self.period)[rows.cell] + self.doctor[rows.doctor]

    def variances(self, rows: DoctorCells) -> Floats:
        return self.cell_variance[rows.cell] + self.doctor_variance[rows.doctor]


def fit_effects(rows: DoctorCells, cells: Cells, raw: Floats, weight: Floats) -> Effects:
    """`raw` estimates θ in each of `rows`, with variance 1/`weight`.

        u = (A + I/σ²)⁻¹·S,    σ² = Σ c·(S² − A_dd) / Σ c·(A²)_dd

    since E S_d² = A_dd + σ²·(A²)_dd. See `within` for A and S; c weights doctors by precision.
    """
    within = WithinCells(rows, weight)
    scores = within.scores(raw)
    variance, influence = moment_variance(scores**2, within.diagonal, within.row_squares)
    signal = max(variance, 0)
    doctor = within.solve(scores, 1 / signal) if signal else np.zeros(len(scores))
    reliability = signal * within.total / (1 + signal * within.total)
    posterior = signal * (1 - reliability) * within.diagonal / within.total

    by_cell, precision = within.cell_means(raw - doctor[rows.doctor]), within.by_cell
    level = float(precision @ by_cell / precision.sum())
    stratum, stratum_variance, _ = _shrink(by_cell - level, precision, cells.stratum)
    site, site_variance, rest = _shrink(by_cell - level - stratum, precision, cells.site + 1)
    # A cell's gap from its site's mean has less noise than the cell itself.
    noise = 1 / precision - 1 / np.bincount(cells.site + 1, precision)[cells.site + 1]
    own, own_variance = _posterior(rest, np.where(noise * precision > 1e-9, noise, 0))
    cell_variance = stratum_variance + site_variance + own_variance
    by_doctor = doctor, posterior, reliability
    return Effects(level, *by_doctor, site, stratum + own, cell_variance, variance, influence)


def _shrink(values: Floats, precision: Floats, group: Ints) -> tuple[Floats, Floats, Floats]:
    """For each cell: its group's posterior mean and variance, and its gap from the raw mean."""
    group = np.unique(group, return_inverse=True)[1]
    total = np.bincount(group, precision)
    means = np.bincount(group, precision * values) / total
    noise = (1 / total - 1 / total.sum()) * (len(total) > 1)
    mean, variance = _posterior(means, noise)
    return mean[group], variance[group], values - means[group]


def _posterior(values: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Of effects around 0, each seen with this variance of noise. Without noise, there is none."""
    signal = max(moment_variance(values**2, noise, (noise > 0).astype(float))[0], 0)
    reliability = signal / np.where(noise > 0, signal + noise, np.inf)
    return reliability * values, reliability * noise


def moment_variance(squares: Floats, noise: Floats, loading: Floats) -> tuple[float, Floats]:
    """σ² from E squares = noise + σ²·loading, and each term's influence on it."""
    used = (noise > 1e-9 * noise.max()) & (loading > 0)
    if not used.any():
        return 0.0, np.zeros(len(squares))
    variance = 0.0
    for _ in range(6):
        weight = loading / np.where(used, noise + max(variance, 0) * loading, np.inf) ** 2
        weight /= weight @ loading
        variance = float(weight @ (squares - noise))
    return variance, weight * (squares - noise - variance * loading)
