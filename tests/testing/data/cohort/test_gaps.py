"""Files that are whole, but leave out a period or mean something other than they seem to."""

import pandas as pd
import pytest

from support.claims_cases import DAY, Claims, build, on, save
from testyield.errors import InputError
from testyield.testing.data.cohort.inspection import describe
from testyield.workflow.config import resolve

PE = "41519"


def monthly(years, each):
    """Every visit is tested and positive."""
    claims = Claims()
    for year in years:
        for month in range(1, 13):
            day = (pd.Timestamp(year, month, 10) - DAY).days
            for n in range(each):
                name = f"{year}-{month:02}-{n}"
                claims.visit(name, day=day, tested=True).stay(name, day, PE).clinic(name, day)
    return claims.frames()


def test_hospital_files_that_end_with_the_fiscal_year_make_no_test_negative(tmp_path):
    frames = monthly([2012], each=50)
    frames["inpatient"] = frames["inpatient"].query("CLM_THRU_DT < '2012-10-01'")
    cohort = build(save(frames, tmp_path))
    assert cohort.visits["positive"].tolist() == [True] * 8 * 50
    assert "almost no stay in October 2012 to December 2012," in cohort.notes


def test_a_year_that_loses_all_its_visits_tests_or_claims_is_named(tmp_path):
    frames = monthly(range(2008, 2014), each=3)
    carrier, people = frames["carrier"], frames["beneficiary"]
    year = carrier["CLM_THRU_DT"].str[:4]
    carrier.loc[year == "2008", "PRF_PHYSN_NPI"] = ""
    people.loc[people["BENE_ENROLLMT_REF_YR"] == 2009, people.filter(like="BUYIN").columns] = ""
    untested = (year == "2012") & (carrier["HCPCS_CD"] == "71275")
    frames["carrier"] = carrier[(year != "2010") & ~untested]
    frames["outpatient"] = frames["outpatient"].query("CLM_THRU_DT < '2013'")
    with pytest.raises(InputError, match="no visit of 2012 was tested"):
        build(save(frames, tmp_path))
    notes = build(save(frames | {"carrier": carrier[year != "2010"]}, tmp_path)).notes
    assert 'No visit of 2008 passes the step "With a doctor\'s id"' in notes
    assert 'No visit of 2009 passes the step "With Parts A and B"' in notes
    assert "almost no visit in 2010" in notes
    assert "almost no outpatient claim in 2013" in notes


def with_care_at_home():
    claims = Claims().visit("operated").stay("operated", -5, CLM_DRG_CD="470")
    frames = claims.visit("home").visit("nursing", tested=True).frames()
    row = {"CLM_ADMSN_DT": on(-3), "CLM_THRU_DT": on(-1), "ICD_DGNS_CD1": PE}
    return frames | {
        "hha/2012": pd.DataFrame([row | {"BENE_ID": "home"}]),
        "SNF/2012": pd.DataFrame([row | {"BENE_ID": "nursing", "CLM_ADMSN_DT": on(0)}]),
    }


def test_a_folder_may_name_the_kind_of_claim(tmp_path):
    cohort = build(save(with_care_at_home(), tmp_path))
    assert cohort.having("admitted_7d") == cohort.having("surgery_7d") == {"operated"}
    assert cohort.having("tested") == {"nursing"}
    assert not cohort.having("positive")


def test_without_a_type_the_provider_number_tells_a_nursing_home(tmp_path):
    claims = Claims()
    for number in ("220071", "10001", "221301", "225001", "15001", "22U071", "227001", "221501"):
        claims.visit(number, tested=True).stay(number, 0, PE, PRVDR_NUM=number)
    frames = claims.frames()
    stays = frames.pop("inpatient")
    cohort = build(save(frames | {"medpar": stays}, tmp_path))
    assert cohort.having("positive") == {"220071", "10001", "221301"}
    with pytest.raises(InputError, match=r"medpar.csv: nothing tells its hospital stays from"):
        build(save({"medpar": stays.drop(columns="PRVDR_NUM")}, tmp_path))
    with pytest.raises(InputError, match=r"medpar.csv: .* may be no hospital stays"):
        build(save({"medpar": stays.assign(NCH_CLM_TYPE_CD="SNF")}, tmp_path))


@pytest.mark.parametrize("each", [3, 30])
def test_the_weeks_before_the_hospital_files_end_or_pause_are_left_out(tmp_path, each):
    frames = monthly([2010, 2012], each)
    claims = Claims()
    for date in ("2009-12-31", "2010-12-10", "2010-12-11", "2012-12-10", "2012-12-30"):
        day = (pd.Timestamp(date) - DAY).days
        claims.visit(f"on {date}", day=day, tested=True).stay(f"on {date}", day, PE, nights=5)
    more = claims.frames()
    more["inpatient"] = more["inpatient"].query("CLM_THRU_DT < '2013'")
    save({name: pd.concat([frames[name], more.get(name)]) for name in frames}, tmp_path)
    cohort = build(tmp_path)
    assert cohort.visits["positive"].all()
    assert len(cohort.visits) == 24 * each + 2
    assert "With hospital files for the next 21 days" in [step["step"] for step in cohort.steps]
    assert "on 2012-12-30" in build(tmp_path, discharge_days=0).patients


def test_a_short_history_is_flagged(tmp_path):
    claims = Claims().visit("first_year", day=-365).person("first_year", 2010).visit("new")
    for name, changes in {
        "whole": {"HMO_IND_05": "C"},
        "managed": {"HMO_IND_06": "C"},
        "no_part_b": {"MDCR_ENTLMT_BUYIN_IND_12": "1"},
    }.items():
        claims.visit(name).person(name, 2011, **changes)
    cohort = claims.build(tmp_path)
    assert cohort.patients - cohort.having("short_history") == {"whole"}
    assert "short_history" not in build(tmp_path, history_days=100).visits


def test_a_blank_plan_is_not_taken_for_fee_for_service(tmp_path):
    claims = Claims().visit("stated").visit("blank", person={"HMO_IND_06": ""})
    claims.visit("counted", person={"HMO_IND_06": "", "BENE_HMO_CVRAGE_TOT_MONS": "0"})
    assert claims.build(tmp_path).patients == {"stated", "counted"}
    layout = {"extends": "ccw", "values": {"fee_for_service": ["0", ""]}}
    assert "blank" in build(tmp_path, {"layout": layout}).patients


def test_the_site_is_the_hospital_only_where_the_untested_have_one_too(tmp_path):
    claims, a, b = Claims(), {"PRVDR_NUM": "010001"}, {"PRVDR_NUM": "010002"}
    for name in ("a1", "a2", "transferred", "two_bills"):
        claims.visit(name).clinic(name, 0, **a)
    claims.stay("transferred", 0, **b).clinic("two_bills", 0, REV_CNTR="0450", **b)
    claims.visit("admitted").stay("admitted", 1, **b).visit("unbilled")
    claims.visit("dialysis").clinic("dialysis", 0, PRVDR_NUM="012501").stay("dialysis", 0, **b)
    claims.visit("later_admitted", day=365).stay("later_admitted", 365, **a).visit("later", day=365)
    sites = claims.build(tmp_path).visits.groupby("site")["patient"].agg(set).to_dict()
    assert sites == {
        "010001": {"a1", "a2", "transferred", "unbilled"},
        "010002": {"two_bills", "admitted", "dialysis"},
        "012345678": {"later_admitted", "later"},
    }
    assert set(build(tmp_path, {"site": "tax_num"}).visits["site"]) == {"012345678"}


def test_home_health_claims_need_no_drg_and_are_not_called_stays(tmp_path):
    frames = with_care_at_home()
    frames["a"] = frames.pop("hha/2012").assign(NCH_CLM_TYPE_CD="10")
    frames["b"] = frames.pop("SNF/2012").assign(NCH_CLM_TYPE_CD="50")
    assert build(save(frames, tmp_path)).having("surgery_7d") == {"operated"}
    report = describe(tmp_path, resolve({}))
    assert "a.csv: home health claims" in report
    assert "b.csv: hospice or equipment claims, which no rule uses" in report


def test_only_carrier_lines_are_visits_and_tests(tmp_path):
    claims = Claims().visit("facility", NCH_CLM_TYPE_CD="40").visit("p", NCH_CLM_TYPE_CD="71")
    cohort = claims.line("p", hcpcs="71275", NCH_CLM_TYPE_CD="40").build(tmp_path)
    assert cohort.patients == {"p"}
    assert not cohort.having("tested")


def test_what_had_to_be_guessed_is_noted(tmp_path):
    claims = Claims().visit("p", "R079", NCH_CLM_TYPE_CD="physician")
    for n in range(100):
        claims.person(str(n), BENE_RACE_CD="Black")
    frames = claims.frames()
    frames["carrier"] = frames["carrier"].drop(columns="LINE_1ST_EXPNS_DT")
    notes = build(save(frames, tmp_path)).notes
    for words in [
        "no line date in carrier.csv",
        "does not list count as their file's kind: fewer than 11 in carrier.csv",
        "E and V codes beside them may be misread: fewer than 11 in carrier.csv",
        "No race in beneficiary.csv is one that the layout lists",
    ]:
        assert words in notes


def test_quarters_among_later_years_of_the_limited_data_set_are_refused(tmp_path):
    end_of_quarter = (pd.Timestamp("2008-12-31") - DAY).days
    frames = Claims().visit("p").visit("q", day=end_of_quarter).frames()
    frames["inpatient"][["CLM_ADMSN_DT", "CLM_THRU_DT"]] = on(0)
    frames = {n: f.rename(columns={"BENE_ID": "DESY_SORT_KEY"}) for n, f in frames.items()}
    with pytest.raises(InputError, match=r"carrier.csv: before 2010.*quarters"):
        build(save(frames, tmp_path))
    # As after a merge with CMS's files of exact dates.
    frames = {name: frame.replace("2008-12-31", "2008-12-30") for name, frame in frames.items()}
    assert "p" in build(save(frames, tmp_path)).patients


def test_twelve_months_in_one_column_that_lost_their_zeros_are_refused(tmp_path):
    frames = Claims().visit("p").frames()
    people = frames["beneficiary"].filter(regex="^(?!HMO)")
    cohort = build(save(frames | {"beneficiary": people.assign(hmoind="000000111111")}, tmp_path))
    assert cohort.patients == {"p"}
    with pytest.raises(InputError, match=r"hmoind.*twelve months"):
        build(save(frames | {"beneficiary": people.assign(hmoind="111111")}, tmp_path))


@pytest.mark.parametrize("number", ["", "000000000"])
def test_lines_without_a_tax_number_give_no_site(tmp_path, number):
    assert "no site for all visits" in Claims().visit("p", TAX_NUM=number).build(tmp_path).notes


def test_prostatic_hyperplasia_in_the_file_of_30_conditions(tmp_path):
    claims = Claims().visit("p", person={"BPH_EVER": on(-1)}).visit("q")
    assert claims.build(tmp_path).having("ccw_prostatic_hyperplasia") == {"p"}


def test_a_crosswalk_may_list_just_the_patients_of_a_file(tmp_path):
    frames = Claims().visit("p").frames()
    frames["beneficiary"] = frames["beneficiary"].rename(columns={"BENE_ID": "ehic"})
    frames["beneficiary"]["ehic"] = "old"
    frames["ids"] = pd.DataFrame({"ehic": ["old"], "bene_id": ["p"]})
    assert build(save(frames, tmp_path)).patients == {"p"}


def test_digestive_disorders_of_2007_are_not_surgery(tmp_path):
    claims, day = Claims(), (pd.Timestamp("2007-06-15") - DAY).days
    for drg in ("570", "571", "572", "573"):
        claims.visit(drg, day=day).stay(drg, day - 5, CLM_DRG_CD=drg)
    assert claims.build(tmp_path).having("surgery_7d") == {"570", "573"}


@pytest.mark.parametrize(
    ("plan", "kept"),
    [("Medicare Part C", False), ("Golden Years", False), ("Medicare Part D", True)],
)
def test_medicare_advantage_under_another_name(tmp_path, plan, kept):
    tables = {
        "person": {"year_of_birth": 1940},
        "visits": {"visit_occurrence_id": 1, "visit_concept_id": 9201, "visit_start_date": on(0)},
        "conditions": {"visit_occurrence_id": 1, "condition_source_value": "486"},
        "procedures": {"procedure_date": on(0), "procedure_source_value": 99285, "provider_id": 1},
        "plans": {
            "plan_source_value": ["Medicare Part A", "Medicare Part B", plan],
            "payer_plan_period_start_date": on(-99),
            "payer_plan_period_end_date": on(99),
        },
    }
    frames = {n: pd.DataFrame({"person_id": ["p"] * 3} | row) for n, row in tables.items()}
    cohort = build(save(frames, tmp_path))
    assert bool(cohort.patients) == kept
    assert ("count as Medicare Advantage" in cohort.notes) == (plan == "Golden Years")
