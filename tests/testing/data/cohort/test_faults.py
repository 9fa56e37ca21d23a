"""Faults that claims pipelines are known to have had, and damage that files arrive with."""

import pandas as pd
import pytest

from support.claims_cases import DAY, Claims, assert_same, build, on, save, simulated
from support.claims_layouts import CODES, VERSIONS, by_year, spelled, split
from testyield.claims.listing import claims_files
from testyield.errors import InputError


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("drawn"), 400, first_year=2002)


@pytest.fixture
def files(drawn):
    return {name: frame.copy() for name, frame in drawn[0].items()}


def test_a_missing_from_date_unlinks_nothing(drawn, files, tmp_path):
    files["carrier"]["CLM_FROM_DT"] = pd.NaT
    files = split(files)
    files["bcarrier_line"].loc[::2, "LINE_1ST_EXPNS_DT"] = pd.NaT
    assert_same(build(save(files, tmp_path)).visits, drawn[1])


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%Y-%m-%d %H:%M:%S"])
def test_another_date_format_in_one_file_keeps_the_look_back(drawn, files, tmp_path, form):
    files["inpatient"] = spelled(files["inpatient"], form)
    assert drawn[1]["admitted_1y"].any()
    assert_same(build(save(files, tmp_path)).visits, drawn[1])


def test_dates_that_cannot_be_read_are_refused_with_the_first_row(files, tmp_path):
    files["inpatient"] = spelled(files["inpatient"], "%Y-%m-%d")
    files["inpatient"].loc[5:6, "CLM_ADMSN_DT"] = "03-Apr-65"
    with pytest.raises(InputError, match=r"inpatient.csv, \w+ 7, column 'CLM_ADMSN_DT'.*ambiguous"):
        build(save(files, tmp_path))


def test_day_numbers_from_the_wrong_epoch_empty_the_cohort_and_say_so(tmp_path):
    files, _ = simulated(tmp_path / "simulated", 1500, first_year=2000)
    stays = files["inpatient"]
    for column in stays.select_dtypes("datetime"):
        stays[column] = (stays[column] - pd.Timestamp("1970")).dt.days
    with pytest.raises(InputError, match=r"inpatient.csv.*reading.day_numbers"):
        build(save(files, tmp_path / "claims"))
    cohort = build(tmp_path / "claims", reading={"day_numbers": "sas"}, first_year=2001)
    assert cohort.visits.empty
    assert "almost no stay at the time of the visits (2001-2009)" in cohort.notes


def test_a_missing_year_of_stays_does_not_pass_for_negative_tests(tmp_path):
    files, drawn = simulated(tmp_path / "simulated", 1500, first_year=2000)
    files |= by_year(files.pop("inpatient"), "CLM_THRU_DT", "inpatient_{}")
    files |= by_year(files.pop("beneficiary"), "BENE_ENROLLMT_REF_YR", "mbsf_{}")
    del files["inpatient_2004"], files["mbsf_2006"]
    cohort = build(save(files, tmp_path / "claims"))
    assert set(drawn["date"].dt.year) - set(cohort.visits["date"].dt.year) == {2004, 2006}
    assert "almost no stay in 2004," in cohort.notes
    assert "No visit of 2006 passes the step \"In that year's beneficiary file" in cohort.notes


def test_age_is_that_on_the_day_of_the_visit(tmp_path):
    claims = Claims()
    for name, birth in {"64": "1947-06-16", "65": "1947-06-15", "69": "1942-06-16"}.items():
        claims.visit(name, person={"BENE_BIRTH_DT": birth, "AGE_AT_END_REF_YR": 99})
    cohort = claims.visit("70", person={"BENE_BIRTH_DT": "1942-06-15"}).build(tmp_path)
    assert cohort.patients == {"65", "69", "70"}
    assert cohort.having("age_65_69") == {"65", "69"}


def test_medicare_advantage_members_leave_the_denominator(tmp_path):
    claims = Claims().visit("stays")
    for plan in "12ABC":
        claims.visit(plan, person={"HMO_IND_06": plan})
    assert claims.build(tmp_path).patients == {"stays"}
    frames = claims.frames()
    frames["beneficiary"] = frames["beneficiary"].filter(regex="^(?!HMO)")
    with pytest.raises(InputError, match="does not say who had Medicare Advantage"):
        build(save(frames, tmp_path))


def test_leading_zeros_are_kept(tmp_path):
    claims = Claims().visit("007").stay("007", -9, "042").visit("7").stay("7", -9, "4200")
    cohort = claims.build(tmp_path)
    assert cohort.having("elix_aids") == {"007"}
    assert set(cohort.visits["site"]) == {"012345678"}


@pytest.mark.parametrize("code", ["42", "389", "38.9"])
def test_codes_that_lost_their_zeros_are_refused(tmp_path, code):
    with pytest.raises(InputError, match=r"inpatient.csv: .* lost their leading zeros"):
        Claims().visit("p").stay("p", -9, code).build(tmp_path)


def test_codes_stored_as_numbers_are_refused(tmp_path):
    frames = Claims().visit("p").stay("p", -9, "0389").frames()
    frames.pop("inpatient").astype({CODES[0]: int}).to_parquet(tmp_path / "inpatient.parquet")
    with pytest.raises(InputError, match=r"ICD_DGNS_CD1.*stored as numbers"):
        build(save(frames, tmp_path))


def test_ids_that_lost_their_zeros_in_one_file_are_refused(files, tmp_path):
    files["inpatient"]["BENE_ID"] = files["inpatient"]["BENE_ID"].astype(int)
    with pytest.raises(InputError, match=r"inpatient.csv, column BENE_ID: .* leading zeros"):
        build(save(files, tmp_path))


def test_two_organisation_names_do_not_double_a_visit(drawn, files, tmp_path):
    carrier = files["carrier"]
    files["carrier"] = pd.concat([carrier.assign(ORG_NAME=name) for name in ("St Ann", "ST. ANN")])
    files["beneficiary_again"] = files["beneficiary"]
    assert_same(build(save(split(files), tmp_path)).visits, drawn[1])


def test_every_diagnosis_position_is_read(tmp_path):
    claims = Claims()
    for position in (1, 2, 10, 25):
        codes = ["486"] * (position - 1) + ["41519"]
        claims.visit(str(position), tested=True).stay(str(position), 0, *codes)
    claims.visit("principal", tested=True).stay("principal", 0, PRNCPAL_DGNS_CD="41511")
    cohort = claims.visit("twelfth", *["78650"] * 11, "80701").build(tmp_path)
    assert cohort.having("positive") == cohort.patients == {"1", "2", "10", "25", "principal"}


def test_the_line_diagnosis_is_read(tmp_path):
    claims = (
        Claims().visit("kept", LINE_ICD_DGNS_CD="78650").visit("hurt", LINE_ICD_DGNS_CD="80701")
    )
    assert claims.build(tmp_path).patients == {"kept"}


def test_lines_without_a_modifier_do_not_vanish(drawn, files, tmp_path):
    files["carrier"]["HCPCS_1ST_MDFR_CD"] = files["carrier"]["HCPCS_CD"].map({"71275": "26"})
    files["carrier"]["HCPCS_2ND_MDFR_CD"] = None
    assert_same(build(save(split(files), tmp_path)).visits, drawn[1])


def test_an_icd_10_e_code_is_not_an_injury(tmp_path):
    """E8881 is a fall in ICD-9, and the metabolic syndrome in ICD-10. V103 is a history of breast
    cancer in ICD-9, and a cycling accident in ICD-10."""
    switch = (pd.Timestamp("2015-10-01") - DAY).days
    claims = Claims()
    for code in ("E8881", "V103"):
        claims.visit(f"{code} before", code, day=switch - 1).visit(
            f"{code} after", code, day=switch
        )
        claims.visit(f"{code} marked 10", code, **{VERSIONS[0]: "0"})
        claims.visit(f"{code} marked 9", code, day=switch, **{VERSIONS[0]: "9"})
    kept = {"E8881 after", "E8881 marked 10", "V103 before", "V103 marked 9"}
    assert claims.build(tmp_path).patients == kept


def test_a_base_claim_counts_unless_all_its_lines_were_denied(tmp_path):
    claims = Claims().visit("no_line").visit("denied").visit("no_base", "80701")
    claims.line("no_line", -5, "5849").line("denied", -5, "5849", LINE_PRCSG_IND_CD="N")
    carrier = claims.frames()["carrier"]
    base = carrier[["BENE_ID", "CLM_ID", "CLM_FROM_DT", "CLM_THRU_DT", CODES[0]]].drop(index=2)
    lines = carrier.drop(columns=CODES[0], index=3)
    cohort = build(save(claims.frames() | {"carrier": lines, "base": base}, tmp_path))
    assert cohort.patients == {"denied", "no_base"}
    assert "lines without a base claim (fewer than 11)" in cohort.notes


def test_a_later_segment_takes_the_dates_of_its_first(tmp_path):
    claims = Claims().visit("p", tested=True).stay("p", 0, "486", CLM_ID="a", SEGMENT=1)
    for claim in ("a", "lost"):
        claims.rows["inpatient"].append({"BENE_ID": "p", "CLM_ID": claim, CODES[0]: "41519"})
    layout = {"extends": "ccw", "columns": {"segment": "segment"}}
    cohort = claims.build(tmp_path, claims={"layout": layout})
    assert cohort.having("positive") == {"p"}
    assert "no claim to give one (fewer than 11)" in cohort.notes


def test_rows_that_cannot_be_used_are_counted(tmp_path):
    claims = Claims().visit("p", "OTHER", person={"HMO_IND_06": ""}).line("", 0).person("q", "")
    for _ in range(12):
        claims.line("p", CLM_FROM_DT="", CLM_THRU_DT="", LINE_1ST_EXPNS_DT="")
    notes = claims.build(tmp_path).notes
    assert "without a patient were left out: fewer than 11 in carrier.csv" in notes
    assert "date were left out: fewer than 11 in beneficiary.csv, 12 in carrier.csv" in notes
    assert "count as Medicare Advantage: fewer than 11 in beneficiary.csv" in notes
    assert "not ICD codes were ignored: fewer than 11 in carrier.csv" in notes


@pytest.mark.parametrize(
    ("name", "dropped", "message"),
    [
        ("carrier", "PRF_PHYSN_NPI", "no column for `doctor`, such as PRF_PHYSN_NPI"),
        ("carrier", "BENE_ID", "no column for `patient`"),
        ("carrier", ".*_DT", "no column for `line_start`"),
        ("inpatient", "ICD.*", "no column for `diagnosis`"),
        ("inpatient", ".*", "no file holds hospital stays"),
        ("beneficiary", "BENE_BIRTH_DT", "no file holds beneficiaries' birth dates"),
        ("beneficiary", "BENE_ENROLLMT_REF_YR", "which year it describes"),
        ("beneficiary", "HMO_IND_12", "twelve months"),
    ],
)
def test_a_missing_column_is_named(tmp_path, name, dropped, message):
    frames = Claims().visit("p").frames()
    frames[name] = frames[name].filter(regex=f"^(?!(?:{dropped})$)").assign(other=on(0), more=1)
    with pytest.raises(InputError, match=message):
        build(save(frames, tmp_path))


def test_what_a_spreadsheet_does_to_codes_and_dates_is_refused(tmp_path):
    with pytest.raises(InputError, match="not plain codes"):
        Claims().visit("p", hcpcs="99,285").build(tmp_path)
    claims = Claims().visit("p", day=400, person={"BENE_BIRTH_DT": "20000"})
    with pytest.raises(InputError, match=r"birth dates are after.*reading.day_numbers"):
        claims.build(tmp_path, reading={"day_numbers": "sas"})


def test_an_id_that_r_wrote_with_an_exponent_links(tmp_path):
    claims = Claims().visit("7001000", tested=True).visit("7000103", tested=True)
    frames = claims.stay("7001000", 0, "41519").frames()
    frames["inpatient"] = frames["inpatient"].replace({"BENE_ID": {"7001000": "7001e3"}})
    assert build(save(frames, tmp_path)).having("positive") == {"7001000"}


def test_a_space_may_stand_for_an_underscore(drawn, files, tmp_path):
    files = {
        n: f.rename(columns=lambda c: f" {c.replace('_', ' ').title()}") for n, f in files.items()
    }
    assert_same(build(save(files, tmp_path)).visits, drawn[1])


def test_a_truncated_file_is_refused(files, tmp_path):
    files.pop("carrier").to_csv(tmp_path / "carrier.csv.gz", index=False)
    whole = (tmp_path / "carrier.csv.gz").read_bytes()
    (tmp_path / "carrier.csv.gz").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=r"carrier.csv.gz.*truncated"):
        build(save(files, tmp_path))


def test_a_folder_that_snakemake_cannot_track_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        claims_files(tmp_path / "absent")
    (tmp_path / "gone.csv").symlink_to(tmp_path / "absent")
    with pytest.raises(InputError, match="link to nothing"):
        claims_files(tmp_path)


def test_odd_folder_names_and_other_files_do_no_harm(drawn, files, tmp_path):
    folder = save(files, tmp_path / "O'Hara's [2012] year=1 *")
    (folder / "README.txt").write_text("Our extract.\n\nAsk before you copy it.")
    (folder / "layout.sas").write_text("data;")
    cohort = build(folder)
    assert_same(cohort.visits, drawn[1])
    assert "not used: README.txt, layout.sas." in cohort.notes
