"""A DataFrame gets the checks and types of a file."""

import numpy as np
import pandas as pd
import pytest

from support.table_writers import write
from testyield.errors import InputError
from testyield.readers.columns import Field
from testyield.readers.read import read_frame, read_table


def test_a_frame_gives_what_its_file_would(tmp_path):
    frame = pd.DataFrame(
        {
            "Doctor ": ["008", 7, 7.0],
            "tested": pd.array([1, 0, 1]),
            "age": [70.0, np.nan, 80.5],
            "band": pd.cut([1, 2, np.nan], [0, 1, 2]),
            "race": pd.Categorical(["b", "a", None], ["unused", "b", "a"]),
            "month": pd.period_range("2010-01", periods=3, freq="M"),
        },
        index=[5, 5, 2],
    )
    fields = [Field("doctor", "id"), Field("tested", "flag")]
    fields += [Field(name, "covariate") for name in frame.columns[2:]]
    before = frame.copy()
    found = read_frame(frame, fields)
    pd.testing.assert_frame_equal(found, read_table(write(frame, tmp_path / "t", "csv"), fields))
    assert list(found.doctor) == ["008", "7", "7"]
    found.loc[0, "age"] = 0
    pd.testing.assert_frame_equal(frame, before)


def test_a_boolean_covariate_is_not_copied(tmp_path):
    frame = pd.DataFrame({"Ill": [True, False, True], "age": [70, 71, 75]}, index=[5, 5, 2])
    fields = [Field("ill", "covariate"), Field("age", "covariate")]
    found = read_frame(frame, fields)
    pd.testing.assert_frame_equal(found, read_table(write(frame, tmp_path / "t", "csv"), fields))
    assert np.shares_memory(found["ill"].to_numpy(), frame["Ill"].to_numpy())
    found.loc[0, "ill"] = False
    frame.loc[2, "Ill"] = False
    assert list(found["ill"]) == [False, False, True]
    assert list(frame["Ill"]) == [True, False, False]


@pytest.mark.parametrize(("key", "dtype"), [("levels", "category"), ("numbers", "float64")])
def test_a_setting_holds_for_a_boolean_covariate(key, dtype):
    frame = pd.DataFrame({"ill": [True, False]})
    assert read_frame(frame, [Field("ill", "covariate")], {key: ["ill"]})["ill"].dtype == dtype


def test_a_refusal_names_the_position():
    with pytest.raises(InputError, match=r"^The data frame, iloc\[1\], column 'x'.*coded 1 and 2"):
        read_frame(pd.DataFrame({"x": [1, 2]}), [Field("x", "flag")])


def test_flags_in_memory_count_towards_the_limit_of_regressors():
    frame = pd.DataFrame({f"flag{i}": [True, False] for i in range(2001)})
    with pytest.raises(InputError, match="2,001 regressors"):
        read_frame(frame, [Field(name, "covariate") for name in frame])
