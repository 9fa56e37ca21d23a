import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import sample_of, table
from testyield.styles.models.fit import fit
from testyield.styles.simulate.model import simulate


def test_shocks_to_cells_are_overdispersion(base):
    frame, rng = table(), np.random.default_rng(0)
    share = (frame["treated"] + 0.5) / 101
    frame["treated"] = rng.binomial(100, share)  # a second helping of binomial noise
    found = fit(sample_of(frame))
    assert base.details["dispersion"] == pytest.approx(1, abs=0.1)
    assert found.details["dispersion"] == pytest.approx(2, abs=0.25)
    assert found["var_beta"].verdict.status == "weak"
    assert "Overdispersion" in found["var_beta"].verdict.reason


def test_overdispersion_in_one_setting_is_not_diluted_by_the_others():
    frame, rng = table(800), np.random.default_rng(0)
    shaken = (frame["setting"] == "benzo") & (frame["doctor"] % 3 == 0)
    frame.loc[shaken, "treated"] = rng.binomial(100, (frame["treated"][shaken] + 0.5) / 101)
    found = fit(sample_of(frame))
    assert found.details["dispersion"] < 1.15
    assert "Overdispersion: counts in benzo vary" in found["var_w_beta_benzo"].verdict.reason


def test_differing_patients_are_not_overdispersion():
    frame = simulate(100, patients=2000, spread=0.75).differing.query("setting == 'benzo'")
    assert fit(sample_of(frame)).details["dispersion"] == pytest.approx(1, abs=0.2)
    assert "Overdispersion" in fit(sample_of(frame, health_sd=None)).verdict.reason


def test_one_cell_a_doctor_cannot_show_overdispersion_and_says_so():
    rng = np.random.default_rng(0)
    patients = rng.lognormal(4, 1, 3000).astype(int) + 1
    treated = rng.binomial(patients, expit(rng.normal(0, 1.5, 3000)))
    frame = pd.DataFrame({"doctor": range(3000), "patients": patients, "treated": treated})
    found = fit(sample_of(frame, {"all": ["all"]}, setting=None, year=None))
    assert found.verdict.status == "ok"
    assert "can hardly be told from style" in found["total_var_beta_all"].verdict.reason
