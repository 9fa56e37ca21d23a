import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import assert_recovers, errors, estimates, sample_of, suppress, table
from testyield import store
from testyield.styles.models.fit import fit
from testyield.styles.simulate.model import STRUCTURE, TRUTH, simulate, true_values


@pytest.mark.parametrize("estimator", ["mle", "gmm"])
def test_the_truth_is_recovered(estimator):
    found = fit(sample_of(table(2000)), estimator)
    assert found.verdict.status == "ok"
    assert_recovers(found, true_values())
    assert all(3.5 * found[name].se < abs(value) for name, value in TRUTH.items())


def test_poisson_is_right_where_treatment_is_rare_and_warns_where_it_is_not():
    rare = {name: -6 for name in TRUTH if name.startswith("intercept")}
    found = fit(sample_of(simulate(300, patients=2000, truth=rare).identical), "poisson")
    assert found.verdict.status == "ok"
    assert_recovers(found, TRUTH | rare)
    assert "suits rare treatment" in fit(sample_of(table()), "poisson").verdict.reason


def test_per_cell_gives_the_totals_of_one_setting_and_nothing_else():
    found = fit(sample_of(table(500)), "per_cell")
    known = {name: true_values()[name] for name in estimates(found) if name not in TRUTH}
    assert set(known) == {*STRUCTURE.total_names[:5], "total_cov_beta_mips_theta_mips"}
    assert_recovers(found, known)
    for name in STRUCTURE.names:
        assert found[name].verdict.status == "not_computable"
        assert np.isnan([found[name].estimate, found[name].se]).all()


def test_row_order_and_doctors_names_change_nothing(base):
    frame = table().sample(frac=1, random_state=1)
    frame["doctor"] = [f"dr {number * 37 % 1009}" for number in frame["doctor"]]
    assert estimates(fit(sample_of(frame))) == pytest.approx(estimates(base), abs=1e-9)


def test_units_carry_through(base):
    frame = table().eval("health = health / 1000").eval("reward = reward * 250")
    found = fit(sample_of(frame.eval("year = year - 2000")))
    factors = {"mean_beta": 1000, "var_theta": 250**-2, "cov_beta_theta": 4, "trend_mips": 1}
    for name, factor in factors.items():
        assert found[name].estimate == pytest.approx(base[name].estimate * factor, rel=1e-6)
        assert found[name].se == pytest.approx(base[name].se * factor, rel=1e-4)


def test_a_fit_survives_its_file(base, tmp_path):
    store.write(tmp_path / "fit.npy", base)
    loaded = store.read(tmp_path / "fit.npy")
    assert loaded.record() == base.record()
    np.testing.assert_equal(vars(loaded.solution), vars(base.solution))


def test_other_settings_with_covariates_in_an_unbalanced_panel():
    rng = np.random.default_rng(0)
    cells = pd.MultiIndex.from_product([range(600), list("abcd"), range(3)])
    frame = cells.to_frame(index=False, name=["doctor", "setting", "year"]).sample(
        frac=0.6, random_state=0
    )
    own = np.array([[3, 2, -1, 0], [2, 3, 0, 0], [-1, 0, 2, 0], [0, 0, 0, 1]]) / 10
    styles = rng.multivariate_normal(np.zeros(4), own + 0.15, 600, method="cholesky")
    frame["age"], frame["rural"] = rng.normal(50, 9, len(frame)), frame["doctor"] % 3 == 0
    frame["patients"] = rng.integers(5, 80, len(frame))
    style = styles[frame["doctor"], frame["setting"].map("abcd".index)]
    frame["treated"] = rng.binomial(
        frame["patients"], expit(style - 0.02 * frame["age"] + 0.4 * frame["rural"])
    )
    frame["rural"] = frame["rural"].map({True: "rural", False: "town"})
    sample = sample_of(frame, {"x": list("abc"), "y": ["d"]}, covariates=["age", "rural"])
    truth = {"var_beta": 0.15, "cov_w_beta_a_beta_b": 0.2, "cov_w_beta_a_beta_c": -0.1}
    truth |= {"var_w_beta_d": 0.1, "effect_age": -0.02, "effect_rural=rural": 0.4}
    for estimator in ("mle", "gmm"):
        found = fit(sample, estimator)
        assert_recovers(found, truth)
    assert "intercepts absorb" in found["mean_beta"].verdict.reason
    assert found["var_theta"].verdict.reason == "No setting has reward."


def test_intervals_recover_what_zeros_would_distort():
    frame = suppress(simulate(400, patients=50).identical)
    assert frame["treated_max"].notna().mean() > 0.3
    assert_recovers(fit(sample_of(frame)), TRUTH)
    zeros = frame.assign(treated=frame["treated"].mask(frame["treated_max"].notna(), 0))
    assert np.abs(errors(fit(sample_of(zeros, treated_max=None)), TRUTH)).max() > 10
    assert "intervals" in fit(sample_of(frame), "gmm")["var_beta"].verdict.reason
