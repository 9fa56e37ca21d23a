"""A delivery is held to its own list of parts and their rows, in a run and in `inspect`."""

import gzip
import shutil
from pathlib import Path

import pandas as pd
import pytest

from support.claims_cases import Claims, build, save
from support.fixed_width import deliver, summary
from testyield.claims.delivery import cut_short, deliveries
from testyield.claims.folder import survey
from testyield.claims.listing import all_files
from testyield.errors import InputError
from testyield.readers.stream import sample
from testyield.readers.summaries import read_summary
from testyield.testing.data.cohort import inspection
from testyield.workflow.config import resolve

FEED = "P.A1234.ACO.ZC{}Y18.D181110.T1200000"


@pytest.fixture
def frames():
    claims = Claims().visit("a", tested=True).visit("b", tested=True)
    frames = claims.stay("a", 0, "41519").stay("b", 0, "41519").frames()
    return frames | {"inpatient": frames["inpatient"].tail(2).assign(NCH_CLM_TYPE_CD="60")}


@pytest.fixture
def parts(tmp_path, frames):
    """Each stay is a part of its own."""
    whole = deliver(frames, tmp_path) / "inpatient.dat"
    for n, line in enumerate(whole.read_text().splitlines(keepends=True), 1):
        (tmp_path / f"inpatient_00{n}.dat").write_text(line)
    whole.unlink()
    listing = "Actual File Name: inpatient_001.dat (1 Rows)\n    inpatient_002.dat (1 Rows)\n\n"
    fts = tmp_path / "inpatient.fts"
    fts.write_text(listing + fts.read_text(), newline="\r\n")
    return tmp_path


def assert_refused(folder, words):
    with pytest.raises(InputError) as raised:
        build(folder)
    assert words in str(raised.value)
    assert words in inspection.describe(folder, resolve({})).partition("Missing or wrong")[2]


def assert_whole(folder):
    assert build(folder).having("positive") == {"a", "b"}
    assert inspection.describe(folder, resolve({})).endswith("Nothing found.")


def test_a_missing_part_is_named(parts):
    assert_whole(parts)
    (parts / "inpatient_002.dat").unlink()
    assert_refused(parts, "incomplete: inpatient_002.dat should be beside it")


def test_parts_may_be_packed_renamed_or_joined(parts):
    first, second = sorted(parts.glob("inpatient_*"))
    joined = first.read_bytes() + second.read_bytes()
    (parts / "inpatient.fts").rename(parts / "stays.fts")
    first.rename(parts / "stays_001.dat")
    (parts / "INPATIENT_002.DAT.gz").write_bytes(gzip.compress(second.read_bytes()))
    second.unlink()
    assert_whole(parts)
    (parts / "INPATIENT_002.DAT.gz").unlink()
    (parts / "stays_001.dat").rename(parts / "stays.dat")
    assert_refused(parts, "it holds 1 rows, but stays.fts states 2")
    (parts / "stays.dat").write_bytes(joined)
    assert_whole(parts)


def test_only_an_extract_that_no_rule_uses_may_stay_away(parts):
    (parts / "pde.fts").write_text(summary({"PDE_ID": 15, "BENE_ID": 15, "PROD_SRVC_ID": 11}, 9))
    assert_whole(parts)
    shutil.copy(parts / "carrier.fts", parts / "carrier_2009.fts")
    assert_refused(parts, "incomplete: a file named carrier_2009")


def test_rows_are_counted_in_any_format(tmp_path, frames):
    stays = frames.pop("inpatient")
    save(frames, tmp_path)
    lines = "  Data File: ip_ia.csv  Rows:  1  Size(Bytes):  9\n  Data File: ip_ks.csv  Rows:  {}\n"
    stays[:1].to_csv(tmp_path / "ip_ia.csv", index=False)
    stays[1:].to_parquet(tmp_path / "ip_ks.parquet")
    (tmp_path / "ip.fts").write_text(lines.format(1))
    assert_whole(tmp_path)
    (tmp_path / "ip.fts").write_text(lines.format("1,000"))
    assert_refused(tmp_path, "ip_ks.parquet: it holds 1 rows, but ip.fts states 1,000")


def test_a_summary_that_cannot_be_read_is_refused(tmp_path, frames):
    save(frames, tmp_path)
    (tmp_path / "carrier.fts.gz").write_bytes(gzip.compress(summary({"A": 1}, 9).encode()))
    assert_refused(tmp_path, "Use it as CMS wrote it, unpacked")


def test_the_feeds_file_0(tmp_path, frames):
    def state(**rows):
        lines = [f"{name:7}|{'A file':43}|{count:11}|  100" for name, count in rows.items()]
        head = "File Number  |File Description    |Total Records Count |Record Length"
        (tmp_path / FEED.format(0)).write_text("\r\n".join([head, *lines]))

    for number, name in ((1, "inpatient"), (5, "carrier")):
        frames.pop(name).to_csv(tmp_path / FEED.format(number), index=False)
    save(frames, tmp_path)
    (tmp_path / FEED.format(9)).touch()
    state(CCLF1=2, CCLF2=0, CCLF5=4, CCLF7=30, CCLF9=0)
    assert_whole(tmp_path)
    state(CCLF1=2, CCLF5=5, CCLF9=0)
    assert_refused(tmp_path, f"it holds 4 rows, but {FEED.format(0)} states 5")
    state(CCLF1=2, CCLF5=4, CCLF9=0)
    (tmp_path / FEED.format(1)).rename(tmp_path / FEED.format(1).replace("1110", "1210"))
    assert_refused(tmp_path, "incomplete: CCLF1 should be beside it")


@pytest.mark.parametrize("name", ["x.dat", "x.dat.gz"])
@pytest.mark.parametrize("body", [b"ab \r\ncd \r\nef ", b"a\nbcd\nef\n"])
def test_a_file_too_large_to_read_has_its_lines_counted(tmp_path, name, body):
    file = tmp_path / name
    file.write_bytes(gzip.compress(body) if name.endswith("gz") else body)
    for rows, expected in ((3, []), (4, ["it has 3 lines, but x.fts states 4 rows"])):
        (tmp_path / "x.fts").write_text(summary({"A": 3}, rows))
        short, uncounted = cut_short(deliveries(all_files(tmp_path)), [file], 600)
        assert ([error.cause for error in short], uncounted) == (expected, [])


def test_inspect_finds_a_short_file_of_which_it_reads_nothing(parts, monkeypatch):
    monkeypatch.setattr(inspection, "_SECONDS", -1)
    fts = parts / "carrier.fts"
    fts.write_text(fts.read_text().replace("(Rows): 4", "(Rows): 9"))
    assert "4 lines, but carrier.fts states 9 rows" in inspection.describe(parts, resolve({}))


@pytest.mark.parametrize(
    ("name", "last", "rows", "total"),
    [
        ("csv", "maxdata_in_ip_2011.csv", [1, 2], 3),
        ("csv_af", "unique_msis_xwalk_2011.csv", [100], 100),
        ("files_csv", "maxdata_ks_ip_2011.csv", [1000, 2000, 3000], 6000),
        (
            "files_fixed",
            "bcarrier_line_j_res000000000_req000000_2011_003.dat",
            [1_000_000, 2_000_000, 3_000_000],
            6_000_000,
        ),
        ("files_fixed_noshort", "unique_bene_xwalk.dat", [1_000_000], 1_000_000),
        ("files_fixed_nr", "hha_base_claims_j_res000050354_req005900_2011.dat", [None], None),
        ("fixed", "medpar_all_file_res000050354_req005900_2011.dat", [1], 1),
    ],
)
def test_real_summaries(public_data, name, last, rows, total):
    real = read_summary(public_data(f"claims/fts/sample_{name}.fts"))
    assert list(real.parts)[-1] == last
    assert ([real.rows(Path(part)) for part in real.parts], real.total) == (rows, total)


def test_real_summaries_name_the_columns(public_data, tmp_path):
    for name in ("csv", "csv_af", "files_fixed_noshort", "files_fixed"):
        shutil.copy(public_data(f"claims/fts/sample_{name}.fts"), tmp_path)
    (tmp_path / "maxdata_ia_ip_2011.csv").write_text("007,1234567,IA,2011\n")
    row = {"BENE_ID": "007", "MSIS_ID": "1234567", "STATE_CD": "IA", "YR_NUM": "2011"}
    pd.testing.assert_frame_equal(sample(tmp_path / "maxdata_ia_ip_2011.csv"), pd.DataFrame([row]))
    (tmp_path / "unique_msis_xwalk_2011.csv").write_text("h,1234567,KS,1,0,1\n" * 100)
    assert sample(tmp_path / "unique_msis_xwalk_2011.csv")["SEX_MATCH"][99] == "0"
    (tmp_path / "unique_bene_xwalk.dat").write_text(f"{'h':40}{'b':15}101\n" * 3)
    with pytest.raises(InputError, match=r"3 rows, but \w+\.fts states 1,000,000"):
        sample(tmp_path / "unique_bene_xwalk.dat")
    (refusal,) = survey(tmp_path, resolve({})["testing"]["claims"]).refused
    assert "req000000_2011_003.dat should be beside it" in refusal.cause
