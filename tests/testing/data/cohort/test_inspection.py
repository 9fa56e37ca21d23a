"""`testyield inspect` says what is there and what is missing, and shows no one's values."""

import pandas as pd

from support.claims_cases import Claims, save, simulated
from testyield.readers import parquet, source
from testyield.testing.data.cohort import inspection
from testyield.testing.data.cohort.inspection import describe
from testyield.workflow.config import resolve


def test_every_problem_is_listed_at_once(tmp_path):
    frames = Claims().visit("SECRET").stay("SECRET", -9, "42").frames()
    del frames["beneficiary"]
    frames["carrier"] = frames["carrier"].drop(columns="PRF_PHYSN_NPI")
    (save(frames, tmp_path) / "outpatient.parquet").write_bytes(b"PAR1\x15 and no more")
    report = describe(tmp_path, resolve({}))
    for problem in ["`doctor`", "birth dates", "leading zeros", "outpatient.parquet: "]:
        assert problem in report.partition("Missing or wrong")[2]
    assert "SECRET" not in report
    assert "2012" not in report.replace(str(tmp_path), "")


def test_counts_are_exact_only_without_suppression(tmp_path):
    claims = Claims()
    for patient in range(13):
        claims.visit(f"p{patient}", "80701", tested=patient < 3)
    save(claims.frames(), tmp_path)
    report = describe(tmp_path, resolve({}))
    assert "99285): about 20" in report
    assert "71275): fewer than 11" in report
    report = describe(tmp_path / "carrier.csv", resolve({"min_cell": 0}))
    assert "16 rows, years 2012" in report
    assert "71275): 3" in report
    assert "list trauma: 13" in report


def test_only_the_start_of_a_large_file_is_read(tmp_path, monkeypatch):
    simulated(tmp_path, 3000)
    for module in (source, parquet):
        monkeypatch.setattr(module, "CHUNK_VALUES", 10_000)
    monkeypatch.setattr(inspection, "VALUES", 20_000)
    report = describe(tmp_path / "claims/carrier.parquet", resolve({}))
    assert "only its start was read" in report
    assert "Key codes, in the rows that were read" in report


def test_a_table_that_is_not_claims(tmp_path):
    frame = pd.DataFrame(
        {"Doctor": [f"SECRET{i}" for i in range(40)], "tested": ["yes", "no"] * 20}
    )
    frame = frame.assign(day="2020-01-31", age=[71.5, None] * 20)
    frame.to_csv(tmp_path / "visits.csv", index=False)
    report = describe(tmp_path / "visits.csv", resolve({}))
    for line in [
        "Doctor: text, 40 distinct values",
        "tested: yes or no",
        "day: dates",
        "age: numbers; missing in 20 rows",
        "testing.visits: missing positive",
    ]:
        assert line in report
    assert "SECRET" not in report


def test_a_first_row_of_data_is_not_shown_as_a_header(tmp_path):
    (tmp_path / "bare.csv").write_text("8675309,19400131,1,SECRET\n8675310,19400201,2,OTHER\n")
    report = describe(tmp_path, resolve({}))
    assert "Put the names in the first row" in report
    assert "8675309" not in report
    assert "SECRET" not in report
