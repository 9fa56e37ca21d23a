"""The effect of a change, against a published example, a loop, and known truth."""

import numpy as np
import pandas as pd
import pytest

from support.change_cases import MANY, draw, measure
from testyield.errors import InputError
from testyield.testing.analyses.change.effects import NEVER, Design
from testyield.testing.exhibits import change as exhibits
from testyield.testing.exhibits.style import Style


def by_outcome(found):
    return {row["outcome"]: row for row in found["effects"]}


@pytest.fixture(scope="module")
def one_adopter():
    frame, truth = draw(0, effect=0.4, turnover=0.33)
    return frame, truth, measure(frame, thresholds=True, min_cell=11)


def test_the_r_package_did_gives_the_same_on_its_own_example(public_data):
    counties = pd.read_csv(public_data("mixed/mpdta.csv.gz"))
    employment = counties.pivot_table("lemp", "countyreal", "year").to_numpy()
    first = counties.groupby("countyreal")["first.treat"].first().to_numpy(int)
    start = np.where(first > 0, first - 2003, NEVER)
    design = Design(np.ones(employment.shape), start, 1, in_proportion=False, never_only=True)
    effects = design.effects(employment)
    assert effects[0, [1, 3]] == pytest.approx([-0.0105, -0.1373], abs=5e-5)
    assert design.by_time(effects, range(4)).mean() == pytest.approx(-0.0772, abs=5e-5)


@pytest.mark.parametrize("seed", range(5))
def test_units_that_come_and_go_move_nothing(seed):
    """Without noise, any levels, common trend and gaps leave just the effect."""
    rng = np.random.default_rng(seed)
    start = np.tile([4, 6, NEVER], 10)
    exposure = rng.uniform(5, 50, (30, 10)) * (rng.random((30, 10)) < 0.7)
    usual = np.outer(rng.uniform(0.5, 2, 30), rng.uniform(0.5, 2, 10))
    design = Design(exposure, start, 1)
    assert np.nanmax(np.abs(design.effects(exposure * usual))) < 1e-12
    added = exposure * (usual - 0.2 * (np.arange(10) >= start[:, None]))
    np.testing.assert_allclose(design.effects(added)[design.since >= 0], -0.2)


def test_one_adopter_among_three(one_adopter):
    _, truth, found = one_adopter
    rows = by_outcome(found)
    for outcome in ("tests", "positives", "misses"):
        assert rows[outcome]["count_low"] < truth[outcome] < rows[outcome]["count_high"]
    assert rows["threshold"]["low"] < truth["threshold"] < rows["threshold"]["high"]
    assert (rows["tests"]["high"] < 0, rows["tests"]["status"], found["site"]) == (True, "ok", "0")
    text = exhibits.summary(found, Style()).to_markdown()
    assert f"{-rows['tests']['count']:.0f} fewer tests" in text


def test_the_event_study_joins_small_periods_and_leaves_no_hole(one_adopter):
    points = pd.DataFrame(one_adopter[2]["event_study"]).groupby("outcome")
    assert points.get_group("tests")["first"].tolist() == list(range(-10, 6))
    rare = points.get_group("misses")
    assert (rare["last"] > rare["first"]).all()
    assert rare["first"].tolist()[1:] == (rare["last"] + 1).tolist()[:-1]


def test_many_adopters_and_their_threshold():
    frame, truth = draw(0, effect=0.8, **MANY)
    rows = by_outcome(measure(frame, thresholds=True))
    assert rows["tests"]["count"] == pytest.approx(truth["tests"], rel=0.15)
    assert 0 < rows["threshold"]["low"] < truth["threshold"] < rows["threshold"]["high"]


def test_one_date_for_all_is_never_ok():
    frame, truth = draw(0, effect=0.4, adopters=3)
    tests = by_outcome(measure(frame, start="2024-07-01"))["tests"]
    assert tests["count_low"] < truth["tests"] < tests["count_high"] < 0
    assert tests["status"] == "weak" and "no site to compare" in tests["reason"]


def test_an_earlier_trend_of_the_adopters_own_is_caught():
    frame = draw(0, visits=200_000)[0]
    years = (frame["date"] - frame["date"].min()).dt.days / 365
    falls = (frame["site"] == 0) & (np.random.default_rng(0).random(len(frame)) < 0.2 * years)
    tests = by_outcome(measure(frame[~(falls & frame["tested"])]))["tests"]
    assert tests["status"] == "weak" and "before the change" in tests["reason"]


def test_a_start_may_be_filled_in_only_from_that_day(one_adopter):
    frame, _, found = one_adopter
    later = frame.assign(start=frame["start"].where(frame["date"] >= frame["start"]))
    assert measure(later, min_cell=11)["effects"][0] == found["effects"][0]


def test_an_adopter_with_one_doctor_is_withheld():
    found = measure(draw(0, doctors=1, visits=20_000)[0], min_cell=11)
    assert {row["status"] for row in found["effects"]} == {"not_computable"}
    assert (found["event_study"], found["site"]) == ([], None)


@pytest.mark.parametrize(
    ("start", "cause"), [("2030-01-01", "both before and after"), ("2024-02-31", "no date")]
)
def test_a_start_that_cannot_serve_is_refused(start, cause):
    with pytest.raises(InputError, match=cause):
        measure(draw(0, visits=2000)[0], start=start)
