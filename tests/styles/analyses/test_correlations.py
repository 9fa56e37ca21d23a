import numpy as np
import pytest

from support.styles_tools import analyse, suppress
from testyield.styles.simulate.model import TRUTH, simulate


def test_observed_and_implied_correlations(study, simulation):
    """The implied ones are held against a large sample from the fitted parameters."""
    pairs = study.table("correlations").set_index(["first", "second"])

    def of_rates(frame):
        return frame.pivot_table("treated", "doctor", "setting").corr().stack()[pairs.index]

    assert list(pairs["observed"]) == pytest.approx(list(of_rates(simulation.identical)))
    fitted = {name: study.fits["mle"][name].estimate for name in TRUTH}
    large = simulate(40_000, truth=fitted, seed=2).identical
    assert list(pairs["implied"]) == pytest.approx(list(of_rates(large)), abs=0.03)


def test_the_styles_correlation_is_split_by_its_source(study):
    pairs, fit = study.table("correlations").set_index(["first", "second"]), study.fits["mle"]
    within = pairs.loc["opioid", "benzo"]
    scale = np.sqrt(fit["total_var_beta_opioid"].estimate * fit["total_var_beta_benzo"].estimate)
    assert within["from_lasting"] == pytest.approx(fit["var_beta"].estimate / scale)
    assert within["from_own"] == pytest.approx(fit["cov_w_beta_opioid_beta_benzo"].estimate / scale)
    assert (pairs.loc[~pairs["same_category"], "from_own"] == 0).all()


def test_the_error_of_the_styles_correlation_is_its_spread_over_the_estimates_errors(study):
    design, solution = study.sample.design, study.fits["mle"].solution
    draws = np.random.default_rng(0).multivariate_normal(solution.values, solution.covariance, 8000)
    pair = ("var_beta_opioid", "var_beta_benzo", "cov_beta_opioid_beta_benzo")
    first, second, both = (draws * design.units @ design.contrasts[f"total_{n}"] for n in pair)
    pairs = study.table("correlations").set_index(["first", "second"])
    spread = np.std(both / np.sqrt(first * second))
    assert pairs.loc[("opioid", "benzo"), "styles_se"] == pytest.approx(spread, rel=0.04)


def test_wrong_categories_show_as_a_missed_correlation():
    apart = {name: [name] for name in ("opioid", "benzo", "upcoding", "mips")}
    truth = {"var_beta": 0.01, "cov_beta_theta": 0, "cov_w_beta_opioid_beta_benzo": 0.16}
    assert (
        "misses some observed"
        in analyse(simulate(500, truth=truth).identical, categories=apart).summary()
    )


def test_implied_rates_are_suppressed_as_the_observed_are():
    frame = simulate(1500, patients=30).identical.query("setting == ['opioid', 'benzo']")
    pair = analyse(suppress(frame)).table("correlations").iloc[0]
    assert abs(pair["observed"] - pair["implied"]) < 2 * pair["observed_se"] < 0.07
