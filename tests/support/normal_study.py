"""A small visit table drawn from the normal model, by drawing each doctor's signal."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from support import small_study as small
from support.fitting import Fitting
from testyield.testing.analyses.costs import with_intervals
from testyield.testing.analyses.resampling import resample_fit
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration

RHO = 0.6
SLOPE = RHO / np.sqrt(1 - RHO**2)
EFFECTS = np.array([0.45, -0.4, 0.018, 0.3, -0.25])
ERRORS = np.array([0, 0.5, 0, -0.25, 0])
# About half of the doctors overtest at this cost.
COSTLY = Calibration(test_cost=3300)


def chance(index):
    return 0.04 + 0.79 * norm.cdf(index)


def draw(seed, doctors=120, visits=300, sites=12, spread=0.3, errors=1.0):
    """Returns the table and, for each row, the doctor's τ and the patient's believed and true
    chances of a positive test."""
    table = small.draw(seed, doctors, visits, sites)[0]
    rng, doctor = np.random.default_rng([seed, 1]), table["doctor"].factorize()[0]
    x = (small.design(table) - small.design(table).mean()).to_numpy()
    cut = -0.85 - SLOPE * spread * rng.normal(size=doctors)[doctor]
    level = rng.normal(-1.6, 0.1, sites)[doctor % sites]
    believed = level + SLOPE * (x @ EFFECTS + rng.normal(size=len(table)))
    true = chance(believed + errors * x @ ERRORS)
    table["tested"] = believed > cut
    table["positive"] = table["tested"] & (rng.random(len(table)) < true)
    return table, pd.DataFrame({"tau": chance(cut), "believed": chance(believed), "true": true})


def truths(table, truth, calibration=COSTLY):
    """The headline figures, by applying each rule to the same patients."""
    best, tau = calibration.tau_star, truth["tau"].groupby(table["doctor"]).first()

    def value(tested):
        return calibration.value(tested.sum(), truth["true"][tested].sum())["net_benefit"]

    today = value(table["tested"])
    return {
        "tau_mean": tau.mean(),
        "share_overtesting": (tau < best).mean(),
        "cost_overtesting": value(truth["believed"] > truth["tau"].clip(best)) - today,
        "cost_misweighting": value(truth["true"] > truth["tau"]) - today,
    }


def fitting(table):
    return Fitting(arrange(table), calibration=COSTLY.settings())


def fit(table, scale="site"):
    return fitting(table).fit(small.NORMAL | {"scale": scale})


def figures(fitted, replicates):
    """The estimate, and the two ends of its interval."""
    (drawn,) = resample_fit(fitted, replicates, 1, 0, in_full=False)
    found = with_intervals(fitted.practice(COSTLY.fp), COSTLY, 0, drawn)
    names = (name.removesuffix("_low") for name in found if name.endswith("_low"))
    return {name: [found[name + end] for end in ("", "_low", "_high")] for name in names}
