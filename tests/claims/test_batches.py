"""The size of a batch changes neither a value nor a message."""

import datetime

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from testyield.claims import batches
from testyield.errors import InputError
from testyield.readers import parquet, stream
from testyield.readers.columns import Field

ROWS = 600
KINDS = {"id": "id", "code": "code", "text": "text", "day": "date", "spelt": "date", "n": "count"}
FIELDS = [Field(name, kind, missing_ok=True) for name, kind in KINDS.items()]


def save(path, **changes):
    """The dictionary of `code` has a value that no row has, and each row group has other days."""
    rng = np.random.default_rng(0)
    days = [datetime.date(2010, 1, 1) + datetime.timedelta(i // 7) for i in range(ROWS)]
    index = pa.array(rng.integers(1, 4, ROWS), pa.int32(), mask=rng.random(ROWS) < 0.2)
    columns = {
        "id": [f"{i:05}" for i in range(ROWS)],
        "code": pa.DictionaryArray.from_arrays(index, ["unused", "415.19", " I2699", "0389"]),
        "text": [None] * 250 + list(rng.choice(["A", "NA", "", "é"], ROWS - 250)),
        "day": days,
        "spelt": [day.strftime("%d%b%Y") for day in days],
        "n": rng.integers(13, size=ROWS),
    }
    pq.write_table(pa.table(columns | changes), path, row_group_size=250, store_schema=False)
    return path


def values(path, monkeypatch, batch_rows):
    monkeypatch.setattr(stream, "BATCH_ROWS", batch_rows)
    monkeypatch.setattr(parquet, "CHUNK_VALUES", 750)
    found, strays = {name: [] for name in KINDS}, batches.Strays()
    for rows in stream.batches(path, FIELDS):
        for name, column in batches.cleaned(rows, strays).items():
            found[name] += column.to_pylist()
    strays.check()
    return found


@pytest.mark.parametrize("batch_rows", [100, 400])
def test_the_values_are_the_same(tmp_path, monkeypatch, batch_rows):
    path = save(tmp_path / "claims.parquet")
    at_once = values(path, monkeypatch, 100_000)
    assert at_once["day"] == at_once["spelt"]
    assert len(at_once["id"]) == ROWS
    assert values(path, monkeypatch, batch_rows) == at_once


def test_bad_values_are_refused_in_the_same_words(tmp_path, monkeypatch):
    path = save(tmp_path / "claims.parquet", spelt=["2010-01-31"] * 500 + ["soon"] * 100)
    messages = set()
    for batch_rows in (100, 100_000):
        with pytest.raises(InputError, match="row 501") as error:
            values(path, monkeypatch, batch_rows)
        messages.add(str(error.value))
    assert len(messages) == 1


@pytest.mark.parametrize("batch_rows", [100, 100_000])
def test_text_that_is_not_utf8_is_refused(tmp_path, monkeypatch, batch_rows):
    text = pa.array([b"A"] * (ROWS - 1) + [b"\xff"]).view(pa.string())
    with pytest.raises(InputError, match=r"claims\.parquet"):
        values(save(tmp_path / "claims.parquet", text=text), monkeypatch, batch_rows)
