"""The ways to identify κ, their diagnostics, and the statuses when they fail."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from support import small_study as small
from testyield.errors import InputError
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.linear.decisions import fit_decisions
from testyield.testing.simulate.linear import Linear
from testyield.testing.validation.worlds import PAPER, Plan, World


def anchored(*names):
    return small.CORRECTED | {"scale": {"anchors": list(names)}}


def test_site_is_unbiased_where_noise_in_the_rate_would_halve_it():
    fits = [small.fit(small.draw(s, doctors=900, visits=70, sites=150)[0]) for s in range(30)]
    scales = [fit.solution.scale for fit in fits]
    values = [scale.value for scale in scales]
    # A sound estimator fails each of these on fewer than 2 sets of seeds in 1,000.
    assert abs(np.mean(values) - 0.5) < 3.5 * stats.sem(values) < 0.15
    assert sum(scale.low < 0.5 < scale.high for scale in scales) >= 24
    for warning in ("different patients", "skill"):
        assert sum(warning in scale.verdict.reason for scale in scales) <= 3


def test_a_weak_instrument_gives_an_unbounded_interval_and_a_warning():
    scales = [small.fit(small.draw(s, spread=0)[0]).solution.scale for s in range(10)]
    assert sum(np.isinf(scale.high) for scale in scales) >= 7
    assert sum("weakly identified" in scale.verdict.reason for scale in scales) >= 8


def test_balance_shows_sorted_patients():
    table, truth = small.draw(20, doctors=300, sites=30)
    eager = truth["threshold"] < 0.2
    table["diabetes"] = np.random.default_rng(0).random(len(table)) < 0.3 + 0.1 * eager
    scale = small.fit(table).solution.scale
    assert "different patients (diabetes)" in scale.verdict.reason
    balance = scale.diagnostics["balance"]
    assert balance["covariate"][np.argmax(balance["difference"])] == "diabetes"


def test_the_slope_test_shows_unequal_skill():
    rng = np.random.default_rng(21)
    plan = Plan(Linear(skill=0.4, tau_sd=0.005), PAPER)
    visits, _ = World.build(plan, (10**6, 500, 50), rng).draw(rng)
    scale = fit_decisions(visits, 7, 0).site_scale(shape_fits=True)
    assert scale.diagnostics["skill"]["slope_gap"] < 0
    assert "if their skill differed" in scale.verdict.reason


def test_anchors_are_least_squares_without_their_columns():
    table, _ = small.draw(22)
    fitted = small.fit(table, anchored("smoker", "age"))
    rows, x = small.sample_of(table, fitted)
    t = rows["tested"]
    right = small.centred(x.drop(columns=["smoker", "age"]).assign(I=rows["I"])[t], rows[t])
    dense = sm.OLS(rows["positive"][t] * 1.0, right).fit()
    assert fitted.solution.scale.value == pytest.approx(dense.params["I"])
    assert fitted.solution.misweighting[[1, 3, 4]] == pytest.approx(dense.params.to_numpy()[:3])
    assert not fitted.solution.misweighting[[0, 2]].any()


def test_overidentification_holds_its_level_and_rejects_a_false_anchor():
    def test(table, *names):
        return small.fit(table, anchored(*names)).solution.scale.diagnostics["overidentification"]

    tables = [small.draw(seed, doctors=150)[0] for seed in range(40)]
    true = [test(table, "smoker", "age", "ward=c") for table in tables]
    assert {result["df"] for result in true} == {2}
    assert stats.kstest([result["p"] for result in true], "uniform").pvalue > 0.005
    assert all(test(table, "smoker", "cancer")["p"] < 0.05 for table in tables[:5])
    assert test(tables[0], "smoker") is None


def test_all_anchors_leave_no_misweighting():
    fitted = small.fit(
        small.draw(23, 600, 600, errors=0)[0], small.CORRECTED | {"scale": {"anchors": "all"}}
    )
    assert not fitted.solution.misweighting.any()
    assert abs(fitted.solution.scale.value - 0.5) < 3.5 * fitted.solution.scale.se < 0.15


def test_a_misspelt_anchor_is_an_error():
    with pytest.raises(InputError, match=r"'smokr' is not a covariate. Did you mean 'smoker'"):
        small.fit(small.draw(24)[0], anchored("smokr"))


@pytest.mark.parametrize(
    ("change", "spec", "min_tests", "reason"),
    [
        (lambda t: t.drop(columns="site"), small.CORRECTED, 7, "testing.visits.site"),
        (lambda t: t.assign(site=t["doctor"]), small.CORRECTED, 7, "No cell has two doctors"),
        (lambda t: t, small.KNOWN | {"scale": -0.1}, 7, "needs it above 0"),
        (lambda t: t, small.KNOWN | {"scale": 0}, 7, "needs it above 0"),
        (lambda t: t, small.KNOWN | {"scale": 2}, 7, "not above the false positive rate"),
        (lambda t: t, small.PUBLISHED | {"marginal": 0}, 7, "Raise the marginal share"),
        (lambda t: t.assign(positive=False), small.KNOWN, 7, "same result"),
        (lambda t: t, small.PUBLISHED, 1000, "testing.min_tests"),
        (lambda t: t, small.CORRECTED, 1000, "testing.min_tests"),
        (lambda t: t, small.KNOWN, 1000, "testing.min_tests"),
    ],
)
def test_what_the_data_cannot_support_is_a_status(change, spec, min_tests, reason):
    fitted = small.fit(change(small.draw(25)[0]), spec, min_tests)
    result = small.costs_of(fitted, Calibration(), 11)
    assert result["status"] == "not_computable"
    assert reason in " ".join(result["notes"])
    assert np.isnan(result["cost_overtesting"])
    assert small.estimates(fitted, spec, 11)["n_doctors"] == fitted.sample.doctors


def test_the_printed_estimator_is_never_better_than_weak():
    verdicts = [small.fit(small.draw(s)[0], small.PUBLISHED).solution.verdict for s in range(8)]
    assert {verdict.status for verdict in verdicts} <= {"weak", "not_computable"}
    assert all(verdict.reason.count("does not identify the scale") == 1 for verdict in verdicts)
