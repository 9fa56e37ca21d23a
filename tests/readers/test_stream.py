"""Streaming: what happens to a fault deep in a large file."""

import errno
import gzip
import traceback

import duckdb
import pandas as pd
import pytest

from testyield.errors import InputError
from testyield.readers import stream, text
from testyield.readers.columns import Field
from testyield.readers.stream import explained, sample

FIELDS = [Field("patient", "id"), Field("day", "date")]
ROWS = 10_000
BODY = ("SECRET,2010-01-02," + "x" * 100 + "\n").encode() * ROWS


@pytest.fixture
def large(saved, monkeypatch):
    """A gzip file with `row` in a later batch than the first."""
    monkeypatch.setattr(text, "BLOCK", 100_000)
    monkeypatch.setattr(stream, "BATCH_ROWS", 1000)
    return lambda row: saved(gzip.compress(b"patient,day,note\n" + BODY + row + BODY, 1))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (b"SECRET,2010-01-02\n", "has 2 cells"),
        (b"SECRET,2010-01-02,a,b\n", "has 4 cells"),
        (b'SECRET,2010-01-02,"a\n', "quotation mark"),
        (b"SECRET,SECRET,a\n", "is not a date"),
        (b"SECRET,01/02/2010,a\n", "reading.date_order"),
        (b",2010-01-02,a\n", "missing"),
    ],
)
def test_a_late_fault_is_located_and_no_traceback_quotes_a_row(row, cause, large, streamed):
    with pytest.raises(InputError, match=f"line {ROWS + 2}.*{cause}") as caught:
        streamed(large(row), FIELDS)
    assert "SECRET" not in "".join(traceback.format_exception(caught.value))


def test_a_late_change_of_encoding_names_the_setting(large, streamed):
    path = large(b"\xe9,2010-01-02,a\n")
    with pytest.raises(InputError, match=r"reading\.encoding"):
        streamed(path, FIELDS)
    assert streamed(path, FIELDS, {"encoding": "cp1252"}).patient[ROWS] == "é"


def test_a_later_batch_settles_the_order_of_dates(large, saved, streamed):
    path = saved(b"patient,day,note\n" + BODY.replace(b"2010-01-02", b"1/2/2010") + b"a,13/2/2010,")
    assert set(streamed(path, FIELDS).day.dt.month) == {2}


def test_late_empty_rows_are_skipped(large, streamed):
    assert len(streamed(large(b"\n,,\n"), FIELDS)) == 2 * ROWS


def test_line_ends_may_change(saved, streamed):
    path = saved(b"patient,day,note\n" + BODY + BODY.replace(b"\n", b"\r\n"))
    assert len(streamed(path, FIELDS)) == 2 * ROWS


def test_late_truncation(large, saved, streamed):
    path = saved(gzip.compress(b"patient,day,note\n" + BODY * 6, 1)[:-99])
    assert len(sample(path, 5)) == 5
    with pytest.raises(InputError, match="gzip file is truncated"):
        streamed(path, FIELDS)


def test_other_failures_keep_their_kind_but_not_duckdbs_words(connection):
    with pytest.raises(RuntimeError, match="ConversionException") as caught, explained([]):
        connection.sql("SELECT upper('secret')::INTEGER").fetchall()
    assert "SECRET" not in "".join(traceback.format_exception(caught.value))
    with pytest.raises(duckdb.BinderException), explained([]):
        connection.sql("SELECT absent")
    with pytest.raises(MemoryError), explained([]):
        raise duckdb.OutOfMemoryException("Out of Memory Error: failed to allocate")
    with pytest.raises(OSError, match="space") as full, explained([]):
        raise duckdb.IOException("IO Error: Could not write file: No space left on device")
    assert full.value.errno == errno.ENOSPC


@pytest.mark.parametrize(
    ("name", "delimiter"),
    [
        ("rif-synthea-20/carrier.csv.gz", "|"),
        ("desynpuf-500/DE1_0_2008_to_2010_Inpatient_Claims_Sample_TestB.csv.gz", ","),
        ("omop-synpuf-50/visit_occurrence.csv.gz", ","),
    ],
)
def test_public_claims_agree_with_pandas(name, delimiter, public_data, streamed):
    path = public_data(f"claims/{name}")
    expected = pd.read_csv(path, sep=delimiter, dtype=str)
    day = next(column for column in expected if column.upper().endswith(("_DT", "_DATE")))
    found = streamed(path, [Field(expected.columns[1], "id"), Field(day, "date", missing_ok=True)])
    assert list(found.iloc[:, 0]) == list(expected.iloc[:, 1])
    assert found[day].astype("M8[s]").equals(pd.to_datetime(expected[day]).astype("M8[s]"))
