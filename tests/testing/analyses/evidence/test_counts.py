"""Tests avoided against positives lost, and what the heaviest testers add."""

import numpy as np
import pandas as pd
import pytest

from support.evidence_cases import draw, evidence, words
from testyield.testing.analyses.evidence.prediction import predict_risk
from testyield.testing.data.arrange import arrange


@pytest.fixture(scope="module")
def dated():
    visits = draw(1, error=1.0)[0]
    days = np.random.default_rng(0).integers(730, size=len(visits))
    return visits.assign(date=pd.Timestamp("2022-01-01") + pd.to_timedelta(days, "D"))


@pytest.fixture(scope="module")
def found(dated):
    return evidence(dated)


def test_each_cut_off_counts_the_tests_below_it_and_their_positives(dated, found):
    arranged, rows = arrange(dated), found.table("tradeoff")
    risk = predict_risk(arranged, seed=1).held_out[np.argsort(arranged.row)]
    assert len(rows) >= 10
    for row in rows.itertuples():
        dropped = dated[dated["tested"] & (risk < row.cutoff)]
        assert (row.tests_avoided, row.positives_lost) == (len(dropped), dropped["positive"].sum())
        assert row.low < row.positives_lost < row.high
        assert row.tests_avoided_a_year == pytest.approx(len(dropped) / 2, rel=1e-3)


def test_low_yield_tests_are_named_with_the_positives_that_they_hold(found):
    sentence = next(each for each in words(found).split(". ") if "predicted to yield under" in each)
    assert f"they held {found.low_yield['positives']:,} positives" in sentence


def test_the_second_floor_shows_waste_that_the_records_do_not():
    """Doctors' thresholds differ, and no recorded factor tells their tests apart."""
    visits, truth = draw(2, doctors=100, visits=2000, sites=5, threshold=-1.2, spread=0.4)
    found = evidence(visits.drop(columns=["age", "smoker", "worried"]))
    waste = 25_000 * (0.2 - truth["chance"][visits["tested"]]).clip(0).sum()
    assert found.low_yield["floor"] == 0 < found.heavy_testers["floor"] < waste


def test_sorted_patients_give_no_second_floor():
    visits = draw(2, doctors=100, visits=2000, sites=5, threshold=-1.2, spread=0.4)[0]
    rate = visits.groupby("doctor")["tested"].transform("mean")
    visits["worried"] = np.random.default_rng(0).random(len(visits)) < rate + visits["tested"] / 3
    found = evidence(visits).heavy_testers
    assert (found["status"], found["floor"]) == ("weak", 0)


def test_no_yearly_count_is_given_for_a_cut_that_is_not_named(dated):
    text = words(evidence(dated.drop(columns=["age", "smoker", "worried"])))
    assert "The records do not show which" in text and "a year" not in text
