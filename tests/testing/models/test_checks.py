"""The data choose the shape, and what would spoil any estimate is named."""

import numpy as np
import pandas as pd
import pytest

from support import normal_study as normal
from support import small_study as small
from support.fitting import Fitting, read_visits
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.doctors import posteriors
from testyield.testing.models.screening import screen

WORLDS = {
    "linear": lambda seed: small.draw(seed, doctors=200, visits=500, sites=20, spread=0.08)[0],
    "normal": lambda seed: normal.draw(seed, doctors=200, visits=500, sites=20, spread=0.4)[0],
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("right", "wrong"), [("linear", "normal"), ("normal", "linear")])
def test_the_wrong_shape_is_weak_whatever_its_scale(right, wrong, seed):
    fitting = normal.fitting(WORLDS[right](seed))
    assert fitting.checks.shape.fits == right
    assert fitting.checks.shape.brier[right] < fitting.checks.shape.brier[wrong]
    for scale in ("site", 0.5, {"anchors": ["smoker", "age"]}):
        verdict = fitting.fit(small.CORRECTED | {"model": wrong, "scale": scale}).verdict
        assert verdict.status != "ok"
        assert f"reject the {wrong} shape" in verdict.reason
        assert "skill" not in verdict.reason


def test_without_covariates_the_shapes_cannot_be_told_apart():
    fitting = normal.fitting(normal.draw(1)[0].drop(columns=small.COVARIATES))
    assert fitting.checks.shape.fits is None
    assert "cannot tell the linear shape" in fitting.fit(small.NORMAL).verdict.reason


def test_winning_is_not_fitting():
    table, rng = WORLDS["normal"](2), np.random.default_rng(0)
    table["tested"] |= (table["age"] > 84) & table["smoker"] & (rng.random(len(table)) < 0.7)
    checks = normal.fitting(table).checks
    assert "but not well" in checks.support[checks.shape.fits].verdict.reason


def test_real_decisions_reject_the_linear_shape(public_data):
    table = read_visits(public_data("decisions/seattle_stops.csv.gz"), small.SEATTLE)
    shape = Fitting(arrange(table)).checks.shape
    assert shape.fits == "two_part"
    assert shape.rejected["linear"][1] > 4


@pytest.fixture(scope="module")
def table():
    return normal.draw(3, doctors=60)[0]


def test_ordinary_covariates_pass(table):
    rng, n = np.random.default_rng(0), len(table)
    honest = {
        "spending": rng.lognormal(7, 1.5, n).round(2),
        "admissions": rng.poisson(0.3, n) * 1.0,
        "score": rng.integers(-3, 4, n) * 1.0,
        "oxygen": np.minimum(rng.normal(97, 2, n).round(), 100),
    }
    assert screen(arrange(table.assign(**honest))).notes == ()


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (lambda t, noise: t["tested"] & (noise > 0.5), "who is tested"),
        (lambda t, noise: t["tested"] * 3 + noise, "who is tested"),
        (lambda t, noise: t["positive"] ^ (noise > 1.7), "the test's result"),
    ],
)
def test_what_was_recorded_after_the_decision_is_named(table, column, words):
    noise = np.random.default_rng(0).normal(size=len(table))
    verdict = screen(arrange(table.assign(heparin=column(table, noise))))
    assert f"The covariate heparin predicts {words}" in verdict.reason


@pytest.mark.parametrize("spec", [small.CORRECTED, small.NORMAL])
def test_a_doctor_who_tests_everybody_is_marked_in_private_alone(table, spec):
    assert "One doctor" not in normal.fitting(table).fit(spec).verdict.reason
    odd = table.assign(tested=table["tested"] | (table["doctor"] == "d0007"))
    results = normal.fitting(odd).fit(spec)
    assert "One doctor alone" in results.verdict.reason
    assert "d0007" not in results.verdict.reason
    doctors = pd.DataFrame(posteriors(results, Calibration()))
    assert doctors.query("moves_result")["doctor"].tolist() == ["d0007"]


def test_thresholds_that_are_no_probabilities_are_a_warning():
    table = small.draw(4, doctors=300, spread=0.08)[0]
    assert "outside 0 to 1" not in small.fit(table, small.KNOWN).model.verdict.reason
    assert "outside 0 to 1" in small.fit(table, small.KNOWN | {"scale": 0.9}).model.verdict.reason


def test_sites_that_differ_in_risk_are_no_misfit():
    """The model gives each site a level of its own, so the check of its yields must too."""
    table = normal.draw(5, doctors=60, visits=600, sites=6)[0].drop(columns=small.COVARIATES)
    extra = 0.4 * (table["site"].factorize()[0] % 2)
    table["positive"] |= table["tested"] & (np.random.default_rng(0).random(len(table)) < extra)
    assert "misses the yield" not in normal.fit(table).verdict.reason
