from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.sandbox.regression.gmm import IV2SLS

from testyield.guidelines.analyses import averages
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.doctor_dummies import doctor_dummies
from testyield.guidelines.models.instrument import build_instruments
from testyield.guidelines.models.iv import jackknife
from testyield.stats import twoway


def make(rng, size, doctors, sites, spread, crossed=False, confounding=0.5):
    """Treatment has no effect, but a hidden rank drives both it and the outcome."""
    doctor, rank, x = rng.integers(doctors, size=size), rng.random(size), rng.normal(size=size)
    columns = {
        "doctor": doctor,
        "site": rng.integers(sites, size=size) if crossed else doctor % sites,
    }
    columns["treated"] = rank < 0.5 + spread * rng.uniform(-1, 1, doctors)[doctor] + 0.05 * x
    columns["benefit"] = np.where(
        rng.random(size) < confounding, rank < 0.5, rng.random(size) < 0.5
    )
    return pd.DataFrame(columns | {"covariate.x": x})


def as_sample(frame, min_cell=0):
    return PatientSample(frame, {"benefit": "y"}, min_cell)


def left_out_fit(design, w):
    rows = range(len(w))
    fits = (np.linalg.lstsq(np.delete(design, i, 0), np.delete(w, i))[0] for i in rows)
    return np.array([design[i] @ fit for i, fit in zip(rows, fits, strict=True)])


@pytest.mark.parametrize("crossed", [False, True])
def test_the_estimators_match_dense_ones(crossed):
    frame = make(np.random.default_rng(0), 240, 9, 3, 0.4, crossed)
    frame["covariate.twice"] = 2 * frame["covariate.x"]
    y, w = frame["benefit"].to_numpy(float), frame["treated"].to_numpy(float)
    controls = np.column_stack([pd.get_dummies(frame["site"]), frame["covariate.x"]]).astype(float)
    full = np.column_stack(
        [controls, pd.get_dummies(frame["doctor"]).iloc[:, 1 if crossed else 3 :]]
    )
    sample = as_sample(frame)
    ols = sm.OLS(y, np.column_stack([w, controls])).fit(cov_type="HC0")
    own = averages.ols(sample, "benefit")
    assert (own.estimate, own.se) == pytest.approx((ols.params[0], ols.bse[0]), rel=1e-9)

    dummies = doctor_dummies(sample)
    two_stage = IV2SLS(y, np.column_stack([w, controls]), full).fit().params[0]
    assert dummies.effects["benefit", "2sls"].estimate == pytest.approx(two_stage, rel=1e-9)
    strength = sm.OLS(w, full).fit().compare_f_test(sm.OLS(w, controls).fit())[0]
    assert dummies.conventional_f == pytest.approx(strength, rel=1e-9)
    z = left_out_fit(full, w) - left_out_fit(controls, w)
    errors = sm.OLS(y - w * (z @ y) / (z @ w), controls).fit().resid
    own = dummies.effects["benefit", "ujive"]
    expected = z @ y / (z @ w), np.linalg.norm(z * errors) / abs(z @ w)
    assert (own.estimate, own.se) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("crossed", [False, True])
def test_manyivs_ujive_and_its_error_match_the_dense_formula(crossed):
    frame = make(np.random.default_rng(0), 240, 9, 3, 0.4, crossed)
    y, w = frame["benefit"].to_numpy(float), frame["treated"].to_numpy(float)
    controls = np.column_stack([pd.get_dummies(frame["site"]), frame["covariate.x"]]).astype(float)
    full = np.column_stack([controls, pd.get_dummies(frame["doctor"])])
    m, m_full = (np.eye(240) - x @ np.linalg.pinv(x) for x in (controls, full))
    g = m - m_full - (np.diag(m - m_full) / np.diag(m_full))[:, None] * m_full
    assert np.abs(np.diag(g)).max() < 1e-12 and np.abs(g @ controls).max() < 1e-12
    estimate = y @ g @ w / (w @ g @ w)
    e = y - estimate * w
    se = np.linalg.norm((g @ w) * (m @ e) + (g.T @ e) * (m_full @ w)) / abs(w @ g @ w)
    own = doctor_dummies(as_sample(frame)).effects["benefit", "ujive_manyiv"]
    assert (own.estimate, own.se) == pytest.approx((estimate, se), rel=1e-8)


def test_only_manyivs_errors_allow_for_effects_that_differ():
    """The effect is +1 on the compliers between cautious and middling doctors, and −1 on those
    between middling and bold ones. The two are equally many, so the estimand is 0."""
    rng, doctor, ratios = np.random.default_rng(0), np.arange(3000) % 6, []
    for rank in rng.random((300, 3000)):
        treated = rank < np.array([0.38, 0.5, 0.62])[doctor % 3]
        effect = np.select([rank < 0.38, rank < 0.5], [0.0, 1.0], -1.0)
        columns = {"doctor": doctor, "site": 0, "treated": treated, "benefit": treated * effect}
        frame = pd.DataFrame(columns)
        effects = doctor_dummies(as_sample(frame)).effects
        both = effects["benefit", "ujive"], effects["benefit", "ujive_manyiv"]
        ratios.append([own.estimate / own.se for own in both])
    older, current = np.sqrt(np.mean(np.square(ratios), axis=0))
    assert current == pytest.approx(1, abs=0.12)  # three Monte Carlo errors
    assert older > current + 0.12


def test_without_noise_ujive_finds_the_effect_on_compliers(population, noiseless):
    """Propensities centre on one half, where the simulator's marginal effect is the average."""
    effects = doctor_dummies(noiseless).effects
    for role, name in noiseless.names.items():
        truth = population.risks[name].effect.mean()
        own = effects[role, "ujive"]  # The decisions' noise remains.
        assert abs(own.estimate - truth) < 3.5 * own.se < 0.15 * abs(truth)
        assert abs(averages.ols(noiseless, role).estimate - truth) > 0.02


def test_rows_of_leverage_one_are_dropped_and_counted():
    frame = make(np.random.default_rng(0), 2000, 20, 4, 0.3)
    lonely = frame.head(12).assign(doctor=100 + np.arange(12))
    before = doctor_dummies(as_sample(frame))
    after = doctor_dummies(as_sample(pd.concat([frame, lonely], ignore_index=True), 11))
    assert not before.verdict.notes
    assert after.verdict.reason.endswith("UJIVE: 12.")
    for key, effect in before.effects.items():
        assert after.effects[key].estimate == pytest.approx(effect.estimate, rel=1e-10)


def test_anderson_rubin_holds_its_level_with_many_doctors_who_do_not_differ():
    """The usual interval covers far less often here, and one for independent scores less."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        sample = as_sample(make(rng, 1500, 100, 5, 0.0, confounding=0.95))
        effects = doctor_dummies(sample).effects
        own, current = effects["benefit", "ujive"], effects["benefit", "ujive_manyiv"]
        simple = build_instruments(sample)[0]["leave_one_out"]
        alone = jackknife(
            sample, replace(simple, squared_weights=0 * simple.squared_weights), "benefit"
        )
        intervals = (
            own.robust,
            current.robust,
            jackknife(sample, simple, "benefit").robust,
            alone.robust,
        )
        covered.append(
            [*(r.low <= 0 <= r.high for r in intervals), abs(own.estimate) < 1.96 * own.se]
        )
    ujive, manyiv, leave_out, independent, usual = np.mean(covered, axis=0)
    assert min(ujive, manyiv, leave_out) > 0.92  # 0.95 less three Monte Carlo errors
    assert usual < independent < leave_out - 0.03


def test_order_labels_and_units_change_nothing():
    frame = make(np.random.default_rng(0), 3000, 40, 4, 0.3, crossed=True)
    other = frame.sample(frac=1, random_state=0, ignore_index=True)
    other = other.assign(
        doctor=-other["doctor"], **{"covariate.x": 1e6 * other["covariate.x"] + 1e8}
    )
    tables = []
    for sample in map(as_sample, (frame, other)):
        found = averages.average_effects(sample, build_instruments(sample)[0]["empirical_bayes"])
        tables.append(found.table.drop(columns="notes"))
    pd.testing.assert_frame_equal(*tables, rtol=1e-8)


def test_too_many_linked_doctors_and_sites_give_a_status(monkeypatch):
    monkeypatch.setattr(twoway, "MAX_LINKED", 3)
    found = doctor_dummies(as_sample(make(np.random.default_rng(0), 500, 9, 5, 0.3, True)))
    assert found.verdict.status == "not_computable"


def test_errors_allow_for_sites_of_a_few_patients():
    """Residuals within threes have two thirds of the variance: intervals covered in 86%."""
    rng, ratios = np.random.default_rng(0), []
    for _ in range(300):
        frame = make(rng, 900, 12, 1, 0.4).assign(site=np.arange(900) // 3)
        sample = as_sample(frame.assign(benefit=rng.random(900) < 0.5))
        effects = doctor_dummies(sample).effects
        both = effects["benefit", "ujive"], effects["benefit", "ujive_manyiv"]
        ratios.append([e.estimate / e.se for e in (*both, averages.ols(sample, "benefit"))])
    # About the true effect of 0, not about their own mean, so that a bias would show too.
    assert np.sqrt(np.mean(np.square(ratios))) == pytest.approx(1, abs=0.1)
