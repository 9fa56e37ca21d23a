"""How readily a patient's doctor treats other patients: equation 6 and Appendix A.

Both instruments are weighted sums of the residual decisions of the doctor's other patients. The
patient's own decision is also taken out of the site mean on which those residuals are centred.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import nnls

from testyield.guidelines.data.sample import PatientSample
from testyield.stats.linear import Floats, Ints

_PERSISTENCE = np.linspace(0.05, 0.95, 19)


@dataclass(frozen=True)
class Drift:
    """The covariance of a doctor's propensity between years t and s:

        Σₜₛ = permanent + transitory·persistence^|t − s|

    `noise` is σ², the variance of one decision around the propensity.
    """

    permanent: float
    transitory: float
    persistence: float
    noise: float

    @property
    def variance(self) -> float:
        return self.permanent + self.transitory

    def record(self) -> dict[str, float]:
        """The parameters under their published names."""
        variances = {"lasting": self.permanent, "passing": self.transitory}
        return variances | {"persistence": self.persistence, "noise": self.noise}

    def covariance(self, lags: Ints) -> Floats:
        return self.permanent + self.transitory * self.persistence**lags


@dataclass(frozen=True)
class DoctorInstrument:
    """`values` (n,) is zᵢ = Σⱼ gᵢⱼ·rⱼ, over the residual decisions r of the doctor's other
    patients, and `squared_weights` (n,) is Σⱼ gᵢⱼ². `doctor_variance` is the variance of the true
    propensities that the values stand in for.
    """

    values: Floats
    squared_weights: Floats
    doctor_variance: float


class _Panel:
    """Residual decisions by doctor and period. `sums` and `counts` are (doctors, periods), `lags`
    (periods, periods) and `doctor_site_counts` (pairs of doctor and site, periods). The others are
    (n,), and `doctor_site` is each patient's pair.
    """

    def __init__(self, sample: PatientSample, residual: Floats, year: Ints):
        self.doctor, self.residual = sample.doctor, residual
        years, self.period = np.unique(year, return_inverse=True)
        self.lags = np.abs(years[:, None] - years)
        pair = sample.doctor * (int(sample.site.max()) + 1) + sample.site
        self.doctor_site = pd.factorize(pair)[0]
        self.site_size = np.bincount(sample.site)[sample.site].astype(float)
        self.sums = self._total(residual, self.doctor)
        self.counts = self._total(np.ones(len(sample)), self.doctor)
        self.doctor_site_counts = self._total(np.ones(len(sample)), self.doctor_site)

    def _total(self, values: Floats, row: Ints) -> Floats:
        return sparse.coo_array((values, (row, self.period))).toarray()


def _estimate_drift(panel: _Panel) -> Drift:
    """Equations 10 to 14: the covariance of two decisions of one doctor, by the years between.

        c(lag) = mean of rᵢ·rⱼ over pairs i ≠ j of one doctor, `lag` years apart

    Centring on a site of N patients makes any two of its residuals covary by −σ²/N, which is added
    back. `Drift`'s curve is fitted to c by non-negative least squares at each persistence of a
    grid, with each lag weighted by its pairs.
    """
    share = 1 - 1 / panel.site_size
    total = float(panel.residual @ panel.residual / max(share.sum(), 1))
    inverse_size = np.zeros(len(panel.doctor_site_counts))
    inverse_size[panel.doctor_site] = 1 / panel.site_size
    products = (
        panel.sums.T @ panel.sums
        + total * (panel.doctor_site_counts.T * inverse_size) @ panel.doctor_site_counts
    )
    own = np.bincount(panel.period, panel.residual**2 + total / panel.site_size)
    pairs = panel.counts.T @ panel.counts - np.diag(panel.counts.sum(axis=0))
    by_lag = np.bincount(panel.lags.ravel(), (products - np.diag(own)).ravel())
    weight = np.bincount(panel.lags.ravel(), pairs.ravel())
    lags = np.flatnonzero(weight)
    if not len(lags) or total < 1e-12:
        return Drift(0.0, 0.0, 0.0, 1.0)
    root = np.sqrt(weight[lags])
    fits = [(np.inf, 0.0, max(by_lag.sum() / weight.sum(), 0.0), 0.0)]
    if len(lags) > 1:
        for rho in _PERSISTENCE:
            parts, loss = nnls(np.column_stack([root, root * rho**lags]), by_lag[lags] / root)
            fits.append((loss, rho, *parts))
    _, rho, permanent, transitory = map(float, min(fits))
    noise = max(total - permanent - transitory, total / 20)
    return Drift(permanent, transitory, rho if transitory else 0.0, noise)


def _leave_out(panel: _Panel, weights: Floats, variance: float) -> DoctorInstrument:
    """`weights` (doctors, periods, periods) has at [d, t, s] what a decision in period s counts
    towards doctor d's propensity in period t, if all are used. With k the patient's own weight,

        zᵢ = Σ_{j ≠ i} weightⱼ·rⱼ / (1 − k)

    where each rⱼ is centred on its site's mean without patient i.
    """
    place = panel.doctor, panel.period
    own = weights[*place, panel.period]
    rest = np.where(own < 1 - 1e-12, 1 - own, np.inf)
    total = np.einsum("dts,ds->dt", weights, panel.sums)[place] - own * panel.residual
    squares = np.einsum("dts,dts,ds->dt", weights, weights, panel.counts)[place] - own**2
    at_site = np.einsum("is,is->i", weights[place], panel.doctor_site_counts[panel.doctor_site])
    total += (at_site - own) * panel.residual / np.maximum(panel.site_size - 1, 1)
    # Where a doctor is alone at a site, only rounding error is left.
    values = np.where(np.abs(total) > 1e-12, total / rest, 0.0)
    return DoctorInstrument(values, squares / rest**2, variance)


def leave_one_out(sample: PatientSample, residual: Floats, drift: Drift) -> DoctorInstrument:
    """Equation 6: zᵢ = Σ_{j ≠ i} rⱼ / (N − 1) over the doctor's N patients, or 0 if N is 1.
    `residual` (n,) is r, the decisions less their fit on sites and controls.
    """
    panel = _Panel(sample, residual, np.zeros(len(sample), dtype=np.intp))
    return _leave_out(panel, 1 / panel.counts[:, :, None], drift.variance)


def empirical_bayes(sample: PatientSample, residual: Floats, drift: Drift) -> DoctorInstrument:
    """Equations 8 and 9: the best linear prediction of the doctor's propensity in that year.

        weights = (I + ΣN/σ²)⁻¹·Σ/σ²

    Σ (years, years) and σ² are `Drift`'s, and N is the diagonal of the doctor's patients in each
    year. Row t holds what each year's `residual` decisions (n,) count towards year t.
    """
    panel = _Panel(sample, residual, sample.year)
    signal = drift.covariance(panel.lags) / drift.noise
    weights = np.linalg.solve(np.eye(len(signal)) + signal * panel.counts[:, None, :], signal[None])
    return _leave_out(panel, np.asarray(weights, float), drift.variance)


def build_instruments(sample: PatientSample) -> tuple[dict[str, DoctorInstrument], Drift]:
    residual = sample.annihilator.residual(sample.treated)
    drift = _estimate_drift(_Panel(sample, residual, sample.year))
    instruments = {
        "leave_one_out": leave_one_out(sample, residual, drift),
        "empirical_bayes": empirical_bayes(sample, residual, drift),
    }
    return instruments, drift
