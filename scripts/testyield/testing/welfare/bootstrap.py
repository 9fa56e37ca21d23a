"""What the two models' cluster bootstraps share: the draws, and the interval."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from testyield.stats.linear import Floats, Ints

PARAMETERS = ("scale", "tau_mean", "tau_sd")
# A false positive rate and a scenario. The first at each rate is the actual one.
Case = tuple[float, str]
Seed = int | Sequence[int]


def key(fp: float, scenario: str, figure: str) -> str:
    return f"{fp!r}/{scenario}/{figure}"


def resample(cluster: Ints, seed: Seed, number: int) -> tuple[Floats, np.random.Generator]:
    """How often each doctor's cluster is drawn, and the source of a replicate's other shocks. They
    depend on nothing but the two numbers."""
    rng = np.random.default_rng([*np.atleast_1d(seed), number])
    clusters = int(cluster.max()) + 1
    drawn = np.bincount(rng.integers(clusters, size=clusters), minlength=clusters)
    return drawn[cluster].astype(float), rng


class Bootstrap(ABC):
    """Each doctor counts `weights` times. `rng` draws what patients in several clusters add."""

    @abstractmethod
    def replicate(self, weights: Floats, rng: np.random.Generator) -> dict[str, float]:
        """The PARAMETERS, and each case's figures under their `key`."""

    @abstractmethod
    def overfitting(self, weights: Floats, rng: np.random.Generator) -> float:
        """What this replicate's error e in Δ adds to the gain G from correcting Δ, whichever its
        sign: (G(Δ̂ + e) + G(Δ̂ − e))/2 − G(Δ̂)."""

    def replicates(
        self, cluster: Ints, seed: Seed, numbers: Iterable[int]
    ) -> list[dict[str, float]]:
        return [{"replicate": n} | self.replicate(*resample(cluster, seed, n)) for n in numbers]


def interval(replicates: Floats, clusters: int) -> tuple[float, float]:
    """The 95% percentile interval, unless over 5% of the replicates have no value. With few
    clusters it reaches further, as Student's t does (Hesterberg 2015)."""
    from scipy.special import ndtr, stdtrit

    known = replicates[np.isfinite(replicates)]
    if len(known) < 0.95 * len(replicates) or not len(known) or clusters < 2:
        return np.nan, np.nan
    tail = ndtr(stdtrit(clusters - 1, 0.025) * np.sqrt(clusters / (clusters - 1)))
    low, high = np.quantile(known, [tail, 1 - tail], method="weibull")
    return float(low), float(high)
