"""Thresholds by group, where each visit's is known."""

import numpy as np
import pytest

from support.group_cases import draw
from testyield.api import analyse_testing
from testyield.errors import InputError

SPECS = [{"name": "normal", "model": "normal"}]


def analysed(table, groups, covariates=("poor", "woman", "clot"), **more):
    settings = {"specs": SPECS, "headline": {"replicates": 40}, "sweep": {"marginal": []}} | more
    return analyse_testing(
        table, site="site", date="date", covariates=covariates, groups=groups, **settings
    )


@pytest.fixture(scope="module")
def found():
    table, lost = draw(0)
    table["clinic"] = np.where(np.arange(len(table)) < 30, "tiny", "main")
    study = analysed(table, ["poor", "woman", "junior", "date", "clinic"], ["woman", "clot"])
    return table, lost, study, study.table("groups").set_index(["column", "level"])


@pytest.mark.parametrize("group", [("poor", "1"), ("junior", "1"), ("date", "2023")])
def test_a_gap_between_patients_doctors_or_periods_is_measured(found, group):
    row = found[3].loc[group]
    assert row["low"] < 0.04 < row["high"] and row["gap"] == pytest.approx(0.04, abs=0.01)
    # Two weak covariates cannot tell a patient's gap from a question that arises less often.
    assert row["named"] == (group[0] != "poor")
    assert row["adjusted_low"] < 0.04 < row["adjusted_high"]


def test_a_group_that_is_only_healthier_has_no_gap(found):
    row = found[3].loc["woman", "0"]
    assert row["low"] < 0 < row["high"] < 0.02 and not row["named"]


def test_the_counts_and_the_tests_that_are_lost(found):
    table, lost, _, rows = found
    row, poor = rows.loc["poor", "1"], table[table["poor"] == 1]
    assert row["test_rate"] == pytest.approx(poor["tested"].mean(), abs=1e-4)
    assert row["test_yield"] == pytest.approx(
        poor["positive"].sum() / poor["tested"].sum(), abs=1e-3
    )
    assert row["by_rate_and_yield"] == "higher"
    assert row["tests_lost_low"] < lost < row["tests_lost_high"]
    assert row["tests_lost"] == pytest.approx(lost, rel=0.3)


def test_a_small_level_is_withheld_everywhere(found):
    study, rows = found[2:]
    assert "tiny" not in rows.index.get_level_values("level") and "tiny" not in study.summary()
    assert study.plot("groups").axes


def test_a_covariate_that_is_constant_within_cells_does_not_choose_the_model():
    table = draw(1, visits=100_000)[0]
    table["late"] = table["date"].dt.year == 2023
    specs = [{"name": "corrected"}, *SPECS]
    study = analysed(table, [], ["poor", "woman", "clot", "late"], specs=specs)
    assert study.headline["spec"] == "normal"


def test_a_column_with_too_many_levels_is_refused():
    with pytest.raises(InputError, match="Cut it into bands"):
        analysed(draw(0, visits=10_000)[0], ["doctor"]).table("groups")
