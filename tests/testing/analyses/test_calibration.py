"""No price is inherited, the data can refute a calibration, and a verdict says where it turns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support import normal_study as normal
from support import small_study as small
from testyield.api import analyse_testing
from testyield.testing.analyses.turning import flips
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.evidence.summary import Judge
from testyield.testing.exhibits.wording import whole_percent
from testyield.testing.study import TestingStudy
from testyield.workflow.config import resolve

PAPER = Calibration().settings()
FACE_VALUE = dict.fromkeys(PAPER) | {"fp": 0, "sensitivity": 1}
QUICK = {"site": "site", "specs": [small.NORMAL], "headline": {"replicates": 59}}


@pytest.mark.parametrize(
    ("testing", "simulated", "claims", "expected"),
    [
        ({}, True, True, PAPER),
        ({}, False, True, PAPER),
        ({}, False, False, FACE_VALUE),
        ({"cohort": {"test": "head_ct"}}, True, True, FACE_VALUE),
        ({"cohort": {"diagnosis": "dvt"}}, False, True, FACE_VALUE),
        ({"calibration": {"preset": "paper", "fp": 0.01}}, False, False, PAPER | {"fp": 0.01}),
        ({"calibration": {"vsl": 9e6}}, False, False, FACE_VALUE | {"vsl": 9e6}),
    ],
)
def test_only_the_papers_own_setting_inherits_its_calibration(testing, simulated, claims, expected):
    study = TestingStudy(resolve({"testing": testing}), simulated, claims, "")
    assert study.own["calibration"] == expected


def test_the_users_own_values_are_always_swept():
    own = {"calibration": PAPER | {"fp": 0.01, "vsl": 7e6}, "sweep": {"fp": [0.02], "vsl": [1e6]}}
    study = TestingStudy(resolve({"testing": own}), False, False, "")
    assert (study.sweep["fp"], study.sweep["vsl"]) == ([0.01, 0.02], [7e6, 1e6])


@pytest.fixture(scope="module")
def table():
    return normal.draw(7, doctors=200, visits=500, sites=20)[0]


def analyse(table, **calibration):
    return analyse_testing(table, covariates=small.COVARIATES, calibration=calibration, **QUICK)


@pytest.mark.parametrize("given", [{}, {"threshold": 0.2}, {"threshold": 0.2, "test_cost": 300}])
def test_without_every_price_nothing_is_in_dollars_and_nothing_is_refused(table, given):
    study = analyse(table, **given)
    assert not re.search(r"\$|cannot say|not computable|nan|None", study.summary())
    assert study.table("table5")[["tests", "gain"]].notna().any().tolist() == [True, False]
    assert study.headline["positives_added"]["status"] == "ok"
    assert (study.headline["share_overtesting"]["estimate"] is None) == (not given)


@pytest.fixture(scope="module")
def priced(table):
    return analyse(table, **normal.COSTLY.settings())


def test_a_threshold_given_directly_gives_the_counts_of_the_prices_that_imply_it(table, priced):
    direct = analyse(table, fp=0.04, sensitivity=0.83, threshold=normal.COSTLY.tau_star)
    for name in ("share_overtesting", "tests_avoided", "positives_lost", "tests_added"):
        for part in ("estimate", "low", "high"):
            expected = priced.headline[name][part]
            assert direct.headline[name][part] == pytest.approx(expected, rel=1e-4)


def test_one_quantity_has_one_figure(priced):
    sweep, fourth, fifth = (priced.table(name) for name in ("sweep", "table4", "table5"))
    point = sweep.query("fp == 0.04 and vsl == 1e6").iloc[0]
    columns = {
        "cost_overtesting": fourth.query("fp == 0.04 and scenario == 'no_overtesting'").iloc[0],
        "cost_misweighting": fifth.query("scenario == 'no_misweighting_net'").iloc[0],
    }
    for name, column in columns.items():
        figure = [priced.headline[name][part] for part in ("estimate", "low", "high")]
        assert point[[name, f"{name}_low", f"{name}_high"]].tolist() == pytest.approx(figure)
        assert column[["gain", "gain_low", "gain_high"]].tolist() == pytest.approx(figure)
    assert sweep.query("status != 'not_computable'").filter(like="_low").notna().all(axis=None)


def test_the_gain_at_equal_tests_orders_no_more_tests(priced):
    fifth = priced.table("table5").set_index("scenario")
    same, free = fifth.loc["no_misweighting_same_tests"], fifth.loc["no_misweighting_net"]
    assert abs(same["change_in_tests"]) < 0.02 * free["change_in_tests"]
    assert 0 < same["change_in_positives"] < free["change_in_positives"]


@pytest.mark.parametrize("key", ["fp", "vsl", "test_cost", "benefit_share"])
def test_half_of_the_doctors_overtest_where_the_verdict_is_said_to_turn(table, priced, key):
    again = normal.fitting(table)
    at = replace(normal.COSTLY, **{key: priced.headline["flips"][key]})
    fit = again.run(again.study(small.NORMAL).fit("normal", fp=at.fp))
    assert fit.practice(at.fp).share_below(at.tau_star) == pytest.approx(0.5, abs=0.02)


def test_tests_of_a_fixed_yield_just_pay_at_each_flip():
    found = flips(Calibration(), lambda fp: 0.055)
    assert found["sensitivity"] is None  # From a half to 1, it moves τ* too little.
    for key in ("fp", "vsl", "benefit_share", "test_cost", "treatment_cost"):
        assert Calibration(**{key: found[key]}).tau_star == pytest.approx(0.055, abs=1e-4)


@pytest.mark.parametrize(
    ("sweep", "condition"),
    [
        ({"fp": [0], "vsl": [1e6]}, "."),
        (
            {"fp": [0], "vsl": [5e5, 1.5e6]},
            "; that turns if the false positive rate is 0% "
            "and the value of a life is $1.5 million.",
        ),
        ({"threshold": [0.1]}, "; that turns if the threshold is below 16.5% (26.9% is assumed)."),
    ],
)
def test_a_verdict_names_any_part_of_the_sweep_that_reverses_it(sweep, condition):
    assert Judge(Calibration(test_cost=4800), sweep)("It is so", 0.165) == f"It is so{condition}"


def test_dollars_turn_on_the_prices_though_a_threshold_is_given(table):
    summary = analyse(table, preset="paper", test_cost=5000, threshold=0.26).summary()
    assert re.search(r"Dropping them would gain [^;]*; that turns if [^*]*value of a life", summary)
    assert "The threshold of 26.0% is given. At these prices a test pays above 27.8%" in summary


def test_a_share_is_not_rounded_to_none_or_all():
    assert list(map(whole_percent, (0, 0.004, 0.996, 1))) == ["0%", "under 1%", "over 99%", "100%"]


@pytest.fixture(scope="module")
def low_yield():
    """Half of the tests are positive 1% of the time, and the others 15%."""
    rng = np.random.default_rng(3)
    x, tested = rng.random((2, 8000)) < 0.5
    positive = tested & (rng.random(8000) < np.where(x, 0.15, 0.01))
    columns = {"doctor": rng.integers(20, size=8000), "site": "a", "x": x}
    return pd.DataFrame(columns | {"tested": tested, "positive": positive})


def test_a_refuted_rate_leaves_the_counts_and_says_what_to_set(low_yield):
    study = analyse_testing(low_yield, covariates=["x"], calibration=PAPER, **QUICK)
    assert 0.01 < study.evidence["largest_fp"] < 0.03
    assert "$" not in study.summary() and "Set testing.calibration.fp" in study.summary()
    assert study.table("low_yield")["status"].tolist() == ["not_computable"]
    for name in ("sweep", "table4", "evidence/sweep"):
        refuted = study.table(name).query("fp >= 0.03")
        assert set(refuted["status"]) == {"not_computable"}
    assert len(study.table("tradeoff")) > 1


def test_no_gain_from_dropping_tests_exceeds_what_they_cost(low_yield):
    """The rate is above their yield, but not so far that the data refute it."""
    calibration = PAPER | {"fp": 0.013}
    row = analyse_testing(low_yield, covariates=["x"], calibration=calibration).evidence[
        "low_yield"
    ]
    assert row["test_yield"] < 0.013
    assert row["status"] == "weak" and "casts doubt on that rate" in " ".join(row["notes"])
    spent = 300 * row["tests"] + (2800 + 1700) * row["positives"]
    assert row["low"] < row["gain"] == row["high"] == pytest.approx(spent)
