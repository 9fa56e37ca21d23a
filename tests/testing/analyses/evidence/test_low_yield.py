"""Yield by risk, the low-yield tests and their rule."""

from dataclasses import asdict, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.metrics import roc_auc_score

from support.evidence_cases import PERFECT, draw, evidence, words
from support.fitting import read_visits
from testyield.disclosure.counts import is_small
from testyield.exhibits.catalogue import catalogue
from testyield.files import read_json, write_json
from testyield.testing.analyses.evidence import learners
from testyield.testing.analyses.evidence.findings import TABLES, Evidence
from testyield.testing.analyses.evidence.prediction import folds, predict_risk
from testyield.testing.data.arrange import arrange
from testyield.testing.exhibits.evidence import figures, tables
from testyield.testing.exhibits.style import Style

NHAMCS = {
    "doctor": "hospital",
    "tested": "ct_abdomen",
    "positive": "ct_abdomen_positive",
    "covariates": [
        *("age", "female", "race", "triage", "injury", "pulse", "systolic", "temp_f"),
        *("abdominal_pain", "flank_pain", "chest_pain", "urinary", "cancer"),
    ],
}


@pytest.fixture(scope="module")
def misweighted():
    visits, truth = draw(1, error=1.0)
    return visits, truth, evidence(visits)


def test_the_gain_is_counted_from_the_results_of_the_dropped_tests(misweighted):
    visits, truth, found = misweighted
    arranged = arrange(visits)
    risk = predict_risk(arranged, seed=1).held_out[np.argsort(arranged.row)]
    dropped = visits["tested"] & (risk < 0.2)
    row = found.low_yield
    assert row["gain"] == pytest.approx((5000 - 25_000 * visits["positive"][dropped]).sum())
    assert (row["status"], row["tests"]) == ("ok", dropped.sum())
    assert 0 < row["low"] < 25_000 * (0.2 - truth["chance"][dropped]).sum() < row["high"]
    tests = visits["tested"]
    assert found.by_risk["auc"] == pytest.approx(
        roc_auc_score(visits["positive"][tests], risk[tests])
    )


def test_the_rule_names_the_misweighted_patients(misweighted):
    found = misweighted[2]
    assert "worried" in found.table("low_yield_rule")["conditions"][0].split(" and ")
    text = words(found, labels={"worried": "Anxiety"})
    assert "with “Anxiety”" in text and "the waste is at least $" in text


def test_the_gain_follows_the_sweep(misweighted):
    visits, _, found = misweighted
    sweep = {"fp": [0, 0.02], "vsl": [1e6, 8e5]}
    rows = evidence(visits, sweep=sweep, min_cell=0).table("sweep").set_index(["fp", "vsl"])
    alone = evidence(visits, calibration=PERFECT | {"fp": 0.02, "vsl": 8e5}, min_cell=0).low_yield
    assert rows["gain"][0, 1e6] == pytest.approx(found.low_yield["gain"])
    assert rows["gain"][0.02, 8e5] == pytest.approx(alone["gain"])
    assert alone["gain"] > found.low_yield["gain"]


def test_no_risk_has_seen_its_own_folds_results(misweighted):
    records = arrange(misweighted[0])
    own = folds(records, 1)[0] == 0
    changed = replace(
        records, positive=np.where(own, records.tested & ~records.positive, records.positive)
    )
    assert (own == (folds(changed, 1)[0] == 0)).all()
    before, after = (predict_risk(each, 1).held_out for each in (records, changed))
    assert (before[own] == after[own]).all() and (before[~own] != after[~own]).all()


def test_the_order_of_rows_and_the_labels_do_not_matter(misweighted):
    visits, _, found = misweighted
    shuffled = visits.sample(frac=1, random_state=0).reset_index(drop=True)
    again = evidence(shuffled.assign(doctor=shuffled["doctor"].str[::-1]))
    for name in TABLES:
        pd.testing.assert_frame_equal(again.table(name), found.table(name), rtol=1e-6)


def test_the_logit_nears_maximum_likelihood_and_trees_win_only_where_it_is_wrong():
    rng = np.random.default_rng(2)
    x, luck, fold = rng.normal(size=(8000, 3)) / 2, rng.logistic(size=8000), np.arange(8000) % 4
    additive, crossed = x @ [2, -1, 0.8] > luck, 8 * x[:, 0] * x[:, 1] > luck
    dense = sm.Logit(additive, sm.add_constant(x)).fit(disp=False).params
    assert np.hstack(learners.ridge_logit(x, additive)) == pytest.approx(dense, abs=0.02)
    assert learners.learn(x, additive, fold)[0] == learners.LOGIT
    assert learners.learn(x, crossed, fold)[0] == learners.TREES


@pytest.mark.parametrize("seed", range(12))
def test_thin_data_give_statuses_and_no_small_count(seed, tmp_path):
    visits, _ = draw(seed, doctors=1 + seed % 6, visits=[20, 200, 600][seed % 3], error=0.8)
    visits = visits.drop(columns=[[], ["site"], ["age", "smoker", "worried"], ["missed"]][seed % 4])
    write_json(tmp_path / "evidence.json", asdict(evidence(visits)))
    found = Evidence(**read_json(tmp_path / "evidence.json"))
    bins = found.table("by_risk")
    cells = bins["visits"] - bins["tests"], bins["tests"] - bins["positives"], bins["positives"]
    assert not is_small(cells, 11).any()
    sweep = pd.concat([found.table("sweep"), found.table("low_yield")]).dropna(subset="test_yield")
    nested = [(0, 0), *zip(sweep["tests"], sweep["tests"] * sweep["test_yield"], strict=True)]
    nested += zip(bins["tests"].cumsum(), bins["positives"].cumsum(), strict=True)
    for one, other in combinations(nested, 2):
        tests, positives = np.subtract(one, other).round()
        assert not is_small([positives, tests - positives], 11).any()
    if visits["positive"].sum() < 100:
        assert "ok" not in {found.by_risk["status"], found.low_yield["status"]}
    assert words(found) and not {"nan", "None%"} & set(words(found).split())
    for listing in catalogue("testing"):
        if listing.path.startswith("evidence/") and "table" in listing.builders:
            assert "nan" not in str(getattr(tables, listing.name)(found, Style()).layout.rows)
        if listing.path.startswith("evidence/") and "figure" in listing.builders and seed < 3:
            assert getattr(figures, listing.name)(found, Style()).notes


def test_abdominal_ct_has_a_calibrated_curve(public_data):
    found = evidence(read_visits(public_data("decisions/nhamcs_ed.csv.gz"), NHAMCS), min_tests=1)
    bins = found.table("by_risk")
    assert bins[["tests", "positives"]].sum().tolist() == [8512, 1516]
    assert found.by_risk["status"] == "ok"
    assert found.by_risk["calibration_slope"] == pytest.approx(1, abs=0.1)
    assert bins["test_yield"].iloc[0] < 0.05 < 0.4 < bins["test_yield"].iloc[-1]
    assert bins["predicted_risk"].between(bins["low"], bins["high"]).sum() >= len(bins) - 2


def test_finding_none_is_weak_if_the_records_predict_nothing():
    visits = draw(4)[0].drop(columns=["age", "smoker", "worried"])
    found = evidence(visits)
    assert (found.low_yield["tests"], found.low_yield["status"]) == (0, "weak")
