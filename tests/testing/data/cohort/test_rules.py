"""Each rule of the cohort at its edges. A patient's name says what is special about them."""

import pytest

from support.claims_cases import Claims, on

PE, FRACTURE, CANCER, EFFUSION = "41519", "80701", "1629", "5119"


def test_a_visit_is_a_paid_emergency_line_at_place_23(tmp_path):
    claims = Claims()
    for status in ["A", "R", "S", " ", "N", "D"]:
        claims.visit(f"status{status.strip()}", LINE_PRCSG_IND_CD=status)
    claims.visit("office", LINE_PLACE_OF_SRVC_CD="11").visit("nowhere", LINE_PLACE_OF_SRVC_CD="")
    claims.visit("other", hcpcs="99292").visit("lowest", hcpcs="99281")
    claims.visit("anonymous", PRF_PHYSN_NPI="").visit("zeros", PRF_PHYSN_NPI="0000000000")
    claims.visit("resident", PRF_PHYSN_NPI="", PRF_PHYSN_UPIN="RES000")
    cohort = claims.build(tmp_path)
    assert cohort.patients == {"statusA", "statusR", "statusS", "status", "lowest"}
    assert [step["visits"] for step in cohort.steps[:4]] == [12, 10, 8, 5]


def test_the_doctor_is_on_the_highest_code_and_then_has_the_smallest_id(tmp_path):
    claims = Claims().person("p")
    for code, doctor, site, status in [
        ("99283", "1000000001", "100000001", "A"),
        ("99284", "1000000005", "100000005", "A"),
        ("99284", "1000000004", "100000009", "A"),
        ("99285", "1000000002", "100000002", "N"),
    ]:
        claims.line("p", hcpcs=code, PRF_PHYSN_NPI=doctor, TAX_NUM=site, LINE_PRCSG_IND_CD=status)
    visits = claims.build(tmp_path).visits
    assert visits[["doctor", "site"]].values.tolist() == [["1000000004", "100000009"]]


def test_the_site_can_be_another_column(tmp_path):
    claims = Claims().visit("p", ORG_NPI_NUM="77").visit("q")
    cohort = claims.build(tmp_path, claims={"site": "org_npi_num"})
    assert cohort.visits["site"].fillna("none").tolist() == ["77", "none"]
    assert "no site for fewer than 11 visits" in cohort.notes


def test_tested_and_positive(tmp_path):
    claims = Claims()
    for day in (-1, 0, 1, 2):
        claims.visit(f"admitted{day}", tested=True).stay(f"admitted{day}", day, PE, nights=4)
    claims.visit("untested").stay("untested", 0, PE)
    claims.visit("cor", tested=True).stay("cor", 0, "4150")
    claims.visit("suspected", PE, tested=True).stay("suspected", 0, "486", ADMTG_DGNS_CD=PE)
    claims.visit("nursing", tested=True).stay("nursing", 0, PE, NCH_CLM_TYPE_CD="20")
    claims.visit("late").line("late", 1, hcpcs="71260")
    claims.visit("denied").line("denied", 0, hcpcs="71260", LINE_PRCSG_IND_CD="N")
    cohort = claims.build(tmp_path)
    assert cohort.patients - cohort.having("tested") == {"untested", "late", "denied"}
    assert cohort.having("positive") == {"admitted-1", "admitted0", "admitted1"}
    assert cohort.visits["positive"].isna().equals(~cohort.visits["tested"])

    wider = claims.build(tmp_path, admission_days=2, test_days=1, lead_days=0)
    assert wider.having("positive") == {"admitted0", "admitted1", "admitted2"}
    assert "late" in wider.having("tested")


def test_exclusions(tmp_path):
    claims = Claims()
    claims.visit("out_trauma", FRACTURE)
    claims.visit("out_other_bill").line("out_other_bill", 0, FRACTURE)
    claims.visit("out_clinic").clinic("out_clinic", -1, FRACTURE, nights=1)
    claims.visit("out_fall").clinic("out_fall", 0, ICD_DGNS_E_CD1="E8889")
    claims.visit("out_trauma_stay").stay("out_trauma_stay", 0, FRACTURE)
    claims.visit("in_trauma_next_day").stay("in_trauma_next_day", 1, FRACTURE)
    claims.visit("in_old_trauma").line("in_old_trauma", -1, FRACTURE)
    claims.visit("in_denied").line("in_denied", 0, FRACTURE, LINE_PRCSG_IND_CD="N")
    claims.visit("in_late_effect", "9051")
    claims.visit("out_cancer", CANCER)
    claims.visit("out_cancer_stay").stay("out_cancer_stay", 1, CANCER)
    claims.visit("in_cancer_later").stay("in_cancer_later", 2, CANCER)
    claims.visit("out_effusion", EFFUSION)
    claims.visit("in_effusion_and_pe", EFFUSION).stay("in_effusion_and_pe", 1, PE)
    claims.visit("earlier_aneurysm").line("earlier_aneurysm", -3000, "4414")
    claims.visit("earlier_renal").clinic("earlier_renal", -1, "5849")
    claims.visit("earlier_dialysis").stay("earlier_dialysis", -9, "V4511")
    claims.visit("in_renal_today", "5849").stay("in_renal_today", 0, "4414")
    everyone = {row["BENE_ID"] for row in claims.rows["beneficiary"]}
    assert claims.build(tmp_path).patients == {p for p in everyone if p.startswith("in_")}
    unrestricted = claims.build(tmp_path, restricted=False).patients
    assert unrestricted == {p for p in everyone if not p.startswith("earlier")}
    assert "earlier_aneurysm" in claims.build(tmp_path, history_days=2999).patients


def test_coverage_counts_in_the_month_of_the_visit(tmp_path):
    claims = Claims()
    claims.visit("state_pays", person={"MDCR_ENTLMT_BUYIN_IND_06": "C", "HMO_IND_06": "4"})
    claims.visit("other_months", person={"MDCR_ENTLMT_BUYIN_IND_05": "1", "HMO_IND_07": "C"})
    claims.visit("part_b_only", person={"MDCR_ENTLMT_BUYIN_IND_06": "2"})
    claims.person("last_year", 2011).line("last_year", hcpcs="99284")
    assert claims.build(tmp_path).patients == {"state_pays", "other_months"}
    assert "part_b_only" in claims.build(tmp_path, fee_for_service=False).patients


def test_yearly_counts_keep_those_who_die_or_turn_65(tmp_path):
    def counts(a, b, managed=0, **more):
        names = ("BENE_HI_CVRAGE_TOT_MONS", "BENE_SMI_CVRAGE_TOT_MONS", "BENE_HMO_CVRAGE_TOT_MONS")
        blank = {
            f"{name}_{m:02}": ""
            for name in ("MDCR_ENTLMT_BUYIN_IND", "HMO_IND")
            for m in range(1, 13)
        }
        return dict(zip(names, (a, b, managed), strict=True)) | blank | more

    claims = Claims().visit("whole", person=counts(12, 12)).visit("gap", person=counts(12, 11))
    claims.visit("managed", person=counts(12, 12, 1))
    claims.visit("died", person=counts(7, 7, BENE_DEATH_DT="2012-07-02"))
    claims.visit("died_with_gap", person=counts(7, 6, BENE_DEATH_DT="2012-07-02"))
    claims.visit("turned", person=counts(10, 10, BENE_BIRTH_DT="1947-03-09"))
    assert claims.build(tmp_path).patients == {"whole", "died", "turned"}


def test_admissions_count_once_they_have_ended(tmp_path):
    claims = Claims()
    for day in (0, 1, 7, 8, 30, 31, 365, 366):
        claims.visit(str(day)).stay(str(day), -day, nights=0, CLM_DRG_CD="470")
    claims.visit("still_in").stay("still_in", -5, nights=6, CLM_DRG_CD="470")
    claims.visit("maybe_its_own").stay("maybe_its_own", -2, nights=2)
    claims.visit("bounced_back").stay("bounced_back", -5, nights=5)
    # DRG 194 was surgery on the bile duct until September 2007, and is pneumonia since.
    claims.visit("old", day=-1800).stay("old", -1803, CLM_DRG_CD="194")
    claims.visit("new").stay("new", -3, CLM_DRG_CD="194")
    cohort = claims.build(tmp_path)
    assert cohort.having("admitted_7d") == {"1", "7", "old", "new", "bounced_back"}
    assert cohort.having("surgery_7d") == {"1", "7", "old"}
    assert cohort.having("surgery_30d") == {"1", "7", "8", "30", "old"}
    assert cohort.having("surgery_1y") == {"1", "7", "8", "30", "31", "365", "old"}


def test_the_outcome_does_not_leak_into_the_covariates(tmp_path):
    claims = Claims().visit("twice", tested=True).stay("twice", 0, PE).visit("twice", day=20)
    claims.visit("in_hospital").stay("in_hospital", -1, PE, nights=5)
    claims.visit("long_claim").line("long_claim", -3, "4280", CLM_THRU_DT=on(2))
    claims.visit("today", "4280")
    visits = claims.build(tmp_path).visits
    for column in ("prior_pe", "elix_pulmonary_circulation"):
        assert visits[column].tolist() == [False, False, False, False, True]
    assert not visits["ccw_heart_failure"].any()


def test_ccw_rules(tmp_path):
    claims = Claims()
    for name, days in {"one": [9], "same": [9, 9], "two": [9, 374], "far": [9, 375]}.items():
        claims.visit(name)
        for day in days:
            claims.line(name, -day, "49390", "25000")
    claims.visit("mixed").line("mixed", -9, "49390").clinic("mixed", -10, "49390")
    claims.visit("stay").stay("stay", -9, "486", "49390", "41071")
    claims.visit("nursing").stay("nursing", -9, "49390", "41071", NCH_CLM_TYPE_CD="20")
    claims.visit("second").stay("second", -9, "486", "41071")
    claims.visit("stroke").stay("stroke", -9, "431", "V5789")
    claims.visit("injury").stay("injury", -9, "431", "85200")
    claims.visit("rehab").stay("rehab", -9, "V5789", "431")
    cohort = claims.build(tmp_path)
    assert cohort.having("ccw_asthma") == {"two", "mixed", "stay", "nursing"}
    assert cohort.having("ccw_diabetes") == {"two", "far"}
    assert cohort.having("elix_chronic_pulmonary") == {"stay"}
    assert cohort.having("ccw_myocardial_infarction") == {"second"}
    assert cohort.having("ccw_stroke") == {"stroke"}


def test_flag_files_give_only_what_was_known(tmp_path):
    claims = Claims()
    claims.visit("before", person={"COPD_EVER": on(-1)})
    claims.visit("today", person={"COPD_EVER": on(0), "COPD": "3"})
    claims.visit("this_year", person={"ASTHMA": "3"})
    for flag in "0123":
        claims.visit(flag).person(flag, 2011, ASTHMA=flag)
    cohort = claims.build(tmp_path)
    assert cohort.having("ccw_copd") == {"before"}
    assert cohort.having("ccw_asthma") == {"1", "3"}


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"visit_codes": ["99291"]}, "no carrier line has a visit code (99291)"),
        ({"places": ["2"]}, "no visit was billed at place of service 02"),
        ({"first_year": 2013}, "no visit falls between"),
        ({"min_age": 90}, "every patient was younger than 90"),
    ],
)
def test_an_empty_cohort_says_why(tmp_path, settings, why):
    cohort = Claims().visit("p").build(tmp_path, **settings)
    assert cohort.visits.empty
    assert "ccw_copd" in cohort.visits
    assert cohort.notes.startswith(f"The cohort is empty: {why}")
