"""Delimited text as people save it."""

import gzip
import random

import pytest

from testyield.readers import limits, text
from testyield.readers.columns import Field
from testyield.readers.stream import header

CLEAN = "doctor,town,age\nD1,Zürich,70.5\nD2,Bern,81\n"
VALUES = {"doctor": ["D1", "D2"], "town": ["Zürich", "Bern"], "age": [70.5, 81]}
FIELDS = [Field("doctor", "id"), Field("town", "text"), Field("age", "number")]
SAME = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "split accent": CLEAN.replace("ü", "u\u0308"),
    "old mac": CLEAN.replace("\n", "\r"),
    "mixed ends": CLEAN.replace("\n", "\r\n", 2),
    "no last end": CLEAN[:-1],
    "dos end": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "header case": CLEAN.replace("doctor,town", " DOCTOR\xa0,Town "),
    "title": "Visits\n" + CLEAN,
    "title and gap": "\nVisits\n\n\n" + CLEAN,
    "padded title": "Visits,,\nExported,2024-01-31,\n,,\n" + CLEAN,
    "open quote in title": '"Visits\n' + CLEAN,
    "group names": "Who,Where,\n" + CLEAN,
    "empty rows": CLEAN.replace("D2", "\n,,\n  \nD2") + ",,\n\n",
    "spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "quoted": '"doctor", "town", "age"\n"D1", "Zürich", "70.5" \n"D2", "Bern", "81"\n',
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing in rows": CLEAN.replace("5\n", "5,\n"),
    "trailing in header": CLEAN.replace("age", "age,"),
    "wrapped name": 'doctor,town,age,"x\n"\nD1,Zürich,70.5,\nD2,Bern,81,\n',
    "index": ",doctor,town,age\n0,D1,Zürich,70.5\n1,D2,Bern,81\n",
    "unused twins": 'doctor,x,town,age,x\nD1,"a\n\nb",Zürich,70.5,5" b\nD2,,Bern,81,\n',
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_as_a_clean_file(name, saved, read):
    path = saved(SAME[name])
    assert read(path, FIELDS) == VALUES
    assert {name.lower() for name in header(path)} - {"x"} == set(VALUES)


def test_the_wanted_names_find_a_header_under_a_title_as_wide(saved, read):
    assert read(saved("Visits, by doctor, final\n" + CLEAN), FIELDS) == VALUES


def test_spaces_in_a_name_stand_for_underscores(saved, read):
    assert read(saved("Doctor Id,x\nD1,1\n"), [Field("doctor_id", "id")]) == {"doctor_id": ["D1"]}


def test_one_column(saved, read):
    assert read(saved("doctor\n007\n8\n"), FIELDS[:1]) == {"doctor": ["007", "8"]}


@pytest.mark.parametrize("encoding", ["cp1250", "iso8859-2", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_another_encoding_is_never_guessed(encoding, pack, saved, read, refusal):
    path = saved(pack("doctor,town,age\nD1,Łódź,1\n".encode(encoding)))
    assert "reading.encoding" in refusal(path, FIELDS)
    assert read(path, FIELDS, encoding=encoding)["town"] == ["Łódź"]
    assert "no encoding 'ansii'" in refusal(path, FIELDS, encoding="ansii")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN + "SECRET,Bern\nD4,Bern,1\n",
            ", line 4: this row has 2 cells where the header has 3",
        ),
        (CLEAN + "SECRET,Bern,CH,1\n", ", line 4: this row has 4 cells"),
        (CLEAN + "SECRET,Be", "so the file is truncated"),
        (CLEAN + 'SECRET,Bern,"1\nD4,Bern,1\n', ", line 4: a quotation mark does not close"),
        (CLEAN + 'SECRET,Bern,"1', ", line 4: a quotation mark does not close"),
        (CLEAN + "\n\nD3,Bern,SECRET\n", ", line 6, column 'age': a value of the form 'xxxxxx'"),
        (CLEAN + ",Bern,1\n", ", line 4, column 'doctor': the value is missing"),
        (CLEAN + CLEAN, ", line 4, column 'age': the header is repeated"),
        (CLEAN + "Total,all,151.5\n", ", line 4: the last row holds totals"),
        ("doctor,age,town,AGE\nD1,1,Bern,2\n", "columns 2 and 4 are both named 'age'"),
        (CLEAN.replace("doctor", "doctr"), "no column 'doctor'. Did you mean 'doctr'?"),
        ("1001,7,70\n1002,8,81\n", "is a header"),
        (CLEAN.encode() + b"D3,Z\xc3", "truncated"),
    ],
    ids=range(13),
)
def test_refusals_name_the_place_and_quote_nobody(content, message, saved, refusal):
    found = refusal(saved(content), FIELDS)
    assert message in found
    assert "SECRET" not in found


def test_a_row_that_is_empty_only_in_the_wanted_columns_is_kept(saved, read):
    fields = [Field("b", "number", missing_ok=True)]
    assert read(saved("a,b\nx,\ny,1\n"), fields) == {"b": [None, 1]}


def test_limits(saved, refusal):
    long = CLEAN + "D3,Bern," + "1" * limits.LINE_CHARACTERS + "\n"
    assert ", line 4: the line is longer than the limit" in refusal(saved(long), FIELDS)
    wide = ",".join(f"x{i}" for i in range(limits.COLUMNS + 1))
    assert "20,001 columns" in refusal(saved(wide), FIELDS)


@pytest.mark.parametrize("block", [1, 37, 400])
def test_where_blocks_end_does_not_matter(block, saved, read, refusal, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", block)
    towns = random.Random(block).choices(["Bern", "a\nb", 'say "x"', "a,b", "a\n,,\nb"], k=60)
    quoted = ['"' + town.replace('"', '""') + '"' for town in towns]
    table = "doctor,age,town\n" + "".join(f"D{i},{i},{town}\n" for i, town in enumerate(quoted))
    found = read(saved(table), FIELDS)
    assert (found["town"], found["age"]) == (towns, list(range(60)))
    line = table.count("\n") + 1
    assert refusal(saved(table + "D,x,Bern\n"), FIELDS).startswith(f", line {line}, column 'age'")


@pytest.mark.parametrize(
    "name", ['it\'s "a" [1]*?.csv', "year=2010/c0=1/t.csv", "~/t.gz", "a\\[b].csv", "表 é;--.csv"]
)
def test_a_path_is_only_a_path(name, saved, read, tmp_path, monkeypatch):
    saved("doctor,town,age\nD9,Other,1\n", 'it\'s "a" 1xx.csv')
    saved(CLEAN, name)
    monkeypatch.chdir(tmp_path)
    assert read(name, FIELDS) == VALUES


def test_a_name_is_only_a_name(saved, read):
    name = "a\"); DROP 'x'"
    assert read(saved(f"{name}\tb\n1\t2\n"), [Field(name, "count")]) == {name: [1]}
