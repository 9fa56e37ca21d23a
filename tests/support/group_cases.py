"""Visits whose thresholds differ by group, by known amounts."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit


def draw(seed, visits=300_000, doctors=200):
    """The thresholds are 4 points higher for the poor, for juniors and in 2023. Women's are not."""
    rng = np.random.default_rng(seed)
    doctor = rng.integers(doctors, size=visits)
    shares = {"poor": 0.3, "woman": 0.6, "clot": 0.2}
    table = pd.DataFrame({name: rng.random(visits) < share for name, share in shares.items()})
    table = table.assign(doctor=doctor, site=doctor % 20, junior=doctor < doctors // 3)
    late = rng.random(visits) < 0.4
    table["date"] = np.where(late, np.datetime64("2023-05-05"), np.datetime64("2022-05-05"))
    threshold = rng.uniform(0.04, 0.12, doctors)[doctor]
    threshold += 0.04 * (1 * table["poor"] + table["junior"] + late)
    odds = -3.8 + 0.8 * table["clot"] - 0.3 * table["woman"] + 1.3 * rng.normal(size=visits)
    table["tested"] = odds > logit(threshold)
    table["positive"] = table["tested"] & (rng.random(visits) < expit(odds))
    at_par = odds > logit(threshold - 0.04)
    table = table.astype({"poor": int, "junior": int})
    return table, int((at_par & ~table["tested"] & (table["poor"] == 1)).sum())
