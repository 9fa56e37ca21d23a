"""The cohort's rules on what real bills hold: consultants, denials, observation, placeholders."""

import pandas as pd
import pytest

from support.claims_cases import Claims, build, on, save
from testyield.errors import InputError
from testyield.testing.data.arrange import arrange
from testyield.workflow.config import resolve

EMERGENCY = {"PRF_PHYSN_NPI": "1111111112", "PRVDR_SPCLTY": "93"}


def test_the_emergency_physician_comes_before_a_consultant(tmp_path):
    claims = Claims().visit("higher", **EMERGENCY).visit("tie", **EMERGENCY)
    claims.line("higher", hcpcs="99285", PRF_PHYSN_NPI="1333333332", PRVDR_SPCLTY="06")
    claims.line("tie", hcpcs="99284", PRF_PHYSN_NPI="1000000004", PRVDR_SPCLTY="06")
    claims.visit("twice", **EMERGENCY).line("twice", hcpcs="99285", **EMERGENCY)
    cohort = claims.build(tmp_path, min_cell=0)
    assert cohort.visits["doctor"].tolist() == ["1111111112"] * 3
    assert "A second doctor billed 2 of the visits" in cohort.notes
    by_code = build(tmp_path, specialties=[])
    assert by_code.visits["doctor"].tolist() == ["1333333332", "1000000004", "1111111112"]
    assert "A second doctor billed 2 " not in by_code.notes


@pytest.mark.parametrize("apart", [False, True])
def test_a_claim_that_was_denied_as_a_whole_counts_for_nothing(tmp_path, apart):
    claims = Claims()
    for patient, mark in {"denied": "0", "paid": "1", "blank": ""}.items():
        claims.visit(patient).line(patient, hcpcs="71275", CARR_CLM_PMT_DNL_CD=mark)
    claims.visit("unpaid_clinic").clinic("unpaid_clinic", -90, "5849", CLM_MDCR_NON_PMT_RSN_CD="N")
    claims.visit("paid_clinic").clinic("paid_clinic", -90, "5849")
    frames = claims.frames()
    if apart:
        own = ["ICD_DGNS_CD1", "CARR_CLM_PMT_DNL_CD"]
        frames["base"] = frames["carrier"][["BENE_ID", "CLM_ID", "CLM_THRU_DT", *own]]
        frames["carrier"] = frames["carrier"].drop(columns=own)
    cohort = build(save(frames, tmp_path))
    assert cohort.patients == {"denied", "paid", "blank", "unpaid_clinic"}
    assert cohort.having("tested") == {"paid", "blank"}
    assert "denied as a whole" in cohort.notes


def test_observation_stays_are_admissions_except_by_the_papers_rule(tmp_path):
    observed = {"overnight", "hours", "admitted_later"}
    claims = Claims()
    for patient in [*observed, "admitted", "sent_home", "monthly_bill"]:
        claims.visit(patient, tested=True)
    claims.clinic("overnight", 0, "41519", nights=1).clinic("hours", 0, "41519", REV_CNTR="762")
    claims.stay("admitted_later", 2, "41519", CLM_FROM_DT=on(0)).stay("admitted", 0, "41519")
    claims.clinic("sent_home", 0, "41519").clinic("monthly_bill", 0, "41519", nights=15)
    cohort = claims.build(tmp_path, min_cell=0, observation=False)
    assert cohort.having("positive") == {"admitted"}
    assert "Of the negative tests, 3 have the diagnosis in an observation stay" in cohort.notes
    cohort = build(tmp_path, min_cell=0)
    assert cohort.having("positive") == {"admitted", *observed}
    assert "Of the positive tests, 3 rest on an observation stay" in cohort.notes


def test_a_later_observation_stay_is_a_miss(tmp_path):
    claims = Claims().visit("hours").clinic("hours", 9, "41519", REV_CNTR="0762")
    claims.visit("follow_up").clinic("follow_up", 9, "41519", nights=2)
    assert claims.build(tmp_path).having("missed") == {"hours"}
    assert not build(tmp_path, observation=False).having("missed")


@pytest.mark.parametrize("column", ["CLM_POA_IND_SW{}", "poa_dgns_{}_ind_cd"])
def test_what_was_acquired_in_hospital_is_only_history(tmp_path, column):
    first, second = column.format(1), column.format(2)
    claims = Claims()
    for flag in ("Y", "N", "U", "W", ""):
        claims.visit(f"poa{flag}", tested=True)
        claims.stay(f"poa{flag}", 0, "486", "41519", **{first: "N", second: flag})
    claims.visit("principal", tested=True)
    claims.stay("principal", 0, "41519", PRNCPAL_DGNS_CD="41519", **{first: "N"})
    claims.visit("postop").stay("postop", 20, "71515", "41519", **{second: "N"})
    claims.visit("effusion").stay("effusion", 0, "486", "5119", **{second: "N"})
    frames = claims.visit("poaN", day=40).frames()
    if column.islower():
        frames["inpatient"] = frames["inpatient"].rename(columns={"CLM_ADMSN_DT": "admsndt"})
    cohort = build(save(frames, tmp_path))
    assert cohort.having("positive") == {"poaY", "poaU", "poaW", "poa"}
    assert (cohort.having("missed"), cohort.having("prior_pe")) == (set(), {"poaN"})
    papers = build(tmp_path, present_on_admission=False)
    assert papers.having("positive") - cohort.having("positive") == {"poaN", "principal"}
    assert papers.having("missed") == {"postop"}
    assert cohort.patients - papers.patients == {"effusion"}


def test_a_stay_counts_whoever_paid(tmp_path):
    claims = Claims()
    for reason in ("B", "N", "21"):
        why = {"CLM_MDCR_NON_PMT_RSN_CD": reason}
        claims.visit(f"stay{reason}", tested=True).stay(f"stay{reason}", 0, "41519", **why)
        claims.visit(reason, tested=True).clinic(reason, 0, "41519", nights=1, **why)
    assert claims.build(tmp_path).having("positive") == {"stayB", "stayN", "stay21", "B", "21"}


def test_critical_care_in_the_emergency_room_is_a_visit(tmp_path):
    other = {"PRF_PHYSN_NPI": "1333333332", "PRVDR_SPCLTY": "06"}
    claims = Claims().visit("alone", hcpcs="99291", **EMERGENCY)
    claims.visit("consult", hcpcs="99291", **EMERGENCY).line("consult", hcpcs="99284", **other)
    claims.visit("family", PRVDR_SPCLTY="08").line("family", hcpcs="99291", **other)
    claims.visit("unit", hcpcs="99291", LINE_PLACE_OF_SRVC_CD="21", **EMERGENCY)
    doctors = claims.build(tmp_path).visits.set_index("patient")["doctor"].to_dict()
    assert doctors == {"alone": "1111111112", "consult": "1111111112", "family": "1000000001"}
    assert build(tmp_path, critical_care=False).patients == {"consult", "family"}
    assert not build(tmp_path, visit_codes=["99213"], places=[]).patients


def test_nurses_and_assistants_are_compared_with_their_own_kind(tmp_path):
    claims = Claims()
    for n, kind in enumerate(["93", "08", "50", "97"]):
        claims.visit(f"p{n}", tested=True, PRF_PHYSN_NPI=f"100000000{n}", PRVDR_SPCLTY=kind)
    visits = claims.build(tmp_path).visits
    arranged = arrange(visits)
    assert arranged.cells.of_visit.tolist() == visits["within"].tolist() == [0, 0, 1, 1]
    assert "within" not in build(tmp_path, non_physicians=[]).visits


@pytest.mark.parametrize("code", ["71275-26", "71275 tc", "7127526", "71275:26:59"])
def test_a_modifier_hides_no_code(tmp_path, code):
    claims = Claims().visit("p", hcpcs="99284-25").line("p", hcpcs=code)
    cohort = claims.visit("q").line("q", hcpcs="712751").build(tmp_path)
    assert (cohort.patients, cohort.having("tested")) == ({"p", "q"}, {"p"})


@pytest.mark.parametrize("apart", [False, True])
def test_an_ambulance_makes_no_chronic_condition(tmp_path, apart):
    claims = Claims().visit("fell").line("fell", 0, "80701", hcpcs="A0427")
    for code in ("A0427", "E1390", "99213"):
        claims.visit(code).line(code, -9, "4280", "3310", hcpcs=code)
    frames = claims.frames()
    if apart:
        own = ["ICD_DGNS_CD1", "ICD_DGNS_CD2"]
        frames["base"] = frames["carrier"][["BENE_ID", "CLM_ID", "CLM_THRU_DT", *own]]
        frames["carrier"] = frames["carrier"].drop(columns=own)
    cohort = build(save(frames, tmp_path))
    assert cohort.patients == {"A0427", "E1390", "99213"}
    assert cohort.having("ccw_heart_failure") == cohort.having("ccw_alzheimers") == {"99213"}


def test_the_file_of_30_conditions_and_newer_codes(tmp_path):
    codes = {"F01A0": "dementia", "F02A0": "dementia", "F03A0": "dementia"}
    codes |= {"F32A": "depression", "J4489": "copd"}
    claims = Claims().visit("flagged", day=4400)
    for code in codes:
        claims.visit(code, day=4400).stay(code, 4300, code)
    row = {"BENE_ID": "flagged", "BENE_ENROLLMT_REF_YR": 2024, "ALZH_EVER": None}
    chronic = pd.DataFrame([row | {"NONALZH_DEMEN_EVER": "20170102", "HF_EVER": "20170102"}])
    cohort = build(save(claims.frames() | {"chronic": chronic}, tmp_path))
    assert cohort.having("ccw_dementia") == {"flagged", "F01A0", "F02A0", "F03A0"}
    assert cohort.having("ccw_depression") == {"F32A"}
    assert cohort.having("ccw_copd") == {"J4489"}
    assert cohort.having("ccw_heart_failure") == {"flagged"}
    assert not cohort.having("ccw_alzheimers")


@pytest.mark.parametrize("never", ["9999-12-31", "9999-99-99", "1900-01-01", "0001-01-01"])
def test_a_placeholder_for_a_date_hides_no_history(tmp_path, never):
    claims = Claims().visit("a", person={"BENE_DEATH_DT": never}).visit("b")
    cohort = claims.stay("b", -60, "5849", NCH_BENE_DSCHRG_DT=never).build(tmp_path, min_cell=0)
    assert cohort.patients == {"a"}
    assert "count as missing: 1 in beneficiary.csv, 1 in inpatient.csv" in cohort.notes


def many_visits():
    claims = Claims()
    for n in range(500):
        claims.visit(f"p{n}", "R079", day=2200, tested=True, ICD_DGNS_CD2="I10")
        if n < 35:
            claims.stay(f"p{n}", 2200, "I2699")
    return claims.frames()


@pytest.mark.parametrize(
    ("file", "column", "stray", "note"),
    [
        ("carrier", "ICD_DGNS_CD2", "1", "not ICD codes were ignored: 1 in carrier"),
        ("carrier", "ICD_DGNS_CD2", "SEE THE CHART", "not ICD codes were ignored: 1 in carrier"),
        ("carrier", "CLM_THRU_DT", "2018-02-31", "count as missing: 1 in carrier"),
        ("beneficiary", "BENE_BIRTH_DT", "unknown", "count as missing: 1 in beneficiary"),
    ],
)
def test_one_stray_value_is_counted(tmp_path, file, column, stray, note):
    frames = many_visits()
    frames[file] = pd.concat([frames[file], frames[file].tail(1).assign(**{column: stray})])
    cohort = build(save(frames, tmp_path), min_cell=0)
    assert (len(cohort.visits), len(cohort.having("positive"))) == (500, 35)
    assert note in cohort.notes


def test_many_unreadable_dates_refuse_the_file(tmp_path):
    frames = many_visits()
    frames["carrier"].loc[700:720, "CLM_THRU_DT"] = "2018-02-31"
    with pytest.raises(InputError, match=r"carrier.csv, line 702, column 'CLM_THRU_DT'"):
        build(save(frames, tmp_path))


def test_the_visits_fall_into_cells_by_their_own_site_and_date(tmp_path):
    claims = Claims().visit("p", tested=True).visit("p", day=1).visit("p", day=365)
    visits = claims.visit("q", TAX_NUM="987654321").build(tmp_path).visits
    cells = resolve({})["testing"]["cells"]
    by_year, by_day = (arrange(visits, cells | more) for more in ({}, {"days": "weekend"}))
    assert (len(by_year.cells), len(by_day.cells)) == (3, 4)
