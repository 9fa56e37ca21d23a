"""The estimates that the counterfactuals need: κ, Δ and the distribution of thresholds."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict, not_computable


@dataclass(frozen=True)
class Distribution:
    """`variance` is as estimated, and may be negative. `score` is the standard normal quantile
    at each doctor's (rank − ½)/n. `explained` is the variance that goes with the test rates."""

    mean: float
    variance: float
    score: Floats
    explained: float = 0.0

    @property
    def sd(self) -> float:
        return float(np.sqrt(np.maximum(self.variance, 0)))


@dataclass(frozen=True)
class Estimates:
    """κ, Δ (a value for each covariate) and the distribution of τ over doctors."""

    scale: float
    misweighting: Floats
    distribution: Distribution
    verdict: Verdict

    def supports(self, fp: float) -> Verdict:
        """Whether thresholds can be assigned at this false positive rate."""
        if self.verdict.computable and not self.distribution.mean > fp:
            return self.verdict & not_computable(
                f"The mean threshold, {self.distribution.mean:.4f}, is not above the false "
                f"positive rate, {fp:g}, which the model rules out. Use a lower fp or scale."
            )
        return self.verdict

    def thresholds(self, fp: float) -> Floats:
        """Appendix F: τ − fp is log-normal, and doctors take its quantiles by rank."""
        centre, spread = self._log_moments(fp)
        return fp + np.exp(centre + spread * self.distribution.score)

    def share_below(self, threshold: float, fp: float) -> float:
        """From the log-normal itself, so that it is not a count of doctors."""
        centre, spread = self._log_moments(fp)
        if threshold <= fp or spread == 0:
            return float(self.distribution.mean < threshold)
        return NormalDist(centre, spread).cdf(float(np.log(threshold - fp)))

    def _log_moments(self, fp: float) -> tuple[float, float]:
        excess = self.distribution.mean - fp
        variance = float(np.log1p((self.distribution.sd / excess) ** 2))
        return float(np.log(excess)) - variance / 2, variance**0.5
