"""Do the intervals on the differences between cohorts cover the truth?"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from _measure import print_table

from support.fitting import Fitting
from support.group_cases import draw
from support.small_study import NORMAL
from testyield.testing.analyses.cohorts.differences import difference, paired_replicates
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration

DRAWS, FIRST_SEED = 10 if "--quick" in sys.argv else 100, 1000
# Each cohort's condition, and its true difference in the mean threshold.
COHORTS = {"woman": 0.0, "site < 16": 0.0, "poor == 1": 0.028}


def measured(table):
    visits = arrange(table.drop(columns="junior"))
    fit = Fitting(visits, calibration={}).fit(NORMAL)
    if not fit.verdict.computable:
        return {"headline": {"tau_mean": {"estimate": None}}}
    headline = {"spec": "normal", "tau_mean": {"estimate": fit.moments()[0]}}
    calibration = Calibration.of(
        **dict.fromkeys(Calibration().settings()) | {"fp": 0, "sensitivity": 1}
    )
    return {
        "headline": headline,
        "replicates": paired_replicates([fit], headline, calibration, 99, 1),
    }


if __name__ == "__main__":
    found = []
    for seed in range(FIRST_SEED, FIRST_SEED + DRAWS):
        table = draw(seed, visits=100_000)[0]
        main = measured(table)
        found.append([difference("tau_mean", measured(table.query(c)), main) for c in COHORTS])
    rows = []
    for (name, truth), each in zip(COHORTS.items(), np.transpose(found, (1, 0, 2)), strict=True):
        gap, low, high = each[np.isfinite(each).all(axis=1)].T
        figures = truth, gap.mean(), gap.std(), np.median(high - low) / 2
        covered = ((low <= truth) & (truth <= high)).mean()
        rows.append([name, len(gap), *(f"{100 * one:.1f}" for one in figures), f"{covered:.0%}"])
    print_table(["Cohort", "Draws", "Truth", "Mean", "SD", "Margin", "Covered"], rows)
