import pandas as pd
import pytest
from scipy import stats

from support.styles_tools import analyse
from testyield.styles.simulate.model import simulate


def test_the_tests_find_the_simulators_structure(study):
    tests, fit = study.table("tests").set_index("test"), study.fits["mle"]
    assert tests.loc[["var_beta", "var_theta"], "p_value"].max() < 0.001
    z = fit["cov_beta_theta"].estimate / fit["cov_beta_theta"].se
    assert tests.loc["cov_beta_theta", "p_value"] == pytest.approx(2 * stats.norm.sf(abs(z)))
    share = tests.loc["lasting_share_beta_opioid"]
    assert abs(share["estimate"] - 0.08 / 0.28) < 3.5 * share["se"] < 0.08 / 0.28 / 2
    gap = fit["cov_w_beta_opioid_beta_benzo"].estimate - fit["var_beta"].estimate
    assert tests.loc["own_less_lasting_beta_opioid_beta_benzo", "estimate"] == pytest.approx(gap)
    assert "carries over between categories" in study.summary()


def test_two_own_variances_are_compared_by_their_gap(study):
    design, solution = study.sample.design, study.fits["mle"].solution
    weights = design.contrasts["var_w_theta_upcoding"] - design.contrasts["var_w_theta_mips"]
    gap, se = solution.linear_combination(weights)
    test = study.table("tests").set_index("test").loc["equal_own_variances_theta"]
    assert abs(gap - 0.08) < 3.5 * se < 0.08
    assert test["p_value"] == pytest.approx(2 * stats.norm.sf(abs(gap / se)))


def test_no_lasting_style_is_found_where_there_is_none():
    """Every doctor's MIPS is crossed with every doctor's other settings, so that the sample
    itself has no link between them, whatever the seed."""
    none = ["var_beta", "var_theta"]
    frame = simulate(20, truth=dict.fromkeys([*none, "cov_beta_theta"], 0)).identical
    mips = frame["setting"] == "mips"
    crossed = [frame.assign(doctor=(frame["doctor"] + k * mips) % 20 + 20 * k) for k in range(20)]
    study = analyse(pd.concat(crossed))
    assert study.table("tests").set_index("test").loc[none, "p_value"].min() > 0.05
    assert study.summary().count("no clear sign") == 2


def test_a_negative_link_is_not_put_down_to_the_lasting_style():
    frame = simulate(150, truth={"cov_w_beta_opioid_beta_benzo": -0.16}).identical
    assert "their category pulls opioid and benzo apart" in analyse(frame).summary()
