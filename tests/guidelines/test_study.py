"""Thin and odd data, through the function that notebooks call."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

from support.listed import listed
from testyield.errors import InputError
from testyield.exhibits.tables import to_latex, to_markdown
from testyield.guidelines.study import analyse
from testyield.workflow.config import resolve

TABLES, FIGURES = (listed("guidelines", kind) for kind in ("table", "figure"))
ONE_POINT = {"instrument": [], "strata": [], "budget": []}
COVARIATES = ["age", "heart_failure", "hypertension", "diabetes", "prior_stroke"]
ESTIMATORS = [
    "ols",
    "2sls",
    "ujive",
    "ujive_manyiv",
    "eb_jackknife",
    "selection_ate",
    "naive_lasso",
]


def study_of(frame, **settings):
    """Whatever the data, every exhibit must come out, with figures or with a reason."""
    study = analyse(frame, **{"covariates": COVARIATES, "sweep": ONE_POINT} | settings)
    for name in TABLES:
        table = study._gallery.build(name, "table")
        assert len(table.tidy) and to_latex(table.layout, False)
        assert "nan" not in to_markdown(table.layout, False).split()
    for name in FIGURES:
        assert len(study.table(name))
    effects = study.table()
    assert (effects["estimate"].isna() == (effects["status"] == "not_computable")).all()
    assert (effects["note"][effects["status"] != "ok"] != "").all()
    return study


def statuses(study, outcome="stroke"):
    return dict(study.table().query("outcome == @outcome")[["estimator", "status"]].to_numpy())


def test_a_notebook_gets_a_summary_and_a_plot_and_keeps_its_frame(patients):
    before = patients.copy()
    study = study_of(patients, date="date", mentioned="mentioned", simulated=True)
    pd.testing.assert_frame_equal(patients, before)
    assert list(statuses(study)) == ESTIMATORS
    assert "Simulated data" in study.summary() and "Optimal strict rule" in study.summary()
    assert study.plot().axes[0].get_title("left").startswith("Figure 4")
    assert "No rule follows CHA2DS2-VASc:" in study.summary()
    assert "point_score" in set(study.table("frontier")["policy"])
    with pytest.raises(ValueError, match="frontier"):
        study.plot("figure9")
    assert len(pickle.dumps(study)) < 200_000, "the result holds patients' rows"


def test_the_keywords_are_the_settings_with_their_defaults_and_are_all_described():
    config, keywords = resolve({}), inspect.signature(analyse).parameters
    settings = config | config["guidelines"] | config["guidelines"]["patients"]
    assert set(config["guidelines"]["patients"]) - set(keywords) == {"path"}
    for name, keyword in keywords.items():
        assert f"    {name} : " in analyse.__doc__ or name == "settings"
        if name in settings and not isinstance(settings[name], dict) and name != "scores":
            assert keyword.default == (() if settings[name] == [] else settings[name]), name


def test_keywords_take_what_numpy_and_pandas_give_and_a_whole_section(patients):
    frame = patients.head(1500).rename(columns={"doctor": "npi"})
    plain = analyse(frame, doctor="npi", covariates=["age"], seed=2, outcome_days=90)
    section = {"doctor": "npi", "covariates": np.array(["age"]), "outcome_days": np.int64(90)}
    pd.testing.assert_frame_equal(
        analyse(frame, patients=section, seed=np.int64(2)).table(), plain.table()
    )


def test_a_result_shows_as_html_in_which_users_text_stays_text(patients):
    frame = patients.rename(columns={"stroke": "<b>stroke"})
    study = analyse(frame, benefit="<b>stroke", treatment_name="<script>x", covariates=("age",))
    html = study._repr_html_()
    assert "&lt;b&gt;stroke" in html and "&lt;script&gt;x" in html and "<table>" in html
    assert "<b>" not in html and "<script>" not in html


def test_every_exhibit_of_rates_names_the_drug_and_the_window(patients):
    study = analyse(patients, covariates=COVARIATES, treatment_name="apixaban", outcome_days=90)
    note = "Treatment: apixaban. Outcomes are counted over 90 days."
    for name in {*TABLES} - {"table1"}:
        assert note in study._gallery.build(name, "table").layout.notes
        assert set(study.table(name)["treatment"]) == {"apixaban"}
    with pytest.raises(ValueError, match="Pass sweep"):
        study.table("sweep")
    for name in {*FIGURES} - {"sweep"}:
        own = "Treatment: apixaban." if name in ("figure1", "figure2", "figure3") else note
        assert own in study._gallery.build(name, "figure").notes
    assert (
        "Treatment (apixaban): " in study.summary() and "Outcomes over 90 days: " in study.summary()
    )


def test_order_and_units_change_no_result(patients):
    other = patients.sample(frac=1, random_state=0).assign(age=lambda d: 12 * d["age"] + 5)
    first, second = (analyse(f, covariates=COVARIATES, scores=[]) for f in (patients, other))
    pd.testing.assert_frame_equal(first.table(), second.table(), rtol=1e-6)
    rules = [s.table("table7").query("policy != 'point_score'") for s in (first, second)]
    pd.testing.assert_frame_equal(*rules, rtol=1e-6)


def test_doctors_with_one_patient_and_sites_with_one_doctor_are_counted(patients):
    frame = patients.copy()
    frame.loc[:39, "doctor"] = 1000 + np.arange(40)
    frame.loc[40:339, "doctor"] = frame.loc[40:339, "site"] = 2000 + np.arange(300) % 15
    study = study_of(frame)
    assert "one patient, and so no known readiness to treat: 40." in study.summary()
    assert "UJIVE: 40." in study.summary()
    assert "cannot be compared: 15." in study.summary()
    assert statuses(study)["ujive"] == "ok"


@pytest.mark.parametrize("change", [{"doctor": np.arange(6000)}, {"site": lambda d: d["doctor"]}])
def test_with_no_doctors_to_compare_only_the_naive_estimates_remain(patients, change):
    found = statuses(study_of(patients.assign(**change)))
    assert [name for name in found if found[name] != "not_computable"] == ["ols", "naive_lasso"]


def test_collinear_interactions_are_counted_and_change_nothing(patients):
    frame = patients.assign(copy=patients["diabetes"], constant=3.0, per_site=patients["site"] * 2)
    study = study_of(frame, covariates=[*COVARIATES, "copy", "constant"], controls=["per_site"])
    # The copy, its product with the original, and its products with the four others.
    assert study.findings["terms"].facts["collinear"] == 6
    assert "collinear" in study.summary()
    plain = analyse(patients, covariates=COVARIATES).table()
    np.testing.assert_allclose(study.table()["estimate"], plain["estimate"], rtol=1e-6)


def test_interactions_can_be_limited(patients):
    study = analyse(patients, covariates=COVARIATES, selection={"interacted": 2})
    assert study.findings["terms"].facts["candidates"] == 5 + 2  # age², and age × heart failure
    assert "Only the first 2" in study.summary()


def test_an_instrument_with_no_power_gives_no_number_to_trust(draw):
    study = study_of(draw(6000, doctor_range=0.0).patients, date="date")
    found = statuses(study)
    assert found["selection_ate"] == "not_computable"
    assert "ok" not in (found["2sls"], found["ujive"], found["eb_jackknife"])
    assert np.isinf(study.table().query("estimator == 'ujive'")["ar_high"]).all()
    assert "no power" in study.summary()
    assert set(study.table("figure4")["method"]) == {"naive_lasso", "trial"}


def test_an_outcome_that_never_occurs_leaves_the_other_alone(patients):
    study = study_of(patients.assign(bleed=False))
    assert set(statuses(study, "bleed").values()) == {"not_computable"}
    assert "not_computable" not in statuses(study).values()
    assert "bleed never occurs" in study.table("table7")["note"].item()


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.head(1),
        lambda d: d.head(40),
        lambda d: d.assign(treated=True),
        lambda d: d.assign(stroke=True, bleed=False),
        lambda d: d.assign(doctor=1, site=1),
        lambda d: d.assign(treated=d["site"] == 1),
        lambda d: d.assign(treated=d["doctor"] % 2 == 1),
        lambda d: d.assign(treated=d["diabetes"]),
        lambda d: d.assign(site=np.arange(len(d))),
    ],
)
def test_degenerate_data_give_statuses(patients, change):
    study = study_of(change(patients), date="date", mentioned="mentioned")
    assert set(statuses(study).values()) != {"ok"}


def test_what_the_columns_cannot_give_is_left_out_with_the_reason(patients):
    summary = study_of(patients, covariates=[], harm=None, site=None).summary()
    for setting in ("guidelines.patients.harm", "guidelines.patients.date", "guidelines.scores"):
        assert setting in summary


def test_a_rare_level_is_never_named(patients):
    town = np.where(np.arange(6000) < 3, "Littlewick", np.where(patients["female"], "Ay", "Bee"))
    study = study_of(patients.assign(town=town), covariates=[*COVARIATES, "town"])
    assert "town=Ay" in repr(study.findings)
    assert "Littlewick" not in repr(study.findings)


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        ({"treated": 2}, {}, "treated"),
        ({"doctor": None}, {}, "doctor"),
        ({}, {"benefit": "strok"}, "Did you mean 'stroke'"),
        ({}, {"covariates": ["Stroke"]}, "already named by guidelines.patients.benefit"),
        ({}, {"selecton": {}}, "Did you mean 'selection'"),
        ({}, {"selection": {"strata": 0}}, "strata"),
    ],
)
def test_bad_input_is_refused(patients, change, settings, words):
    with pytest.raises(InputError, match=words):
        analyse(patients.assign(**change), **settings)


def test_patients_whom_a_covariate_bars_from_treatment_enter_no_effect(patients):
    """Their strokes, all among the untreated, would otherwise pass for a gain from treatment."""
    barred = np.arange(6000) < 300
    frame = patients.assign(
        ulcer=barred, treated=patients["treated"] & ~barred, stroke=patients["stroke"] | barred
    )
    study = analyse(frame, covariates=["ulcer"])
    rest = analyse(frame[~barred]).table().query("estimator == 'naive_lasso'")
    naive = study.table().query("estimator == 'naive_lasso'")
    np.testing.assert_allclose(naive["estimate"], rest["estimate"], rtol=1e-9)
    assert "value of ulcer, goes with treating all or none: about 300." in naive["note"].iloc[0]
    assert not study.findings["point_score"].rows


def test_a_covariate_that_gives_the_outcome_away_leaves_no_estimate(patients):
    kind = np.where(patients["stroke"], np.where(patients["age"] > 75, "severe", "mild"), "none")
    study = analyse(patients.assign(kind=kind), covariates=["kind"], harm=None)
    assert set(statuses(study).values()) == {"not_computable"}
    assert "explain stroke completely" in study.summary()


def test_plain_rates_do_not_give_away_an_arm_with_few_events(patients):
    few = patients["treated"] & (patients["treated"].cumsum() <= 4)
    frame = patients.assign(stroke=few | (patients["stroke"] & ~patients["treated"]))
    found = statuses(analyse(frame, site=None, harm=None))
    assert (found["ols"], found["naive_lasso"]) == ("not_computable", "not_computable")
    assert statuses(analyse(frame, site=None, harm=None, min_cell=0))["ols"] == "weak"


@pytest.mark.parametrize("randomised", [False, True])
def test_a_failed_check_weakens_the_rules_unless_they_need_no_instrument(draw, randomised):
    population = draw(12_000)
    frame = population.patients.assign(sorted=population.leniency > 0.1)
    frame["sorted"] ^= np.arange(12_000) % 3 == 0
    settings = {"selection": {"strata": 1}, "policy": {"randomised": randomised}}
    study = analyse(frame, covariates=["sorted"], **settings)
    assert study.findings["table3"].verdict.status == "weak"
    assert study.findings["lasso_effects"].where(estimator="selection_ate")[0]["status"] == "weak"
    for name in ("table7", "frontier"):
        assert set(study.table(name)["status"]) == {"ok" if randomised else "weak"}
    assert ("results on rules are weak" in study.summary()) != randomised
    assert "), weak" in study.summary() and "On average" not in study.summary()


def test_tied_risks_are_not_called_quartiles_or_deciles(patients):
    study = analyse(patients, covariates=["prior_stroke"], harm=None)
    assert set(study.table("iv_by_risk")["risk"]) == {"all", "group 1 of 2", "group 2 of 2"}
    assert study.plot("figure4").axes[0].get_xlabel().startswith("Group")
