import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import analyse, assert_recovers, estimates, sample_of, table
from testyield.styles.models.fit import fit
from testyield.styles.simulate.model import STRUCTURE, simulate, true_values


def without_mips(frame):
    return frame[frame["setting"] != "mips"]


def mips_by_others(frame):
    return frame[(frame["doctor"] % 2 == 0) == (frame["setting"] == "mips")]


def in_step(frame):
    return frame.assign(
        reward=frame["reward"].mask(frame["setting"] == "mips", 2 * frame["health"])
    )


@pytest.mark.parametrize(
    ("change", "identified"),
    [
        (without_mips, {"cov_beta_theta"}),
        (mips_by_others, {"cov_beta_theta", "cov_w_beta_mips_theta_mips"}),
        (in_step, {name for name in STRUCTURE.names if "mips" not in name}),
    ],
)
def test_parameters_that_fail_section_1_4_are_named(change, identified):
    found = fit(sample_of(change(table(300))))
    assert set(estimates(found)) & set(STRUCTURE.names) == identified
    if change is not in_step:  # which changes the reward after the patients were treated
        truth = {name: true_values()[name] for name in STRUCTURE.total_names[:3]}
        assert_recovers(found, truth)


def test_one_patient_a_doctor_identifies_no_variance():
    frame = simulate(400, patients=1).identical.query("setting == 'mips' and year == 2017")
    found = fit(sample_of(frame))
    assert not any("var_" in name for name in estimates(found))


def test_one_patient_a_cell_gives_only_the_observed_correlation():
    """The data show the covariance of 3 only as a multiple of variances that they do not show."""
    rng = np.random.default_rng(0)
    styles = rng.multivariate_normal([1, -1], [[4, 3], [3, 4]], 5000, method="cholesky")
    treated = rng.binomial(1, expit(styles))
    frame = pd.DataFrame({"doctor": np.arange(5000).repeat(2), "setting": ["a", "b"] * 5000})
    frame = frame.assign(year=2020, patients=1, treated=treated.ravel())
    result = analyse(frame, categories={"x": ["a"], "y": ["b"]}, estimators=["gmm", "per_cell"])
    for name in ("parameters", "tests"):
        assert set(result.table(name)["status"]) == {"not_computable"}
        assert result.table(name)["estimate"].isna().all()
    assert "is not identified" in result.fits["mle"]["total_cov_beta_a_beta_b"].verdict.reason
    assert not result.table("identification")["identified"].any()
    (pair,) = result.table("correlations").itertuples()
    assert pair.observed == pytest.approx(np.corrcoef(treated.T)[0, 1])
    assert pair.status == "not_computable"
    assert np.isnan([pair.implied, pair.styles, pair.from_lasting]).all()
    assert result.posteriors().empty
    assert "do not give" in result.plot().axes[1].texts[0].get_text()


def test_such_a_setting_does_not_move_the_estimates_of_the_others():
    single = simulate(150, patients=1).identical.query("setting == 'benzo' and year == 2017")
    others = table().query("setting != 'benzo'")
    found = fit(sample_of(pd.concat([others, single])))
    assert estimates(found) == pytest.approx(estimates(fit(sample_of(others))))
    assert "benzo is left out" in found["cov_w_beta_opioid_beta_benzo"].verdict.reason


def test_years_identify_single_patients_for_mle_but_not_cell_by_cell():
    sample = sample_of(simulate(300, patients=1).identical.query("setting == 'opioid'"))
    assert "total_var_beta_opioid" in estimates(fit(sample))
    assert not estimates(fit(sample, "per_cell"))
