"""Patients with atrial fibrillation whose treatment effects are known.

Each patient has a hidden rank u between 0 and 1, and is treated if u is below the doctor's
propensity. Patients of low rank are at more risk of stroke and less of bleeding than their records
show, so a comparison of treated with untreated patients understates both effects.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats, Ints

FIRST_YEAR, YEARS = 2000, 15
RATES = {"treated": 0.5, "stroke": 0.044, "bleed": 0.042}
ADOPTION_EFFECT = 0.07
PERSISTENCE = 0.75
PERMANENT_SHARE = 0.5
_HIDDEN_STEPS = 5

# Prevalence; log relative risk of stroke and of bleeding; shift in the chance of treatment.
CONDITIONS = {
    "heart_failure": (0.20, 0.10, 0.35, 0.01),
    "hypertension": (0.70, 0.15, 0.10, 0.03),
    "diabetes": (0.32, 0.15, 0.05, 0.02),
    "prior_stroke": (0.14, 1.50, 0.10, 0.02),
    "vascular_disease": (0.22, 0.35, 0.10, 0.0),
    "renal_failure": (0.12, 0.25, 0.35, -0.02),
    "prior_bleed": (0.09, 0.0, 0.80, -0.06),
    "fall_risk": (0.08, 0.25, 0.20, -0.04),
    "neurological": (0.08, 0.45, 0.0, -0.03),
    "tumor": (0.12, 0.0, 0.30, -0.02),
    "chronic_pulmonary": (0.24, 0.0, 0.15, 0.0),
    "liver_disease": (0.04, 0.0, 0.40, -0.03),
    "alcohol_abuse": (0.07, 0.0, 0.0, -0.03),
    "vision_loss": (0.04, 0.0, 0.0, 0.0),
}
RACES = ["black", "hispanic", "white"]
COVARIATES = ["age", "female", "race", *CONDITIONS, "systemic_embolism"]
# The share of bleeds that are intracranial, of strokes that kill, and of patients who die anyway.
INTRACRANIAL, FATAL, OTHER_DEATHS = 0.15, 0.2, 0.03
BLEEDS = ["intracranial_bleed", "digestive_bleed"]


@dataclass(frozen=True)
class PotentialOutcomes:
    """A patient of hidden rank u has the outcome with chance risk + hidden·(1 − 2u)."""

    untreated: Floats
    treated: Floats
    hidden_untreated: Floats
    hidden_treated: Floats

    @property
    def effect(self) -> Floats:
        return self.treated - self.untreated

    def scaled(self, share: float, other: float = 0.0) -> "PotentialOutcomes":
        """That of an event which follows this one in a `share` of cases, or else has the
        independent chance `other`."""
        untreated, treated, *hidden = ((1 - other) * share * part for part in vars(self).values())
        return PotentialOutcomes(other + untreated, other + treated, *hidden)

    def expected(self, share: Floats) -> Floats:
        """The outcome's rate when doctors treat the given share, lowest ranks first."""
        gap = self.hidden_treated - self.hidden_untreated
        return self.untreated + share * self.effect + gap * share * (1 - share)


@dataclass(frozen=True)
class Population:
    patients: pd.DataFrame
    propensity: Floats
    leniency: Floats
    risks: dict[str, PotentialOutcomes]


def _characteristics(rng: np.random.Generator, size: int) -> pd.DataFrame:
    age = np.clip(rng.normal(73, 9.5, size), 40, 99).astype(int)
    race = pd.Categorical.from_codes(rng.choice(3, size, p=[0.09, 0.04, 0.87]), RACES)
    frailty = 0.35 * rng.standard_normal(size) + 0.012 * (age - 73)
    columns = {"age": age, "female": rng.random(size) < 0.03, "race": race}
    for name, (prevalence, *_) in CONDITIONS.items():
        odds = prevalence / (1 - prevalence) * np.exp(frailty)
        columns[name] = rng.random(size) < odds / (1 + odds)
    return pd.DataFrame(columns)


def _index(x: pd.DataFrame, part: int) -> Floats:
    return x[list(CONDITIONS)].to_numpy(float) @ [row[part] for row in CONDITIONS.values()]


def _assign(rng: np.random.Generator, size: int, doctors: int) -> tuple[Ints, Ints]:
    """Each patient's doctor and year. Doctors differ in volume, and join and leave."""
    volume = rng.lognormal(0, 0.6, doctors)
    joins = rng.integers(-8, YEARS - 2, doctors)
    start = np.maximum(joins, 0)
    span = np.clip(joins + rng.integers(9, 22, doctors), start + 1, YEARS) - start
    doctor = rng.choice(doctors, size, p=volume * span / (volume @ span))
    return doctor, start[doctor] + rng.integers(span[doctor])


def _leniencies(rng: np.random.Generator, doctors: int) -> Floats:
    """Between −1 and 1 for each doctor and year: a lasting part and one that drifts."""
    drift = rng.standard_normal((doctors, YEARS))
    for year in range(1, YEARS):
        drift[:, year] *= np.sqrt(1 - PERSISTENCE**2)
        drift[:, year] += PERSISTENCE * drift[:, year - 1]
    permanent = np.sqrt(PERMANENT_SHARE) * rng.standard_normal((doctors, 1))
    return np.asarray(2 * ndtr(permanent + np.sqrt(1 - PERMANENT_SHARE) * drift) - 1)


def _hidden(risk: Floats, ranking: Floats, strength: float, form: str) -> Floats:
    """The size of hidden risk. In `steps` it is the same within each fifth of untreated risk, as
    the selection model assumes. `proportional` breaks that assumption."""
    if form == "proportional":
        return strength * risk
    edges = np.quantile(ranking, np.arange(1, _HIDDEN_STEPS) / _HIDDEN_STEPS)
    step = np.searchsorted(edges, ranking)
    return strength * pd.Series(risk).groupby(step).transform("min").to_numpy()


def _risks(
    x: pd.DataFrame, share: Floats, settings: Mapping[str, Any]
) -> dict[str, PotentialOutcomes]:
    old = (x["age"].to_numpy() - 73) / 10
    stroke = np.exp(
        np.minimum(_index(x, 1) + 0.2 * old + 0.2 * (x["race"] == "black").to_numpy(), 2.6)
    )
    bleed = np.exp(np.minimum(_index(x, 2) + 0.12 * old, 2.0))
    frail = x[["heart_failure", "prior_bleed", "tumor", "chronic_pulmonary"]].to_numpy(float)
    pairs = {
        "stroke": (stroke, 0.4 * stroke, 1),
        "bleed": (bleed, 1.25 * bleed + 0.15 + frail @ [1.2, 1.8, 0.9, 0.5], -1),
    }
    risks = {}
    for name, (untreated, treated, sign) in pairs.items():
        form = sign * settings["hidden_risk"], settings["hidden_form"]
        hidden = [_hidden(risk, untreated, *form) for risk in (untreated, treated)]
        shape = PotentialOutcomes(untreated, treated, *hidden)
        risks[name] = shape.scaled(RATES[name] / shape.expected(share).mean())
    return risks


def _further(
    rng: np.random.Generator, stroke: Flags, bleed: Flags, risks: Mapping[str, PotentialOutcomes]
) -> tuple[dict[str, Flags], dict[str, PotentialOutcomes]]:
    """The site of each bleed, and deaths: what happened, and its true risks."""
    in_head, fatal, other = rng.random((3, len(stroke))) < [[INTRACRANIAL], [FATAL], [OTHER_DEATHS]]
    events = {"intracranial_bleed": bleed & in_head, "digestive_bleed": bleed & ~in_head}
    return events | {"death": other | (stroke & fatal)}, {
        "intracranial_bleed": risks["bleed"].scaled(INTRACRANIAL),
        "digestive_bleed": risks["bleed"].scaled(1 - INTRACRANIAL),
        "death": risks["stroke"].scaled(FATAL, OTHER_DEATHS),
        "stroke or death": risks["stroke"].scaled(1, OTHER_DEATHS),
    }


def draw_population(settings: Mapping[str, Any], seed: int | list[int]) -> Population:
    """`settings` is the section guidelines.simulate."""
    rng = np.random.default_rng(seed)
    size, doctors = settings["patients"], settings["doctors"]
    sites = min(settings["sites"], doctors)
    x = _characteristics(rng, size)
    doctor, year = _assign(rng, size, doctors)
    site = (np.arange(doctors) % sites)[doctor]
    new_year = (year + FIRST_YEAR - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    date = np.busday_offset(new_year, rng.integers(0, 260, size), roll="forward")

    # A doctor who has learnt of the score mentions it at once, and in some notes thereafter.
    learns = np.where(rng.random(doctors) < 0.65, rng.normal(8.5, 3.2, doctors), np.inf)
    aware = year + (date - new_year).astype(int) / 365 >= learns[doctor]
    first = pd.Series(date).where(aware).groupby(doctor).transform("min")
    mentioned = aware & ((first == date).to_numpy() | (rng.random(size) < 0.17))
    points = x[["heart_failure", "hypertension", "diabetes"]].sum(axis=1) + (x["age"] >= 75)
    low = (points + 2 * x["prior_stroke"] < 2).to_numpy()

    leniency = settings["doctor_range"] / 2 * _leniencies(rng, doctors)[doctor, year]
    case = _index(x, 3) - 0.015 * (x["age"].to_numpy() - 73) / 10 - ADOPTION_EFFECT * (aware & low)
    shift = case + rng.uniform(-0.04, 0.04, sites)[site] + leniency
    propensity = np.clip(RATES["treated"] + shift - shift.mean(), 0, 1)
    rank = rng.random(size)
    treated = rank < propensity
    risks = _risks(x, propensity, settings)
    columns = {"patient": np.arange(size), "date": date, "doctor": doctor, "site": site}
    columns |= {"treated": treated, "mentioned": mentioned, "first_mention": first}
    for name, risk in risks.items():
        hidden = np.where(treated, risk.hidden_treated, risk.hidden_untreated) * (1 - 2 * rank)
        columns[name] = rng.random(size) < risk.untreated + treated * risk.effect + hidden
    events, further = _further(rng, columns["stroke"], columns["bleed"], risks)
    # It earns points in CHA2DS2-VASc, but here bears on nothing.
    x["systemic_embolism"] = rng.random(size) < 0.015
    patients = pd.concat([pd.DataFrame(columns | events), x], axis=1)
    return Population(patients, propensity, leniency, risks | further)
