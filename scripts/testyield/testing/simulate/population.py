"""Who comes to the emergency department, with what history, and which doctor they meet."""

import numpy as np
import pandas as pd
import yaml
from numpy.typing import NDArray

from testyield.files import RESOURCES
from testyield.stats.linear import Flags

AGE_BANDS = {65: 0.17, 70: 0.20, 75: 0.21, 80: 0.20, 85: 0.14, 90: 0.06, 95: 0.02}
# The share of black patients follows roughly from Table 1 of the paper.
RACES = {"black": 0.09, "asian": 0.011, "hispanic": 0.018}
FEMALE = 0.61
VISITS_A_PATIENT = {1: 0.45, 2: 0.30, 3: 0.25}

CONDITIONS = yaml.safe_load((RESOURCES / "testing" / "simulated_conditions.yaml").read_bytes())
EVER_IN_HOSPITAL = 0.30

# The share of visits with an admission within each window, which includes the shorter ones.
ADMITTED = {"7d": 0.009, "30d": 0.025, "1y": 0.13}
SURGICAL = 0.3


def draw_population(
    visits: int, doctors: int, sites: int, rng: np.random.Generator
) -> pd.DataFrame:
    """One row for each visit that survives the exclusions.

    `patient`, `doctor` and `site` are integers, and every other column is a boolean covariate.
    A patient's visits are adjacent, and differ only in the doctor and in recent admissions.
    """
    patient = _patients(visits, rng)
    people = int(patient[-1]) + 1
    band = rng.choice(len(AGE_BANDS), people, p=list(AGE_BANDS.values()))
    frailty = rng.gamma(4, size=people) * (1 + 0.1 * band)
    frailty = (frailty / frailty.mean()).astype(np.float32)
    lasting = _demographics(band, rng)
    lasting |= _conditions(frailty, lasting["female"], rng)
    doctor, site = _doctors(visits, doctors, sites, rng)
    return pd.DataFrame(
        {"patient": patient, "doctor": doctor, "site": site}
        | {name: flag[patient] for name, flag in lasting.items()}
        | _admissions(frailty[patient], rng),
        copy=False,
    )


def _patients(visits: int, rng: np.random.Generator) -> NDArray[np.int64]:
    counts = rng.choice(list(VISITS_A_PATIENT), visits, p=list(VISITS_A_PATIENT.values()))
    return np.repeat(np.arange(visits), counts)[:visits]


def _doctors(
    visits: int, doctors: int, sites: int, rng: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each visit's doctor and site. A doctor works at one site, and volumes are log-normal."""
    sites = min(sites, doctors)
    size = rng.lognormal(sigma=0.5, size=sites)
    others = rng.choice(sites, doctors - sites, p=size / size.sum())
    site = np.sort(np.concatenate([np.arange(sites), others]))
    volume = rng.lognormal(sigma=0.5, size=doctors)
    doctor = np.repeat(np.arange(doctors), rng.multinomial(visits, volume / volume.sum()))
    rng.shuffle(doctor)
    return doctor, site[doctor]


def _demographics(band: NDArray[np.int64], rng: np.random.Generator) -> dict[str, Flags]:
    shares = list(RACES.values())
    race = rng.choice(len(RACES) + 1, len(band), p=[*shares, 1 - sum(shares)])
    flags = {f"age_{age}_{age + 4}": band == i for i, age in enumerate(list(AGE_BANDS)[:-1])}
    flags["female"] = rng.random(len(band)) < FEMALE
    return flags | {name: race == i for i, name in enumerate(RACES)}


def _conditions(
    frailty: NDArray[np.float32], female: Flags, rng: np.random.Generator
) -> dict[str, Flags]:
    def draw(share: float) -> Flags:
        # Frailty has mean 1, so the share is kept. It matters less for a common condition.
        risk = share * (1 + (1 - share) * (frailty - 1))
        return rng.random(len(frailty), dtype=np.float32) < risk

    flags = {name: draw(share) for name, share in CONDITIONS["chronic"].items()}
    stayed = draw(EVER_IN_HOSPITAL)
    stayed_frailty = frailty[stayed].mean() if stayed.any() else 1
    for name, share in CONDITIONS["from_stays"].items():
        flags[name] = stayed & draw(share / EVER_IN_HOSPITAL / float(stayed_frailty))
    for name in CONDITIONS["women_only"]:
        flags[name] &= female
    for name in CONDITIONS["men_only"]:
        flags[name] &= ~female
    for cause, consequence in CONDITIONS["implies"].items():
        flags[consequence] |= flags[cause]
    return flags


def _admissions(frailty: NDArray[np.float32], rng: np.random.Generator) -> dict[str, Flags]:
    """The latest admission, and for some patients a surgical one before it."""
    recency = rng.random(len(frailty), dtype=np.float32) / frailty
    surgical = rng.random(len(frailty), dtype=np.float32) < SURGICAL
    admitted = {f"admitted_{window}": recency < share for window, share in ADMITTED.items()}
    surgery = {f"surgery_{name}": admitted[f"admitted_{name}"] & surgical for name in ADMITTED}
    surgery["surgery_1y"] |= admitted["admitted_30d"] & (rng.random(len(frailty)) < 0.15)
    return admitted | surgery
