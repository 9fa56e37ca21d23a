"""The simulated patients' risk factors, and what every simulated world draws about them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from testyield.files import StrPath, write_json, write_parquet
from testyield.stats.linear import Flags, Floats, Ints
from testyield.testing.data.calibration import Calibration

# Each covariate's effect on testing and its misweighting, from Table 2 of the paper.
TABLE_2 = {
    "admitted_30d": (-0.0094, 0.1070),
    "admitted_7d": (-0.0041, 0.1128),
    "admitted_1y": (0.0028, 0.0102),
    "prior_dvt": (0.0092, 0.0571),
    "prior_pe": (0.0315, 0.0666),
    "ccw_alzheimers": (-0.0023, 0.0152),
    "ccw_arthritis": (0.0053, 0.0091),
    "ccw_asthma": (0.0043, -0.0088),
    "ccw_atrial_fibrillation": (-0.0066, -0.0156),
    "ccw_colorectal_cancer": (-0.0012, 0.0136),
    "ccw_copd": (0.0132, -0.0182),
    "ccw_diabetes": (-0.0055, -0.0087),
    "ccw_endometrial_cancer": (-0.0011, 0.0547),
    "ccw_ischemic_heart": (0.0007, -0.0226),
    "ccw_osteoporosis": (0.0024, -0.0087),
    "ccw_prostate_cancer": (0.0014, 0.0298),
    "elix_chronic_pulmonary": (-0.0042, -0.0094),
    "elix_deficiency_anemia": (-0.0004, -0.0142),
    "elix_depression": (0.0033, -0.0208),
    "elix_metastasis": (-0.0155, 0.0726),
    "elix_obesity": (0.0095, 0.0218),
    "elix_other_neurological": (-0.0043, 0.0194),
    "elix_paralysis": (-0.0026, 0.0331),
    "elix_peripheral_vascular": (-0.0013, -0.0214),
    "black": (-0.0074, 0.0257),
    "asian": (0.0005, -0.0386),
    "hispanic": (-0.0056, -0.0168),
    "female": (0.0014, 0.0),
    "age_65_69": (-0.0012, 0.0119),
    "age_70_74": (-0.0089, 0.0129),
    "age_75_79": (-0.0024, 0.0140),
    "age_80_84": (-0.0033, 0.0166),
    "age_85_89": (-0.0043, 0.0208),
    "age_90_94": (-0.0127, 0.0132),
}
# Made up: covariates that move testing and are weighted correctly, so that they can be anchors.
ANCHORS = {"ccw_heart_failure": -0.010, "ccw_dementia": -0.008, "surgery_1y": 0.015}
EFFECTS = TABLE_2 | {name: (effect, 0.0) for name, effect in ANCHORS.items()}


@dataclass(frozen=True)
class Patients:
    """What stays the same from draw to draw, for each visit.

    `trend` is the visit's period or shift on a scale of mean 0 and SD 1, or 0 if there is none.
    `flags` holds the rows that have each covariate of EFFECTS.
    """

    doctor: Ints
    site: Ints
    trend: Floats
    flags: dict[str, Ints]

    @staticmethod
    def of(population: pd.DataFrame) -> "Patients":
        doctor, site = (population[name].to_numpy(np.intp) for name in ("doctor", "site"))
        trend = np.zeros(len(population))
        if "within" in population:
            stratum = population["within"].to_numpy(float)
            trend = (stratum - stratum.mean()) / stratum.std()
        present = [name for name in EFFECTS if name in population]
        return Patients(doctor, site, trend, {n: np.flatnonzero(population[n]) for n in present})

    @property
    def doctors(self) -> int:
        return int(self.doctor.max()) + 1

    def index(self, weight: Callable[[float, float], float]) -> Floats:
        """x·weights, where `weight` takes a covariate's effect on testing and its misweighting."""
        return self.total({name: weight(*EFFECTS[name]) for name in self.flags})

    def total(self, weights: Mapping[str, float]) -> Floats:
        """x·weights, by the covariates' names."""
        total = np.zeros(len(self.doctor))
        for name, rows in self.flags.items():
            if name in weights:
                total[rows] += weights[name]
        return total


@dataclass(frozen=True)
class Draw(ABC):
    """`threshold` is each doctor's τ, as a mean over their visits. The rest is by visit. A miss
    is an untested patient who comes back with the disease."""

    patients: Patients
    threshold: Floats
    tested: Flags
    positive: Flags
    missed: Flags

    @property
    @abstractmethod
    def chance(self) -> Floats:
        """Each tested visit's true chance of a positive result. The others' entries are unused."""

    @abstractmethod
    def again(self, rng: np.random.Generator) -> "Draw":
        """New decisions and results, from the same doctors about patients who look the same."""

    @abstractmethod
    def gains(self, rows: Flags, calibration: Calibration) -> tuple[float, float]:
        """What ending overtesting, and misweighting, would add to net benefit in these visits."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The `shape` and its `scale`, and each covariate's `misweighting` among the rest."""

    def truth(self, doctors: Ints, calibration: Calibration) -> dict[str, float]:
        """The headline figures for these doctors."""
        kept = np.zeros(len(self.threshold), dtype=bool)
        kept[doctors] = True
        overtesting, misweighting = self.gains(kept[self.patients.doctor], calibration)
        return {
            "tau_mean": float(self.threshold[doctors].mean()),
            "tau_sd": round(float(self.threshold[doctors].std()), 12),
            "share_overtesting": float((self.threshold[doctors] < calibration.tau_star).mean()),
            "cost_overtesting": overtesting,
            "cost_misweighting": misweighting,
        }

    def write(self, parameters: StrPath, doctors: StrPath) -> None:
        """Save what was drawn, for tests and readers. No estimator reads it."""
        headline = self.truth(np.unique(self.patients.doctor), Calibration())
        shares = {"share_tested": self.tested.mean(), "all_doctors": headline}
        write_json(parameters, self.parameters() | shares)
        columns = {"doctor": np.arange(len(self.threshold)), "threshold": self.threshold}
        write_parquet(doctors, pd.DataFrame(columns))


def log_normal(mean: float, sd: float, floor: float, size: int, rng: np.random.Generator) -> Floats:
    """Thresholds with this mean and SD, whose excess over `floor` is log-normal."""
    sigma = np.sqrt(np.log1p((sd / (mean - floor)) ** 2))
    return floor + (mean - floor) * rng.lognormal(-(sigma**2) / 2, sigma, size)
