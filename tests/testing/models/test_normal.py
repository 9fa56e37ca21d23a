"""The normal model against statsmodels' probit, a dense likelihood, and doctors who decide."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize, special, stats
from scipy.special import ndtr

from support import normal_study as normal
from support import small_study as small
from support.fitting import Fitting
from testyield.testing.analyses.costs import costs
from testyield.testing.analyses.headline import FIGURES
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.doctors import posteriors
from testyield.testing.models.normal.curves import LOGISTIC, NORMAL
from testyield.testing.models.normal.effects import Effects, fit_effects
from testyield.testing.models.normal.propensity import fit_probit
from testyield.testing.models.normal.yields import Yields
from testyield.testing.models.practice import CORRECTED


def fixed_effects(rows, cells, raw, weight):
    by_doctor = rows.by_doctor(raw * weight) / rows.by_doctor(weight)
    none, nowhere = np.zeros(len(by_doctor)), np.zeros(len(cells))
    return Effects(0, by_doctor, none, none + 1, nowhere, nowhere, nowhere, 1, none)


def test_with_fixed_effects_the_propensity_is_statsmodels_probit():
    table = normal.draw(1, doctors=25, sites=3)[0]
    visits = arrange(table)
    found = fit_probit(visits, fixed_effects)
    x = small.design(table) - small.design(table).mean()
    dummies = pd.get_dummies(table["doctor"], dtype=float)[list(visits.labels)]
    clustered = {"groups": table["doctor"].factorize()[0], "use_correction": False}
    dense = sm.Probit(table["tested"] * 1.0, x.join(dummies)).fit(
        disp=0, cov_type="cluster", cov_kwds=clustered
    )
    assert found.converged
    assert np.r_[found.effects, found.theta.doctor] == pytest.approx(dense.params, abs=2e-4)
    # statsmodels uses the observed information, and Fisher scoring the expected one.
    assert np.linalg.norm(found.influence, axis=0) == pytest.approx(dense.bse[:5], rel=0.03)


def test_doctors_effects_are_the_dense_mixed_models():
    rng = np.random.default_rng(2)
    table = normal.draw(2, doctors=30)[0]
    visits = arrange(table.assign(site=rng.integers(4, size=len(table))))
    rows, weight = visits.doctor_cells, rng.uniform(5, 50, len(visits.doctor_cells))
    raw = rng.normal(0, 0.3, 30)[rows.doctor] + rows.cell + rng.normal(0, weight**-0.5)
    found = fit_effects(rows, visits.cells, raw, weight)
    x = np.hstack([np.eye(30)[rows.doctor], np.eye(4)[rows.cell]])
    penalty = np.diag(np.r_[np.full(30, 1 / found.variance), np.zeros(4)])
    dense = np.linalg.solve(x.T * weight @ x + penalty, x.T @ (weight * raw))
    assert found.doctor == pytest.approx(dense[:30], abs=1e-8)


@pytest.mark.parametrize("curve", [NORMAL, LOGISTIC])
@pytest.mark.parametrize("rho", [-0.2, 0.3, 0.9])
def test_the_yield_is_the_mean_chance_over_the_signals_that_lead_to_a_test(rho, curve):
    def integral(h, j):
        def chance(w):
            return (0.04 + 0.79 * curve.at((h + rho * w) / np.sqrt(1 - rho**2))) * stats.norm.pdf(w)

        return integrate.quad(chance, -j, 9, epsabs=1e-13)[0] / ndtr(j)

    for h, j in [(-2.5, -2.2), (-1, 0.4), (0.3, -1.5)]:
        found, step = Yields(np.array([h]), np.array([j]), rho, 0.04, 0.83, curve), 1e-3
        below, at, above = (integral(h + n * step, j) for n in (-1, 0, 1))
        by_propensity = (integral(h, j + step) - integral(h, j - step)) / (2 * step)
        expected = [at, (above - below) / (2 * step), (above - 2 * at + below) / step**2]
        ours = np.r_[found.value, found.by_risk, found.curvature, found.by_propensity]
        assert ours == pytest.approx([*expected, by_propensity], abs=1e-5)


def with_normal_curve(fit):
    """These doctors' risk has that curve, and no other."""
    (outcome,) = fit.outcomes
    own = outcome if outcome.solved.curve == NORMAL else outcome.under_other_curve()
    return replace(fit, outcomes=[replace(own, other=None)])


def dense_likelihood(table):
    """The method's own form, by maximum likelihood with a probit's fixed effects and quadrature.
    Returns ρ, Δ and each doctor's τ."""
    x = (small.design(table) - small.design(table).mean()).to_numpy()
    dummies = pd.get_dummies(table["doctor"], dtype=float).to_numpy()
    probit = sm.Probit(table["tested"] * 1.0, np.hstack([x, dummies])).fit(disp=0)
    b, theta = np.split(probit.params.to_numpy(), [5])
    tested, spread = table["tested"].to_numpy(), x.std(axis=0)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    signal = stats.norm.isf(np.outer(probit.predict()[tested], (nodes + 1) / 2))
    result, z = table["positive"][tested].to_numpy(), x[tested] / spread

    def loss(p):
        index = (p[0] + z @ p[2:])[:, None] + p[1] * signal
        mean = (0.04 + 0.79 * ndtr(index)) @ weights / 2
        return -np.log(np.where(result, mean, 1 - mean)).mean()

    level, slope, *beta = optimize.minimize(loss, np.r_[-1.5, 0.7, np.zeros(5)], tol=1e-7).x
    rho = slope / np.hypot(1, slope)
    return rho, beta / spread - slope * b, normal.chance(level - slope * theta)


def test_the_outcome_equation_agrees_with_a_dense_likelihood():
    """With a hundred tests or more for each doctor, shrinking θ changes little. The two then
    differ by their weights alone, and so by a small part of a standard error."""
    table = normal.draw(3, doctors=20, visits=1500, sites=1, spread=0.5)[0]
    found, (rho, errors, thresholds) = normal.fit(table), dense_likelihood(table)
    found = with_normal_curve(found)
    table2, root = found.coefficients(), np.sqrt(1 - rho**2)
    assert found.scale.value == pytest.approx(rho, abs=found.scale.se / 2)
    at_same = found.with_scale(rho)
    se = table2.se / table2.misweighting * table2.extra["probit_misweighting"]
    assert (np.abs(at_same.identified.model.misweighting / root - errors) < se / 4).all()
    ours = (
        pd.DataFrame(posteriors(at_same, Calibration()))
        .sort_values("doctor")["threshold"]
        .to_numpy()
    )
    assert ours == pytest.approx(thresholds, abs=0.01)
    assert np.ptp(thresholds) > 0.2


def test_a_dozen_tests_a_doctor_leave_no_bias():
    """Raw fixed effects would halve ρ here. A sound estimator fails 2 sets of seeds in 1,000."""
    errors = []
    for seed in range(12):
        table, truth = normal.draw(seed, doctors=1500, visits=60, sites=150, spread=0.22)
        found = normal.fit(table)
        assert found.visits.tests.mean() < 14
        tau = normal.truths(table, truth)["tau_mean"]
        errors.append([found.scale.value - normal.RHO, found.moments()[0] - tau])
    assert (np.abs(np.mean(errors, axis=0)) < 4.5 * stats.sem(errors)).all()
    assert (4.5 * stats.sem(errors) < [0.15, 0.045]).all()


@pytest.fixture(scope="module")
def large():
    return normal.draw(4, doctors=400, visits=800, sites=40)


@pytest.mark.parametrize("scale", ["site", normal.RHO, {"anchors": ["smoker", "age", "ward=c"]}])
def test_the_headline_figures_are_those_of_doctors_who_decide(large, scale):
    found = normal.figures(with_normal_curve(normal.fit(large[0], scale)), 99)
    for name, truth in normal.truths(*large).items():
        estimate, low, high = found[name]
        assert abs(estimate - truth) < high - low < 1.2 * truth, name
    assert set(FIGURES) < set(found)


def test_an_interval_spans_the_curves_that_the_data_allow(large):
    fitted = normal.fit(large[0], normal.RHO)
    found, (other,) = normal.figures(fitted, 99), fitted.alternatives()
    assert {each.identified.solved.curve.name for each in (fitted, other)} == {"normal", "logistic"}
    _, low, high = found["tau_mean"]
    assert low < min(fitted.moments()[0], other.moments()[0])
    assert high > max(fitted.moments()[0], other.moments()[0])


def test_the_logistic_curve_is_near_the_logistic_and_has_an_inverse():
    risk = np.geomspace(0.003, 0.997, 50)
    index = special.logit(risk) * np.sqrt(3) / np.pi
    assert LOGISTIC.at(index) == pytest.approx(risk, rel=0.032)
    assert LOGISTIC.index_of(LOGISTIC.at(index)) == pytest.approx(index, abs=1e-4)


def test_the_thinned_sample_gives_the_totals_of_all_visits(large):
    results = normal.fit(large[0], normal.RHO)
    model, probit, visits = results.identified.model, results.decisions, results.visits
    unsure = np.sqrt(1 + visits.spread(probit.theta.variances(visits.doctor_cells)))
    shift = probit.centred(visits, model.misweighting) / normal.RHO
    today, corrected = (ndtr((probit.of(visits) + s) / unsure).sum() for s in (0, shift))
    found = results.practice(0.04).totals(CORRECTED)
    assert found.tests / visits.tested.sum() == pytest.approx(corrected / today, abs=0.003)
    assert abs(corrected / today - 1) > 0.02


def test_a_false_anchor_is_rejected(large):
    verdict = normal.fit(large[0], {"anchors": ["smoker", "cancer", "age"]}).verdict
    assert "The anchors disagree" in verdict.reason


def test_posterior_intervals_cover_doctors_true_thresholds(large):
    table, truth = large
    doctors = pd.DataFrame(posteriors(normal.fit(table), Calibration())).set_index("doctor")
    true = truth["tau"].groupby(table["doctor"]).first()[doctors.index]
    assert true.between(doctors["low"], doctors["high"]).mean() > 0.85
    assert (doctors["high"] - doctors["low"]).mean() < 2.5 * true.std()


@pytest.mark.parametrize(
    ("change", "scale", "reason"),
    [
        (lambda t: t.drop(columns="site"), "site", "testing.visits.site"),
        (lambda t: t.assign(site=t["doctor"]), "site", "say nothing about the scale"),
        (lambda t: t, 0, "needs it above 0"),
        (lambda t: t, 0.99, "would know the result beforehand"),
        (lambda t: t.assign(positive=False), 0.5, "same result"),
        (lambda t: t.assign(positive=t["tested"] & (t.index % 50 == 0)), 0.5, "not between"),
    ],
)
def test_what_the_data_cannot_support_is_a_status(change, scale, reason):
    practice = normal.fit(change(normal.draw(5, doctors=40)[0]), scale).practice(0.04)
    cell = costs(practice, normal.COSTLY, 0, {})
    assert cell["status"] == "not_computable"
    assert reason in " ".join(cell["notes"])
    assert np.isnan(cell["cost_overtesting"])


def test_the_tested_alone_predict_the_illness_among_the_untested():
    table, truth = normal.draw(11, doctors=200, visits=500, sites=20)
    ill = (truth["true"][~table["tested"]] - 0.04).sum() / 0.79
    found = normal.fit(table, normal.RHO).estimates(0)
    assert found["predicted_misses"] == pytest.approx(ill, 0.05)
    assert 0 < found["predicted_misses_low"] < ill < found["predicted_misses_high"] < 1.3 * ill


@pytest.mark.parametrize("cut", [40, 50, 60])
def test_the_interval_holds_the_misses_of_real_readers(public_data, cut):
    reads = pd.read_csv(public_data("decisions/cardiac_ct_reads.csv.gz"))
    reads = reads.assign(tested=reads["score"] > cut, doctor=reads["reader"] + reads["colour"])
    table = reads.assign(positive=reads["tested"] & (reads["truth"] == 1), patient=reads["case"])
    table = table[["doctor", "patient", "tested", "positive"]].assign(site=reads["colour"])
    fit = Fitting(arrange(table), calibration={}).fit(small.NORMAL)
    found, missed = fit.estimates(0), reads["truth"][~reads["tested"]].sum()
    assert fit.verdict.computable == (cut < 60)  # There, readers who call more find no less often.
    holds = found["predicted_misses_low"] < missed < found["predicted_misses_high"]
    assert holds == fit.verdict.computable


def test_memory_does_not_grow_as_sites_times_doctors():
    doctors, sites = 4000, 2000
    table = normal.draw(1, doctors, visits=30, sites=sites)[0]
    fit = Fitting(arrange(table), calibration={}).fit(small.NORMAL)
    assert fit.verdict.computable
    tracemalloc.start()
    estimates = fit.estimates(11)
    fit.posteriors(0.1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert estimates["tau_mean_se"] > 0
    assert peak < 8 * doctors * sites / 2


@pytest.mark.parametrize("site", ["a lone site", "the last site"])
def test_a_site_whose_doctors_are_all_left_out_takes_no_part(site):
    table = normal.draw(3, doctors=40, sites=4)[0]
    table["site"] = "site " + table["site"].astype(str)
    idle = table.head(30).assign(doctor="idle", site=site, tested=False, positive=False)
    both = pd.concat([table.astype({"doctor": str}), idle], ignore_index=True)
    found, alone = fit_probit(arrange(both).sample(1)), fit_probit(arrange(table))
    assert found.converged
    assert found.effects == pytest.approx(alone.effects)
    assert found.theta.site == pytest.approx(alone.theta.site)
