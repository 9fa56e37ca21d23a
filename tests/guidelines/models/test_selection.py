from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from testyield.guidelines.analyses.effects import predictors
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.selection.equation import SelectionDesign
from testyield.guidelines.models.selection.model import fit_model
from testyield.guidelines.models.selection.prognosis import WHOLE, split
from testyield.guidelines.models.selection.propensity import _histogram
from testyield.guidelines.validation.replicate import simulated_sample


@pytest.fixture(scope="module")
def fit(problem):
    return problem.selection(WHOLE, problem.choose(WHOLE))


def test_the_simulator_has_the_papers_rates(population):
    rates = population.patients[["treated", "stroke", "bleed"]].mean()
    assert rates["treated"] == pytest.approx(0.5, abs=0.007)
    assert list(rates[1:]) == pytest.approx([0.044, 0.042], abs=0.003)
    stroke = population.risks["stroke"]
    assert stroke.effect == pytest.approx(-0.6 * stroke.untreated)


def test_the_selection_model_covers_the_truth_and_the_naive_lasso_does_not(
    population, problem, fit
):
    naive = problem.naive()
    for role, name in problem.sample.names.items():
        truth = population.risks[name].effect.mean()
        ours, theirs = (f.models[role].effect(f.mean()) for f in (fit, naive))
        assert abs(ours.value - truth) < 3 * ours.se < 0.02
        assert abs(theirs.value - truth) > 8 * theirs.se


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("degree", [1, 2])
def test_an_equation_and_its_error_match_a_dense_regression(make_problem, draw, degree):
    """The dense form has λ⁺ in levels, with λ⁺(1) = 0, and predicts at a propensity of 1."""
    problem = make_problem(simulated_sample(draw(4000)))
    sample, p = problem.sample, problem.propensity
    facts = p.finding.facts | {"unexplained": 0.0, "first_stage_f": np.inf}
    p = replace(p, finding=replace(p.finding, facts=facts))
    stratum, terms = sample.frame["covariate.prior_stroke"].to_numpy(int), [(0,), (4,), (0, 4)]
    design = SelectionDesign(sample, problem.terms, p, {"benefit": stratum}, degree)
    equation = fit_model(design, "benefit", terms, np.ones(len(sample), bool)).treated

    def dense(at):
        blocks = [
            1.0,
            p.at_mean_doctor,
            *(at**j - p.at_mean_doctor**j for j in range(1, degree + 1)),
        ]
        columns = [block * (stratum == k) for block in blocks for k in (0, 1)]
        columns += [sample.site == 1, *problem.terms.controls, *map(problem.terms.column, terms)]
        return np.column_stack(columns)

    treated, weights = sample.treated > 0, np.random.default_rng(0).dirichlet(np.ones(len(sample)))
    x, site = dense(p.fitted)[treated], sample.site[treated]
    result, gradient = sm.OLS(sample.outcomes["benefit"][treated], x).fit(), weights @ dense(1.0)
    variance = result.resid**2 * (len(x) - 2) / result.df_resid
    variance += result.mse_resid / np.bincount(site)[site]
    expected = gradient @ result.params, np.sqrt((gradient @ np.linalg.pinv(x)) ** 2 @ variance)
    ours = equation.total(weights, design.powers(1) * weights)
    assert (ours.value, ours.se) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("degree", [1, 2])
def test_the_curves_agree_with_one_another(problem, degree):
    fit = replace(problem, form=problem.form | {"degree": degree}).selection(WHOLE, [(0,), (7,)])
    model, weights = fit.models["benefit"], fit.mean()
    none, some, more, everyone = (model.outcome(weights, p).value for p in (0, 0.3, 0.3001, 1))
    effect = model.effect(weights).value
    assert (none, everyone - none) == pytest.approx((model.risk(weights).value, effect))
    assert (more - some) / 0.0001 == pytest.approx(model.marginal_effect(weights, 0.30005).value)
    chosen = weights @ model.discretion(np.array([0.3]))[model.treated.stratum, 0]
    assert some == pytest.approx(none + 0.3 * effect + chosen)
    assert weights @ (
        model.treated.potential_outcome() - model.untreated.potential_outcome()
    ) == pytest.approx(effect)
    assert model.status_quo(weights).value == pytest.approx(
        problem.sample.outcomes["benefit"].mean()
    )


@pytest.mark.parametrize(("role", "name"), [("benefit", "stroke"), ("harm", "bleed")])
def test_without_noise_little_bias_is_left(population, problem, noiseless, role, name):
    risk = population.risks[name]
    strata = {role: pd.qcut(risk.untreated, 5, labels=False)}
    design = SelectionDesign(noiseless, problem.terms, problem.propensity, strata, 1)
    model = fit_model(design, role, problem.choose(WHOLE), problem.rows[WHOLE])
    weights = np.full(len(noiseless), 1 / len(noiseless))
    assert model.effect(weights).value == pytest.approx(risk.effect.mean(), abs=0.001)
    true_margin = risk.effect.mean() + 0.6 * (risk.hidden_treated - risk.hidden_untreated).mean()
    assert model.marginal_effect(weights, 0.2).value == pytest.approx(true_margin, abs=0.002)


def test_the_lasso_finds_what_drives_the_gain(population, sample, fit):
    chosen = {
        row["covariate"]: row for row in predictors(sample, fit)["table5"].where(selected=True)
    }
    gain, had = -population.risks["stroke"].effect, population.patients["prior_stroke"]
    truth, slope = gain[had].mean() - gain[~had].mean(), chosen["prior_stroke"]
    assert abs(slope["estimate"] - truth) < 3.5 * slope["se"] < truth
    assert not {"vision_loss", "alcohol_abuse", "female"} & set(chosen)


def test_the_halves_split_doctors_evenly_within_sites(sample):
    doctors = sample.frame.assign(half=split(sample, 1)).groupby(["site", "doctor"])["half"].mean()
    assert doctors.isin([0, 1]).all()
    assert ((2 * doctors - 1).groupby("site").sum().abs() <= 1).all()
    assert (split(sample, 1) != split(sample, 2)).any()


def test_the_error_counts_patients_who_are_alone_in_their_arm_of_a_site(make_problem):
    """Outcomes are coin tosses. Nine sites in ten treat one of ten patients, and the rest five."""
    place, y = np.arange(20_000), np.random.default_rng(0).random(20_000) < 0.5
    treated = place % 10 < np.where(place < 18_000, 1, 5)
    columns = {"doctor": place % 7, "site": place // 10, "treated": treated, "benefit": y}
    fit = make_problem(PatientSample(pd.DataFrame(columns), {"benefit": "y"}, 0)).naive()
    exact = np.sqrt(0.25 * (1800 * (1 + 1 / 9) + 200 * 2 / 5)) / 2000
    assert fit.models["benefit"].effect(fit.mean()).se == pytest.approx(exact, rel=0.03)


def test_the_histogram_of_propensities_ends_where_the_patients_do():
    values = np.repeat([0.2, 0.41, 0.43, 0.47], [2, 500, 495, 3])
    bins = pd.DataFrame(_histogram(values, 11)).query("share > 0")
    np.testing.assert_allclose(bins, [[0.40, 0.42, 0.502], [0.42, 0.44, 0.498]])
