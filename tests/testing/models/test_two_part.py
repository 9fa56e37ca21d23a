"""Findings where only some patients raise the question, and where their stakes differ."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr

from support.fitting import Fitting
from support.small_study import NORMAL
from testyield.stats.covariates import encode
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.stakes import Stakes
from testyield.testing.models.normal.curves import LOGISTIC
from testyield.testing.models.normal.curves import NORMAL as NORMAL_CURVE
from testyield.testing.models.two_part.moments import Moments

# Each flag's effect on the index, and on the log odds that the question arises.
FLAGS = {"cough": (0.0, 1.5), "clot": (0.6, 0.0), "both": (0.3, 0.5)}


def draw(seed, arising=1.0, visits=200_000, doctors=200):
    """Nobody misweights, and all thresholds are on one curve. Also gives the mean of p."""
    rng = np.random.default_rng(seed)
    x = pd.DataFrame({name: rng.random(visits) < 0.3 for name in FLAGS})
    index, odds = (x.to_numpy() @ np.array(list(FLAGS.values()))).T
    doctor, chance = rng.integers(doctors, size=visits), expit(-1 + odds) if arising else 1
    seen = index + rng.normal(size=visits)
    tested = (rng.random(visits) < chance) & (seen > rng.normal(0.9, 0.4, doctors)[doctor])
    positive = tested & (rng.random(visits) < ndtr(1.2 * seen - 2.6))
    table = x.assign(doctor=doctor, site=doctor % 20, tested=tested, positive=positive)
    return table, float(np.mean(chance))


def fitted(table, **testing):
    fitting = Fitting(arrange(table), calibration={}, **testing)
    return fitting, fitting.run(fitting.study().decisions("two_part"))


@pytest.fixture(scope="module")
def complaints():
    table, share = draw(0)
    return fitted(table, share_arising=share)


def test_it_tells_a_question_that_arises_from_a_higher_risk(complaints):
    found = complaints[1]
    truth = np.array(list(FLAGS.values())).T
    each = (found.effects, found.influence), (found.arising, found.arising_influence)
    for true, (estimate, influence) in zip(truth, each, strict=True):
        se = np.linalg.norm(influence, axis=0)
        assert (np.abs(estimate - true) < 3 * se).all()
        assert (np.abs(estimate / se)[true > 0] > 3).all()
    assert found.p_simpler < 1e-6 and found.verdict.status == "ok"


def test_a_single_index_finds_misweighting_there_and_the_summary_names_none(complaints):
    fitting = complaints[0]
    study = fitting.study(NORMAL, NORMAL | {"name": "two_part", "model": "two_part"})
    study.own["headline"]["replicates"] = 40
    headline = fitting.run(study.headline)
    assert fitting.run(study.fit("normal")).coefficients().p[0] < 0.001
    assert (headline["spec"], headline["misweighted"]) == ("two_part", [])


def test_a_single_index_stands_where_the_question_always_arises():
    assert fitted(draw(0, arising=0)[0])[1].p_simpler > 0.01


def test_a_share_below_the_test_rate_is_refused():
    found = fitted(draw(0, visits=20_000, doctors=40)[0], share_arising=0.05)[1]
    assert not found.verdict.computable and "share_arising" in found.verdict.reason


def test_the_moments_are_those_of_a_loop():
    visits = arrange(draw(1, visits=3000, doctors=6)[0])
    rng = np.random.default_rng(1)
    index, arises, f = rng.normal(size=3000), rng.uniform(0.2, 0.9, 3000), rng.random(3000)
    moments = Moments.at(visits, index, np.zeros(6), arises)
    chance, x, values, covariance = arises * ndtr(index), visits.x.dense(), 0, 0
    for doctor in range(6):
        own = visits.doctor == doctor
        variance, z = (chance * (1 - chance))[own], x[own] * f[own, None]
        z = z - variance @ z / variance.sum()
        values += (visits.tested - chance)[own] @ z
        covariance += (z.T * variance) @ z
    np.testing.assert_allclose(moments.values([f]), values)
    np.testing.assert_allclose(moments.covariance([f]), covariance, rtol=1e-6)  # Single precision.


def test_the_logistic_curve_is_logistic():
    index = np.linspace(-3.2, 3.2, 65)
    np.testing.assert_allclose(LOGISTIC.at(index), expit(index * np.pi / 3**0.5), rtol=0.04)
    np.testing.assert_allclose(LOGISTIC.index_of(LOGISTIC.at(index)), index, atol=1e-4)


@pytest.mark.parametrize("curve", [LOGISTIC, NORMAL_CURVE])
def test_a_curves_joint_chance_is_its_integral(curve):
    w, risk, propensity, scale = np.linspace(0.7, 9, 20_001), -1.2, -0.7, 0.6
    ill = curve.at((risk + scale * w) / np.sqrt(1 - scale**2))
    integral = np.trapezoid(ill * np.exp(-(w**2) / 2) / np.sqrt(2 * np.pi), w)
    found = ndtr(propensity) * curve.ill(risk, scale) + curve.selection(risk, propensity, scale)
    assert found == pytest.approx(integral, rel=1e-4)


def test_a_patients_own_break_even_yield():
    paper = Calibration()
    stakes = Stakes.of(np.array([0.0, 0, 5000]), np.array([0.0, 200, 0]), paper)
    dearer = replace(paper, test_cost=paper.test_cost + 200)
    assert stakes.raised[:2] == pytest.approx([0, dearer.tau_star - paper.tau_star])
    own = paper.tau_star + stakes.raised[2]
    assert paper.value(1, own)["net_benefit"] + 5000 * own == pytest.approx(0, abs=1e-6)


def test_covariates_side_by_side_are_those_of_one_table():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {f"c{i}": rng.random(50) < 0.5 if i % 3 else rng.random(50) for i in range(24)}
    )
    names = list(frame)
    both = encode(frame, names[:14]).beside(encode(frame, names[14:]))
    np.testing.assert_allclose(both.dense(), encode(frame, names).dense())
