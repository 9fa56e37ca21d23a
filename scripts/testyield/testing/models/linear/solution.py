"""What the outcome equation estimates, and how that moves with κ and with sampling error."""

from dataclasses import dataclass, replace

from testyield.stats.linear import Flags, Floats, Ints
from testyield.status import Verdict
from testyield.testing.models.scale import Scale


@dataclass(frozen=True)
class Thresholds:
    """By doctor: τ = the reference visits' yield − `x`·Δ − κ·`propensity`, where `propensity` is
    0 for a doctor with marginal visits. `visits` counts the reference visits.

    `published_noise` is what Appendix F subtracts. `noise` is the leave-out variance of the
    yield's part in τ, and `pooled_noise` the same if all doctors had one residual variance.
    """

    raw: Floats
    has_marginal: Flags
    visits: Ints
    x: Floats
    propensity: Floats
    published_noise: Floats
    noise: Floats
    pooled_noise: Floats


@dataclass(frozen=True)
class Solution:
    """Δ is 0 where it is not `fitted`: for anchors, and for columns that the tested visits cannot
    tell apart. It is `estimated` if the data also bound its b. It falls by `per_scale` as κ rises
    by 1, and by κ·`per_effect`·db as b moves. `few_rows` is from `without_heaviest` (2 × k).

    `influence` is each doctor's share of the error in Δ given κ and b, and `covariance` its
    robust covariance. `homoskedastic` assumes one residual variance. `printed_se` is that of least
    squares on equation 13, which takes QQ, b and an outside κ as known.

    A patient's tests are not independent. They add `repeats` to either covariance. `shared` is a
    root of what those in different clusters add to that of Δ and the mean reference yield (k + 1).
    """

    scale: Scale
    misweighting: Floats
    fitted: Flags
    estimated: Flags
    few_rows: Floats
    per_scale: Floats
    per_effect: Floats
    influence: Floats
    covariance: Floats
    homoskedastic: Floats
    repeats: Floats
    shared: Floats
    printed_se: Floats
    thresholds: Thresholds
    verdict: Verdict

    def moved(
        self,
        scale: float,
        error: Floats,
        effects: Floats,
        doctor_per_effect: Floats,
        level: float = 0,
    ) -> "Solution":
        """The fit at another κ, with `error` added to Δ, `effects` to b and `level` to each
        reference yield. It is exact in κ alone."""
        old, doctors = self.scale.value, self.thresholds
        change = error - (scale - old) * self.per_scale - scale * self.per_effect @ effects
        shift = (doctors.x @ effects + doctor_per_effect @ effects) * ~doctors.has_marginal
        propensity = doctors.propensity + shift
        raw = (
            doctors.raw + level - doctors.x @ change - scale * propensity + old * doctors.propensity
        )
        return replace(
            self,
            scale=replace(self.scale, value=scale),
            misweighting=self.misweighting + change,
            thresholds=replace(doctors, raw=raw, propensity=propensity),
        )
