"""Which spec leads, and that no sentence says more than its interval does."""

import numpy as np
import pytest

from support import evidence_cases
from support import normal_study as normal
from support import small_study as small
from support.fitting import Fitting
from testyield.api import analyse_testing
from testyield.testing.analyses.costs import NET, costs
from testyield.testing.analyses.evidence.findings import UNEQUAL_SKILL
from testyield.testing.analyses.headline import EVERY_FIGURE, FIGURES, headline
from testyield.testing.analyses.ranking import UNTESTED
from testyield.testing.analyses.resampling import resample_fit
from testyield.testing.data.arrange import arrange
from testyield.testing.exhibits.answers import overtesting
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.wording import ASSUMPTIONS

SPECS = [small.PUBLISHED, small.CORRECTED, small.NORMAL]


def lead(table, specs=SPECS, skill=UNTESTED):
    fitting = normal.fitting(table)
    fits = [fitting.fit(spec) for spec in specs]

    def replicates_of(fit):
        return resample_fit(fit, 59, 1, 11, comparable=skill)

    return headline(fits, replicates_of, fitting.checks, skill, normal.COSTLY, 1, 11)


def answer_to(**figures):
    """The section on overtesting, for a headline that has only these figures of its own."""
    figure = {"estimate": 0.2, "low": 0.0, "high": 0.9, "status": "weak"}
    record = dict.fromkeys(EVERY_FIGURE, figure) | {"spec": "normal", "tau_star": 0.06}
    never = dict.fromkeys(ASSUMPTIONS)
    record |= {
        "lacks": [],
        "misattributed": 0,
        "largest_fp": 1,
        "calibration": normal.COSTLY.settings(),
    }
    record |= {"flips": never, "flips_to_none": never}
    record["thresholds"] = {"flips": [[0.04, 0.01]], "flips_to_none": [[0.04, 0.01]]}
    return overtesting(
        record | figures, {"scale": 0.5, "spec": {"scale": "site"}}, {"vsl": [5e5, 1.5e6]}, Style()
    )


@pytest.mark.parametrize(("study", "name"), [(small, "corrected"), (normal, "normal")])
@pytest.mark.parametrize("order", [1, -1])
def test_the_shape_that_fits_leads_with_intervals(study, name, order):
    found = lead(study.draw(1, doctors=200, visits=600, sites=20)[0], SPECS[::order])
    assert found["spec"] == name
    for figure in FIGURES:
        assert found[figure]["low"] < found[figure]["estimate"] < found[figure]["high"]


@pytest.mark.parametrize("specs", [SPECS, SPECS[:1]])
def test_without_an_identified_scale_there_is_a_range_and_no_figure(specs):
    found = lead(normal.draw(2)[0].drop(columns="site"), specs)
    assert (found["spec"], found["status"]) == (None, "not_computable")
    assert [found[figure]["estimate"] for figure in FIGURES] == [None] * 4
    reach = found["range_over_scale"]["share_overtesting"]
    assert reach["high"] - reach["low"] > 0.3
    assert "Depending on how much doctors see" in answer_to(**found).paragraphs[0]


@pytest.mark.parametrize(
    ("low", "high", "status", "answer"),
    [
        (0.51, 0.9, "ok", "Most doctors overtest."),
        (0.51, 0.9, "weak", "On a doubtful model, most doctors overtest."),
        (0.46, 1.0, "ok", "Some do, and it may be over half."),
        (0.1, 0.4, "ok", "Some do, but fewer than half."),
        (0.0, 0.4, "ok", "Fewer than half do, and perhaps none."),
        (0.0, 1.0, "ok", "The data cannot say how many do."),
    ],
)
def test_the_answer_follows_the_interval(low, high, status, answer):
    figure = {"estimate": 0.99 * high, "low": low, "high": high, "status": status}
    assert answer_to(share_overtesting=figure).lead.startswith(f"{answer} The estimate is")


def test_a_verdict_that_turns_within_the_sweep_has_its_condition_in_the_same_sentence():
    most = {"estimate": 0.86, "low": 0.6, "high": 1.0, "status": "ok"}
    flips = dict.fromkeys(ASSUMPTIONS) | {"fp": 0.032, "vsl": 1.2e6, "test_cost": 100}
    assert answer_to(share_overtesting=most, flips=flips).lead.startswith(
        "Most doctors overtest; that turns if the false positive rate is below 3.2% (4% is "
        "assumed), or if the value of a life is above $1.2 million ($1.0 million is assumed)."
    )


@pytest.mark.parametrize(("cost", "explained"), [(-450_000, True), (0, False), (450_000, False)])
def test_a_cost_below_zero_is_explained(cost, explained):
    section = answer_to(cost_overtesting={"estimate": cost, "low": -1e6, "high": 1e6})
    assert ("below zero means that" in section.paragraphs[0]) == explained


@pytest.mark.parametrize(("study", "spec"), [(small, small.KNOWN), (normal, small.NORMAL)])
def test_noise_is_not_reported_as_a_cost_of_misweighting(study, spec):
    """Nothing is misweighted, and twenty covariates are noise."""
    in_sample, in_headline = [], []
    for seed in range(8):
        table, rng = (
            study.draw(seed, doctors=100, visits=300, errors=0)[0],
            np.random.default_rng(seed),
        )
        table = table.assign(**{f"noise_{i}": rng.random(len(table)) < 0.3 for i in range(20)})
        results = normal.fitting(table).fit(spec | {"scale": 0.55})
        as_fitted = costs(results.practice(0.04), normal.COSTLY, 0, {NET: 0})
        in_sample.append(as_fitted["cost_misweighting"])
        in_headline.append(normal.figures(results, 2)["cost_misweighting"][0])
    assert abs(np.mean(in_headline)) < 0.4 * np.mean(in_sample)


def test_table1_shows_the_factors_that_the_model_finds_misweighted():
    table = normal.draw(3, doctors=200, visits=600, sites=20)[0]
    study = analyse_testing(
        table, site="site", covariates=small.COVARIATES, headline={"replicates": 40}
    )
    found = {row["covariate"]: row["finding"] for row in study.headline["misweighted"]}
    assert {"cancer": "underweighted", "ward=b": "overweighted"}.items() <= found.items()
    assert set(study.table("table1")["covariate"]) == set(found)
    assert "Patients with “cancer” are tested only at a higher risk" in study.summary()


def test_a_recorded_test_is_worth_what_the_true_one_is():
    true, tests, positives = normal.COSTLY, 1000, 230
    recorded = true.as_recorded(0.8, 0.02)
    seen = 0.8 * positives + 0.02 * (tests - positives)
    assert recorded.value(tests, seen)["net_benefit"] == pytest.approx(
        true.value(tests, positives)["net_benefit"]
    )
    assert recorded.tau_star == pytest.approx(0.02 + 0.78 * true.tau_star)


def test_allowing_for_miscoded_results_gives_back_the_true_threshold():
    table, truth = normal.draw(4, doctors=300, visits=600, sites=30)
    luck = np.random.default_rng(0).random(len(table))
    table["positive"] = table["tested"] & (luck < np.where(table["positive"], 0.7, 0.01))
    rates, spec = {"recorded": [1, 0.7], "spurious": [0.01]}, small.NORMAL | {"scale": normal.RHO}
    settings = {"robustness": {"miscoding": rates}, "headline": {"replicates": 59}}
    fitting = Fitting(arrange(table), calibration=normal.COSTLY.settings(), **settings)
    ignored, allowed = map(fitting.run, fitting.study(spec).miscoded)
    true = normal.truths(table, truth)["tau_mean"]
    width = allowed["tau_mean_high"] - allowed["tau_mean_low"]
    assert abs(allowed["tau_mean"] - true) < width < (true - ignored["tau_mean"]) / 2


@pytest.mark.parametrize(("skill", "doubted"), [(0, False), (0.08, True)])
def test_the_evidence_of_unequal_skill_weakens_the_headline(skill, doubted):
    """So small a spread seldom shows in the model's own test."""
    table = evidence_cases.draw(1, doctors=120, visits=2000, sites=12, skill=skill)[0]
    columns = {"site": "site", "covariates": ["smoker", "age"], "missed": "missed"}
    study = analyse_testing(
        table, **columns, calibration=evidence_cases.PERFECT, specs=[small.NORMAL]
    )
    assert {study.headline[name]["status"] for name in FIGURES} == {"weak" if doubted else "ok"}
    assert ("the tests of skill reject that" in study.summary()) == doubted


def test_a_scale_that_does_not_compare_doctors_leads_if_their_skill_differs():
    table = normal.draw(1, doctors=200, visits=600, sites=20)[0]
    specs = [small.NORMAL | {"name": "given", "scale": normal.RHO}, small.NORMAL]
    equal, unequal = (lead(table, specs, verdict) for verdict in (UNTESTED, UNEQUAL_SKILL))
    assert (equal["spec"], equal["status"]) == ("normal", "ok")
    assert (unequal["spec"], unequal["status"]) == ("given", "ok")
