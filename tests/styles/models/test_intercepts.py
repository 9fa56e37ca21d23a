import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import analyse, errors, estimates, sample_of, table
from testyield.styles.models.fit import fit
from testyield.styles.models.intercepts import intercept_scores
from testyield.styles.simulate.model import SETTINGS, simulate, true_values

TRUTH = {"var_intercept": 0.15, "cov_beta_intercept": -0.03}
TRUTH |= {f"var_w_intercept_{setting}": 0.1 for setting in SETTINGS}
PARTS = {"part_d": ["opioid"], "part_b": ["upcoding"]}


@pytest.fixture(scope="module")
def with_intercepts():
    return simulate(600, truth=TRUTH)


def test_intercepts_and_slopes_are_recovered_together(with_intercepts):
    result = analyse(with_intercepts.identical, doctor_intercept=True, estimators=["gmm"])
    for found in result.fits.values():
        assert np.abs(errors(found, true_values(TRUTH))).max() < 4  # of 80 parameters
    assert result.fits["mle"]["var_intercept"].se < 0.02
    assert "Part of a doctor's readiness to treat carries" in result.summary()
    rows = result.posteriors().astype({"doctor": int}).sort_values("doctor")
    z = (rows["intercept_mips"] - with_intercepts.styles[:, -1]) / rows["intercept_mips_sd"]
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.2)


def test_intercepts_that_the_model_lacks_inflate_the_slopes_and_are_noticed(with_intercepts):
    found = fit(sample_of(with_intercepts.identical))
    assert errors(found, {"cov_beta_theta": 0.03}) > 3.5
    assert "In opioid, benzo, upcoding, mips, doctors differ" in found["var_beta"].verdict.reason


@pytest.mark.parametrize(
    ("intercept", "slope", "cv", "words"),
    [(0.7, 0, 0.4, "does not grow"), (0, 0.7, 0.4, ""), (0.7, 0, None, "may be an intercept")],
)
def test_with_one_risk_score_a_doctor_only_the_spread_tells_slope_from_intercept(
    intercept, slope, cv, words
):
    """One year of Part D. With two values of h alone, not even the spread can."""
    rng, size = np.random.default_rng(0), 5000
    health = rng.lognormal(0, cv, size) if cv else rng.choice([0.5, 1.5], size)
    index = rng.normal(-1, intercept, size) + health * rng.normal(0.3, slope, size)
    frame = pd.DataFrame({"doctor": range(size), "patients": 200, "health": health})
    frame["treated"] = rng.binomial(200, expit(index))
    found = fit(sample_of(frame, {"all": ["all"]}, setting=None, year=None))
    assert found["total_var_beta_all"].verdict.status == ("weak" if words else "ok")
    assert words in found["total_var_beta_all"].verdict.reason


def test_the_score_is_standard_normal_without_intercepts():
    scores = []
    for seed in range(15):
        design = sample_of(simulate(300, seed=seed).identical).design
        truth = np.array([true_values()[name] for name in design.names]) / design.units
        scores += list(intercept_scores(design, truth, False).eval("share / se"))
    assert len(scores) == 60
    assert np.mean(scores) == pytest.approx(0, abs=3.5 / 60**0.5)
    assert np.std(scores) == pytest.approx(1, abs=3.5 / 120**0.5)


@pytest.fixture(scope="module")
def flat_reward():
    """As in Medicare's files. Doctors weigh the reward alike, and differ in linked intercepts."""
    rng, size = np.random.default_rng(0), (2, 1000, 3)
    setting, doctor, year = np.indices(size).reshape(3, -1)
    own = rng.multivariate_normal([0, 0], [[0.3, 0.2], [0.2, 0.5]], 1000, method="cholesky")
    health = rng.normal(1, 0.5, len(doctor)) * (setting == 0)
    reward = rng.normal(0.35, 0.025, 1000)[doctor] * (setting == 1)
    index = own[doctor, setting] - 1 + health * rng.normal(0.5, 0.3, 1000)[doctor] + reward
    frame = {"doctor": doctor, "setting": np.array(["opioid", "upcoding"])[setting], "year": year}
    frame |= {"patients": 100, "treated": rng.binomial(100, expit(index))}
    return pd.DataFrame(frame | {"health": health, "reward": reward})


def test_a_slope_on_a_reward_that_hardly_varies_is_called_an_intercept(flat_reward):
    result = analyse(flat_reward, categories=PARTS, doctor_intercept=False)
    found = result.fits["mle"]["cov_beta_theta"]
    assert found.estimate > 5 * found.se  # though the truth is zero
    assert "In upcoding, reward hardly varies (its SD is 7% of its mean)" in found.verdict.reason
    assert "intercept in disguise" in result.summary()
    assert "weigh reward" not in result.summary()
    assert "| weight on reward" not in result.summary()
    assert "| apparent weight on reward" in result.summary()
    alone = fit(sample_of(flat_reward.query("setting == 'upcoding'"), PARTS))
    assert alone["total_var_theta_upcoding"].verdict.status == "weak"
    assert alone["trend_upcoding"].verdict.status == "ok"


def test_an_intercept_takes_the_place_of_such_a_slope(flat_reward):
    result = analyse(flat_reward, categories=PARTS, doctor_intercept=True)
    found = result.fits["mle"]
    truth = {"var_intercept": 0.2, "var_w_intercept_opioid": 0.1, "var_w_intercept_upcoding": 0.3}
    truth |= {"total_var_beta_opioid": 0.09, "mean_beta": 0.5, "mean_theta": 1}
    assert np.abs(errors(found, truth)).max() < 3.5
    assert found["var_intercept"].verdict.status == "ok"
    for name in ("var_theta", "cov_beta_theta", "total_var_theta_upcoding"):
        assert found[name].verdict.status == "not_computable"
        assert "their intercepts carry it" in found[name].verdict.reason
    assert "theta_upcoding" not in result.posteriors()


def test_without_health_or_reward_beta_is_the_intercept_already():
    frame = table().drop(columns=["health", "reward"])
    plain, asked = (fit(sample_of(frame, intercept=flag)) for flag in (False, True))
    assert estimates(asked) == estimates(plain)
    assert "disguise" not in plain.verdict.reason


def test_a_setting_without_slopes_enters_by_its_intercept():
    frame = table().eval("health = health * (setting != 'benzo')")
    assert "no style acts" in fit(sample_of(frame)).verdict.reason
    found = fit(sample_of(frame.query("setting == ['opioid', 'benzo']"), intercept=True))
    assert found["total_var_intercept_benzo"].estimate > 0.1
