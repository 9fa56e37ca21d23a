"""Small files that hold far too much are refused at a stated limit."""

import gzip
import os
import zipfile

import openpyxl
import pandas as pd
import pytest

from testyield.errors import InputError
from testyield.readers import delimited, limits
from testyield.readers.columns import Field
from testyield.readers.read import read_table

FIELDS = [Field("doctor", "id"), Field("n", "count")]
START = b"doctor,n\nD1,1\n"


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(limits, "LEAST_UNPACKED_MB", 0.1)
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 1000)


def refused(path):
    with pytest.raises(InputError) as caught:
        read_table(path, FIELDS)
    return str(caught.value)


def test_ten_billion_blank_lines(saved):
    path = saved(gzip.compress(START) + gzip.compress(b"\n" * 10**7) * 1000)
    assert "line 3: more than the limit of 2,000,000 lines in a row" in refused(path)


def test_the_empty_rows_that_fill_a_sheet_are_not_too_many(saved):
    assert len(read_table(saved(START + b",\n" * (2**20 - 2)), FIELDS)) == 1


@pytest.mark.parametrize("start", [START, b"<stata_dta>"])
def test_a_packed_file_of_one_row_over_and_over(start, saved, tmp_path, low_limits):
    data = start + b"D1,1\n" * 400_000
    assert "300 times its size" in refused(saved(gzip.compress(data)))
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("t.csv", data)
    assert "300 times its size" in refused(tmp_path / "t.zip")


def test_parquet_of_one_row_over_and_over(tmp_path, low_limits, monkeypatch):
    monkeypatch.setattr(limits, "PACKING", 30)
    pd.DataFrame({"doctor": 1, "n": [1] * 400_000}).to_parquet(tmp_path / "t")
    assert "rows for each of its bytes" in refused(tmp_path / "t")


@pytest.mark.parametrize("cell", ["A5000", "XFD2"])
def test_a_sheet_with_one_cell_far_away(cell, tmp_path, low_limits):
    book = openpyxl.Workbook()
    book.active.append(["doctor", "n"])
    book.active[cell] = 1
    book.save(tmp_path / "t.xlsx")
    assert "limit of 1,000 cells" in refused(tmp_path / "t.xlsx")


def test_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "t.csv")
    assert "a pipe, not a file" in refused(tmp_path / "t.csv")


def test_text_that_a_spreadsheet_cut_off(saved, monkeypatch):
    monkeypatch.setattr(delimited, "_EXCEL_ROWS", 3)
    assert "rows were cut off" in refused(saved(START + b"D2,1\n"))
