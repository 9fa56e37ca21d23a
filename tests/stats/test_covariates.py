"""The packed matrix against an ordinary one."""

import numpy as np
import pandas as pd
import pytest

from testyield.stats.covariates import encode


@pytest.fixture(scope="module")
def matrices():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((70_000, 11)) < np.linspace(0.01, 1, 11)).add_prefix("flag")
    frame.insert(3, "number", rng.normal(1e6, 1, len(frame)))
    dense = frame.to_numpy(float, copy=True)
    dense[:, 3] -= dense[:, 3].mean()
    return encode(frame, list(frame)), dense


def test_products(matrices):
    x, dense = matrices
    rng = np.random.default_rng(1)
    by_column, by_row = rng.normal(size=12), rng.normal(size=len(x))
    np.testing.assert_allclose(x.dense(), dense, atol=1e-8)
    np.testing.assert_allclose(x.dot(by_column), dense @ by_column, atol=1e-8)
    np.testing.assert_allclose(x.weighted_sum(by_row), by_row @ dense, atol=1e-5)
    np.testing.assert_allclose(x.gram(), x.dense().T @ x.dense(), atol=1e-9)


@pytest.mark.parametrize("names", [[], ["number"], ["flag"], ["number", "flag", "other"]])
def test_a_matrix_may_lack_flags_or_numbers(names):
    frame = pd.DataFrame({"number": [-2.0, 0, 2], "flag": [True, False, True], "other": [5, -5, 0]})
    x, dense = encode(frame, names), frame[names].to_numpy(float)
    np.testing.assert_array_equal(x.dense(), dense)
    np.testing.assert_array_equal(x.group_sums(np.array([1, 0, 1]), 2), [dense[1], sum(dense[::2])])


@pytest.mark.parametrize("order", [np.sort, np.asarray])
def test_sums_by_group(matrices, order):
    x, rng = matrices[0], np.random.default_rng(2)
    group, weights = order(rng.integers(9, size=len(x))), rng.normal(size=len(x))
    member = np.eye(10)[group].T
    np.testing.assert_allclose(x.group_sums(group, 10), member @ x.dense(), atol=1e-9)
    np.testing.assert_allclose(
        x.group_sums(group, 10, weights), member * weights @ x.dense(), atol=1e-9
    )


def test_text_and_missing_values_drop_no_row():
    frame = pd.DataFrame(
        {"ward": ["b", "-", None, "b"], "age": [60, None, 80, 70], "flag": [1, 0, None, 1]}
    )
    x = encode(frame, list(frame))
    assert {name: x.column(i).tolist() for i, name in enumerate(x.names)} == {
        "ward=(missing)": [0, 0, 1, 0],
        "ward=-": [0, 1, 0, 0],
        "age": [60, 70, 80, 70],
        "age=(missing)": [0, 1, 0, 0],
        "flag": [1, 0, 0, 1],
        "flag=(missing)": [0, 0, 1, 0],
    }
