"""What the cohort's notes and its attrition table give away of the claims."""

import pandas as pd
import pytest

from support.claims_cases import Claims, run_steps, save
from testyield.claims.engine import Resources
from testyield.testing.exhibits.attrition import attrition
from testyield.testing.exhibits.style import Style


def cohort(folder, patients):
    """These few or many patients make 40 visits without a site, and 40 in an office."""
    claims = Claims()
    for number in range(60):
        claims.visit(f"p{number}")
    for number in range(40):
        day, patient = 2 * number, f"p{number % patients}"
        claims.line(patient, day + 10, hcpcs="99284", TAX_NUM="")
        claims.line(patient, day + 11, hcpcs="99284", LINE_PLACE_OF_SRVC_CD="11")
    (folder / "claims/doctor=Okafor").mkdir(parents=True)
    save(claims.frames(), folder / "claims")
    (folder / "claims/doctor=Okafor/Mercy list.csv").write_text("a,b\n1,2\n")
    return run_steps(folder / "claims", folder, Resources())


@pytest.mark.parametrize(
    ("patients", "words", "shown"), [(3, "some", False), (20, "about 40", True)]
)
def test_the_visits_of_few_patients_are_not_counted(tmp_path, patients, words, shown):
    flow = cohort(tmp_path, patients)
    assert f"There is no site for {words} visits." in " ".join(flow["notes"])
    table = attrition(flow, pd.read_parquet(tmp_path / "visits.parquet"), 0, Style()).tidy
    assert flow["steps"][0]["visits"] == 140
    assert set(table["visits"].dropna()) == ({140, 100} if shown else {100})


def test_no_note_names_a_file(tmp_path):
    flow = cohort(tmp_path, 20)
    text = " ".join(flow["notes"])
    assert "not used: file #1." in text and "Okafor" not in text and ".csv" not in text
    assert flow["files"]["file #1"] == "doctor=Okafor/Mercy list.csv"
