"""The two-part model's estimating equations, at one value of its parameters.

With V = P·(1 − P), let e = T − P − V·Σ(T − P)/ΣV, where the sums are over the doctor's visits. So e
says only which of a doctor's patients were tested, and not how many. The moments are

    Σ x·f·e = 0

for each covariate x and each factor f. With f = 1 they match each group's test rate. With f = u,
the doctor's own part of θ, they match how that rate follows the doctor's. With the rest of J,
they match how it follows the patient's other risk factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Floats
from testyield.stats.normal import density
from testyield.testing.data.visits import Visits


def factor(values: Floats) -> Floats:
    """In SDs above the least value. Beside f = 1, neither the shift nor the unit matters."""
    return np.asarray((values - values.min()) / max(values.std(), 1e-12))


@dataclass(frozen=True)
class Moments:
    """For each visit: P, and its derivatives in J and in the log odds of p. With m factors and k
    covariates there are m·k moments."""

    visits: Visits
    chance: Floats
    by_index: Floats
    by_odds: Floats

    @staticmethod
    def at(visits: Visits, index: Floats, variances: Floats, arises: Floats | float) -> "Moments":
        """`index` is the posterior mean of J, and `variances` those of θ by doctor and cell."""
        flatter = visits.doctor_cells.spread(1 / np.sqrt(1 + variances))
        z = np.clip(index * flatter, -6, 6)
        chance = arises * ndtr(z)
        return Moments(visits, chance, arises * density(z) * flatter, chance * (1 - arises))

    @cached_property
    def variance(self) -> Floats:
        return self.chance * (1 - self.chance)

    @cached_property
    def error(self) -> Floats:
        return self.visits.tested - self.chance

    def values(self, factors: Sequence[Floats]) -> Floats:
        return np.concatenate([self.visits.x.weighted_sum(f * self._within) for f in factors])

    def by_doctor(self, factors: Sequence[Floats]) -> Floats:
        """Each doctor's share of the moments (D × m·k)."""
        return np.hstack([self._sums(f * self._within) for f in factors])

    def covariance(self, factors: Sequence[Floats]) -> Floats:
        """If the model is right (m·k × m·k)."""
        sums = np.hstack([self._sums(f * self.variance) for f in factors])
        total = self.visits.totals(self.variance)[:, None]
        grams = {
            (i, j): self.visits.x.gram(self.variance * one * other)
            for i, one in enumerate(factors)
            for j, other in enumerate(factors[: i + 1])
        }
        places = range(len(factors))
        whole = np.block([[grams[max(i, j), min(i, j)] for j in places] for i in places])
        return np.asarray(whole - sums.T @ (sums / total))

    def jacobian(self, factors: Sequence[Floats], mean_x: Floats) -> Floats:
        """How the moments fall as b and γ rise, while each θ moves to keep its doctor's number of
        tests (m·k × 2k). x is measured from `mean_x`, which matters only for γ."""
        visits = self.visits
        slope = visits.totals(self.by_index)[:, None]
        with_theta = np.hstack([self._sums(f * self.by_index) for f in factors])
        parts = []
        for rise in (self.by_index, self.by_odds):
            grams = np.vstack([visits.x.gram(f * rise) for f in factors])
            parts.append(grams - (with_theta / slope).T @ self._sums(rise))
        per_level = np.concatenate([visits.x.weighted_sum(f * self.by_odds) for f in factors])
        per_level -= visits.totals(self.by_odds) @ (with_theta / slope)
        return np.hstack([parts[0], parts[1] - np.outer(per_level, mean_x)])

    @cached_property
    def _within(self) -> Floats:
        """e."""
        excess = self.visits.totals(self.error) / self.visits.totals(self.variance)
        return np.asarray(self.error - self.variance * self.visits.spread(excess))

    def _sums(self, weights: Floats) -> Floats:
        return self.visits.x.group_sums(self.visits.doctor, self.visits.doctors, weights)
