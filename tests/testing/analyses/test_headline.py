"""Which spec leads, and that no sentence says more than its interval does."""

import numpy as np
import pytest

from support import evidence_cases
from support import normal_study as normal
from support import small_study as small
from support.fitting import Fitting
from testyield.api import analyse_testing
from testyield.testing.analyses.costs import costs
from testyield.testing.analyses.evidence.findings import UNEQUAL_SKILL
from testyield.testing.analyses.headline import FIGURES, headline, with_intervals
from testyield.testing.analyses.ranking import UNTESTED
from testyield.testing.data.arrange import arrange
from testyield.testing.exhibits.answers import overtesting
from testyield.testing.exhibits.style import Style

SPECS = [small.PUBLISHED, small.CORRECTED, small.NORMAL]


def lead(table, specs=SPECS, skill=UNTESTED):
    fitting = normal.fitting(table)
    fits = [fitting.fit(spec) for spec in specs]
    return headline(fits, fitting.checks, skill, normal.COSTLY, 59, 1, 11)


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
    assert "Depending on how much doctors see" in overtesting(found, Style()).paragraphs[0]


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
    record = dict.fromkeys(FIGURES, figure) | {"spec": "normal", "tau_star": 0.06}
    assert overtesting(record, Style()).lead.startswith(f"{answer} The estimate is")


@pytest.mark.parametrize(("cost", "explained"), [(-450_000, True), (0, False), (450_000, False)])
def test_a_cost_below_zero_is_explained(cost, explained):
    share = {"estimate": 0.2, "low": 0.0, "high": 0.9, "status": "weak"}
    record = dict.fromkeys(FIGURES, share) | {"spec": "normal", "tau_star": 0.06}
    record["cost_overtesting"] = {"estimate": cost, "low": -1e6, "high": 1e6}
    assert ("The cost is below zero because" in overtesting(record, Style()).lead) == explained


@pytest.mark.parametrize(("study", "spec"), [(small, small.KNOWN), (normal, small.NORMAL)])
def test_noise_is_not_reported_as_a_cost_of_misweighting(study, spec):
    """Nothing is misweighted, and twenty covariates are noise."""
    in_tables, in_headline = [], []
    for seed in range(8):
        table, rng = (
            study.draw(seed, doctors=100, visits=300, errors=0)[0],
            np.random.default_rng(seed),
        )
        table = table.assign(**{f"noise_{i}": rng.random(len(table)) < 0.3 for i in range(20)})
        results = normal.fitting(table).fit(spec | {"scale": 0.55})
        in_tables.append(costs(results.practice(0.04), normal.COSTLY, 0)["cost_misweighting"])
        found = with_intervals(results, normal.COSTLY, 2, 1, 0)
        in_headline.append(found["cost_misweighting"]["estimate"])
    assert abs(np.mean(in_headline)) < 0.4 * np.mean(in_tables)


def test_table1_shows_the_factors_that_the_model_finds_misweighted():
    table = normal.draw(3, doctors=200, visits=600, sites=20)[0]
    study = analyse_testing(table, site="site", covariates=small.COVARIATES)
    found = {row["covariate"]: row["finding"] for row in study.headline["misweighted"]}
    assert {"cancer": "underweighted", "ward=b": "overweighted"}.items() <= found.items()
    assert set(study.table("table1")["covariate"]) == set(found)
    assert "too little weight to “cancer”" in study.summary()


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
    fitting = Fitting(arrange(table), calibration=vars(normal.COSTLY), **settings)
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
