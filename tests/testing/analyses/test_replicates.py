"""The stored replicates give the intervals that a bootstrap at that very calibration gives."""

import numpy as np
import pytest

from support import normal_study as normal
from support import small_study as small
from testyield.testing.analyses.resampling import draw_replicate, resample_fit, under_each_shape
from testyield.testing.models.practice import TODAY, Policy


@pytest.mark.parametrize(("study", "spec"), [(small, small.CORRECTED), (normal, small.NORMAL)])
def test_the_curves_pass_through_each_replicates_own_figures(study, spec):
    fit = normal.fitting(study.draw(8, doctors=200, visits=500, sites=20)[0]).fit(spec)
    (stored,), engines = resample_fit(fit, 20, 1, 0), under_each_shape(fit, [0.04], 1)
    drawn = [draw_replicate(fit, engines, 1, n) for n in range(1, 21)]
    for tau_star in (0.17, 0.21, 0.26, 0.4):
        exact = []
        for practice in (each.practices[0.04] for each in drawn):
            today, then = practice.totals(TODAY), practice.totals(Policy(lowest=tau_star))
            changes = then.tests - today.tests, then.positives - today.positives
            exact.append([practice.share_below(tau_star), *changes])
        exact, ours = np.transpose(exact), np.vstack(stored.stricter(tau_star))[:3, :20]
        # The error is small beside the spread that is to be measured.
        error = np.sqrt(np.mean((ours - exact) ** 2, axis=1))
        assert (error < 0.1 * exact.std(axis=1) + [0.002, 0, 0]).all()
