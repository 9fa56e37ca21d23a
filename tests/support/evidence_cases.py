"""Visit tables for the evidence, from the normal model with the truth beside them."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from support.fitting import Fitting
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.evidence.summary import Judge, sections
from testyield.testing.exhibits.style import Style

# Tests are free of error, and pay above a yield of 20%.
PERFECT = {"fp": 0, "sensitivity": 1, "harm_share": 0, "treatment_cost": 0, "test_cost": 5000}
PERFECT |= {"vsl": 1e6, "benefit_share": 0.025}


def draw(seed, doctors=40, visits=500, sites=4, threshold=-0.8, spread=0.15, skill=0.0, error=0.0):
    """A patient is ill if h + ρ·w + √(1 − ρ²)·noise > 0. The doctor sees w, tests when the
    chance exceeds Φ(z), and wrongly takes `worried` to add `error` to h. atanh ρ has an SD of
    `skill` over doctors, and z one of `spread`. Every ill patient who is not tested comes back.

    Returns the table, and for each of its rows the true `chance` and what lies behind it.
    """
    rng = np.random.default_rng(seed)
    doctor = np.repeat(np.arange(doctors), rng.integers(visits // 2, visits * 3 // 2, doctors))
    n, site = len(doctor), doctor % sites
    x = {"worried": rng.random(n) < 0.3, "smoker": rng.random(n) < 0.4, "age": rng.normal(60, 9, n)}
    h = -1.4 + 0.2 * x["smoker"] + 0.01 * (x["age"] - 60) + rng.normal(0, 0.08, sites)[site]
    rho = np.tanh(rng.normal(0.65, skill, doctors))[doctor]
    z, w = rng.normal(threshold, spread, doctors)[doctor], rng.normal(size=n)
    index = (h + rho * w) / np.sqrt(1 - rho**2)
    tested, ill = index + error * x["worried"] > z, rng.random(n) < ndtr(index)
    table = pd.DataFrame({"patient": np.arange(n), "doctor": [f"d{i:04}" for i in doctor]})
    table = table.assign(site=[f"s{i}" for i in site], tested=tested, positive=tested & ill)
    table = table.assign(missed=pd.Series(ill, dtype="boolean").mask(tested), **x)
    return table, pd.DataFrame({"chance": ndtr(index), "h": h, "rho": rho, "z": z})


def evidence(table, min_cell=11, **settings):
    settings = {"calibration": PERFECT, "misses": {"caught": 1}} | settings
    fitting = Fitting(
        arrange(table, min_cell=min_cell), min_cell=min_cell, compared=True, **settings
    )
    return fitting.run(fitting.study().evidence)


def words(found, **style):
    """All that the summary says of the evidence."""
    parts = sections(found, Judge(Calibration(**PERFECT), {}), Style(**style))
    return " ".join(text for part in parts for text in (part.lead, *part.paragraphs))
