"""The tidy CSV, against pandas' own."""

import numpy as np
import pandas as pd

from testyield.exhibits.tables import by_column, write_csv

COLUMNS = {
    "text": ["nan", 'a "b", c', "two\nlines é", None],
    "number": np.array([0.1 + 0.2, 1e-300, -np.inf, np.nan]),
    "count": pd.array([1, 10**15, -3, None], "Int64"),
    "flag": np.array([True, False, True, False]),
    "answer": pd.array([True, None, False, None], "boolean"),
}


def written(folder, tidy):
    write_csv(folder / "table.csv", tidy, simulated=False)
    return (folder / "table.csv").read_bytes().decode()


def test_columns_and_a_frame_both_give_what_pandas_writes(tmp_path):
    frame = pd.DataFrame(COLUMNS)
    expected = frame.assign(data_source="user").to_csv(index=False, lineterminator="\n")
    assert written(tmp_path, COLUMNS) == written(tmp_path, frame) == expected


def test_text_is_never_a_formula_and_a_negative_number_stays_one(tmp_path):
    tidy = {"=name": np.array(["=1+1", "-2"]), "value": [-1.5, -2]}
    assert written(tmp_path, tidy) == "'=name,value,data_source\n'=1+1,-1.5,user\n'-2,-2,user\n"


def test_rows_keep_every_key_and_no_rows_keep_the_header(tmp_path):
    assert by_column([{"a": 1}, {"b": 2, "a": 3}]) == {"a": [1, 3], "b": [None, 2]}
    assert written(tmp_path, by_column([], ["a", "b"])) == "a,b,data_source\n"
