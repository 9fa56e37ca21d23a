from dataclasses import replace

import numpy as np
import pytest

from support.styles_tools import analyse, table
from testyield.styles.analyses.posteriors import posteriors
from testyield.styles.simulate.model import STRUCTURE, TRUTH


def test_posteriors_are_calibrated_at_the_true_parameters(study, simulation):
    design, fit = study.sample.design, study.fits["mle"]
    values = np.array([TRUTH[name] for name in design.names]) / design.units
    rows = posteriors(design, replace(fit, solution=replace(fit.solution, values=values)))
    rows = rows.astype({"doctor": int}).sort_values("doctor")
    names = [*(style.name for style in STRUCTURE.styles), "lasting_beta", "lasting_theta"]
    truth = np.hstack([simulation.styles, simulation.lasting])
    z = (rows[names].to_numpy() - truth) / rows[[f"{name}_sd" for name in names]].to_numpy()
    assert z.mean(axis=0) == pytest.approx(0, abs=3.5 / np.sqrt(len(z)))
    assert z.std(axis=0) == pytest.approx(1, abs=0.08)
    assert np.corrcoef(rows["beta_opioid"], truth[:, 0])[0, 1] > 0.95


def test_no_posterior_rests_on_a_covariance_that_is_not_identified():
    frame = table().query("setting == ['opioid', 'benzo']")
    rows = analyse(frame[(frame["setting"] == "opioid") == (frame["doctor"] <= 75)]).posteriors()
    first = rows["doctor"].astype(int) <= 75
    assert list(rows["beta_opioid"].notna()) == list(rows["beta_benzo_sd"].isna()) == list(first)
