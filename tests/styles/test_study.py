import inspect
from xml.etree import ElementTree

import pandas as pd
import pytest

from support.styles_tools import analyse, table
from testyield.api import InputError, StylesResult, analyse_styles
from testyield.styles.simulate.model import simulate
from testyield.workflow.config import resolve


def test_simulated_results_say_so(study):
    assert "Simulated data" in study.summary()
    assert "Simulated data" in study.plot().texts[0].get_text()
    assert "Simulated data" in study.plot("profile").texts[0].get_text()
    assert len(study.summary().splitlines()) < 30


def test_with_nobody_treated_everything_is_a_status():
    study = analyse(table().assign(treated=0), estimators=["gmm"])
    assert (
        set(study.table("parameters")["status"])
        == set(study.table("tests")["status"])
        == {"not_computable"}
    )
    assert "nobody is treated" in study.summary()
    assert study.posteriors().empty
    assert "nobody" in study.plot().axes[0].texts[0].get_text()


def test_nhs_prescribing_completes_and_warns_of_overdispersion(public_data):
    frame = pd.read_csv(public_data("mixed/nhs_prescribing.csv.gz"))
    categories = {name: [name] for name in frame["setting"].unique()}
    study = analyse(
        frame, categories=categories, doctor="ccg", year="month", patients="n", treated="y"
    )
    assert study.fits["mle"]["var_beta"].verdict.status == "weak"
    assert "a doctor's readiness to treat" in study.summary()
    assert "Overdispersion: counts vary 14" in study.summary()
    assert study.table("correlations")["implied"].notna().all()


def test_the_keywords_are_the_settings_with_their_defaults():
    config = resolve({})
    styles = config["styles"]
    expected = {key: value for key, value in styles["counts"].items() if key != "path"}
    expected |= {key: styles[key] for key in ("year_effects", "doctor_intercept", "estimators")}
    expected |= {key: config[key] for key in ("seed", "min_cell")}
    keywords = inspect.signature(analyse_styles).parameters
    for name, value in expected.items():
        default = keywords[name].default
        assert (list(default) if isinstance(default, tuple) else default) == value, name
    assert all(name in analyse_styles.__doc__ for name in keywords)


def test_released_calls_still_work(base):
    frame = table().rename(columns={"doctor": "npi"})
    result = analyse_styles(frame, counts={"doctor": "npi"}, estimators=("mle",))
    assert isinstance(result, StylesResult)
    assert result.fits["mle"].record() == base.record()
    with pytest.raises(InputError, match="does not apply"):
        analyse_styles(frame, medicare={})


def test_a_notebook_shows_the_findings_and_users_text_as_text():
    name = "<img src=x> & $b$"
    frame = table(60).query("setting == 'opioid'").assign(setting=name)
    result = analyse(frame, categories={"all": [name]}, simulated=True)
    page = ElementTree.fromstring(result._repr_html_())
    text = "".join(page.itertext())
    assert page.find(".//img") is None
    assert f"60 doctors in {name}" in text
    assert "Simulated data" in text
    assert f"{result.fits['mle']['mean_beta'].estimate:.4f}" in text


@pytest.mark.parametrize(("column", "mark"), [("health", -999), ("reward", 99), ("year", 9999)])
def test_a_mark_for_unknown_is_refused(column, mark):
    frame = table()
    frame.loc[frame.index[-20:], column] = mark
    with pytest.raises(InputError, match=f"column '{column}'.*unknown"):
        analyse(frame)


def test_doctors_get_intercepts_where_the_data_call_for_them(study):
    assert "var_intercept" not in set(study.table()["parameter"])
    frame = simulate(500, truth={"var_intercept": 0.4}).identical.query("setting != 'mips'")
    found, note = (analyse(frame, **more).fits["mle"] for more in ({}, {"doctor_intercept": False}))
    name = "total_var_beta_opioid"
    assert abs(found[name].estimate - 0.28) < 3 * found[name].se < note[name].estimate - 0.28
    flat = analyse(table().assign(reward=lambda cells: 0.4 * (cells["reward"] != 0)))
    assert "in disguise" not in flat.summary() and "intercepts of their own" in flat.summary()
