"""Hospitals that change their practice, with what each visit would have been without the change."""

import numpy as np
import pandas as pd
from scipy.special import expit

from support.fitting import Fitting, prepared
from support.small_study import NORMAL
from testyield.testing.analyses.change.outcomes import measure_change
from testyield.testing.data.arrange import arrange

FIRST, QUARTERS = np.datetime64("2022-01"), 16
COLUMNS = {"site": "site", "date": "date", "missed": "missed", "covariates": ["age", "cancer"]}
MANY = {"sites": 200, "adopters": 120, "starts": range(4, 14), "doctors": 4, "visits": 200_000}
WORLDS = {
    "One of three adopts": {},
    "The same, and a third of the doctors are replaced": {"turnover": 0.33},
    "The same, and the sites drift apart": {"turnover": 0.33, "walk": 0.03},
    "120 of 200 adopt over ten quarters": MANY,
    "The same, with turnover and drift": MANY | {"turnover": 0.33, "walk": 0.03},
    "All three adopt on one date": {"adopters": 3},
}


def draw(
    seed,
    effect=0.0,
    sites=3,
    adopters=1,
    starts=(10,),
    doctors=12,
    visits=80_000,
    turnover=0.0,
    walk=0.0,
):
    """Doctors test above a cut-off in log odds, which the change raises by `effect`. Use creeps up,
    patients age, and each site has a shock in each quarter. An adopter's new doctors test less than
    those whom they replace. Returns the visits, and the true effects."""
    rng = np.random.default_rng(seed)
    post, month = (
        rng.integers(sites * doctors, size=visits),
        rng.integers(3 * QUARTERS, size=visits),
    )
    site, quarter = post // doctors, month // 3
    leaves = rng.random(sites * doctors) < turnover
    replaced = np.where(leaves, rng.integers(1, QUARTERS, len(leaves)), QUARTERS)
    is_new = quarter >= replaced[post]
    doctor = 2 * post + is_new
    start = np.where(np.arange(sites) < adopters, rng.choice(starts, sites), QUARTERS)[site]
    shocks = rng.normal(size=(2, sites, QUARTERS))
    cut = -3.1 + rng.normal(0, 0.25, 2 * sites * doctors)[doctor] + rng.normal(0, 0.15, sites)[site]
    cut += (0.03 * shocks[0] + walk * shocks[1].cumsum(axis=1))[site, quarter]
    cut += 0.3 * is_new * (start < QUARTERS) - 0.01 * quarter
    age, cancer = rng.normal(60 + 0.2 * quarter, 15).clip(18), rng.random(visits) < 0.1
    odds = -5 + 0.02 * (age - 60) + 0.7 * cancer + 1.2 * rng.normal(size=visits)
    ill, returns, after = (
        rng.random(visits) < expit(odds),
        rng.random(visits) < 0.5,
        quarter >= start,
    )
    otherwise, tested = odds > cut, odds > cut + effect * after
    table = pd.DataFrame(
        {
            "doctor": doctor,
            "site": site,
            "date": (FIRST + month).astype("M8[D]") + rng.integers(28, size=visits),
            "start": pd.Series((FIRST + 3 * start).astype("M8[D]")).where(start < QUARTERS),
            "age": age.round(),
            "cancer": cancer,
            "tested": tested,
            "positive": tested & ill,
            "missed": pd.Series(ill & returns, dtype="boolean").mask(tested),
        }
    )
    avoided = otherwise & ~tested
    truth = {
        "tests": -avoided.sum(),
        "positives": -(avoided & ill).sum(),
        "misses": (avoided & ill & returns).sum(),
        "threshold": (expit(cut + effect) - expit(cut))[after & tested].mean(),
    }
    return table, truth


def measure(frame, start="start", thresholds=False, columns=COLUMNS, min_cell=0, **change):
    table, _ = prepared(frame, min_cell, visits=columns, change={"start": start})
    visits, models = arrange(table), {}
    if thresholds:
        fit = Fitting(visits, calibration={}).fit(NORMAL)
        models = {"fits": [fit], "headline": {"spec": "normal", "tau_mean": {"status": "ok"}}}
    change = {"start": start, "period": "quarter", "against": "not_yet"} | change
    return measure_change(visits, table, change, 1, min_cell, **models)
