"""Who is compared with whom, and patients who appear more than once."""

import numpy as np
import pandas as pd
import pytest

from support import normal_study as normal
from support import small_study as small
from support.fitting import Fitting
from testyield.testing.data.arrange import arrange, patients_of, strata_of

DRAWS = {"linear": (small.draw, 0.5), "normal": (normal.draw, normal.RHO)}


def fit(table, model, **spec):
    return Fitting(arrange(table)).fit(small.CORRECTED | {"model": model, **spec})


@pytest.mark.parametrize(
    ("period", "days", "expected"),
    [
        ("year", "all", [0, 0, 0, 0, 1]),
        ("quarter", "all", [0, 0, 0, 1, 2]),
        ("all", "weekend", [0, 1, 1, 0, 0]),
        ("year", "each", [1, 2, 3, 0, 4]),
    ],
)
def test_strata_follow_the_calendar(period, days, expected):
    dates = ["2021-01-01", "2021-01-02", "2021-03-28", "2021-04-01", "2022-01-03"]
    frame = pd.DataFrame({"date": pd.to_datetime(dates)})
    assert strata_of(frame, {"period": period, "days": days}).tolist() == expected


def with_sicker_nights(model):
    """Half of each site's doctors work nights, when more is tested and more is found."""
    table = DRAWS[model][0](1, doctors=600, visits=400, sites=30)[0]
    night, rng = table["doctor"].str[1:].astype(int) >= 300, np.random.default_rng(0)
    table["tested"] |= night & (rng.random(len(table)) < 0.08)
    table["positive"] |= night & table["tested"] & (rng.random(len(table)) < 0.25)
    return table, night


@pytest.mark.parametrize("model", DRAWS)
def test_a_shift_or_a_year_separates_doctors_as_another_site_would(model):
    table, night = with_sicker_nights(model)
    pooled = fit(table, model).scale
    by_shift, by_year, by_site = (
        fit(table.assign(**column), model).scale
        for column in (
            {"within": night},
            {"date": pd.to_datetime(np.where(night, "2020-06-01", "2021-06-01"))},
            {"site": table["site"] + night.astype(str)},
        )
    )
    assert by_shift.value == pytest.approx(by_year.value, abs=1e-6)
    assert by_shift.value == pytest.approx(by_site.value, abs=by_site.se / 2)
    assert by_shift.value - pooled.value > 5 * by_shift.se


@pytest.mark.parametrize("model", DRAWS)
def test_a_second_read_of_the_same_cases_adds_no_precision(model):
    """Each visit is copied to a doctor at another site. Only `patient` tells of it."""
    table = DRAWS[model][0](2, doctors=200, visits=300, sites=40)[0]
    table["patient"] = table.index
    copy = table.assign(doctor=table["doctor"] + "b", site=table["site"] + "b")
    both = pd.concat([table, copy], ignore_index=True)

    def errors(rows):
        results = fit(rows, model)
        return np.array([results.scale.se, results.estimates(0)["tau_mean_se"]])

    once = errors(table)
    assert errors(both.drop(columns="patient")) / once == pytest.approx([0.5**0.5] * 2, abs=0.05)
    assert errors(both) / once == pytest.approx([1, 1], abs=0.15)


@pytest.mark.parametrize("kind", ["str", "category"])
@pytest.mark.parametrize(
    ("ids", "expected"), [("aabcc", [0, 0, 1, 2, 2]), ("cacba", [0, 1, 0, 2, 1]), ("", [])]
)
def test_patients_are_numbered_alike_in_order_or_not(ids, expected, kind):
    frame = pd.DataFrame({"patient": pd.Series(list(ids), dtype=kind)})
    assert patients_of(frame).tolist() == expected
