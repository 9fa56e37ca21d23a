"""The worlds of the Monte Carlo."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from testyield.stats.covariates import Covariates, encode
from testyield.stats.linear import Floats, Ints
from testyield.testing.data.arrange import sort_visits
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.cells import Cells
from testyield.testing.data.stakes import Stakes
from testyield.testing.data.visits import Visits
from testyield.testing.simulate.linear import Linear
from testyield.testing.simulate.logistic import EMERGENCY, Logistic, LogisticDraw
from testyield.testing.simulate.patients import ANCHORS, Draw, Patients
from testyield.testing.simulate.population import draw_population

Size = tuple[int, int, int]
Assignment = Callable[[pd.DataFrame, np.random.Generator], None]

# Visits, doctors and sites, when testing.simulate has its defaults. They scale with those.
PAPER: Size = (1_900_000, 6800, 850)
REGION: Size = (600_000, 400, 40)
HOSPITAL: Size = (150_000, 40, 1)
# The covariates of worlds smaller than the paper's.
TWELVE = (
    *("admitted_30d", "prior_dvt", "black", "age_70_74", "ccw_copd", "ccw_diabetes"),
    *("ccw_arthritis", "ccw_atrial_fibrillation", "ccw_ischemic_heart", *ANCHORS),
)
# The correlation between a patient's seen risk and their place in the queue for a site's doctors.
SORTING = 0.2


def sort_patients(population: pd.DataFrame, rng: np.random.Generator) -> None:
    """Within each site, some doctors tend to get the patients who look riskier."""
    index = Patients.of(population).index(lambda effect, _: effect)
    queue = SORTING * index / index.std() + np.sqrt(1 - SORTING**2) * rng.normal(size=len(index))
    doctor = np.empty(len(index), dtype=np.intp)
    # Doctors are numbered by site, so that sorting them keeps each at their own.
    doctor[np.lexsort([queue, population["site"]])] = np.sort(population["doctor"].to_numpy())
    population["doctor"] = doctor


def add_years(population: pd.DataFrame, rng: np.random.Generator) -> None:
    """Ten years, of which each doctor works four in a row."""
    first = rng.integers(7, size=population["doctor"].max() + 1)
    population["within"] = first[population["doctor"]] + rng.integers(4, size=len(population))


def add_nights(population: pd.DataFrame, rng: np.random.Generator) -> None:
    """A third of doctors work mostly at night, and the others mostly by day."""
    share = np.where(rng.random(population["doctor"].max() + 1) < 1 / 3, 0.8, 0.1)
    population["within"] = 1 * (rng.random(len(population)) < share[population["doctor"]])


def add_second_sites(population: pd.DataFrame, rng: np.random.Generator) -> None:
    """Each doctor sees 40% of their patients at another site."""
    other = rng.integers(population["site"].max() + 1, size=population["doctor"].max() + 1)
    away = rng.random(len(population)) < 0.4
    population["site"] = np.where(away, other[population["doctor"]], population["site"])


@dataclass(frozen=True)
class Plan:
    """A world that is smaller than the paper's has the TWELVE covariates, and else all, unless it
    names its `factors`. A share of visits may be credited to a colleague, the `wrong_doctor`."""

    design: Linear | Logistic
    size: Size = REGION
    assignments: tuple[Assignment, ...] = ()
    every_covariate: bool = False
    factors: tuple[str, ...] = ()
    wrong_doctor: float = 0.0


_TAU_STAR = Calibration().tau_star
_LINEAR = Linear(tau_sd=0.012, tau_floor=0.02, mean_propensity=0.06, site_sd=0.012)
_LOGISTIC = Logistic(
    tau_mean=0.062, tau_sd=0.012, test_rate=0.06, signal=1.6, misweighting=1, site_sd=0.2
)
_RIGHTLY = replace(_LOGISTIC, misweighting=0)
_COMPLAINTS = replace(_RIGHTLY, complaint=0.2)
_NO_WASTE = replace(_RIGHTLY, tau_mean=0.07, tau_floor=_TAU_STAR)
_OF_CARE = partial(Plan, size=PAPER, factors=(*TWELVE[:3], "female", *TWELVE[4:]))
# A world's place in this list seeds it, so a new one goes at the end.
WORLDS = {
    "paper": Plan(Linear(), PAPER),
    "high_volume": Plan(Linear(), (1_900_000, 680, 85)),
    "equal_thresholds": Plan(Linear(tau_mean=0.056, tau_sd=0, mean_propensity=0.038), PAPER),
    "no_misweighting": Plan(Linear(misweighting=0), PAPER),
    "sorted_patients": Plan(Linear(sorting=0.008), PAPER, (sort_patients,)),
    "unequal_skill": Plan(Linear(skill=0.25), PAPER),
    "linear": Plan(_LINEAR),
    "linear_drift": Plan(
        replace(_LINEAR, risk_trend=0.016, threshold_trend=0.002), REGION, (add_years,)
    ),
    "linear_nights": Plan(replace(_LINEAR, risk_trend=0.014), REGION, (add_nights,)),
    "linear_two_sites": Plan(replace(_LINEAR, site_sd=0.02), REGION, (add_second_sites,)),
    "linear_hospital": Plan(_LINEAR, HOSPITAL),
    "logistic_paper": Plan(Logistic(), PAPER),
    "logistic": Plan(_LOGISTIC),
    "logistic_nobody_overtests": Plan(replace(_LOGISTIC, tau_mean=0.078, tau_floor=0.063)),
    "logistic_no_misweighting": Plan(_RIGHTLY),
    "logistic_few_tests": Plan(replace(_LOGISTIC, tau_sd=0.008), (500_000, 2000, 200)),
    "logistic_cells": Plan(
        replace(_LOGISTIC, risk_trend=0.2, threshold_trend=0.05),
        REGION,
        (add_years, add_second_sites),
    ),
    "logistic_hospital": Plan(_LOGISTIC, (150_000, 40, 4)),
    "red_flags": Plan(replace(_LOGISTIC, red_flags=True, signal=1.2)),
    "logistic_unequal_skill": Plan(replace(_LOGISTIC, skill=0.25, hidden=2.0)),
    "paper_hospital": Plan(Linear(), HOSPITAL, every_covariate=True),
    "hospital_misweighted": Plan(Linear(misweighting=2), HOSPITAL, every_covariate=True),
    "logistic_no_waste": Plan(_NO_WASTE, (150_000, 40, 4)),
    # Every test only just pays, so chance alone makes half of them look wasted.
    "break_even": Plan(
        replace(_LINEAR, scale=1e-4, tau_mean=_TAU_STAR, tau_sd=0, misweighting=0), HOSPITAL
    ),
    # In these two the study takes the paper's false positive rate, which is too high.
    "low_fp": Plan(replace(_RIGHTLY, fp=0.01, tau_floor=0.01, tau_mean=0.034, tau_sd=0.0055)),
    "low_yield": Plan(replace(_RIGHTLY, fp=0.002, tau_floor=0.002, tau_mean=0.008, tau_sd=0.002)),
    "sorted_unrecorded": Plan(replace(_RIGHTLY, sorting=0.15)),
    "sorted_no_waste": Plan(replace(_NO_WASTE, sorting=0.15)),
    "emergency": Plan(EMERGENCY, PAPER),
    "no_departure": _OF_CARE(_RIGHTLY),
    "complaint": _OF_CARE(_COMPLAINTS),
    "signal": _OF_CARE(replace(_RIGHTLY, noisier={"female": 0.75})),
    "harm": _OF_CARE(replace(_RIGHTLY, harmed={"ccw_diabetes": 0.02})),
    "wrong_doctor": _OF_CARE(_RIGHTLY, wrong_doctor=0.2),
    "complaint_misweighted": _OF_CARE(
        replace(
            _COMPLAINTS,
            underrated={"ccw_copd": -0.5, "ccw_arthritis": 0.5, "ccw_heart_failure": 0.5},
        )
    ),
    "complaint_gap": _OF_CARE(replace(_COMPLAINTS, higher={"black": 0.02})),
    "gap": _OF_CARE(replace(_RIGHTLY, higher={"black": 0.02})),
}


@dataclass(frozen=True)
class World:
    """The patients stay the same from draw to draw. Thresholds and decisions do not."""

    design: Linear | Logistic
    patients: Patients
    cells: Cells
    x: Covariates
    wrong_doctor: float = 0.0

    @staticmethod
    def build(plan: Plan, size: Size, rng: np.random.Generator) -> "World":
        population = draw_population(*size, rng)
        names = [name for name in population if population[name].dtype == bool]
        if plan.factors or (plan.size[0] < PAPER[0] and not plan.every_covariate):
            names = list(plan.factors or TWELVE)
            population = population[["doctor", "site", *names]]
        for assign in plan.assignments:
            assign(population, rng)
        stratum = population["within"].to_numpy() if "within" in population else None
        cells = Cells.crossing(population["site"].to_numpy(), stratum)
        x = encode(population, names)
        return World(plan.design, Patients.of(population), cells, x, plan.wrong_doctor)

    def draw(self, rng: np.random.Generator) -> tuple[Visits, Draw]:
        """A doctor's label is their place in the draw's arrays. The study is told each patient's
        harm, and the share of visits with the wrong doctor."""
        draw = self.design.draw(self.patients, rng)
        labels = [str(doctor) for doctor in range(self.patients.doctors)]
        by_visit = draw.tested, draw.positive, self.x, self.cells
        followed = isinstance(draw, LogisticDraw)
        missed = np.where(draw.tested, np.nan, draw.missed) if followed else None
        visits = sort_visits(self._credited(rng), labels, *by_visit, missed=missed)
        if isinstance(self.design, Logistic) and self.design.harmed:
            harm = self.design.harm(self.patients)[visits.row]
            visits = replace(visits, stakes=Stakes.of(0 * harm, harm, Calibration()))
        return replace(visits, misattributed=self.wrong_doctor), draw

    def _credited(self, rng: np.random.Generator) -> Ints:
        """Within each site, some visits swap their doctors."""
        doctor, site = self.patients.doctor.copy(), self.patients.site
        if self.wrong_doctor:
            rows = np.flatnonzero(rng.random(len(doctor)) < self.wrong_doctor)
            shuffled = rng.permutation(rows)
            one, other = (each[np.argsort(site[each], kind="stable")] for each in (rows, shuffled))
            doctor[one] = doctor[other]
        return doctor

    @property
    def right_model(self) -> str:
        """The one that should lead."""
        if isinstance(self.design, Linear):
            return "linear"
        return "two_part" if self.design.complaint < 1 else "normal"

    def misweighting(self, draw: Draw) -> Floats:
        """The true Δ of each column, on the world's own scale."""
        errors = draw.parameters()["misweighting"]
        return np.array([errors.get(name, 0.0) for name in self.x.names])


def named_world(name: str, sizes: Mapping[str, int], seed: int) -> World:
    """`sizes` has the `visits`, `doctors` and `sites` that stand for the paper's."""
    plan, given = WORLDS[name], (sizes["visits"], sizes["doctors"], sizes["sites"])
    visits, doctors, sites = (
        max(own * asked // paper, 1)
        for own, asked, paper in zip(plan.size, given, PAPER, strict=True)
    )
    rng = np.random.default_rng([seed, list(WORLDS).index(name)])
    return World.build(plan, (visits, doctors, sites), rng)
