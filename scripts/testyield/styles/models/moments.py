"""The moments of the estimator `gmm` (Section 1.5.8), with their derivatives.

The note's moments are residuals, y − E p, times instruments. They say nothing of covariance
between settings, so there is one more moment for each entry of Λ: the products of a doctor's
residuals in two cells, less the covariance that the model gives them, times z_j z*_k.

    Σ_c w_c r_c        and        Σ_c Σ_d z_cj z_dk (r_c r_d − Cov(p_c, p_d))

c and d run over a doctor's cells, w_c holds the instruments, and r_c = y_c / n_c − E p_c. Where c
is d, the binomial noise is taken from r_c². By Mehler's formula Cov(p_c, p_d) = Σ_m a_cm a_dm ρ^m
over m ≥ 1, where a_c are the Hermite coefficients of p_c and ρ is the correlation of the indices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander
from scipy.special import expit

from testyield.stats.linear import Floats, independent
from testyield.styles.data.structure import triangle
from testyield.styles.models.design import Design, DoctorBatch
from testyield.styles.models.identify import cell_variances

_PERIODS = 4
DOCTORS_PER_MOMENT = 10


@dataclass(frozen=True)
class Sums:
    """Over doctors: the moments, their squares, and their derivatives in the parameters."""

    total: Floats
    outer: Floats
    jacobian: Floats


def instruments(design: Design) -> list[Floats]:
    """For each batch: the fixed effects' columns, and for each year the settings' dummies, the
    doctor's own h, π and characteristics, and the sums of other doctors'.

    Those sums are the year's total less her own, so the dummies and her own values span them.
    Years are pooled into at most four periods, or into one if doctors are few.
    """
    times = np.unique(np.concatenate([batch.time.ravel() for batch in design.batches]))
    settings = len(design.settings)
    traits = [name.startswith("effect_") for name in design.fixed]
    full = len(design.names) + _PERIODS * (settings + len(design.structure.styles) + sum(traits))
    periods = min(len(times), _PERIODS) if len(design.doctors) >= DOCTORS_PER_MOMENT * full else 1
    made = []
    for batch in design.batches:
        period = np.searchsorted(times, batch.time) * periods // len(times)
        own = np.concatenate([batch.dummies(settings), batch.z, batch.x[..., traits]], axis=2)
        made.append(np.dstack([batch.x, *(own * (period == t)[..., None] for t in range(periods))]))
    keep = independent(np.sum([np.tensordot(part, part, ([0, 1],) * 2) for part in made], axis=0))
    return [part[..., keep] for part in made]


class MomentConditions:
    """E p and Cov(p, p*) come from quadrature and Mehler's series, so no draws are needed. The
    length of the series suits the variances at `start`."""

    def __init__(self, design: Design, start: Floats):
        self.design, self.instruments = design, instruments(design)
        covariance = design.split(start)[1]
        widest = max(
            np.quantile(((b.z @ covariance) * b.z).sum(axis=2), 0.99) for b in design.batches
        )
        self.terms = int(np.clip(5 + 2 * widest, 7, 60))
        self.nodes, weights = hermegauss(2 * self.terms + 2)
        norms = np.sqrt([float(factorial(k)) for k in range(self.terms + 1)])
        self.projection = (
            hermevander(self.nodes, self.terms) / norms * (weights / weights.sum())[:, None]
        )
        self.entries = tuple(np.array(triangle(len(covariance))).T)

    @property
    def size(self) -> int:
        return int(self.instruments[0].shape[2]) + len(self.entries[0])

    def __call__(self, parameters: Floats, batches: Sequence[DoctorBatch] = ()) -> Sums:
        """`batches`, if given, are the design's with other counts."""
        total, outer = np.zeros(self.size), np.zeros((self.size,) * 2)
        jacobian = np.zeros((self.size, len(parameters)))
        for batch, given in zip(batches or self.design.batches, self.instruments, strict=True):
            moments, derivatives = self._batch(batch, given, parameters)
            total += moments.sum(axis=0)
            outer += moments.T @ moments
            jacobian += derivatives
        return Sums(total, outer, jacobian)

    def _batch(
        self, batch: DoctorBatch, given: Floats, parameters: Floats
    ) -> tuple[Floats, Floats]:
        """The moments (doctors × moments) and their summed Jacobian (moments × parameters).
        `given` holds the instruments: doctors × cells × instruments."""
        fixed, covariance = self.design.split(parameters)
        z, basis, (j, k) = batch.z, self.design.structure.basis, self.entries
        cells, n = z.shape[0] * z.shape[1], batch.patients
        between = z @ covariance @ z.mT
        sd = np.sqrt(np.einsum("ntt->nt", between).clip(1e-30))[..., None]
        p = expit((batch.x @ fixed)[..., None] + sd * self.nodes)
        slope = p * (1 - p)
        # Hermite coefficients of p, and their derivatives in the mean and the SD of the index.
        a, by_mean, by_sd = (part @ self.projection for part in (p, slope, slope * self.nodes))
        share = batch.low / np.maximum(n, 1)
        residual = share - a[..., 0]
        rho = between / (sd * sd.mT)
        model, d_mean, d_sd, d_between = np.zeros((4, *rho.shape))
        # A cell is paired with itself too, less its binomial noise, unless it has one patient.
        power = 1 - np.eye(z.shape[1]) * (n < 2)[..., None]
        products = residual[..., None] * residual[:, None]
        products -= np.eye(z.shape[1]) * (share * (1 - share) / np.maximum(n - 1, 1))[..., None]
        products *= power
        d_mean += by_mean[..., :1] * residual[:, None] * power
        d_sd += by_sd[..., :1] * residual[:, None] * power
        for term in range(1, self.terms + 1):
            other = power * a[:, None, :, term]
            d_between += (term * a[..., term, None]) * other
            other *= rho
            model += a[..., term, None] * other
            d_mean += by_mean[..., term, None] * other
            d_sd += by_sd[..., term, None] * other
            power *= rho
        d_variance = (d_sd - d_between * rho / sd) / (2 * sd)
        d_between /= sd * sd.mT
        first = np.einsum("ntl,nt->nl", given, residual)
        second = (z.mT @ (products - model) @ z)[:, j, k]

        def through(own: Floats, pairs: Floats) -> Floats:
            """Minus each moment's derivative in one quantity of each cell."""
            reach = pairs @ z
            both = z[..., j] * reach[..., k] + z[..., k] * reach[..., j]
            return np.dstack([given * own[..., None], both]).reshape(cells, -1).T

        by_fixed = through(by_mean[..., 0], d_mean) @ batch.x.reshape(cells, -1)
        by_parts = through((by_sd / (2 * sd))[..., 0], d_variance) @ cell_variances(basis, z)
        by_parts[-len(j) :] += self._between(z, d_between)[j, k]
        return np.hstack([first, second]), -np.hstack([by_fixed, by_parts])

    def _between(self, z: Floats, weights: Floats) -> Floats:
        """Σ z_j z*_k weight z′Bz* over pairs of cells, for each j, k and matrix B of the basis."""
        size = z.shape[2]
        squares = (z[..., None] * z[..., None, :]).reshape(*z.shape[:2], -1)
        sums = np.tensordot(squares, weights @ squares, ([0, 1],) * 2).reshape((size,) * 4)
        return np.einsum("jlkm,plm->jkp", sums, self.design.structure.basis)
