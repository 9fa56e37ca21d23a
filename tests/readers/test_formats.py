"""Every format gives the same values, and a damaged file a message."""

import datetime
import gzip
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import statsmodels
import xlwt

from support.table_writers import FORMATS, write, write_spss, write_stata
from testyield.readers import limits, readstat, stream
from testyield.readers.columns import Field
from testyield.readers.read import read_table

VALUES = {
    "doctor": ["007", "8", "A1"],
    "site": ["123", None, "1234567890123"],
    "town": ["Zürich", 'O\'Hare, "IL"', "-"],
    "code": ["0389", "415.0", None],
    "tested": [True, False, True],
    "positive": [False, None, True],
    "weight": [1.5, -0.25, None],
    "visits": [0, 12, 3000],
    "day": ["2010-01-02", "1959-12-31", None],
}
FRAME = pd.DataFrame(VALUES).astype({"site": float, "day": "M8[s]"})
FIELDS = [
    Field("doctor", "id"),
    Field("site", "id", missing_ok=True),
    Field("town", "text"),
    Field("code", "code", missing_ok=True, lengths=(3, 7)),
    Field("tested", "flag"),
    Field("positive", "flag", missing_ok=True),
    Field("weight", "number", missing_ok=True),
    Field("visits", "count"),
    Field("day", "date", missing_ok=True),
]
LONG = pd.DataFrame({"doctor": [f"D{i * 7919 % 10007}" for i in range(3000)], "n": range(3000)})
LONG_FIELDS = [Field("doctor", "id"), Field("n", "count")]


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_values(name, tmp_path, read):
    assert read(write(FRAME, tmp_path / "t", name), FIELDS) == VALUES


@pytest.mark.parametrize("name", ["csv", "parquet", "sas", "stata", "xlsx", "xls", "xpt", "spss"])
def test_each_format_gives_the_same_types_header_and_sample(name, tmp_path):
    path = write(FRAME, tmp_path / "t", name).rename(tmp_path / "no suffix")
    types = ["category"] * 4 + ["bool", "boolean", "float64", "int64", "datetime64[s]"]
    assert [str(dtype) for dtype in read_table(path, FIELDS).dtypes] == types
    assert stream.header(path) == list(VALUES)
    first = stream.sample(path, 1).iloc[0]
    assert list(first[["doctor", "site", "day"]]) == ["007", "123", "2010-01-02"]


@pytest.mark.parametrize("name", ["csv", "tabs", "parquet", "sas", "stata", "xlsx", "xls", "spss"])
def test_a_table_without_rows_streams_as_empty(name, tmp_path, streamed):
    assert streamed(write(FRAME[:0], tmp_path / "t", name), FIELDS).shape == (0, len(FIELDS))


def test_a_study_refuses_a_table_without_rows(tmp_path):
    with pytest.raises(Exception, match="a header but no rows"):
        read_table(write(FRAME[:0], tmp_path / "t", "parquet"), FIELDS)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_in_many_chunks(version, tmp_path, read, monkeypatch):
    monkeypatch.setattr(readstat, "CHUNK_VALUES", 7_000)
    write_stata(LONG, tmp_path / "t", version=version)
    assert read(tmp_path / "t", LONG_FIELDS) == LONG.to_dict("list")


def test_stata_months_are_not_taken_for_days(tmp_path, read, refusal):
    frame = pd.DataFrame({name: pd.to_datetime(["2010-03-01 09:00"]) for name in ("time", "month")})
    frame.to_stata(tmp_path / "t", convert_dates={"time": "tc", "month": "tm"})
    fields = [Field("time", "date"), Field("month", "text")]
    assert read(tmp_path / "t", fields) == {"time": ["2010-03-01"], "month": ["2010m3"]}
    assert "is not a date" in refusal(tmp_path / "t", [Field("month", "date")])


@pytest.mark.parametrize("stored", [np.float32(2**24 + 2), np.float64(2**53 + 2)])
def test_ids_too_long_for_their_type_are_refused(stored, tmp_path, refusal):
    pd.DataFrame({"doctor": np.array([stored])}).to_stata(tmp_path / "t")
    assert "rounded" in refusal(tmp_path / "t", [Field("doctor", "id")])


@pytest.mark.parametrize("name", ["parquet", "sas", "stata", "xlsx"])
def test_a_stored_number_has_no_decimal_mark(name, tmp_path, read):
    path = write(pd.DataFrame({"x": [1.234], "y": ["0,5"]}), tmp_path / "t", name)
    assert read(path, [Field("x", "number"), Field("y", "number")]) == {"x": [1.234], "y": [0.5]}


def test_a_workbooks_number_among_decimal_commas_is_not_multiplied(tmp_path, refusal):
    path = write(pd.DataFrame({"x": ["0,5", "1,5", 1.234]}), tmp_path / "t", "xlsx")
    assert "row 4" in refusal(path, [Field("x", "number")])


@pytest.mark.parametrize("name", ["parquet", "sas", "stata", "xlsx"])
def test_codes_stored_as_numbers(name, tmp_path, read, refusal):
    path = write(pd.DataFrame({"dx": [4151], "hcpcs": [99284.0]}), tmp_path / "t", name)
    assert read(path, [Field("hcpcs", "code", lengths=(5, 5))]) == {"hcpcs": ["99284"]}
    assert "leading zeros" in refusal(path, [Field("dx", "code", lengths=(3, 7))])


def test_parquet_types_of_other_programs(tmp_path, read, refusal):
    late = pd.Timestamp("2010-01-01 23:30", tz="America/Chicago")
    cells = {
        "decimal": (pa.array([Decimal("123.00")]), "id", "123"),
        "bytes": (pa.array([b" 007"]), "id", "007"),
        "levels": (pa.array(["NA"]).dictionary_encode(), "text", None),
        "nothing": (pa.nulls(1), "date", None),
        "zoned": (pa.array([late]), "date", "2010-01-01"),
        "compact": (pa.array([20100101]), "date", "2010-01-01"),
        "open.end": (pa.array([datetime.date(9999, 12, 31)]), "date", None),
        "minutes": (pa.array([201903041530.0]), "date", "2019-03-04"),
        "stata": (pa.array([2.0**127], pa.float32()), "number", None),
        "nan": (pa.array([np.nan]), "flag", None),
        "large": (pa.array([2**63 + 1], pa.uint64()), "id", str(2**63 + 1)),
    }
    table = pa.table({name: cell[0] for name, cell in cells.items()} | {"list": [[1]]})
    pq.write_table(table, tmp_path / "t")
    for name, (_, kind, value) in cells.items():
        assert read(tmp_path / "t", [Field(name, kind, missing_ok=True)]) == {name: [value]}
    assert "lists or records" in refusal(tmp_path / "t", [Field("list", "text")])


@pytest.mark.parametrize(
    "name", ["gzip", "zip", "parquet", "sas", "sas_compressed", "stata", "spss", "xls"]
)
def test_truncated_files(name, tmp_path, refusal):
    path = write(LONG, tmp_path / "t", name)
    data = path.read_bytes()
    for size in (40, len(data) // 2, len(data) - 4096, len(data) // 8192 * 8192 - 8192 or 99):
        path.write_bytes(data[:size])
        assert "truncated" in refusal(path, LONG_FIELDS), size


def test_a_truncated_workbook(tmp_path, refusal):
    path = write(FRAME, tmp_path / "t", "xlsx")
    path.write_bytes(path.read_bytes()[:-500])
    assert "Excel file is truncated" in refusal(path, FIELDS)


def test_parquet_that_is_damaged_inside(tmp_path, refusal):
    path = write(LONG, tmp_path / "t", "parquet")
    data = path.read_bytes()
    path.write_bytes(data[:4] + b"\xff" * 200 + data[204:])
    assert "Parquet file is truncated or damaged" in refusal(path, LONG_FIELDS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel file is truncated"),
        (b"**COMPRESSED** **COMPRESSED**", "PROC CIMPORT"),
        (gzip.compress(b"X\n\x00\x00\x00\x03"), "R data"),
        (gzip.compress(b"<stata_dta>"), "Stata file is truncated"),
        (bytes(range(256)), "not a table"),
    ],
    ids=range(6),
)
def test_other_files_are_named(content, cause, saved, refusal):
    assert cause in refusal(saved(content), LONG_FIELDS)


def test_paths_that_are_no_file(tmp_path, refusal):
    assert "no such file" in refusal(tmp_path / "absent", FIELDS)
    assert "folder" in refusal(tmp_path, FIELDS)


def test_a_zip_holds_one_table(tmp_path, read, refusal):
    with zipfile.ZipFile(tmp_path / "t", "w") as archive:
        archive.writestr("data/a.csv", "doctor,n\nD1,1\n")
        archive.writestr("__MACOSX/data/._a.csv", "")
    assert read(tmp_path / "t", LONG_FIELDS) == {"doctor": ["D1"], "n": [1]}
    with zipfile.ZipFile(tmp_path / "t", "a") as archive:
        archive.writestr("data/b.csv", "doctor,n\nD2,1\n")
    assert "holds 2 files" in refusal(tmp_path / "t", LONG_FIELDS)


@pytest.mark.parametrize("name", ["parquet", "sas", "xpt", "stata", "spss", "xlsx", "xls"])
def test_any_format_may_be_packed(name, tmp_path, read):
    path = write(FRAME, tmp_path / "t", name)
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
        archive.writestr("README.txt", "On the data")
        archive.writestr("formats.sas", "proc format; run;")
    assert read(tmp_path / "t.zip", FIELDS) == VALUES
    (tmp_path / "t.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert read(tmp_path / "t.gz", FIELDS[:1]) == {"doctor": VALUES["doctor"]}


def test_a_packed_file_that_is_replaced_is_unpacked_again(tmp_path):
    for rows in (2, 3):
        data = write(LONG[:rows], tmp_path / "t", "parquet").read_bytes()
        (tmp_path / "t.gz").write_bytes(gzip.compress(data))
        assert len(read_table(tmp_path / "t.gz", LONG_FIELDS)) == rows


def test_spss_values_declared_missing_are_missing(tmp_path, read):
    write_spss(pd.DataFrame({"age": [70, 999]}), tmp_path / "t", missing_ranges={"age": [999]})
    assert read(tmp_path / "t", [Field("age", "number", missing_ok=True)]) == {"age": [70, None]}


def test_an_xls_sheet_that_is_full_was_cut_off(tmp_path, refusal):
    book = xlwt.Workbook()
    sheet = book.add_sheet("visits")
    for row, cells in ((0, ["doctor", "n"]), (65_535, ["D1", 1])):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "t")
    assert "rows were cut off" in refusal(tmp_path / "t", LONG_FIELDS)


def test_workbooks(tmp_path, read, refusal, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Notes", "on the data"])
    sheet = book.create_sheet("2010")
    for row in (["Title"], [], [None, "Doctor", "day"], [None, 7, 40179], [], [None, "8", 40180]):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    book.save(path)
    fields = [Field("doctor", "id"), Field("day", "date")]
    assert read(path, fields) == {"doctor": ["007", "8"], "day": ["2010-01-01", "2010-01-02"]}
    sheet["C6"] = "#REF!"
    book.save(path)
    assert refusal(path, fields).startswith(", sheet '2010', row 6, column 'day': '#REF!'")
    book.copy_worksheet(sheet)
    book.save(path)
    assert "could both be the table" in refusal(path, fields)
    monkeypatch.setattr(limits, "WORKBOOK_MB", 0.001)
    assert "Save the sheet as CSV" in refusal(path, fields)


def test_a_formula_without_a_saved_value_is_not_taken_for_missing(tmp_path, read, refusal):
    path = write(pd.DataFrame({"a": [1, 2], "b": [1, "=A3*2"]}), tmp_path / "t", "xlsx")
    assert read(path, [Field("a", "count")]) == {"a": [1, 2]}
    assert "row 3: its formula" in refusal(path, [Field("b", "number", missing_ok=True)])


@pytest.mark.parametrize("name", FORMATS)
def test_only_a_format_or_a_setting_says_from_when_days_count(name, tmp_path, read, refusal):
    path = write(pd.DataFrame({"n": [1], "day": [17959]}), tmp_path / "t", name)
    fields = [Field("day", "date")]
    assert read(path, fields, day_numbers="unix") == {"day": ["2019-03-04"]}
    if name.startswith(("sas", "xpt", "stata", "xls")):
        assert read(path, fields) == {"day": ["1949-03-02" if "xls" in name else "2009-03-03"]}
    else:
        assert "reading.day_numbers" in refusal(path, fields)


def test_a_stata_file_from_outside_agrees_with_pandas():
    path = Path(statsmodels.__file__).parent / "datasets" / "macrodata" / "macrodata.dta"
    expected = pd.read_stata(path).astype(float)
    found = read_table(path, [Field(name, "number") for name in expected])
    pd.testing.assert_frame_equal(found, expected)
