"""No finding rests on a few rows, and no effect is given that the data do not bound."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import ndtr

from testyield.api import analyse_testing
from testyield.stats.outliers import usual_range, without_heaviest

SPECS = [{"name": "linear", "scale": 0.3}, {"name": "normal", "model": "normal", "scale": 0.5}]
ROWS = 9000


def draw(seed=0):
    """Doctors go by age alone, and so does the yield."""
    rng = np.random.default_rng(seed)
    doctor, age = rng.integers(30, size=ROWS), rng.normal(70, 9, ROWS).round()
    tested = rng.random(ROWS) < ndtr(-0.5 + 0.02 * (age - 70) + rng.normal(0, 0.2, 30)[doctor])
    ill = rng.random(ROWS) < 0.2 + 0.002 * (age - 70)
    columns = {"doctor": doctor, "site": doctor % 3, "tested": tested, "positive": ill, "age": age}
    return pd.DataFrame(columns), rng


def table2(visits, *covariates):
    """Each model's Table 2 and its notes."""
    visits = visits.assign(positive=visits["positive"] & visits["tested"])
    study = analyse_testing(
        visits,
        site="site",
        covariates=["age", *covariates],
        specs=SPECS,
        min_cell=0,
        headline={"replicates": 40},
    )
    return [
        (
            study.table("table2", name).set_index("covariate"),
            " ".join(study.estimates[name]["notes"]),
        )
        for name in ("linear", "normal")
    ]


@pytest.mark.parametrize("wild", [[9898], [-4500], [1120, 880, 9797]])
@pytest.mark.parametrize("tested", [False, True])
def test_wild_values_move_nothing_and_are_named(wild, tested):
    visits, rng = draw()
    visits["pulse"] = rng.normal(90, 15, ROWS).round()
    visits["tested"] |= rng.random(ROWS) < ndtr((visits["pulse"] - 120) / 15)
    slipped = visits.copy()
    slipped.loc[visits.index[visits["tested"] == tested][: len(wild)], "pulse"] = wild
    for (clean, silent), (found, notes) in zip(
        table2(visits, "pulse"), table2(slipped, "pulse"), strict=True
    ):
        assert found["t"]["pulse"] == pytest.approx(clean["t"]["pulse"], abs=0.5)
        effect = clean["effect_on_testing"]["pulse"]
        assert found["effect_on_testing"]["pulse"] == pytest.approx(effect, rel=0.05)
        assert "nearest usual value: pulse" in notes
        assert "pulse" not in silent


@pytest.mark.parametrize("rows", [300, 9000])
def test_honest_tails_are_seldom_wild(rows):
    rng = np.random.default_rng(0)
    kinds = {
        "lab": (lambda: rng.lognormal(0, 1, rows).round(2), 0.03),
        "heavy": (lambda: rng.lognormal(6, 1.5, rows).round(), 0.08),
        "count": (lambda: rng.poisson(0.3, rows) * 1.0, 0.02),
        "spending": (lambda: rng.gamma(1, 900, rows) * (rng.random(rows) < 0.1), 0.03),
        "dose": (lambda: rng.choice([0.0, 5, 20], rows, p=[0.9, 0.098, 0.002]), 0),
    }
    for name, (values, most) in kinds.items():
        assert np.mean([np.isfinite(usual_range(values())[0]) for _ in range(200)]) <= most, name


def test_a_true_finding_on_a_heavy_tailed_lab_value_stands():
    visits, rng = draw()
    visits["lab"] = rng.lognormal(0, 1, ROWS)
    visits["positive"] = rng.random(ROWS) < np.minimum(0.12 + 0.04 * visits["lab"], 0.8)
    for found, notes in table2(visits, "lab"):
        assert found["finding"]["lab"] == "underweighted"
        assert "nearest usual value" not in notes


def test_four_positive_tests_make_no_finding():
    """Their values trail off without a jump, so none is wild."""
    visits, rng = draw()
    few = visits.index[visits["tested"]][:4]
    visits["lab"], visits["rare"] = rng.normal(0, 1, ROWS), rng.random(ROWS) < 0.004
    visits["rare"] &= ~visits["tested"]
    visits.loc[few, ["lab", "positive", "rare"]] = [[v, True, True] for v in (9, 25, 70, 190)]
    for name in ("lab", "rare"):
        linear, normal = table2(visits, name)
        assert {linear[0]["finding"][name], normal[0]["finding"][name]} == {"not significant"}
        assert ("leaving them out: lab" in linear[1]) == (name == "lab")


def test_leaving_rows_out_is_exact():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(200, 3)), rng.normal(size=200)
    x[:5, 1] = [30, -40, 50, 25, 60]
    whole, rest = sm.OLS(y, x).fit(), sm.OLS(y[5:], x[5:]).fit()
    shift, factor = without_heaviest(x, whole.resid, whole.normalized_cov_params)
    assert shift == pytest.approx([0, (rest.params - whole.params)[1], 0], rel=1e-5)
    grown = rest.normalized_cov_params[1, 1] / whole.normalized_cov_params[1, 1]
    assert factor == pytest.approx([1, grown, 1], rel=1e-5)


@pytest.mark.parametrize("always", [False, True])
@pytest.mark.parametrize("coding", ["flag", "reversed", "count", "commonest level"])
def test_what_settles_the_decision_has_no_effect_but_a_cause(coding, always):
    visits, rng = draw()
    apart = rng.random(ROWS) < (0.4 if coding == "commonest level" else 0.04)
    visits.loc[apart, "tested"] = always
    visits["rule"] = {
        "flag": apart,
        "reversed": ~apart,
        "count": apart * rng.integers(1, 4, ROWS),
        "commonest level": np.where(apart, "main", rng.choice(["east", "west"], ROWS)),
    }[coding]
    for found, notes in table2(visits, "rule"):
        rule = found.drop(index="age")
        assert rule.filter(regex="effect|misweighting").isna().all(axis=None)
        assert set(rule["finding"]) == {"not estimated"}
        assert "Table 2 gives none: rule" in notes
        assert found["effect_on_testing"]["age"] > 0


def test_a_strong_flag_adds_what_the_rates_show():
    visits, rng = draw()
    group = rng.choice(3, ROWS, p=[0.9, 0.05, 0.05])
    visits["allergy"], visits["protocol"] = group == 1, group == 2
    visits["tested"] = np.where(
        group > 0, (group == 2) ^ (rng.random(ROWS) < 0.01), visits["tested"]
    )
    rates = visits["tested"].groupby(group).mean()
    found = table2(visits, "allergy", "protocol")[1][0]["effect_on_testing"]
    assert found[["allergy", "protocol"]].tolist() == pytest.approx(
        [*rates[1:] - rates[0]], abs=0.02
    )
