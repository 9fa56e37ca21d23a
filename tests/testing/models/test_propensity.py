import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import least_squares

from support import small_study as small
from testyield.testing.data.arrange import arrange
from testyield.testing.models.linear import inference, propensity
from testyield.testing.models.linear.propensity import fit_propensity


def with_dummies(table, sample):
    table = table[table["doctor"].isin(sample.labels)]
    dummies = pd.get_dummies(table["doctor"], dtype=float)[list(sample.labels)]
    x = small.centred(small.design(table), table)
    return np.hstack([x, dummies]), table["tested"].to_numpy(float), table["doctor"]


def test_agrees_with_a_general_solver_where_the_floor_binds():
    table, _ = small.draw(1, doctors=20, visits=300, level=0.1)
    sample = arrange(table).sample(7)
    found = fit_propensity(sample)
    x, y, _ = with_dummies(table, sample)
    solved = least_squares(
        lambda p: np.maximum(x @ p, 0) - y,
        np.linalg.lstsq(x, y)[0],
        jac=lambda p: x * (x @ p > 0)[:, None],
        ftol=1e-14,
        xtol=1e-14,
    )
    ours = np.r_[found.effects, found.doctor_effect]
    assert found.converged
    assert (found.of(sample) <= 0).sum() == (x @ ours <= 0).sum() > 300
    assert found.sse == pytest.approx(((np.maximum(x @ ours, 0) - y) ** 2).sum(), rel=1e-12)
    assert found.sse <= 2 * solved.cost * (1 + 1e-10)
    assert ours == pytest.approx(solved.x, abs=1e-6)


def test_a_step_that_is_lost_in_rounding_is_not_halved(monkeypatch):
    evaluate, wasted = propensity._evaluate, []

    def counted(*arguments):
        wasted[-1] += 1
        return evaluate(*arguments)

    monkeypatch.setattr(propensity, "_evaluate", counted)
    for seed in range(20):
        table, _ = small.draw(seed, doctors=200, visits=30, level=0.05)
        wasted.append(0)
        found = fit_propensity(arrange(table).sample(1))
        assert found.converged
        wasted[-1] -= found.iterations
    assert max(wasted) < propensity.MAX_HALVINGS / 2, wasted


def test_is_the_fixed_effects_regression_where_it_does_not():
    table, _ = small.draw(2, doctors=25, spread=0.01, level=0.5)
    sample = arrange(table).sample(7)
    found = fit_propensity(sample)
    x, y, doctor = with_dummies(table, sample)
    clustered = {"groups": doctor.factorize()[0], "use_correction": False}
    dense = sm.OLS(y, x).fit(cov_type="cluster", cov_kwds=clustered)
    assert found.of(sample).min() > 0
    assert np.r_[found.effects, found.doctor_effect] == pytest.approx(dense.params, abs=1e-10)
    assert inference.effect_errors(found) == pytest.approx(dense.bse[:5] * np.sqrt(25 / 24))


def test_collinear_columns_are_dropped_and_named():
    table, _ = small.draw(3)
    plain = fit_propensity(arrange(table).sample(7))
    extra = table.assign(twin=~table["smoker"], rank=table["doctor"].str[1:].astype(float) * 1e3)
    found = fit_propensity(arrange(extra).sample(7))
    assert "twin, rank" in found.verdict.reason
    assert found.effects == pytest.approx([*plain.effects, 0, 0], abs=1e-10)


def test_a_large_offset_costs_a_covariate_no_precision():
    table, _ = small.draw(4)
    plain = fit_propensity(arrange(table).sample(7))
    shifted = fit_propensity(arrange(table.assign(age=table["age"] + 1e9)).sample(7))
    assert shifted.effects == pytest.approx(plain.effects, rel=1e-9)


def test_propensities_above_one_are_flagged():
    table, _ = small.draw(5, level=0.9)
    sample = arrange(table).sample(7)
    found = fit_propensity(sample)
    assert found.of(sample).max() > 1
    assert found.verdict.status == "weak"


def test_the_sample_is_the_doctors_with_enough_tests():
    table, _ = small.draw(6, visits=40)
    tests = table.groupby("doctor")["tested"].sum()
    sample = arrange(table).sample(7)
    assert set(sample.labels) == set(tests.index[tests >= 7]) != set(tests.index)
    assert len(sample.tested) == table["doctor"].isin(sample.labels).sum()


def test_a_doctor_belongs_to_their_most_frequent_site():
    sites = ["x", "y", "y", "y", None, None, "x", "x", "y", None]
    table = pd.DataFrame({"doctor": list("aaabbbcccd"), "site": sites, "tested": True})
    visits = arrange(table.assign(positive=False))
    assert dict(zip(visits.labels, visits.site, strict=True)) == {"a": 1, "b": 1, "c": 0, "d": -1}
