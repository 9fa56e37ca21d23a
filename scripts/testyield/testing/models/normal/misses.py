"""How many untested patients have the disease. No recorded miss enters it.

The estimate carries the curve down to patients whom nobody tests, where the results say nothing of
it. So the interval's low end counts only those whom the heaviest testers would have tested, and
its high end takes the shape that gives most.
"""

from collections.abc import Sequence

import numpy as np

from testyield.stats.ratio import Z95
from testyield.testing.models.bootstrap import resample
from testyield.testing.models.normal.equation import DOCTOR
from testyield.testing.models.normal.identified import Identified
from testyield.testing.models.normal.practice import NormalPractice

REPLICATES, ROWS = 119, 5_000


def misses_interval(fits: Sequence[Identified], clusters: np.ndarray, seed: int) -> list[float]:
    """`fits` has the spec under each shape that the data allow."""
    lows, highs = [], []
    for fit in fits:
        sample, doctors, drawn = fit.solved.sample.thinned(ROWS), fit.solved.doctors, []
        heaviest = Z95 * np.sqrt(np.mean(doctors.parts[:, DOCTOR] ** 2 + doctors.variances[:, 1]))
        for number in range(1, REPLICATES + 1):
            weights, rng = resample(clusters, seed, number)
            model = fit.resampled(fit.errors(weights, rng), rng)[1]
            practice = NormalPractice.of(model, sample, fit.outcome.observed, fit.verdict)
            reach = np.maximum(heaviest - sample.parts[:, DOCTOR], 0)
            drawn.append([practice.ill_untested(reach), practice.ill_untested()])
        low, high = np.quantile(drawn, [0.025, 0.975], axis=0).diagonal()
        lows.append(low)
        highs.append(high)
    return [float(min(lows)), float(max(highs))]
