import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from testyield.files import PACKAGE
from testyield.frames import load_table
from testyield.status import Verdict, weak
from testyield.store import read, write


@dataclass(frozen=True)
class Line:
    slope: np.ndarray


@dataclass(frozen=True)
class Curve:
    knots: tuple[float, ...]


@dataclass(frozen=True)
class Result:
    shape: Line | Curve | None
    verdicts: dict[str, Verdict]
    pair: tuple[Line, str]


def test_nested_results_come_back_with_their_types(tmp_path):
    pair = Line(np.arange(3.0)), "κ"
    for shape in (Curve((0.5, np.inf)), None):
        write(tmp_path / "r.npy", [Result(shape, {"a": weak("why")}, pair)])
        (found,) = read(tmp_path / "r.npy")
        assert (found.shape, found.verdicts, found.pair[1]) == (shape, {"a": weak("why")}, "κ")
        assert found.pair[0].slope.tolist() == [0, 1, 2]


def test_arrays_keep_their_shape_and_type(tmp_path):
    rng = np.random.default_rng(0)
    shapes = [(0,), (0, 5000), (7,), (3, 5000), (5000, 3), (2, 3, 4)]
    arrays = [
        (200 * rng.random(shape) - 100).round().astype(kind)[..., ::-1]
        for shape in shapes
        for kind in (bool, np.int8, np.int64, np.float32, float, "datetime64[D]", "U4")
    ]
    write(tmp_path / "r.npy", arrays)
    for found, array in zip(read(tmp_path / "r.npy"), arrays, strict=True):
        np.testing.assert_array_equal(found, array, strict=True)
        assert found.flags.writeable


def test_reading_numbers_and_flags_imports_neither_pandas_nor_arrow(tmp_path):
    write(tmp_path / "r.npy", [np.arange(3.0), np.ones(2, bool)])
    program = "import sys, testyield.store as s; s.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", program, tmp_path / "r.npy"]
    modules = subprocess.check_output(command, cwd=PACKAGE.parent, text=True).split()
    assert "numpy" in modules and not {"pandas", "pyarrow"} & set(modules)


def test_objects_are_refused_and_leave_no_file(tmp_path):
    with pytest.raises(ValueError, match="pickle"):
        write(tmp_path / "r.npy", [np.arange(3), np.array([None])])
    assert not list(tmp_path.iterdir())


def test_a_table_comes_back_with_its_gaps_levels_and_names(tmp_path):
    table = pd.DataFrame(
        {
            "a": pd.array([True, None, False], "boolean"),
            "a.b": [True, False, False],
            "level": pd.Categorical(["y", None, "x"], ["y", "x"]),
            "day": pd.to_datetime(["2020-01-31", "1999-12-01", "2020-01-31"]).as_unit("ms"),
            "id": pd.array(["007", None, "é"], "str"),
            "number": [1.5, np.nan, 0],
        }
    )
    table.to_parquet(tmp_path / "table.parquet", row_group_size=2)
    pd.testing.assert_frame_equal(load_table(tmp_path / "table.parquet"), table)
