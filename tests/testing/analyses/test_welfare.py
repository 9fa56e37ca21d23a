"""The calibration against the paper's figures, and the counterfactuals against first principles."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support import normal_study as normal
from support import small_study as small
from testyield.status import Verdict
from testyield.testing.analyses.by_scale import results_by_scale
from testyield.testing.analyses.welfare import TABLE_5, best_yields, scenario_rows
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.linear.estimates import Distribution, Estimates
from testyield.testing.models.linear.halves import CrossFit, Halves
from testyield.testing.models.linear.posteriors import doctor_thresholds
from testyield.testing.models.practice import CORRECTED, TODAY, Policy

# A calibration under which about half of the small study's doctors overtest.
COSTLY = Calibration(test_cost=3300)


@pytest.mark.parametrize(
    ("change", "printed", "digits"),
    [
        ({"fp": 0.04}, 0.0621, 4),
        ({"fp": 0.03}, 0.0503, 4),
        ({"fp": 0}, 0.0146, 4),
        ({"test_cost": 0}, 0.048, 3),
        ({"test_cost": 0, "treatment_cost": 0}, 0.043, 3),
        ({"vsl": 500_000}, 0.087, 3),
    ],
)
def test_optimal_threshold(change, printed, digits):
    assert round(Calibration(**change).tau_star, digits) == printed


@pytest.mark.parametrize(("fp", "printed"), [(0.04, 0.837), (0.03, 0.672), (0, 0.104)])
def test_the_papers_share_of_doctors_who_overtest(fp, printed):
    model = Estimates(0.35, np.zeros(0), Distribution(0.056, 0.054**2, np.zeros(0)), Verdict())
    assert model.share_below(Calibration(fp=fp).tau_star, fp) == pytest.approx(printed, abs=0.01)


def test_the_papers_costs_and_benefits():
    money = Calibration().value(71_314, 5_019)
    found = [money[key] for key in ("financial_cost", "medical_cost", "medical_benefit")]
    assert found == pytest.approx([35.6e6, 8.5e6, 57.5e6], rel=0.015)


def test_a_worthless_test_is_a_status():
    assert not Calibration(vsl=1000).verdict.computable
    assert not Calibration(fp=0.9).verdict.computable


@pytest.fixture(scope="module")
def study():
    table, truth = small.draw(30, doctors=200)
    return table, truth, small.fit(table, small.KNOWN)


def test_scenarios_agree_with_doctors_who_decide_on_private_signals(study):
    """Draw the signal that the model integrates out, and let each doctor apply their threshold."""
    table, _, fitted = study
    rows, x = small.sample_of(table, fitted)
    by_doctor = dict(zip(fitted.sample.labels, fitted.model.thresholds(0.04), strict=True))
    threshold = rows["doctor"].map(by_doctor).to_numpy()[:, None]
    error = (x @ fitted.model.misweighting).to_numpy()[:, None]
    signal = (np.arange(200) + np.random.default_rng(0).random((len(rows), 1))) / 200
    believed = threshold + 2 * 0.5 * (rows["I"].to_numpy()[:, None] - signal)
    risk, best = believed + error, COSTLY.tau_star
    decisions = {
        "actual": believed > threshold,
        "no_overtesting": believed > np.maximum(threshold, best),
        "no_undertesting": believed > np.minimum(threshold, best),
        "no_misweighting": risk > threshold,
    }
    found = scenario_rows(small.results_of(fitted, small.KNOWN), COSTLY, list(decisions), 11)
    for row, tested in zip(found, decisions.values(), strict=True):
        assert row["tests"] == pytest.approx(tested.mean(axis=1).sum(), rel=5e-4)
        assert row["positives"] == pytest.approx((tested * risk).mean(axis=1).sum(), rel=5e-4)
    assert len({round(row["tests"]) for row in found}) == 4
    own = small.costs_of(fitted, COSTLY, 11)
    costs = [own[f"cost_{name}"] for name in ("overtesting", "undertesting", "misweighting")]
    assert costs == pytest.approx(
        [row["net_benefit"] - found[0]["net_benefit"] for row in found[1:]]
    )


def test_cross_validation_with_equal_halves_is_the_plain_simulation(study):
    fitted = study[2]
    practice = fitted.practice(0.04)
    cross = CrossFit.of(fitted, Halves(fitted.sample.halves(1), fitted.solution, fitted.solution))
    plain = practice.expected(CORRECTED)
    assert cross.without_misweighting(practice).positives == pytest.approx(plain.positives)


def test_cross_validation_removes_the_gain_from_fitting_noise():
    gains = []
    for seed in range(15):
        fitted = small.fit(small.draw(seed, errors=0)[0], small.KNOWN)
        rows = scenario_rows(small.results_of(fitted, small.KNOWN), COSTLY, TABLE_5, 0)
        gains.append([row["gain"] for row in rows])
    _, in_sample, held_out = np.mean(gains, axis=0)
    assert held_out < 0 < in_sample


def test_the_best_yield_keeps_the_tests_and_does_not_overstate_the_true_optimum():
    table, truth = small.draw(31, doctors=1200, sites=60)
    fitted = small.fit(table, small.KNOWN)
    rows = best_yields(small.results_of(fitted, small.KNOWN), 11)
    assert [row["tests"] for row in rows] == pytest.approx([rows[0]["tests"]] * 3)
    truth = truth[table["doctor"].isin(fitted.sample.labels)]
    top = (truth["threshold"] + truth["error"] + truth["propensity"]).to_numpy()
    cuts = np.linspace(0.1, 0.3, 401)
    tests = [np.clip(top - cut, 0, 1).sum() for cut in cuts]
    cut = np.interp(-rows[0]["tests"], np.negative(tests), cuts)
    optimum = np.average((top + cut) / 2, weights=np.clip(top - cut, 0, 1))
    actual = np.average(truth["risk"], weights=truth["propensity"].clip(0))
    gains = [row["test_yield"] - rows[0]["test_yield"] for row in rows]
    assert 0 < gains[1] < gains[2]
    assert 0.5 * (optimum - actual) < gains[2] < 1.2 * (optimum - actual)


def test_posterior_intervals_cover_doctors_true_thresholds():
    table, truth = small.draw(32, doctors=1000, sites=50)
    fitted = small.fit(table, small.KNOWN)
    found = doctor_thresholds(fitted, "unbiased", 0.2)
    doctors = pd.DataFrame(vars(found), index=fitted.sample.labels)
    true = truth["threshold"].groupby(table["doctor"]).first()[doctors.index]
    assert 0.91 < true.between(doctors["low"], doctors["high"]).mean() < 0.995
    for group in (
        doctors["probability_overtesting"] > 0.5,
        doctors["probability_overtesting"] <= 0.5,
    ):
        claimed = doctors["probability_overtesting"][group].mean()
        assert (true[group] < 0.2).mean() == pytest.approx(claimed, abs=0.1)


def test_conclusions_turn_over_where_a_fresh_fit_says(study):
    table, _, fitted = study

    def fresh(scale):
        spec = small.KNOWN | {"scale": scale}
        fit = small.results_of(small.fit(table, spec), spec)
        return {name: values[0] for name, values in normal.figures(fit, 1).items()}

    rows, ranges = vars(results_by_scale(small.results_of(fitted), COSTLY, 11)).values()
    row = next(row for row in rows if row["scale"] == 0.3)
    assert row["cost_overtesting"] == pytest.approx(fresh(0.3)["cost_overtesting"])
    assert [part.holds for part in ranges] == [False, True, True, False]
    first, second = ranges[0].high, ranges[2].high
    assert (
        fresh(first - 0.002)["share_overtesting"] < 0.5 < fresh(first + 0.002)["share_overtesting"]
    )
    below, above = fresh(second - 0.002), fresh(second + 0.002)
    assert below["cost_misweighting"] > below["cost_overtesting"]
    assert above["cost_misweighting"] < above["cost_overtesting"]


def test_predictions_outside_zero_and_one_are_flagged(study):
    fitted = study[2]
    model = replace(fitted.model, scale=0.02)
    result = small.costs_of(replace(fitted, model=model), COSTLY, 11)
    assert "extrapolate" in " ".join(result["notes"])


@pytest.mark.parametrize(("study", "spec"), [(small, small.KNOWN), (normal, small.NORMAL)])
def test_a_model_expects_the_counts_of_any_chosen_rows(study, spec):
    fit = normal.fitting(study.draw(33, doctors=200, visits=600)[0]).fit(spec)
    sample, practice = fit.sample, fit.practice(0.04)
    rows = sample.x.column(sample.x.names.index("cancer")) > 0
    seen = sample.tested[rows].sum(), sample.positive[rows].sum()
    assert practice.expected(TODAY).among(rows) == pytest.approx(seen, rel=0.04)
    # Doctors give cancer too little weight.
    assert practice.expected(CORRECTED).among(rows)[0] > 1.3 * seen[0]
    stricter = practice.expected(Policy(lowest=0.25))
    both = np.add(stricter.among(rows), stricter.among(~rows))
    assert both[0] == pytest.approx(practice.totals(Policy(lowest=0.25)).tests)
