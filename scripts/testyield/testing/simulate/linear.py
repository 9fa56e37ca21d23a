"""A linear world: who is tested and who tests positive follow equations 11 and 12 exactly."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from testyield.stats.linear import Flags, Floats, group_means
from testyield.testing.data.calibration import Calibration
from testyield.testing.simulate.patients import EFFECTS, Draw, Patients, log_normal

# The propensity of a patient whose known risk is at the threshold: p/2 in the paper.
AT_THRESHOLD = 0.1


@dataclass(frozen=True)
class Linear:
    """τ less `tau_floor` is log-normal, and `misweighting` multiplies Table 2's Δ. Doctors
    with high thresholds seldom test, so the mean τ of those with 7 tests or more is near 0.054.

    The last four fields break the model. `sorting` is the spread, in units of the propensity, of
    an unseen risk that follows the seen risk of a doctor's patients. `skill` is the spread of
    log κ. For each SD of the visits' trend, unseen risk adds `risk_trend` to the propensity, and
    every threshold moves by `threshold_trend`.
    """

    scale: float = 0.35
    tau_mean: float = 0.062
    tau_sd: float = 0.02
    tau_floor: float = 0.04
    misweighting: float = 1.0
    mean_propensity: float = 0.0345
    site_sd: float = 0.008
    sorting: float = 0.0
    skill: float = 0.0
    risk_trend: float = 0.0
    threshold_trend: float = 0.0

    def draw(self, patients: Patients, rng: np.random.Generator) -> "LinearDraw":
        doctor, doctors = patients.doctor, patients.doctors
        threshold = log_normal(self.tau_mean, self.tau_sd, self.tau_floor, doctors, rng)
        scale = self.scale * rng.lognormal(-(self.skill**2) / 2, self.skill, doctors)
        by_site = rng.normal(self.mean_propensity, self.site_sd, patients.site.max() + 1)

        by_visit = threshold[doctor] + self.threshold_trend * patients.trend
        index = patients.index(lambda effect, _: effect)
        index -= index.mean()
        propensity = index + by_site[patients.site] + self.risk_trend * patients.trend
        propensity -= (by_visit - self.tau_mean) / (2 * self.scale)
        if self.sorting:
            seen = group_means(index, doctor, doctors)
            propensity += (self.sorting * seen / seen.std())[doctor]
        if self.skill:
            propensity = AT_THRESHOLD + (propensity - AT_THRESHOLD) * (self.scale / scale)[doctor]
        errors = self.misweighting * patients.index(lambda _, error: error)
        errors -= group_means(errors, doctor, doctors)[doctor]

        threshold += self.threshold_trend * group_means(patients.trend, doctor, doctors)
        nobody = np.zeros(len(doctor), dtype=bool)
        risk = by_visit + scale[doctor] * propensity + errors
        undecided = LinearDraw(
            patients, threshold, nobody, nobody, nobody, self, scale, propensity, errors, risk
        )
        return undecided.again(rng)


@dataclass(frozen=True)
class LinearDraw(Draw):
    """`scale` is each doctor's κ. By visit, `errors` is x·Δ and `risk` is equation 12. The model
    says nothing of the untested, so there are no misses."""

    design: Linear
    scale: Floats
    propensity: Floats
    errors: Floats
    risk: Floats

    @property
    def chance(self) -> Floats:
        return np.clip(self.risk, 0, 1)

    @property
    def share_clipped(self) -> float:
        risk = self.risk[self.tested]
        return float(((risk < 0) | (risk > 1)).sum() / max(len(risk), 1))

    def again(self, rng: np.random.Generator) -> "LinearDraw":
        tested = rng.random(len(self.risk)) < self.propensity
        positive = np.zeros(len(tested), dtype=bool)
        positive[tested] = rng.random(tested.sum()) < self.risk[tested]
        return replace(self, tested=tested, positive=positive)

    def gains(self, rows: Flags, calibration: Calibration) -> tuple[float, float]:
        doctor = self.patients.doctor[rows]
        scale, propensity, risk = self.scale[doctor], self.propensity[rows], self.risk[rows]

        def net_benefit(change: Floats | float) -> float:
            """With `change` added to what the doctor believes, less their threshold."""
            chance = np.clip(propensity + change / (2 * scale), 0, 1)
            positives = chance @ (risk - change / 2)
            return float(calibration.value(chance.sum(), positives)["net_benefit"])

        raised = np.maximum(calibration.tau_star - self.threshold, 0)[doctor]
        actual = net_benefit(0)
        return net_benefit(-raised) - actual, net_benefit(self.errors[rows]) - actual

    def parameters(self) -> dict[str, Any]:
        present, times = {n: EFFECTS[n] for n in self.patients.flags}, self.design.misweighting
        return asdict(self.design) | {
            "shape": "linear",
            "share_clipped": self.share_clipped,
            "effect_on_testing": {name: effect for name, (effect, _) in present.items()},
            "misweighting": {name: times * error for name, (_, error) in present.items()},
        }
