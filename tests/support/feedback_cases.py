"""Visit tables in which each doctor's true ratio of tests to expected tests is known."""

import numpy as np
import pandas as pd
from scipy.special import expit

from testyield.testing.analyses.feedback.comparer import find_feedback
from testyield.testing.analyses.feedback.lists import Lists
from testyield.testing.data.arrange import arrange


def draw(
    seed, doctors=40, visits=500, sites=4, spread=0.0, sorting=0.0, repeats=1, drift=0.0, hidden=0.0
):
    """A doctor adds a habit, with an SD of `spread`, to the log odds of a test. Doctors' patients
    differ in mean age by `sorting` SDs, and in an unrecorded need by `hidden` log odds. A patient
    comes `repeats` times to one doctor. The log odds rise by `drift` a year. Given the patient, no
    doctor's yield differs.

    Returns the table, and each doctor's true ratio to the average doctor at the site.
    """
    rng = np.random.default_rng(seed)
    volume = rng.integers(visits // 4, visits * 7 // 4, doctors) // repeats + 1
    of_patient = np.repeat(np.arange(doctors), volume)
    patient = np.repeat(np.arange(len(of_patient)), repeats)
    doctor, n = of_patient[patient], len(patient)
    site, day = doctor % sites, rng.integers(0, 730, n)
    age = (rng.normal(size=len(of_patient)) + rng.normal(0, sorting, doctors)[of_patient])[patient]
    smoker = rng.random(n) < 0.3
    worry = rng.normal(0, 1.5 * (repeats > 1), len(of_patient))[patient]
    need = -1.8 + 0.6 * age + 0.5 * smoker + worry + drift * (day / 365 - 1)
    need += rng.normal(0, 0.3, sites)[site] + rng.normal(0, hidden, doctors)[doctor]
    habit = rng.normal(0, spread, doctors)
    tested = rng.random(n) < expit(need + habit[doctor])
    ill = rng.random(n) < expit(-2 + 0.4 * age + 0.4 * smoker)
    table = pd.DataFrame({"patient": patient, "doctor": [f"d{i:04}" for i in doctor]})
    table = table.assign(site=[f"s{i:03}" for i in site], tested=tested, positive=tested & ill)
    table["date"] = pd.Timestamp("2022-01-01") + pd.to_timedelta(day, "D")

    own, level = expit(need + habit[doctor]), np.zeros(sites)
    for _ in range(20):
        usual = expit(need + level[site])
        level += np.log(np.bincount(site, own) / np.bincount(site, usual))
    truth = np.bincount(doctor, own) / np.bincount(doctor, usual)
    return table.assign(age=60 + 10 * age, smoker=smoker), truth


def feedback(table, min_cell=11):
    return find_feedback(arrange(table), min_cell)


def lists(table):
    return Lists(feedback(table), table, arrange(table), [])
