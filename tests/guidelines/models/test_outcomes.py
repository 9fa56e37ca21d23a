"""Outcomes beyond two flags: amounts, further outcomes and death."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from testyield.errors import InputError
from testyield.guidelines.simulate.population import BLEEDS
from testyield.guidelines.study import analyse

COVARIATES = ["age", "heart_failure", "hypertension", "diabetes", "prior_stroke"]


@pytest.fixture(scope="module")
def plain(patients):
    return analyse(patients, covariates=COVARIATES)


@pytest.fixture(scope="module")
def further(patients):
    return analyse(patients, covariates=COVARIATES, outcomes=BLEEDS, death="death")


def test_further_outcomes_change_no_other_result(plain, further):
    pd.testing.assert_frame_equal(further.table().head(14), plain.table())
    pd.testing.assert_frame_equal(further.table("table7"), plain.table("table7"))


def test_the_effects_on_each_site_of_bleeding_add_up(further):
    for table, keys in (("effects", ["estimator"]), ("further_outcomes", ["policy", "score"])):
        effects = further.table(table).pivot(index=keys, columns="outcome", values="estimate")
        if table != "effects":
            effects["bleed"] = further.table("table7").set_index(keys)["harm_change"]
        assert len(effects) >= 6
        np.testing.assert_allclose(effects[BLEEDS].sum(axis=1), effects["bleed"], atol=1e-12)


def test_a_treatment_that_only_kills_lowers_strokes_but_not_stroke_or_death(patients):
    """Three in ten of the treated die before they can have a stroke."""
    rng = np.random.default_rng(0)
    death = rng.random(len(patients)) < 0.02 + 0.3 * patients["treated"]
    stroke = (rng.random(len(patients)) < 0.4) & ~death
    study = analyse(patients.assign(death=death, stroke=stroke), death="death", harm=None)
    effects = study.table().query("estimator in ('selection_ate', 'ujive_manyiv')")
    truth = effects["outcome"].map({"stroke": -0.12, "death": 0.3, "stroke or death": 0.18})
    assert len(effects) == 6 and ((effects["estimate"] - truth).abs() < 3 * effects["se"]).all()
    assert "Part of any fall in stroke may be patients dying first." in study.summary()


@pytest.mark.parametrize("unit", [1e-7, 2500.0])
def test_a_flag_given_as_an_amount_has_the_same_effects_in_its_units(patients, plain, unit):
    frame = patients.assign(stroke=unit * patients["stroke"] + 300 * unit)
    study = analyse(frame, covariates=COVARIATES, continuous=["stroke"])
    ours, theirs = (s.table().query("outcome == 'stroke'") for s in (study, plain))
    # UJIVE's instrument does not quite sum to 0, and a flag, unlike an amount, is not centred.
    tolerance = np.where(ours["estimator"].str.startswith("ujive"), 0.01, 1e-6) * theirs["se"]
    for column in ("estimate", "se"):
        assert ((ours[column] / unit - theirs[column]).abs() < tolerance).all()
    assert list(ours["status"]) == list(theirs["status"])
    ours, theirs = (s.table("table7").query("policy == 'optimal_strict'") for s in (study, plain))
    np.testing.assert_allclose(ours["benefit_change"] / unit, theirs["benefit_change"], 1e-3)


def test_an_amount_is_estimated_and_shown_in_its_own_units(draw):
    population = draw(6000)
    patients, rng = population.patients, np.random.default_rng(0)
    days = rng.gamma(4, 2, 6000) + 0.1 * patients["age"] - 2 * patients["treated"]
    study = analyse(
        patients.assign(days=days), benefit="days", continuous=["days"], covariates=["age"]
    )
    effects = study.table().query("outcome == 'days'").set_index("estimator")
    assert ((effects["estimate"] + 2).abs() < 3 * effects["se"]).all()
    assert effects.loc["selection_ate", "status"] == "ok"
    x = np.column_stack([patients[["treated", "age"]], pd.get_dummies(patients["site"])])
    dense = sm.OLS(days.to_numpy(), x.astype(float)).fit(cov_type="HC0")
    assert list(effects.loc["ols", ["estimate", "se"]]) == pytest.approx(
        [dense.params[0], dense.bse[0]]
    )
    assert f"| {effects.loc['selection_ate', 'estimate']:+.3g} (" in study.summary()
    assert "lowers days" in study.summary() and "days, points" not in study.summary()
    assert "Mean of days" in study._gallery.build("table7", "table").layout.header
    axes = study.plot("figure4").axes[0]
    assert "own units" in axes.get_ylabel() and max(map(abs, axes.get_ylim())) < 20
    assert "trial" not in set(study.table("figure4")["method"])


def test_an_amount_that_few_patients_have_is_withheld(patients):
    frame = patients.assign(cost=np.where(np.arange(6000) < 4, 9000.0, 0))
    study = analyse(frame, outcomes=["cost"], continuous=["cost"], harm=None)
    assert set(study.table().query("outcome == 'cost'")["status"]) == {"not_computable"}
    assert study.findings["sample"].facts["rates"]["outcome.cost"] is None


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"benefit": "age"}, "list it under guidelines.patients.continuous"),
        ({"continuous": ["age"]}, "'age' is not an outcome"),
        ({"outcomes": ["death"], "death": "death"}, "already named"),
    ],
)
def test_outcomes_that_cannot_be_used_are_refused(patients, settings, words):
    with pytest.raises(InputError, match=words):
        analyse(patients, **settings)
