"""Both ways to read a table, so that one test holds them to the same result."""

import duckdb
import pandas as pd
import pytest

from testyield.errors import InputError
from testyield.readers.read import read_table
from testyield.readers.stream import explained, select


def _plain(value):
    if pd.isna(value):
        return None
    return value.date().isoformat() if isinstance(value, pd.Timestamp) else value


@pytest.fixture(scope="session")
def connection():
    with duckdb.connect(config={"threads": 1}) as opened:
        yield opened


@pytest.fixture
def streamed(connection, tmp_path):
    def read(path, fields, options=None):
        with explained([path]):
            return select(connection, path, fields, tmp_path / "scratch", options).df()

    return read


@pytest.fixture(params=["whole", "streamed"])
def read(request, streamed):
    """Read a table into a list for each column, with None for missing and dates as ISO text."""
    reader = read_table if request.param == "whole" else streamed

    def columns(path, fields, **options):
        frame = reader(path, fields, options)
        return {name: [_plain(v) for v in values.astype(object)] for name, values in frame.items()}

    return columns


@pytest.fixture
def refusal(read):
    """The message with which a table is refused."""

    def message(path, fields, **options):
        with pytest.raises(InputError) as caught:
            read(path, fields, **options)
        assert str(caught.value).startswith(str(path))
        return str(caught.value).removeprefix(str(path))

    return message


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
