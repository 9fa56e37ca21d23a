"""The outcome equation and the empirical Bayes step against dense versions, and two faults."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from support import small_study as small
from testyield.testing.data.arrange import arrange
from testyield.testing.models.linear import inference
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.tested import Tested as Rows


@pytest.fixture(scope="module")
def table():
    return small.draw(10)[0]


@pytest.mark.parametrize(("marginal", "scale"), [(0.1, None), (0.04, None), (0.1, 0.4), (0, 0.4)])
def test_agrees_with_least_squares_on_dummies(table, marginal, scale):
    spec = small.PUBLISHED | {"marginal": marginal, "scale": scale or "marginal"}
    fitted = small.fit(table, spec)
    outcome, labels = fitted.solution, list(fitted.sample.labels)
    dense, thresholds, noise = small.dense_equation_13(table, fitted, marginal, scale)
    assert outcome.misweighting == pytest.approx(dense.params.iloc[:5].to_numpy(), abs=1e-9)
    assert outcome.printed_se == pytest.approx(dense.bse.iloc[:5].to_numpy(), rel=1e-8)
    assert outcome.thresholds.raw == pytest.approx(thresholds[labels].to_numpy(), abs=1e-9)
    assert outcome.thresholds.published_noise == pytest.approx(noise[labels].to_numpy(), abs=1e-10)
    if scale is None:
        assert outcome.scale.value == pytest.approx(dense.params["I"], abs=1e-9)
        assert outcome.scale.se == pytest.approx(dense.bse["I"], rel=1e-8)
    if not marginal:
        return
    # Equation 36, as printed: the mixture of the two groups of doctors.
    has = outcome.thresholds.has_marginal
    assert 0 < has.mean() < 1
    parts = [(g.mean(), thresholds[labels][g], noise[labels][g]) for g in (has, ~has)]
    mean = sum(share * tau.mean() for share, tau, _ in parts)
    second = sum(s * (tau.var(ddof=0) - e.mean() + tau.mean() ** 2) for s, tau, e in parts)
    assert fitted.model.distribution.mean == pytest.approx(mean, abs=1e-10)
    assert fitted.model.distribution.variance == pytest.approx(second - mean**2, abs=1e-10)


def test_thresholds_are_log_normal_quantiles_assigned_by_rank(table):
    fitted = small.fit(table, small.PUBLISHED | {"scale": 0.5})
    mean, sd = fitted.model.distribution.mean - 0.04, fitted.model.distribution.sd
    shape = np.sqrt(np.log(1 + sd**2 / mean**2))
    law = stats.lognorm(shape, 0.04, mean / np.exp(shape**2 / 2))
    assert (law.mean(), law.std()) == pytest.approx((mean + 0.04, sd))
    ranks = stats.rankdata(fitted.solution.thresholds.raw.round(10))
    assert fitted.model.thresholds(0.04) == pytest.approx(law.ppf((ranks - 0.5) / len(ranks)))
    assert fitted.model.share_below(0.15, 0.04) == pytest.approx(law.cdf(0.15))


def noise_free(table, scale):
    fitted = small.fit(table, small.KNOWN)
    rows = Rows.of(fitted.sample, fitted.propensity)
    thresholds = np.linspace(0.1, 0.3, rows.doctors)
    errors = np.array(list(small.ERRORS.values()))
    yields = thresholds[rows.doctor] + scale * rows.propensity + rows.x @ errors
    return fitted, replace(rows, positive=yields), thresholds, errors


def test_first_fault_equation_13_returns_zero_from_noise_free_outcomes(table):
    fitted, rows, _, errors = noise_free(table, 0.5)
    outcome = Equation13(rows, 0.1).as_printed(fitted.propensity, fitted.visits.clusters)
    assert outcome.scale.value == pytest.approx(0, abs=1e-10)
    assert outcome.misweighting == pytest.approx(errors + 0.5 * fitted.propensity.effects)


def test_anchors_recover_everything_from_the_same_outcomes(table):
    fitted, rows, thresholds, errors = noise_free(table, 0.5)
    outcome = Equation13(rows, 0).with_anchors(fitted.propensity, [0, 2], fitted.visits.clusters)
    assert outcome.scale.value == pytest.approx(0.5)
    assert outcome.misweighting == pytest.approx(errors, abs=1e-10)
    assert outcome.thresholds.raw == pytest.approx(thresholds)


def test_second_fault_appendix_f_finds_spread_among_equal_thresholds():
    specs = [small.PUBLISHED | {"scale": 0.5}, small.KNOWN, small.KNOWN | {"marginal": 0.1}]
    variances = []
    for seed in range(12):
        visits = arrange(small.draw(seed, doctors=400, visits=80, spread=0)[0])
        variances.append(
            [fit.model.distribution.variance for fit in small.fit_specs(visits, specs, 7)]
        )
    (published, *unbiased), errors = np.mean(variances, 0), stats.sem(variances)
    assert np.sqrt(published) > 0.1
    assert (np.abs(unbiased) < 3.5 * errors[1:]).all()
    assert (3.5 * errors[1:] < published / 2).all()


def test_a_variance_below_zero_is_reported_and_all_doctors_get_the_mean():
    fits = (small.fit(small.draw(seed, spread=0)[0], small.KNOWN) for seed in range(20))
    model = next(fit.model for fit in fits if fit.model.distribution.variance < 0)
    assert model.distribution.sd == 0
    assert "every doctor gets the mean" in model.verdict.reason
    assert model.thresholds(0.04) == pytest.approx(model.distribution.mean)


def test_the_test_rate_improves_the_ranking():
    table, truth = small.draw(11, doctors=600, sites=30)
    fitted = small.fit(table)
    true = truth["threshold"].groupby(table["doctor"]).first()[list(fitted.sample.labels)]
    by_yield = stats.spearmanr(true, fitted.solution.thresholds.raw).statistic
    assert stats.spearmanr(true, fitted.model.distribution.score).statistic > by_yield + 0.15


@pytest.mark.parametrize("marginal", [0, 0.1])
def test_standard_errors_of_misweighting_match_its_spread_over_draws(marginal):
    scores = []
    for seed in range(60):
        fitted = small.fit(small.draw(seed, doctors=150)[0], small.KNOWN | {"marginal": marginal})
        se = inference.misweighting_errors(
            fitted.solution, fitted.propensity, fitted.visits.clusters
        )
        scores.append((fitted.solution.misweighting - list(small.ERRORS.values())) / se)
    # 300 standard normal scores have a standard deviation within 0.15 of 1.
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.15)


def test_moving_the_scale_equals_fitting_at_it(table):
    spec, none = small.KNOWN | {"marginal": 0.1}, np.zeros(5)
    start, goal = small.fit(table, spec), small.fit(table, spec | {"scale": 0.2}).solution
    moved = start.solution.moved(0.2, none, none, start.propensity.doctor_per_effect)
    assert moved.misweighting == pytest.approx(goal.misweighting, abs=1e-12)
    assert moved.thresholds.raw == pytest.approx(goal.thresholds.raw, abs=1e-12)
    assert moved.thresholds.noise == pytest.approx(goal.thresholds.noise, abs=1e-12)
