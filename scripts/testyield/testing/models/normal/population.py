"""The doctors, and a weighted sample of the visits that stands for all of them in a counterfactual.

Few visits have any real chance of a test, so a sample that favours those gives totals within
about 1% of the full sum, at a fiftieth of the cost.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from testyield.stats.covariates import Covariates
from testyield.stats.linear import Floats, Ints
from testyield.testing.data.stakes import Stakes
from testyield.testing.data.visits import Visits
from testyield.testing.models.normal.equation import REFERENCE, theta_parts
from testyield.testing.models.normal.propensity import Probit

SAMPLE = 40_000


@dataclass(frozen=True)
class Doctors:
    """For D doctors: the means over their visits of θ's `parts` (× 4) and `variances` (× 2), and
    of the chance of a test. `group` is the usual site."""

    parts: Floats
    variances: Floats
    propensity: Floats
    reliability: Floats
    group: Ints

    @staticmethod
    def of(visits: Visits, probit: Probit, index: Floats) -> "Doctors":
        rows = visits.doctor_cells
        means = (
            np.column_stack([*map(rows.doctor_means, a.T)]) for a in theta_parts(visits, probit)
        )
        parts, variances = means
        chance = visits.totals(probit.arises(visits) * ndtr(index)) / visits.volume
        return Doctors(parts, variances, chance, probit.theta.reliability, usual_sites(visits))


def usual_sites(visits: Visits) -> Ints:
    """Numbered from 0. A doctor whose site is unknown has a number of their own."""
    alone = visits.site.max() + 1 + np.arange(visits.doctors)
    return np.unique(np.where(visits.site < 0, alone, visits.site), return_inverse=True)[1]


@dataclass(frozen=True)
class Sample:
    """For each of m visits: its place, how many it stands for among those at which the question
    arises, its doctor, its J, the `parts` of its θ, and x."""

    visit: Ints
    weight: Floats
    doctor: Ints
    propensity: Floats
    parts: Floats
    x: Covariates
    mean_x: Floats
    stakes: Stakes | None

    @staticmethod
    def of(visits: Visits, probit: Probit, index: Floats, misweighting: Floats) -> "Sample":
        """Systematic sampling in the order of x·Δ and then of the doctor's θ, with a chance that
        grows with that of a test, today or with the right weights. A visit may be drawn twice."""
        rows, errors = visits.doctor_cells, probit.centred(visits, misweighting)
        arises = probit.arises(visits) * np.ones(len(visits))
        size = arises * ndtr(index + np.maximum(errors, 0) / REFERENCE) ** 0.7
        own = visits.spread(probit.theta.doctor)
        order = np.argsort(100 * np.round(errors / 0.1) + own + index / 1000)
        total = np.cumsum(size[order])
        kept = order[np.searchsorted(total, (np.arange(SAMPLE) + 0.5) * total[-1] / SAMPLE)]
        row = np.searchsorted(np.cumsum(rows.volume), kept, side="right")
        weight = total[-1] / SAMPLE * arises[kept] / size[kept]
        parts = theta_parts(visits, probit)[0][row]
        patients = visits.x.take(kept), probit.mean_x, visits.stakes and visits.stakes[kept]
        return Sample(kept, weight, rows.doctor[row], index[kept], parts, *patients)

    def centred(self, weights: Floats) -> Floats:
        """x·weights."""
        return self.x.dot(weights) - float(self.mean_x @ weights)

    def thinned(self, size: int) -> "Sample":
        every = max(len(self.weight) // size, 1)
        kept = np.arange(every // 2, len(self.weight), every)
        by_visit = {
            name: getattr(self, name)[kept] for name in ("visit", "doctor", "propensity", "parts")
        }
        weight, stakes = every * self.weight[kept], self.stakes and self.stakes[kept]
        return replace(self, weight=weight, x=self.x.take(kept), stakes=stakes, **by_visit)
