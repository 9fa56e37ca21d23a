"""A quality team's year, from simulated record tables with the shipped example."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml

from support.warm import run_module
from testyield.api import analyse_testing
from testyield.files import RESOURCES, WORKFLOW
from testyield.testing.data.cohort.inspection import describe
from testyield.testing.exhibits.feedback.sheets import all_sheets
from testyield.testing.simulate.records import draw_records
from testyield.workflow.config import resolve

EXAMPLE = RESOURCES / "testing"


@pytest.fixture(scope="module")
def records():
    return draw_records(np.random.default_rng(0), 40_000)


def analysed(tables, **more):
    settings = yaml.safe_load((EXAMPLE / "records.yaml").read_text())["testing"]
    settings |= {"tables": tables, "sql": str(EXAMPLE / "records.sql")}
    settings |= {"specs": [{"name": "normal", "model": "normal"}], "headline": {"replicates": 40}}
    return analyse_testing(**settings.pop("visits"), **settings | more)


@pytest.fixture(scope="module")
def study(records):
    """One attending left before the last quarter."""
    seen = records[0]["encounters"]
    left = (seen["attending_id"] == "A01") & (seen["arrival_dttm"] >= "2025-10-01")
    return analysed(records[0] | {"encounters": seen[~left]}, feedback={"period": "2025 Q4"})


@pytest.fixture(scope="module")
def by_hand(records):
    """The visits that have an attending, with their scan, D-dimer and advice."""
    tables = records[0]
    done = tables["orders"].merge(tables["results"]).set_index("csn")
    seen = tables["encounters"].dropna(subset="attending_id").set_index("csn")
    seen = seen[(seen["attending_id"] != "A01") | (seen["arrival_dttm"] < "2025-10-01")]
    scans, ddimers = (own["result_value"] for _, own in done.groupby("proc_name"))
    seen = seen.assign(tested=seen.index.isin(scans.index), ddimer=ddimers.astype(float))
    seen["positive"] = scans.reindex(seen.index) == "Positive"
    diagnoses = tables["diagnoses"]
    earlier = seen["mrn"].isin(diagnoses.loc[diagnoses["icd10"] == "Z86.718", "mrn"])
    signs = (seen[["dvt_signs", "hemoptysis", "recent_surgery", "estrogen"]] == "Y").any(axis=1)
    perc = (seen["age"] < 50) & (seen["pulse"] < 100) & (seen["spo2"] >= 95) & ~signs & ~earlier
    low = (seen["wells_score"] < 2) & perc
    return seen.assign(spared=low | ((seen["wells_score"] <= 4) & (seen["ddimer"] < 500)))


def test_the_protocols_counts_are_those_by_hand(study, by_hand):
    counts = study.table("private/protocols").query("protocol == 'wells_perc'")
    spared = by_hand[by_hand["spared"]]
    for by, column in {"site": "hospital", "doctor": "attending_id"}.items():
        ours = counts[(counts["by"] == by) & (counts["advice"] == "no_test")].set_index("name")
        expected = spared.groupby(column)[["tested", "positive"]].sum()
        assert (ours.loc[expected.index, ["tests", "positives"]].to_numpy() == expected).all(
            axis=None
        )
    total = counts[counts["by"] == "all"][["visits", "tests", "positives"]].sum().tolist()
    assert total == [len(by_hand), by_hand["tested"].sum(), by_hand["positive"].sum()]


def test_a_small_count_of_a_protocol_is_private(study, by_hand):
    assert 0 < (by_hand["spared"] & by_hand["positive"]).sum() < 11
    row = study.table("protocols").set_index(["protocol", "advice"]).loc["wells_perc", "no_test"]
    assert row["tests"] == (by_hand["spared"] & by_hand["tested"]).sum()
    assert pd.isna(row["positives"])
    assert "and lost fewer than 11 positives" in study.summary()
    for name in ("protocols", "protocols_by_site"):
        counts = study.table(name)[["visits", "tests", "positives", "misses"]].astype(float)
        assert not ((counts > 0) & (counts < 11)).any(axis=None)


def test_the_bounds_on_what_it_would_find_hold_the_truth(study):
    """Every missed patient who came back is one of them, and half come back."""
    row = study.table("protocols").set_index(["protocol", "advice"]).loc["wells", "test"]
    counts = study.table("private/protocols").query("by == 'all' and advice == 'test'")
    assert row["would_find_low"] <= counts["misses"].iloc[1] <= row["would_find_high"] / 2


def test_the_change_is_told_in_counts(study, records):
    tests = study.table("change/effects").iloc[0]
    assert tests["count_low"] < -records[1]["tests_avoided"] < tests["count_high"] < 0
    assert "At Central, the change brought" in study.summary("change/summary")
    assert len(study.plot("change/event_study").axes) == 4


def test_the_review_lists_the_quarters_tests_against_the_protocol(study, by_hand):
    listed = study.table("private/feedback/review")
    against = listed[listed["reason"].str.contains("wells_perc said not to")]
    quarter = by_hand[by_hand["arrival_dttm"] >= "2025-10-01"]
    assert sorted(against["id"].astype(int)) == sorted(
        quarter.index[quarter["spared"] & quarter["tested"]]
    )


def test_sheets_go_to_current_doctors_by_name_with_their_own_counts(study, by_hand):
    sheets = all_sheets(study._run(study._study.lists), study._run(study._study.style))
    assert len(sheets) == 44 and not any("A01" in name for name in sheets)
    page = next(text for name, text in sheets.items() if "Simulated_attending_A02" in name)
    own = by_hand[by_hand["attending_id"] == "A02"]
    for first in ("2025-10-01", "2025-01-01"):
        tested = own.loc[own["arrival_dttm"] >= first, "tested"]
        assert f"<td>{tested.sum()} of {len(tested)} (" in page
    assert "A03" not in page and "precision" not in page


def test_each_site_has_its_trend(study, by_hand):
    counts = study.table("private/feedback/site_counts").set_index(["site", "period"])
    year = by_hand["arrival_dttm"].dt.to_period("Q").dt.strftime("%Y Q%q")
    assert (
        counts["tests"].to_dict() == by_hand.groupby(["hospital", year])["tested"].sum().to_dict()
    )
    assert set(study.table("feedback/site_trend")["site"]) == {"Central", "North", "South"}


def test_simulated_records_inherit_no_prices(records):
    study = analysed(records[0], simulated=True)
    assert study.table("table3")["value"].isna().any()


def test_inspect_says_what_to_do_with_records(records, tmp_path):
    for name, table in records[0].items():
        table.head(500).to_csv(tmp_path / f"{name}.csv", index=False)
    report = describe(tmp_path, resolve())
    assert "testyield init --records" in report and "arrival_dttm: dates" in report
    assert "carrier" not in report


@pytest.mark.long
def test_a_hospitals_extract_gives_all_four_answers(tmp_path):
    case = WORKFLOW.parent / "shared" / "cases" / "hospital"
    if not case.exists():
        pytest.skip("the hospital's extract is not in ../shared/cases")
    (tmp_path / "records").symlink_to(case)
    for words in (["init", "--records"], ["all", "feedback", "change", "--cores", "2"]):
        done = run_module("testyield.cli", words, tmp_path, WORKFLOW / "scripts")
        assert done.returncode == 0, done.stdout[-4000:]
    results = tmp_path / "results" / "testing"
    tests = pd.read_csv(results / "change/effects.csv").iloc[0]
    assert tests["count_low"] < -364 < tests["count_high"] < 0
    doctors = pd.read_csv(results / "private/feedback/doctors.csv").query("abs(outlier) == 2")
    assert doctors["doctor"].tolist() == ["E1008", "E1025", "E1039"]
    assert "would have spared" in (results / "summary.md").read_text()
    with zipfile.ZipFile(results / "private/feedback/sheets.zip") as sheets:
        assert len(sheets.namelist()) == 45
