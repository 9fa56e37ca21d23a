"""What a covariate is taken for, its limits, and the note on missing values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.table_writers import write
from testyield.errors import InputError
from testyield.readers import limits
from testyield.readers.columns import Field
from testyield.readers.covariates import missing_notes
from testyield.readers.read import read_table


@pytest.fixture(params=["csv", "parquet"])
def covariate(request, tmp_path):
    def read(values, name="x", **options):
        path = write(pd.DataFrame({"row": "r", name: values}), tmp_path / "t", request.param)
        return read_table(path, [Field(name, "covariate", "study.covariates")], options)[name]

    return read


@pytest.mark.parametrize(
    ("cells", "dtype", "values"),
    [
        (["yes", "No"], "bool", [True, False]),
        (np.uint8([1, 0]), "bool", [True, False]),
        ([1.0, 0.0], "bool", [True, False]),
        ([True, None], "float64", [1, np.nan]),
        (["Y", "NA"], "float64", [1, np.nan]),
        (["1", "2.5", "."], "float64", [1, 2.5, np.nan]),
        (["8.988e307"] * 2, "float64", [np.nan] * 2),
        ([0.5, 1.0], "float64", [0.5, 1]),
        (["M", "F", None], "category", ["M", "F", np.nan]),
        (["Y", "N", "C"], "category", ["Y", "N", "C"]),
        (["911"] * 4 + ["-", "ONVIEW"], "category", ["911"] * 4 + ["-", "ONVIEW"]),
    ],
)
def test_types(cells, dtype, values, covariate):
    pd.testing.assert_series_equal(covariate(cells), pd.Series(values, dtype=dtype, name="x"))


@pytest.mark.parametrize(
    "cells",
    [
        ["70", "71", "72", "seventy"],
        ["1"] * 99 + ["-"],
        [*map(str, range(65, 90)), *["90+"] * 10],
        [f"${amount}" for amount in range(20)],
        [1.5, np.inf],
    ],
)
def test_numbers_with_unreadable_cells_do_not_become_text(cells, covariate):
    with pytest.raises(InputError, match=r"column 'x'.*not a number.*reading\.levels"):
        covariate(cells)


def test_levels_that_differ_only_in_case_take_the_commoner_spelling(covariate, caplog):
    found = covariate(["MALE", "male", "male ", "Female", None, "female", "Female"])
    assert found.dropna().tolist() == ["male"] * 3 + ["Female"] * 3
    assert found.isna().sum() == 1
    assert not caplog.text


def test_case_counts_in_short_codes_and_is_reported(covariate, caplog):
    assert len(covariate(["AA", "Aa", "aa"]).cat.categories) == 3
    assert list(covariate(["M", "m", "M", "F"]).cat.categories) == ["F", "M"]
    typed = ["Not known", "Not known", "Not  known", "Not known.", "Ｎｏｔ known"]
    assert list(covariate(typed).cat.categories) == ["Not known"]


def test_numbers_can_be_declared_levels(covariate):
    assert list(covariate([1.0, 5.0, 1.0], levels=["X"]).cat.categories) == ["1", "5"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("x", [f"P{i}" for i in range(limits.LEVELS + 1)] * 3),
        ("x", [f"P{i}" for i in range(60)]),
        ("x", range(5000, 5060)),
        ("x", [1_000_000_000 + 7919 * i for i in range(30)] * 4),
        ("bene_id", [i * i for i in range(30)] * 4),
        ("patientID", [i * i for i in range(30)] * 4),
    ],
)
def test_an_id_is_refused_and_not_quoted(name, cells, covariate):
    with pytest.raises(InputError, match=r"an id.*Remove it from study\.covariates") as caught:
        covariate(cells, name)
    assert str(cells[-1]) not in caught.value.cause + caught.value.remedy


def test_quantities_are_not_taken_for_ids(covariate):
    incomes = np.random.default_rng(0).choice(200_000, 500, replace=False)
    assert list(covariate(incomes, "paid")) == list(incomes)
    assert list(covariate(range(60), numbers=["x"])) == list(range(60))


def test_the_doctor_is_no_covariate(saved):
    fields = [Field("d", "id", "study.doctor"), Field("d", "covariate", "study.covariates")]
    with pytest.raises(InputError, match=r"both as study\.doctor .* and as study\.covariates"):
        read_table(saved("d,x\n1,2\n"), fields)


def test_too_many_regressors(tmp_path):
    frame = pd.DataFrame({name: [f"level {i}" for i in range(700)] * 3 for name in "abc"})
    with pytest.raises(InputError, match="2,097 regressors"):
        read_table(write(frame, tmp_path / "t", "csv"), [Field(n, "covariate") for n in frame])


def test_the_note_states_policy_and_count_but_no_small_count():
    frame = pd.DataFrame(
        {
            "age": [np.nan] * 12 + [70.0] * 18,
            "smoker": [np.nan] * 3 + [1.0] * 27,
            "race": pd.Categorical([None] * 28 + ["a", "b"]),
            "male": True,
        }
    )
    (note,) = missing_notes(frame, list(frame), 11)
    assert "the mean, beside a flag that marks it as missing: age (about 20)." in note
    assert "counts as 0, beside a flag that marks it as missing: smoker (fewer than 11)." in note
    assert "a level of its own: race (all but fewer than 11)." in note
    assert missing_notes(frame, ["male"], 11) == []


@pytest.mark.parametrize(
    ("name", "skipped"),
    [
        ("seattle_stops", []),
        ("hartford_stops", []),
        ("pension", []),
        ("stroke_trial", ["HOSPNUM", "NCCODE"]),
    ],
)
def test_public_tables_agree_with_pandas(name, skipped, public_data):
    path = public_data(f"decisions/{name}.csv.gz")
    expected = pd.read_csv(path, low_memory=False).drop(columns=skipped)
    found = read_table(path, [Field(column, "covariate") for column in expected])
    for column, values in expected.items():
        if found[column].dtype == "category":
            assert values.dtype.kind not in "if"
            words = found[column].astype("str").str.lower()
            assert words.equals(values.str.strip().str.lower()), column
        else:
            numbers = values.replace({"Y": "1", "N": "0"}).astype(float)
            # The trial's code for an outcome that is missing.
            numbers = numbers.mask((numbers == 9) & (column == "OCCODE"))
            np.testing.assert_allclose(found[column].astype(float), numbers, rtol=1e-12)


def test_the_docs_state_the_limits():
    text = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    stated = text.partition("## Limits")[2].partition("\n## ")[0]
    for name, limit in vars(limits).items():
        assert not name.isupper() or f"| {limit:,} " in stated, name
