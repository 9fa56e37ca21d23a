"""A rule is put to the reader only if held-out data support it."""

import numpy as np
import pandas as pd
import pytest

from testyield.guidelines.analyses.policy.advice import Standard
from testyield.guidelines.models.selection.estimate import Estimate
from testyield.guidelines.simulate.population import COVARIATES
from testyield.guidelines.study import analyse


def changes(**values):
    """Independent estimates, each with a standard error of 1."""
    errors = np.eye(len(values))
    return {role: Estimate(value, errors[k]) for k, (role, value) in enumerate(values.items())}


@pytest.mark.parametrize(
    ("values", "spare", "weight", "objection"),
    [
        ({"benefit": -1.9, "harm": -9}, 0, 1, "no gain shown"),
        ({"benefit": -2.5, "harm": -9}, 0, 1, "gain may be chance"),
        ({"benefit": -2.6, "harm": -2}, 0, 1, ""),
        ({"benefit": -3, "harm": 1}, 0, 1, "harms too uncertain"),
        ({"benefit": -4, "harm": 1}, 0, 1, ""),
        ({"benefit": -4, "harm": 1}, 0, 3, "harms too uncertain"),
        ({"benefit": -9, "harm": 0}, 0, None, "harms too uncertain"),
        ({"benefit": -9, "harm": 0}, 2, None, ""),
        ({"benefit": -9, "harm": 2}, 0, 1, "over budget"),
        ({"benefit": -9, "harm": 0, "death": 2}, 0, 1, "more deaths"),
    ],
)
def test_the_standard(values, spare, weight, objection):
    assert Standard(9, spare, weight).objection(changes(**values)) == objection


def test_the_best_rule_is_the_one_that_is_surest_to_gain():
    sure = {role: change * 0.5 for role, change in changes(benefit=-9, harm=0).items()}
    supported = {"larger": changes(benefit=-5, harm=0), "sure": sure}
    assert Standard(2, 0, 1).ranked(supported) == ["sure", "larger"]


def test_a_score_that_does_no_better_than_today_is_not_printed_and_no_rule_is_left_out(draw):
    study = analyse(draw(60_000, sites=20).patients, date="date", covariates=COVARIATES)
    table, summary = study.table("table7").query("supported.notna()"), study.summary()
    assert len(table) == 9 == summary.count("| no: ") + summary.count("| yes")
    assert "| CHADS2 with discretion" in summary
    score = table.query("policy == 'point_score'").iloc[0]
    assert score["benefit_change"] > -1.96 * score["benefit_change_se"] and not score["supported"]
    items = study.table("point_score")
    assert not any(
        f"{item} {points:+d}" in summary for item, points in items[["item", "points"]].to_numpy()
    )
    assert set(items["status"]) == {"weak"} and not items["supported"].any()
    assert not table["supported"].any() and "No rule is supported." in summary
    assert "The nearest is CHADS2 with discretion" in summary


@pytest.fixture(scope="module")
def blind():
    """Doctors ignore that treatment helps only the frail, and harms only those with ulcers."""
    rng, doctor = np.random.default_rng(0), np.arange(16_000) % 80
    frail, ulcer = rng.random((2, 16_000)) < 0.4
    treated = rng.random(16_000) < np.linspace(0.1, 0.9, 80)[doctor]
    columns = {
        "doctor": doctor,
        "site": doctor % 2,
        "treated": treated,
        "frail": frail,
        "ulcer": ulcer,
    }
    columns["stroke"] = rng.random(16_000) < 0.1 + 0.3 * frail * ~treated
    columns["bleed"] = rng.random(16_000) < 0.1 + 0.3 * ulcer * treated
    return pd.DataFrame(columns)


def test_a_rule_that_held_out_data_support_is_spelt_out(blind):
    score = {"name": "Frailty", "high": 1, "items": [{"column": "frail"}]}
    study = analyse(blind, covariates=["frail", "ulcer"], scores=[score])
    row = study.table("table7").query("policy == 'guideline'").iloc[0]
    assert row["supported"]
    assert abs(row["benefit_change"] + 0.3 * 0.4 * 0.5) < 3 * row["benefit_change_se"]
    advice = next(line for line in study.summary().splitlines() if "best supported rule:" in line)
    assert "it may gain less than this" in advice
    assert "It treats from a score of" in study.summary()
    assert study.table("point_score")["supported"].all()


def test_no_rule_is_supported_where_it_spares_strokes_by_killing(blind):
    dies = blind["frail"] & blind["treated"] & (np.arange(len(blind)) % 7 < 3) & ~blind["stroke"]
    frame = blind.assign(death=dies | (np.arange(len(blind)) % 13 == 0))
    study = analyse(frame, covariates=["frail", "ulcer"], death="death")
    assert "more deaths" in set(study.table("table7")["objection"])
    assert "No rule is supported." in study.summary() and "dying first" in study.summary()


def test_no_rule_is_supported_where_the_instrument_fails_its_checks(blind):
    frame = blind.assign(sorted=(blind["doctor"] > 40) ^ (np.arange(len(blind)) % 3 == 0))
    study = analyse(frame, covariates=["frail", "ulcer", "sorted"])
    assert "weak result" in set(study.table("table7")["objection"])
    assert "No rule is supported." in study.summary()
