"""Claims from outside the project."""

import re

import pandas as pd
import pytest

from support.claims_cases import build
from testyield.testing.data.cohort import inspection
from testyield.testing.data.cohort.inspection import describe
from testyield.workflow.config import resolve


def test_desynpuf_gives_the_reference_counts(public_data):
    cohort = build(public_data("claims/desynpuf-500"))
    assert [step["visits"] for step in cohort.steps[:2]] == [457, 419]
    assert cohort.steps[0]["tested"] == 0
    assert len(cohort.visits) == cohort.steps[-1]["visits"] > 0
    assert cohort.notes.startswith("No visit was tested: no paid carrier line has a test code")


def test_desynpuf_names_the_doctor_in_the_slot_of_the_code(public_data):
    folder = public_data("claims/desynpuf-500")
    wide = pd.read_csv(next(folder.glob("*Carrier*BA*")), dtype=str)
    stubs = ["HCPCS_CD_", "PRF_PHYSN_NPI_"]
    wide = wide[wide.filter(regex="^HCPCS").isin([f"9928{i}" for i in range(1, 6)]).any(axis=1)]
    lines = pd.wide_to_long(wide, stubs, "CLM_ID", "slot").query("'99281' <= HCPCS_CD_ <= '99285'")
    billed = set(zip(lines["DESYNPUF_ID"], lines["CLM_FROM_DT"], lines[stubs[1]], strict=True))
    visits = build(folder, exclusions=[], min_age=0, fee_for_service=False, discharge_days=0).visits
    days = visits["date"].dt.strftime("%Y%m%d")
    assert len(visits) == 419
    assert set(zip(visits["patient"], days, visits["doctor"], strict=True)) <= billed


def test_omop_builds_a_cohort(public_data):
    folder = public_data("claims/omop-synpuf-50")
    procedures = pd.read_csv(folder / "procedure_occurrence.csv.gz", dtype=str)
    emergencies = procedures[procedures["procedure_source_value"].str.fullmatch("9928[1-5]")]
    cohort = build(folder)
    assert cohort.steps[0]["visits"] == emergencies.groupby(["person_id", "procedure_date"]).ngroups
    visits = cohort.visits.assign(date=cohort.visits["date"].dt.strftime("%Y-%m-%d"))
    billed = emergencies.assign(date=pd.to_datetime(emergencies["procedure_date"]).astype(str))
    found = set(zip(visits["patient"], visits["date"], visits["doctor"], strict=True))
    assert (
        set()
        < found
        <= set(zip(billed["person_id"], billed["date"], billed["provider_id"], strict=True))
    )
    assert cohort.visits["site"].notna().all()


def test_synthea_is_empty_for_want_of_emergency_codes(public_data):
    folder = public_data("claims/rif-synthea-20")
    cohort = build(folder)
    assert cohort.visits.empty
    assert cohort.notes.startswith("The cohort is empty: no carrier line has a visit code")

    lines = pd.read_csv(folder / "carrier.csv.gz", sep="|", dtype=str)
    common = lines.loc[lines["HCPCS_CD"].str.len() == 5, "HCPCS_CD"].mode()[0]
    days = lines[lines["HCPCS_CD"] == common].groupby(["BENE_ID", "LINE_1ST_EXPNS_DT"]).ngroups
    cohort = build(folder, visit_codes=[common], places=[], exclusions=[])
    assert cohort.steps[0]["visits"] == days >= len(cohort.visits) > 0


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("desynpuf-500", ["hospital stays (DE-SynPUF)", "years 2008-2010", "99285): about 460"]),
        ("omop-synpuf-50", ["encounters (OMOP CDM 5)", "71275): about 20"]),
        ("rif-synthea-20", ["carrier lines (CCW long names)", "No line has a visit code"]),
    ],
)
def test_inspection(public_data, name, expected, monkeypatch):
    monkeypatch.setattr(inspection, "_SECONDS", 600)
    report = describe(public_data(f"claims/{name}"), resolve({}))
    assert [text for text in expected if text not in report] == []
    assert report.endswith("Nothing found.")
    assert not re.search(r"[0-9A-F]{7}|\d{4}-\d\d-\d\d", report.partition("\n")[2])
