"""Patients who have no like in the other arm, whatever the pattern that makes them so."""

import numpy as np
import pandas as pd
import pytest

from testyield.guidelines.data.patients import arrange
from testyield.guidelines.models.selection.prognosis import WHOLE, parts
from testyield.guidelines.models.selection.terms import Terms
from testyield.guidelines.study import analyse

SIZE = 8000
COLUMNS = ["a", "b", "c", "age", "weight"]


@pytest.fixture(scope="module")
def frame():
    """Treatment has no effect on stroke."""
    rng = np.random.default_rng(0)
    columns = dict(zip("abc", rng.random((3, SIZE)) < 0.5, strict=True))
    columns |= {"age": rng.integers(50, 95, SIZE), "weight": rng.normal(80, 12, SIZE)}
    columns |= {"doctor": np.arange(SIZE) % 80, "site": np.arange(SIZE) % 2}
    columns["treated"] = rng.random(SIZE) < np.linspace(0.2, 0.8, 80)[columns["doctor"]]
    columns["stroke"] = rng.random(SIZE) < 0.05 + 0.2 * (columns["a"] & columns["b"])
    return pd.DataFrame(columns)


def support(frame):
    roles = {name: name for name in ("doctor", "site", "treated")}
    sample = arrange(frame, roles | {"covariates": [*COLUMNS, *frame.filter(like="noise")]}, 0)
    return parts(sample, Terms(sample, 60), 1)[WHOLE]


@pytest.mark.parametrize(
    "decides",
    [
        lambda d: d["a"] ^ d["b"],
        lambda d: d["age"] >= 75,
        lambda d: d["age"] - d["weight"] + 10 * d["a"] > 0,
        lambda d: (d["a"] & d["b"]) | (d["c"] & d["age"].between(60, 80)),
    ],
)
def test_where_covariates_decide_treatment_no_effect_is_computable(frame, decides):
    effects = analyse(frame.assign(treated=decides), covariates=COLUMNS, harm=None).table()
    assert set(effects["status"]) == {"not_computable"} and effects["estimate"].isna().all()
    assert "all but decide treatment" in effects["note"].iloc[-1]


def test_exclusive_or_is_found_among_many_covariates(frame):
    noise = pd.DataFrame(np.random.default_rng(1).random((SIZE, 15)) < 0.5).add_prefix("noise")
    assert support(frame.join(noise).assign(treated=frame["a"] ^ frame["b"])).unmatched > 0.99


@pytest.mark.parametrize(
    ("region", "arm", "column"),
    [
        (lambda d: d["age"] >= 90, False, "age"),
        (lambda d: d["age"].between(70, 73), True, "age"),
        (lambda d: d["a"] & d["b"] & d["c"], False, "b"),
        (lambda d: (d["weight"] < 65) & d["c"], False, "weight"),
    ],
)
def test_a_region_without_one_arm_is_found_and_little_else(frame, region, arm, column):
    inside = region(frame)
    found = support(frame.assign(treated=frame["treated"].mask(inside, arm)))
    assert found.rows[inside].mean() < 0.1 and found.rows[~inside].mean() > 0.99
    assert column in found.columns


@pytest.mark.parametrize("lowest", [0.5, 0.1])
def test_nobody_is_trimmed_where_both_arms_are_everywhere(frame, lowest):
    rng = np.random.default_rng(2)
    chance = np.interp(frame["age"], [50, 94], [lowest, 1 - lowest])
    for _ in range(5):
        assert support(frame.assign(treated=rng.random(SIZE) < chance)).rows.all()


def test_the_unmatched_enter_no_lasso_effect_and_weaken_ols(frame):
    """Their strokes, all among the untreated, pass in OLS for a gain from treatment."""
    old = frame["age"] >= 92
    changed = frame.assign(treated=frame["treated"] & ~old, stroke=frame["stroke"] | old)
    study = analyse(changed, covariates=COLUMNS, harm=None)
    effects = study.table().set_index("estimator")
    ols, naive = effects.loc["ols"], effects.loc["naive_lasso"]
    assert ols["high"] < -0.05 and ols["status"] == "weak"
    assert abs(naive["estimate"]) < 3 * naive["se"] and naive["status"] == "ok"
    assert "(chiefly age)" in naive["note"]


def test_too_few_for_the_search_are_still_seen_to_have_no_prediction(frame):
    """In each arm a·b follows from a and b, so the two arms drop the same term."""
    few = frame.head(120).assign(treated=lambda d: d["a"] ^ d["b"], site=0)
    few["stroke"] |= np.arange(120) % 2 == 0
    effects = analyse(few, covariates=["a", "b"], harm=None, min_cell=0).table()
    assert "Some combination of covariates" in effects["note"].iloc[-1]
