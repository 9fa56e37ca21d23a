"""What the models' cluster bootstraps share: the draws, and the form of a replicate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from testyield.stats.linear import Floats, Ints
from testyield.testing.models.practice import Policy
from testyield.testing.models.totals import Totals

Seed = int | Sequence[int]


@dataclass(frozen=True)
class Resampled:
    """A replicate's `Practice`, at one false positive rate."""

    share_below: Callable[[float], float]
    totals: Callable[[Policy], Totals]
    cross_validated: Callable[[], Totals | None] = lambda: None


@dataclass(frozen=True)
class Replicate:
    """`practices` are by false positive rate."""

    scale: float = np.nan
    tau_mean: float = np.nan
    tau_sd: float = np.nan
    practices: Mapping[float, Resampled] = field(default_factory=dict)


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
    def replicate(self, weights: Floats, rng: np.random.Generator) -> Replicate: ...

    @abstractmethod
    def overfitting(
        self, fp: float, policy: Policy, weights: Floats, rng: np.random.Generator
    ) -> Totals:
        """What this replicate's error e in Δ adds to the change G from a policy that corrects Δ,
        whichever its sign: (G(Δ̂ + e) + G(Δ̂ − e))/2 − G(Δ̂)."""
