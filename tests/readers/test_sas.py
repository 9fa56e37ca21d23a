"""SAS files as SAS leaves them: compressed, edited in place, or in a rare encoding."""

import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from support.sas_pages import SasPages
from support.table_writers import write, write_sas
from testyield.readers import readstat
from testyield.readers.columns import Field
from testyield.readers.read import read_table

SURVEY = Path(__file__).parents[3] / "shared/data/decisions/nhamcs_ed2019_sas.zip"
LONG = pd.DataFrame({"doctor": [f"D{i * 7919 % 10007}" for i in range(3000)], "n": range(3000)})
FIELDS = [Field("doctor", "id"), Field("n", "count")]
PADDED = LONG.assign(padding="x" * 77)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(readstat, "CHUNK_VALUES", 1_000)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"row_compress": True},
        {"compress": True},
        {"is_64bit": False},
        {"writer": "write_xport"},
    ],
    ids=str,
)
def test_many_chunks(style, tmp_path, read):
    write_sas(PADDED, tmp_path / "t", **style)
    assert read(tmp_path / "t", FIELDS) == LONG.to_dict("list")


@pytest.mark.parametrize("style", [{}, {"row_compress": True}], ids=str)
def test_a_deleted_row_is_left_out(style, tmp_path, read):
    write_sas(PADDED, tmp_path / "t", **style)
    deleted = SasPages(tmp_path / "t").delete_row()
    assert read(tmp_path / "t", FIELDS) == LONG.drop(deleted).to_dict("list")


def test_a_row_that_an_update_moved_is_not_lost(tmp_path, read):
    write_sas(PADDED, tmp_path / "t", row_compress=True)
    SasPages(tmp_path / "t").move_row()
    found = pd.DataFrame(read(tmp_path / "t", FIELDS)).sort_values("n")
    assert found.to_dict("list") == LONG.to_dict("list")


def test_a_scrambled_page_is_refused(tmp_path, refusal):
    write_sas(PADDED, tmp_path / "t", row_compress=True)
    pages = SasPages(tmp_path / "t")
    pages.path.write_bytes(pages.data[:-4000] + bytes(range(250)) * 16)
    assert "encrypted or damaged" in refusal(tmp_path / "t", FIELDS)


def test_open_ended_dates(tmp_path, read):
    frame = pd.DataFrame({"day": [2936549.0], "time": [2936550.0 * 86400 - 1]})
    formats = {"day": "YYMMDDN8.", "time": "DATETIME20."}
    pyreadstat.write_sas7bdat(frame, str(tmp_path / "t"), variable_format=formats)
    found = read(tmp_path / "t", [Field(name, "date", open_ended=True) for name in frame])
    assert found == {"day": ["9999-12-31"], "time": ["9999-12-31"]}


def in_encoding(path, word, codec, code):
    """LONG, whose last doctor is `word`, so that the plain rows before it have been read."""
    stand_in = "#" * len(word.encode(codec))
    write_sas(LONG.assign(doctor=[*LONG.doctor[:-1], stand_in]), path)
    path.write_bytes(path.read_bytes().replace(stand_in.encode(), word.encode(codec)))
    SasPages(path).declare_encoding(code)
    return path


@pytest.mark.parametrize(
    ("word", "codec", "code"),
    [
        ("Müller", "cp1252", 62),
        ("Dvořák", "iso8859-2", 30),
        ("Œuvre", "iso8859-15", 40),
        ("山田", "euc-jp", 134),
    ],
)
def test_text_is_read_in_the_declared_encoding(word, codec, code, tmp_path):
    found = read_table(in_encoding(tmp_path / "t", word, codec, code), FIELDS)
    assert list(found.doctor) == [*LONG.doctor[:-1], word]


@pytest.mark.parametrize(
    ("code", "cause"), [(20, "not in the encoding"), (69, "cannot be converted")]
)
def test_the_remedy_for_an_encoding_works(code, cause, tmp_path, read, refusal):
    path = in_encoding(tmp_path / "t", "Müller", "mac-roman", code)
    message = refusal(path, FIELDS)
    assert cause in message and "reading.encoding" in message
    assert read(path, FIELDS, encoding="mac-roman")["doctor"][-1] == "Müller"


def test_an_unknown_encoding_is_refused(tmp_path, refusal):
    assert "in UTF-8" in refusal(in_encoding(tmp_path / "t", "Miller", "ascii", 250), FIELDS)


def test_days_times_and_special_missing_values(tmp_path, read):
    frame = pd.DataFrame({"bare": [18263.0, 0], "time": [18263 * 86400 + 60.0, 0], "x": ["A", 1.0]})
    special = {"variable_format": {"time": "DATETIME20."}, "missing_user_values": {"x": ["A"]}}
    pyreadstat.write_sas7bdat(frame, str(tmp_path / "t"), **special)
    fields = [Field(name, "date", when="birth") for name in ("bare", "time")]
    fields.append(Field("x", "number", missing_ok=True))
    days = ["2010-01-01", "1960-01-01"]
    assert read(tmp_path / "t", fields) == {"bare": days, "time": days, "x": [None, 1]}


@pytest.mark.parametrize("display", ["DAYSF.", "YEARSF.", "TIME8.", "DATEFLAG."])
def test_a_format_that_only_resembles_a_dates_leaves_numbers(display, tmp_path):
    frame = pd.DataFrame({"x": [1.5, 30.0]})
    pyreadstat.write_sas7bdat(frame, str(tmp_path / "t"), variable_format={"x": display})
    assert list(read_table(tmp_path / "t", [Field("x", "number")]).x) == [1.5, 30]


def test_a_transport_file_that_is_cut_or_holds_two_data_sets(tmp_path, refusal):
    path = write(PADDED, tmp_path / "t", "xpt")
    data = path.read_bytes()
    for size in (len(data) // 2 + 1, len(data) - 80):
        path.write_bytes(data[:size])
        assert "truncated" in refusal(path, FIELDS)
    path.write_bytes(data + data[240:])
    assert "several data sets" in refusal(path, FIELDS)


@pytest.mark.skipif(not SURVEY.exists(), reason="the public data sets are not in ../shared/data")
def test_a_zipped_survey_that_sas_wrote_agrees_with_readstat(tmp_path):
    numbers, text = ["AGE", "PATWT", "CTCHEST", "TEMPF"], ["DIAG1"]
    fields = [Field(name, "number") for name in numbers] + [Field("DIAG1", "text")]
    found = read_table(SURVEY, fields)
    with zipfile.ZipFile(SURVEY) as archive:
        file = archive.extract(archive.namelist()[0], tmp_path)
    expected = pyreadstat.read_sas7bdat(file, usecols=numbers + text)[0]
    assert len(found) == 19_481
    assert found.to_dict("list") == expected[numbers + text].to_dict("list")
