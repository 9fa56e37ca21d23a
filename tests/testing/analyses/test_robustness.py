from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import least_squares

from support import small_study as small
from support.fitting import Fitting
from testyield.errors import InputError
from testyield.testing.analyses.robustness.one_at_a_time import one_at_a_time
from testyield.testing.analyses.robustness.traits import read_traits, regress_on_traits
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.linear.variants import heteroskedastic
from testyield.testing.models.linear.variants.selection import refit
from testyield.testing.models.linear.variants.semiparametric import Link, fit_link, semiparametric

EFFECTS = list(small.EFFECTS.values())


def variants(table, spec, family, sets=None):
    fitting = Fitting(arrange(table), min_cell=11, robustness={"covariate_sets": sets or {}})
    return [each.row for each in fitting.run(fitting.study(spec).variant(family))]


def redraw(table, truth, chance, selection):
    """New decisions and results, under another chance of testing and selection term."""
    rng = np.random.default_rng(0)
    tested = rng.random(len(table)) < chance
    risk = truth["threshold"] + truth["error"] + 0.5 * selection
    return table.assign(tested=tested, positive=tested & (rng.random(len(table)) < risk))


def with_slopes(seed, slopes, visits):
    table, truth = small.draw(seed, doctors=len(slopes), visits=visits, spread=0.02, level=0.35)
    slope = slopes[table["doctor"].factorize()[0]]
    index = small.centred(small.design(table), table) @ EFFECTS
    chance = truth["propensity"] + (slope - 1) * index
    return redraw(table, truth, chance, chance / np.abs(slope))


def test_heteroskedastic_fit_agrees_with_a_general_solver():
    table = with_slopes(60, np.linspace(0.6, 1.4, 12), 1500)
    fitted = small.fit(table, small.KNOWN)
    found = heteroskedastic.fit_slopes(fitted.sample, fitted.propensity)
    x = small.centred(small.design(table), table).to_numpy()
    doctor = pd.Index(fitted.sample.labels).get_indexer(table["doctor"])

    def residual(p):
        return np.maximum(p[5:17][doctor] * (x @ p[:5]) + p[17:][doctor], 0) - table["tested"]

    solved = least_squares(residual, np.r_[EFFECTS, np.ones(12), np.full(12, 0.35)]).x
    assert np.outer(found.slope, found.effects) == pytest.approx(
        np.outer(solved[5:17], solved[:5]), abs=5e-4
    )


def test_heteroskedastic_model_counts_its_dropped_doctors_and_recovers_the_thresholds():
    slopes = np.r_[np.linspace(0.6, 1.4, 60), np.full(12, -1.0)]
    table = with_slopes(61, slopes, 3000)
    spec = small.KNOWN | {"scale": 0.5 * 72 / 60}
    row = variants(table, spec, "models")[0]
    assert (row["variant"], row["doctors"], row["doctors_dropped"]) == ("heteroskedastic", 60, 12)
    assert row["tau_mean"] == pytest.approx(0.2, abs=0.015)


@pytest.mark.parametrize("spread", [0, 0.4])
def test_shrunk_slopes_recover_their_true_spread(spread):
    slopes = 1 + spread * np.sqrt(3) * np.linspace(-1, 1, 400)
    fitted = small.fit(with_slopes(68, slopes, 400), small.KNOWN)
    note = heteroskedastic.shrunk(fitted.sample, fitted.propensity).verdict.reason
    assert float(note.split()[-1].rstrip(".")) ** 2 == pytest.approx(spread**2, abs=0.04)


def test_the_selection_term_is_twice_the_mean_excess_of_the_signal():
    link, grid = Link(np.array([0, 0.1, 0.2]), np.array([0.5, 1, 3])), np.linspace(0, 0.4, 40001)
    area = np.trapezoid(link(grid), grid)
    assert link.selection(grid[-1:]) == pytest.approx(2 * area / link(grid[-1:]))
    assert Link(np.zeros(1), np.ones(1)).selection(grid - 0.1) == pytest.approx(grid - 0.1)


def test_semiparametric_link_is_linear_where_the_truth_is():
    fitted = small.fit(small.draw(62, doctors=500, visits=400)[0], small.KNOWN)
    link, _, converged = fit_link(fitted.sample, fitted.propensity)
    assert converged
    assert link.slopes == pytest.approx(np.ones(5), abs=0.3)
    again = refit(fitted, small.KNOWN, semiparametric(fitted.sample, fitted.propensity))
    assert again.model.distribution.mean == pytest.approx(fitted.model.distribution.mean, abs=0.006)


def test_semiparametric_model_removes_most_of_the_bias_from_a_curved_link():
    table, truth = small.draw(63, doctors=500, visits=400, level=0.25)
    index = truth["propensity"].clip(0)
    chance = 2 * index**2
    mean_slope = np.average(4 * index, weights=chance)
    table = redraw(table, truth, chance, mean_slope * 2 * index / 3)
    fitted = small.fit(table, small.KNOWN)
    true = truth["threshold"].groupby(table["doctor"]).first()[list(fitted.sample.labels)].mean()
    again = refit(fitted, small.KNOWN, semiparametric(fitted.sample, fitted.propensity))
    linear, flexible = (abs(fit.model.distribution.mean - true) for fit in (fitted, again))
    assert flexible < linear / 2


def test_covariate_sets_equal_fits_on_fewer_columns():
    table, _ = small.draw(64)
    with_sets = partial(variants, table, small.KNOWN, "covariates")
    (row,) = with_sets({"few": ["smok*", "Ward"]})
    alone = small.fit(table.drop(columns=["cancer", "age"]), small.KNOWN)
    assert row["tau_mean"] == pytest.approx(alone.model.distribution.mean)
    x = small.sample_of(table, small.fit(table, small.KNOWN))[1][["smoker", "ward=b", "ward=c"]]
    assert row["mean_absolute_misassessment"] == pytest.approx(
        (x @ alone.model.misweighting).abs().mean()
    )
    assert [row["variant"] for row in with_sets({})][-1] == "covariates: without ward"
    with pytest.raises(InputError, match="'cancre' matches no covariate"):
        list(with_sets({"typo": ["cancre"]}))


def test_without_covariates_the_other_models_are_not_computable():
    table = small.draw(65)[0].drop(columns=small.COVARIATES)
    rows = variants(table, small.KNOWN, "models")
    assert [row["status"] for row in rows] == ["not_computable"] * 3


def test_corrections_are_ranked_and_add_up_to_table_5():
    fitted = small.fit(small.draw(66, doctors=300)[0], small.KNOWN)
    gains, _ = one_at_a_time(small.results_of(fitted), Calibration(), 11)
    total = small.costs_of(fitted, Calibration(), 11)
    assert gains["covariate"][0] == "cancer"
    assert gains["gain"].is_monotonic_decreasing
    assert gains["cumulative_gain"].iloc[[0, -1]].tolist() == pytest.approx(
        [gains["gain"][0], total["cost_misweighting"]]
    )


@pytest.fixture(scope="module")
def with_traits():
    table, truth = small.draw(67, doctors=400, visits=400, sites=40)
    rng = np.random.default_rng(1)
    threshold = truth["threshold"].groupby(table["doctor"]).first()
    years = 200 * threshold + 10 * rng.normal(size=400)
    traits = pd.DataFrame({"years": years, "teaching": rng.random(400) < 0.5})
    return small.fit(table, small.KNOWN), traits.assign(rare=np.arange(400) < 4)


def test_trait_regressions_agree_with_statsmodels(with_traits):
    fitted, traits = with_traits
    found, verdict = regress_on_traits(
        small.results_of(fitted), traits.iloc[:-20], "traits.csv", 11
    )
    doctors = fitted.solution.thresholds
    rows = np.isin(fitted.sample.labels, traits.index[:-20])
    x = sm.add_constant(traits.loc[np.array(fitted.sample.labels)[rows]].astype(float))
    clustered = {"groups": fitted.sample.site[rows], "use_correction": False}
    ols = sm.OLS(doctors.raw[rows], x).fit(cov_type="cluster", cov_kwds=clustered)
    noise = doctors.pooled_noise[rows]
    weights = 1 / (max(ols.mse_resid - noise.mean(), 0) + noise)
    fgls = sm.WLS(doctors.raw[rows], x, weights).fit(cov_type="cluster", cov_kwds=clustered)
    for method, dense in {"ols": ols, "fgls": fgls}.items():
        own = found[found["method"] == method].set_index("trait")
        assert own["estimate"][:2].tolist() == pytest.approx(dense.params[1:3].tolist())
        assert own["se"][:2].tolist() == pytest.approx((dense.bse[1:3] * np.sqrt(40 / 39)).tolist())
        assert abs(own["estimate"]["years"] - 0.0025) < 3 * own["se"]["years"] < 0.00125
        assert np.isnan(own["estimate"]["rare"])
    assert f"left out: about {(~rows).sum()}." in verdict.reason


def test_faulty_trait_tables_are_errors(with_traits, tmp_path):
    fitted, traits = with_traits
    with pytest.raises(InputError, match="none of its doctors is in the sample"):
        regress_on_traits(
            small.results_of(fitted), traits.rename(index=str.upper), "traits.csv", 11
        )
    path = tmp_path / "traits.csv"
    path.write_text("Doctor,years\na,1\nb,2\na,3\n")
    with pytest.raises(InputError, match="data row 3: a doctor has a second row"):
        read_traits({"path": path, "doctor": "doctor", "columns": []}, None)
    assert not regress_on_traits(small.results_of(fitted), None, "", 11)[1].computable
