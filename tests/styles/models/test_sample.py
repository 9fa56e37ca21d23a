import numpy as np
import pytest

from support.styles_tools import estimates, sample_of, table
from testyield.styles.models.fit import fit


@pytest.mark.parametrize(("treated", "words"), [(0, "nobody"), (100, "everybody")])
def test_a_setting_without_variation_is_left_out(treated, words):
    frame = table()
    others = fit(sample_of(frame[frame["setting"] != "benzo"]))
    frame.loc[frame["setting"] == "benzo", "treated"] = treated
    found = fit(sample_of(frame))
    assert found.verdict.status == "weak"
    assert found["var_w_beta_benzo"].verdict.status == "not_computable"
    assert f"benzo is left out: {words} is treated" in found["var_w_beta_benzo"].verdict.reason
    assert estimates(found) == pytest.approx(estimates(others))


@pytest.mark.parametrize(("years", "carrier"), [("trend", "trend"), ("each", "year_2020")])
def test_a_reward_that_changes_only_with_the_year_has_no_mean_effect(years, carrier):
    frame = table().query("setting == 'upcoding'").eval("reward = 1 + (year - 2017) / 10")
    found = fit(sample_of(frame, year_effects=years))
    assert "other fixed effects absorb mean_theta" in found["mean_theta"].verdict.reason
    assert np.isnan(found["mean_theta"].estimate)
    assert found[f"{carrier}_upcoding"].verdict.status == "weak"
    assert "Any effect of mean_theta" in found[f"{carrier}_upcoding"].verdict.reason


def test_a_level_of_one_doctor_is_withheld_or_has_her_whole_spread_as_its_error():
    frame = table().query("setting == 'benzo'").eval("solo = doctor == 5")
    found = fit(sample_of(frame, covariates=["solo"]))
    assert "fewer than 11 doctors" in found["effect_solo"].verdict.reason
    assert np.isnan(found["effect_solo"].estimate)
    assert set(found.record()) == {"estimator", "status", "notes", "details", "parameters"}
    shown = fit(sample_of(frame, covariates=["solo"], min_cell=0))
    assert shown["effect_solo"].verdict.status == "weak"
    assert shown["effect_solo"].se > 0.15
    assert shown["mean_beta"].verdict.status == "ok"


def test_a_stray_first_year_is_withheld():
    frame = table().query("setting == 'benzo' and (year > 2017 or doctor == 1)")
    assert set(estimates(fit(sample_of(frame, year_effects="each")))) == {
        "mean_beta",
        "total_var_beta_benzo",
    }
