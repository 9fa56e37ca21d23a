import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import sample_of, table
from testyield.styles.models.fit import fit


def test_a_variance_at_zero_has_a_status():
    """Counts that ignore the doctor put the estimate on the boundary, whatever the seed."""
    frame = table(300)
    billing = frame["setting"] == "upcoding"
    frame.loc[billing, "treated"] = (100 * expit(frame["reward"][billing] / 2 - 1)).round()
    found = fit(sample_of(frame))
    assert found["var_w_theta_upcoding"].verdict.status == "weak"
    assert "variance is at zero" in found["var_w_theta_upcoding"].verdict.reason
    assert 0 < found["var_w_theta_upcoding"].estimate < 1e-3
    assert found["var_w_beta_opioid"].verdict.status == "ok"


@pytest.mark.parametrize("estimator", ["mle", "gmm", "per_cell"])
def test_a_group_that_is_never_treated_has_no_finite_effect(estimator):
    frame = table().eval("never = doctor < 20").eval("treated = treated * (doctor >= 20)")
    found = fit(sample_of(frame, covariates=["never"]), estimator)
    assert "No finite value" in found["effect_never"].verdict.reason
    assert found["mean_beta"].estimate == pytest.approx(0.8, abs=0.15)


def test_a_covariance_that_two_doctors_inform_is_weak():
    frame = table(400).query(
        "(setting == 'opioid' and doctor <= 201) or (setting == 'benzo' and doctor >= 200)"
    )
    found = fit(sample_of(frame))
    assert "Few doctors inform" in found["total_cov_beta_opioid_beta_benzo"].verdict.reason
    assert found["total_cov_beta_opioid_beta_benzo"].verdict.status == "weak"
    assert found["intercept_benzo"].verdict.status == "ok"


def test_settings_that_move_as_one_are_singular_in_a_single_category_too():
    frame = table().query("setting == 'opioid'")
    found = fit(sample_of(pd.concat([frame, frame.assign(setting="benzo")])))
    assert "move as one" in found["total_cov_beta_opioid_beta_benzo"].verdict.reason
