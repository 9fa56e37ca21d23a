"""Degenerate data give every table and figure, with statuses, and no misleading sentence."""

import numpy as np
import pytest

from support import small_study as small
from testyield.api import analyse_testing
from testyield.testing.analyses.welfare import best_yields
from testyield.testing.models.linear.thresholds import selection_bias

ANCHORED = {"name": "anchored", "scale": {"anchors": ["smoker", "age"]}}
CHANGES = {
    "one doctor": lambda t: t.assign(doctor="a"),
    "one site": lambda t: t.assign(site="a"),
    "no positive": lambda t: t.assign(positive=False),
    "all tested": lambda t: t.assign(tested=True),
    "few tests": lambda t: t.groupby("doctor").head(6),
    "constant covariate": lambda t: t.assign(cancer=False),
}


@pytest.mark.parametrize("change", CHANGES)
def test_everything_completes(change):
    table = CHANGES[change](small.draw(80, doctors=30)[0])
    specs = [small.PUBLISHED, small.CORRECTED, small.KNOWN, ANCHORED, small.NORMAL]
    specs.append(small.NORMAL | ANCHORED | {"name": "normal_anchored"})
    study = analyse_testing(
        table,
        site="site",
        covariates=small.COVARIATES,
        specs=specs,
        calibration={"preset": "paper"},
        headline={"replicates": 40},
    )
    assert "exceeds -" not in study.summary()
    assert "nan" not in study.summary()
    for spec in specs:
        assert len(study.table("table2", spec["name"])) == 5
        fifth = study.table("table5", spec["name"])
        assert (fifth["net_benefit"].isna() == (fifth["status"] == "not_computable")).all()
    named = {row["covariate"] for row in study.headline["misweighted"]}
    assert named <= set(study.table("table1")["covariate"])
    assert study.plot("figure2").axes
    assert study.plot("figure3").axes


def test_one_doctor_cannot_be_cross_validated():
    fitted = small.fit(small.draw(81)[0].assign(doctor="a"), small.KNOWN)
    rows = best_yields(small.results_of(fitted, small.KNOWN), 11)
    assert {row["status"] for row in rows} == {"not_computable"}


@pytest.mark.parametrize("seed", range(5))
def test_rounding_error_is_not_a_positive_scale(seed):
    fitted = small.fit(small.draw(seed)[0].drop(columns=small.COVARIATES), small.PUBLISHED)
    assert fitted.model.scale == 0
    assert not fitted.model.verdict.computable


def test_many_irrelevant_anchors_are_a_weak_instrument():
    table, rng = small.draw(82)[0], np.random.default_rng(0)
    noise = {f"noise_{i}": rng.random(len(table)) < 0.5 for i in range(30)}
    fitted = small.fit(table.assign(**noise), small.CORRECTED | {"scale": {"anchors": list(noise)}})
    assert "weakly identified" in fitted.model.verdict.reason


def test_selection_on_min_tests_is_taken_off():
    table, truth = small.draw(83, doctors=4000, visits=30, sites=200)
    fitted = small.fit(table, small.KNOWN)
    true = truth["threshold"].groupby(table["doctor"]).first()[list(fitted.sample.labels)].mean()
    bias = selection_bias(fitted.solution, fitted.propensity)
    assert fitted.model.distribution.mean - true == pytest.approx(0, abs=0.012)
    assert bias < -0.02
    assert "only just reach" not in fitted.model.verdict.reason
    published = small.fit(table, small.KNOWN | {"shrinkage": "published"})
    assert "only just reach" in published.model.verdict.reason


def test_a_given_scale_leads_where_sites_are_missing_and_borrowed_costs_are_named():
    specs, calibration = [small.KNOWN, small.CORRECTED], {"preset": "paper", "fp": 0.03}
    study = analyse_testing(small.draw(84)[0], specs=specs, calibration=calibration)
    assert study.headline["spec"] == "known"
    assert "The scale was given" in study.summary()
    assert "The sensitivity, value of a life, benefit of treatment" in study.summary()
