"""Fixed-width files and files without a header read back as they were written, or are refused."""

import gzip
import zipfile

import numpy as np
import pytest

from support.fixed_width import lines, places, program, summary
from testyield.errors import InputError
from testyield.readers.formats import open_source

WIDTHS = {"BENE_ID": 6, "CLM_THRU_DT": 8, "DX1": 7}
ROWS = [["000123", "20180615", "I2699"], ["7", "", "0389"]]


def cells(path, options=None, columns=None):
    source = open_source(path, options)
    chunks = source.chunks(columns or range(len(source.names)))
    found = [zip(*(c.to_pylist() for c in chunk), strict=True) for chunk in chunks]
    return source.names, [[cell or "" for cell in row] for rows in found for row in rows]


def random_table(rng, letters='AZaz09.,|;"-#é'):
    """Cells of any length, with spaces inside. Every row has an id."""
    widths = {f"C{i}": int(rng.integers(1, 12)) for i in range(rng.integers(1, 9))}
    widths = dict(sorted((widths | {"ID": 7}).items(), key=lambda _: rng.random()))

    def cell(name, width):
        text = "".join(rng.choice([*letters, " "], rng.integers(width + 1))).strip()
        return str(rng.integers(10**5, 10**7)) if name == "ID" else text

    return widths, [[cell(*pair) for pair in widths.items()] for _ in range(rng.integers(2, 40))]


@pytest.mark.parametrize("seed", range(150))
def test_what_was_written_is_read_back(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr("testyield.readers.text.BLOCK", int(rng.choice([1, 50, 333, 10**5])))
    widths, rows = random_table(rng)
    pads = rng.choice([str.ljust, str.rjust], len(widths))
    text = [
        "".join(p(c, w) for p, c, w in zip(pads, r, widths.values(), strict=True)) for r in rows
    ]
    end, trimmed = rng.choice(["\n", "\r\n"]), rng.random() < 0.3
    text = [line.rstrip() + end if trimmed else line + end for line in text]
    text.insert(rng.integers(len(text)), end * int(rng.integers(2)))
    data = "".join(text).encode("cp1252")
    data = data.rstrip(b"\r\n") if not trimmed and rng.random() < 0.3 else data
    data += b"\x1a" * int(rng.integers(2))
    path = tmp_path / rng.choice(["x.dat", "x.dat.gz", "x.zip"])
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("x.dat", data)
    else:
        path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    options = {"encoding": "cp1252"}
    if seed % 3 == 0:
        (tmp_path / "x.fts").write_text(summary(widths, len(rows)), newline=end)
    elif seed % 3 == 1:
        (tmp_path / "read.sas").write_text(program(widths, "X.DAT"), newline=end)
    else:
        options |= {"names": {"x.*": [f"{n} {a}-{a + w - 1}" for n, a, w in places(widths)]}}
    assert cells(path, options) == (list(widths), rows)
    some = rng.permutation(len(widths))[:2].tolist()
    assert cells(path, options, some)[1] == [[row[c] for c in some] for row in rows]


@pytest.mark.parametrize("seed", range(150))
def test_a_damaged_delivery_is_refused_or_unharmed(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr("testyield.readers.text.BLOCK", int(rng.choice([50, 10**5])))
    widths, rows = random_table(rng, "AZ09é")
    # As in a delivery, the last column is not always full.
    widths["LAST"], rows = 3, [[*row, "x"] for row in rows]
    text = "".join(line + "\n" for line in lines(rows, widths))
    data, at, size = text.encode("cp1252"), rng.integers(len(text)), text.index("\n") + 1
    damaged = [
        data[:at],
        data[:at] + data[at + 1 :],
        data[:at] + rng.choice([b"7", b" ", b"\n"]) + data[at:],
        data[size:],
        data + data[:size],
        text.encode("utf-8"),
        text.encode("utf-16"),
        data.replace(b"\n", rng.choice([b"\r", b""])),
    ][seed % 8]
    (tmp_path / "x.dat").write_bytes(damaged)
    (tmp_path / "x.fts").write_text(summary(widths, len(rows)))
    try:
        found = cells(tmp_path / "x.dat", {"encoding": "cp1252"})[1]
    except InputError as error:
        found = rows if str(error).startswith(str(tmp_path)) and error.remedy else None
        assert not any(row[list(widths).index("ID")] in error.cause for row in rows)
    assert found == rows


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("(Rows): 2", "(Rows): 1,002"), "it holds 2 rows, but x.fts states 1,002"),
        (("in File: 3", "in File: 4"), "does not list the columns 1 to 4: 3 can be read"),
        (("15      7", "15      9"), "line 1: it has 21 bytes, but x.fts describes 23"),
        (("15      7", "15      4"), "line 1: it has 21 bytes, but x.fts describes 18"),
        (("15      7", "14      8"), "column 3 has no width, or begins before"),
        (("CHAR", "?"), "no table of columns"),
    ],
)
def test_a_summary_that_does_not_fit_is_named(tmp_path, change, message):
    (tmp_path / "x.dat").write_text("\n".join([*lines(ROWS, WIDTHS), ""]))
    (tmp_path / "x.fts").write_text(summary(WIDTHS, 2).replace(*change))
    with pytest.raises(InputError, match=message):
        cells(tmp_path / "x.dat")


def test_decimals_are_implied_unless_a_point_is_written(tmp_path):
    (tmp_path / "x.dat").write_text("  1250\n     5\n   -75\n  3.14\n     .\n")
    (tmp_path / "x.fts").write_text("--- ---\n  1 AMOUNT AMT NUM 1 6.2 Paid\n")
    assert cells(tmp_path / "x.dat")[1] == [["12.50"], ["0.05"], ["-0.75"], ["3.14"], ["."]]


@pytest.mark.parametrize(
    "items",
    [
        "BENE_ID $ 1-6 CLM_THRU_DT 7 - 14 DX1 $15-21",
        "BENE_ID $6. CLM_THRU_DT ?? yymmdd8. /* the first; of many */ DX1 $ 7.",
        "@ 1 BENE_ID $CHAR6. @7 CLM_THRU_DT b8601da8. +0 DX1 $char7.",
    ],
)
def test_the_ways_of_writing_an_input_statement(tmp_path, items):
    (tmp_path / "x.dat").write_text("\n".join([*lines(ROWS, WIDTHS), ""]))
    (tmp_path / "x_read_v8.sas").write_text(f'DATA a; INFILE "&where" lrecl=21; INPUT {items};')
    (tmp_path / "x_read_v6.sas").write_text('data a; infile "&where"; input OLD 1-6;')
    assert cells(tmp_path / "x.dat") == (list(WIDTHS), ROWS)


@pytest.mark.parametrize("items", ["A $ B", "(A B) ($6.)", "@1 A pd4.", "#2 A 1-3", "&names"])
def test_an_input_statement_that_cannot_be_followed_is_refused(tmp_path, items):
    (tmp_path / "x.dat").write_text("\n".join([*lines(ROWS, WIDTHS), ""]))
    (tmp_path / "x.sas").write_text(f"data a; infile 'x.dat'; input {items};")
    with pytest.raises(InputError, match=r"x.sas: after \d columns.*reading.names"):
        cells(tmp_path / "x.dat")


@pytest.mark.parametrize("mark", ",|\t")
def test_a_delimited_file_without_a_header(tmp_path, mark):
    path, sas = tmp_path / "x.csv", tmp_path / "x_read_v8.sas"
    body = "".join(mark.join(row) + "\n" for row in ROWS)
    path.write_text(body)
    with pytest.raises(InputError, match=r"reading\.names"):
        cells(path)
    sas.write_text('data x; infile "x.csv" dsd; input BENE_ID $; run;')
    with pytest.raises(InputError, match=r"has 3 cells, but x_read_v8.sas names 1.*reading.names"):
        cells(path)
    assert cells(path, {"names": {"*.csv": list(WIDTHS)}}) == (list(WIDTHS), ROWS)
    sas.write_text("data x; infile 'x.csv' dlm=';' dsd; input ID :$9. DX09-DX10 $; run;")
    assert cells(path) == (["ID", "DX09", "DX10"], ROWS)

    # A header speaks for itself, but the rows are still counted.
    path.write_text(mark.join("abc") + "\n" + body)
    assert cells(path) == (list("abc"), ROWS)
    (tmp_path / "x.fts").write_text(summary(WIDTHS, 3))
    with pytest.raises(InputError, match=r"it holds 2 rows, but x\.fts states 3"):
        cells(path)
