"""A ready visit table and the study's settings: what is refused, and with which words."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from support.fitting import prepared, read_visits
from testyield.api import analyse_testing
from testyield.errors import InputError
from testyield.testing import settings
from testyield.testing.analyses.feedback.comparer import periods_of
from testyield.testing.data.arrange import arrange, strata_of
from testyield.workflow.config import resolve


def configured(**testing):
    return resolve({"testing": testing})["testing"]


def read(tmp_path, text, **columns):
    path = tmp_path / "visits.csv"
    path.write_text(text)
    return read_visits(path, columns)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("doctor,test,positive\na,1,0\n", "no column 'tested'"),
        ("doctor,tested,positive\na,1,0\nb,1,2\n", "column 'positive'"),
        ("doctor,tested,positive\na,0,\nb,1,\n", "data row 2: a tested visit has no outcome"),
        (
            "doctor,tested,positive\na,0,1\nb,1,0\n",
            "data row 1: a visit that was not tested is positive",
        ),
        ("doctor,tested,positive\n,1,0\n", "no visit passes the step .With a doctor's id"),
    ],
)
def test_a_faulty_table_is_an_error_that_names_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"visits.csv.*{message}"):
        read(tmp_path, text)


def test_a_column_has_one_role(tmp_path):
    with pytest.raises(InputError, match="'tested' is named twice"):
        read(tmp_path, "doctor,tested,positive\na,1,0\n", covariates=["Tested"])


def test_a_covariate_may_be_called_site_and_may_be_missing(tmp_path):
    table = read(
        tmp_path,
        "doctor,tested,positive,site\n" + "a,1,0,1.5\nb,0,,\na,0,0,2\n" * 12,
        covariates=["site"],
    )
    assert arrange(table).x.names == ["site (covariate)", "site (covariate)=(missing)"]
    assert pd.isna(table["site"]).all()
    assert (
        "site (covariate) (12)"
        in prepared(tmp_path / "visits.csv", 0, visits={"covariates": ["site"]})[1]["notes"][0]
    )


@pytest.mark.parametrize(
    ("testing", "message"),
    [
        ({"specs": [{"name": "a"}, {"name": "A"}]}, "'a' is taken"),
        ({"specs": [{"name": "private"}]}, "'private' is taken"),
        ({"specs": [{"name": "../a"}]}, "specs\\[0\\].name"),
        ({"specs": [{"name": "a", "scale": "sites"}]}, "marginal .* site .* a number"),
        ({"specs": [{"name": "a", "shrinkge": "unbiased"}]}, "Did you mean 'shrinkage'"),
        ({"visits": {"path": "a"}, "claims": {"path": "b"}}, "Keep one"),
        ({"calibration": {"fp": 0.9, "sensitivity": 0.8}}, "not below the sensitivity"),
        ({"sweep": {"vsl": list(range(1, 3000))}}, "the limit is 20,000"),
    ],
)
def test_faulty_settings_are_errors(testing, message):
    with pytest.raises(InputError, match=message):
        settings.check(configured(**testing))
        points(configured(**testing))


def points(testing):
    return ["/".join(parts) for parts in product(*settings.grid(settings.completed(testing, True)))]


def test_optional_axes_leave_the_ordinary_cells_where_they_are():
    ordinary = points(configured())
    assert len(ordinary) == 90 + 2 * 9  # The other two models have no marginal share.
    assert "corrected/marginal~0/fp~0/vsl~500000" in ordinary
    more = points(configured(sweep={"scale": [0.1 + 0.2, 0.3, 1], "test_cost": [0]}))
    assert len(more) == 3 * 108
    assert {*ordinary, "pinned/marginal~0.1/fp~0.04/vsl~1000000/scale~0.3/test_cost~0"} < set(more)


def test_a_share_in_a_path_must_be_a_fraction():
    with pytest.raises(InputError, match="marginal is 10"):
        settings.path_values("marginal~10/fp~0")


@pytest.fixture
def visits():
    rng, rows = np.random.default_rng(0), 4000
    tested = rng.random(rows) < 0.2
    table = {"doctor": rng.integers(20, size=rows), "patient": rng.integers(1500, size=rows)}
    table |= {"tested": tested, "positive": tested & (rng.random(rows) < 0.15)}
    table |= {"date": np.datetime64("2020-01-01") + rng.integers(700, size=rows)}
    return pd.DataFrame(table | {"copd": rng.random(rows) < 0.2, "lab": rng.normal(size=rows)})


KEYS = {"patient": "patient", "date": "date", "covariates": ["copd"]}


@pytest.mark.parametrize("columns", [KEYS, {"covariates": ["lab"]}], ids=["keys", "no keys"])
@pytest.mark.parametrize("joined", ["positive", "tested"])
def test_rows_that_a_join_repeats_are_refused(tmp_path, visits, joined, columns):
    assert len(read(tmp_path, visits.to_csv(), **columns)) == 4000
    twice = pd.concat([visits, visits[visits[joined]].iloc[::3]])
    with pytest.raises(InputError, match=r"data row 40\d\d: it repeats an earlier row.*join"):
        read(tmp_path, twice.to_csv(), **columns)


def test_a_table_that_is_there_twice_is_refused(tmp_path, visits):
    with pytest.raises(InputError, match="repeats an earlier row"):
        read(tmp_path, pd.concat([visits, visits[~visits["tested"]]]).to_csv(), **KEYS)


def test_rows_may_repeat_by_chance(tmp_path, visits):
    returns = pd.concat([visits, visits[~visits["tested"]].head(10)])
    yearly = visits.assign(
        date=visits["date"].dt.strftime("%Y-01-01"), doctor=visits["patient"] % 9
    )
    for table, columns in ((returns, KEYS), (yearly, KEYS), (visits, {"covariates": ["copd"]})):
        assert len(read(tmp_path, table.to_csv(), **columns)) == len(table)


def test_the_summary_names_a_wild_value_once(visits):
    visits.loc[0, "lab"] = 9898
    study = analyse_testing(visits, covariates=["lab"], specs=[{"name": "given", "scale": 0.3}])
    assert study.summary().count("nearest usual value: lab") == 1


def test_bare_years_serve_for_yearly_periods_alone(tmp_path):
    text = "doctor,tested,positive,year\na,Checked,Positive,2019\nb,Unchecked,,2020\n"
    visits = read(tmp_path, text, date="year")
    assert list(visits["positive"]) == [True, False]
    assert list(strata_of(visits, {"period": "year", "days": "all"})) == [0, 1]
    assert periods_of(arrange(visits))[1] == ["2019", "2020"]
    for cells in ({"period": "month", "days": "all"}, {"period": "year", "days": "weekend"}):
        with pytest.raises(InputError, match="dates are years"):
            strata_of(visits, cells)
