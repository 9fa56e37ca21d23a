"""Part B, and Part D by Provider. The tests build their files from CMS's column names."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import assert_recovers, cells
from support.styles_tools import read_medicare as read
from testyield.errors import InputError
from testyield.styles.models.fit import fit
from testyield.styles.models.sample import select

MIXES = [0.02, 0.08, 0.9], [0.9, 0.1]
PART_D = """Prscrbr_NPI,Prscrbr_Type,Tot_Clms,Tot_Benes,Opioid_Tot_Clms,Opioid_Tot_Benes,\
Antbtc_Tot_Clms,Brnd_Sprsn_Flag,Brnd_Tot_Clms,Bene_Avg_Risk_Scre
1000000001,Family Practice,"1,200",150,90,30,0,,200,1.5
1000000002,Family Practice,300,40,14,,,*,,0.9
1000000003,Dentist,25,,,,12,#,,1.1
1000000004,Dentist,80,20,0,0,15,,11,
"""
PART_B = """Rndrng_NPI,Rndrng_Prvdr_Type,HCPCS_Cd,Place_Of_Srvc,Tot_Benes,Tot_Srvcs,\
Avg_Mdcr_Alowd_Amt
1000000001,Family Practice,99213,O,60,120,70
1000000001,Family Practice,99214,O,40,80.4,110
1000000001,Family Practice,99214,F,500,500,80
1000000001,Family Practice,G0008,O,300,300.5,20
1000000002,Family Practice,99213,O,30,30,70
"""


def test_a_blank_is_one_to_ten_and_a_zero_is_zero(tmp_path):
    prepared, categories = read(tmp_path, PART_D)
    assert categories == {"part_d": ["opioid", "antibiotic"]}
    assert cells(prepared) == {
        ("opioid", "1"): [150, 30, 30],
        ("opioid", "2"): [40, 1, 10],
        ("antibiotic", "1"): [1200, 0, 0],
        ("antibiotic", "2"): [300, 1, 10],
        ("antibiotic", "3"): [25, 12, 12],
    }
    assert "with no count of Tot_Benes are left out (fewer than 11)" in prepared.verdict.reason
    assert "with no risk score" in prepared.verdict.reason


def test_a_count_under_a_hash_may_exceed_ten(tmp_path):
    drugs = [{"setting": "brand", "treated": "Brnd_Tot_Clms", "patients": "Tot_Clms"}]
    prepared, _ = read(tmp_path, PART_D, drugs=drugs)
    assert cells(prepared) == {("brand", "1"): [1200, 200, 200], ("brand", "2"): [300, 1, 10]}
    assert "hidden by a # flag" in prepared.verdict.reason


def test_a_missing_level_is_up_to_ten_patients(tmp_path):
    prepared, _ = read(tmp_path, b=PART_B)
    # Between 40 of 120 and 50 of 110, on a total of 115; between none and 20 of 50, on 50.
    assert cells(prepared) == {("upcoding", "1"): [115, 38, 52], ("upcoding", "2"): [50, 0, 20]}
    assert "understates" in prepared.verdict.reason
    assert list(prepared.counts["reward"]) == pytest.approx([0.4, 0.4])
    assert cells(read(tmp_path, b=PART_B, count="visits")[0])["upcoding", "1"] == [230, 77, 105]


OLD_B = "npi,provider_type,hcpcs_code,place_of_service,bene_unique_cnt,line_srvc_cnt,"
OLD_B += "average_Medicare_allowed_amt"
LABELS_B = "National Provider Identifier,Provider Type,HCPCS Code,Place of Service,Number of "
LABELS_B += "Medicare Beneficiaries,Number of Services,Average Medicare Allowed Amount"
OLD_D = "npi,specialty_description,total_claim_count,bene_count,opioid_claim_count,"
OLD_D += "opioid_bene_count,antibiotic_claim_count,brand_suppress_flag,brand_claim_count,"
OLD_D += "beneficiary_average_risk_score"
COPYRIGHT = "0000000001,CPT copyright 2012 American Medical Association.  All Rights Reserved."


def renamed(text, header):
    return header + text[text.index("\n") :]


@pytest.mark.parametrize(
    "text",
    [
        renamed(PART_B, OLD_B),
        renamed(PART_B, f"{OLD_B.upper()}\n{COPYRIGHT},,").replace(",", "\t"),
        renamed(PART_B, f"{OLD_B}\n{COPYRIGHT},,,,,").replace(",", "\t"),
        renamed(PART_B, LABELS_B),
        re.sub(r",(\d+)\n", r",$\1.00\n", renamed(PART_B, LABELS_B)),
    ],
    ids=["old", "short copyright", "full copyright", "labels", "dollars"],
)
def test_every_vintage_of_part_b_gives_the_same_counts(tmp_path, text):
    settings = {"count": "visits", "specialties": ["Family Practice"]}
    found, expected = (read(tmp_path, b=each, **settings)[0].counts for each in (text, PART_B))
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("brand", ["Brnd_Tot_Clms", "brand_claim_count"])
def test_vintages_of_part_d_mix_and_keep_their_flags(tmp_path, brand):
    files = []
    for year, text in ((2015, renamed(PART_D, OLD_D)), (2021, PART_D)):
        files.append({"path": str(tmp_path / f"{year}.csv"), "year": year})
        Path(files[-1]["path"]).write_text(text)
    drugs = [{"setting": "brand", "treated": brand, "patients": "Tot_Clms"}]
    drugs += [{"setting": "opioid", "treated": "opioid_bene_count", "patients": "Tot_Benes"}]
    counts = read(tmp_path, part_d=files, drugs=drugs)[0].counts
    old, new = (own.drop(columns="year").to_numpy().tolist() for _, own in counts.groupby("year"))
    assert old == new
    assert [row[4:6] for row in old] == [[200, 200], [1, 10], [30, 30], [1, 10]]


def test_a_specialty_may_have_another_name_in_another_file(tmp_path):
    b = PART_B.replace("Family Practice", "Family Medicine")
    prepared, _ = read(tmp_path, PART_D, b, specialties=["Family Practice", "Family Medicine"])
    assert len(prepared.counts) == 6
    assert "Family Medicine is in only 1 of 2 files" in prepared.verdict.reason


def test_a_real_part_b_file_with_the_old_names(tmp_path, public_data):
    path = public_data("../cases/styles/part_b_old_names.txt.gz")
    prepared, categories = read(tmp_path, part_b=[{"path": str(path), "year": 2012}])
    office = pd.read_csv(path, sep="\t", dtype={"npi": str}).query("place_of_service == 'O'")
    shown = office.groupby("npi")["bene_unique_cnt"].agg(["sum", "size"])
    patients = prepared.counts.astype({"doctor": str}).set_index("doctor")["patients"]
    assert set(patients.index) == set(shown.index)
    assert (patients - shown["sum"]).between(0, 10 * (5 - shown["size"])).all()
    found = fit(select(prepared.counts, categories))["total_var_theta_upcoding"]
    assert "intercept in disguise" in found.verdict.reason
    found = fit(select(prepared.counts, categories, doctor_intercept=True))
    assert found["total_var_intercept_upcoding"].verdict.status == "ok"


def test_an_npi_with_separators_still_joins(tmp_path):
    spaced = PART_B.replace("1000000001", '"1,000,000,001"')
    assert read(tmp_path, PART_D, spaced)[0].counts["doctor"].nunique() == 3


def test_the_true_share_of_upcoding_lies_within_its_bounds(tmp_path):
    _, b, whole = provider_files(1500)
    found = read(tmp_path, b=b, missing_rows="bounds")[0].counts
    count = whole.eval("treated / patients")[found["doctor"]].to_numpy() * found["patients"]
    assert count.between(found["treated"] - 0.5, found["treated_max"] + 0.5).all()


@pytest.mark.parametrize("concentration", [1e6, 5])
def test_likely_rows_keep_the_variance_that_bounds_lose(tmp_path, concentration):
    """Whether doctors mix the levels within a group alike, or each in her own way."""
    _, b, whole = provider_files(1000, concentration)
    tables = [read(tmp_path, b=b, missing_rows=rule)[0].counts for rule in ("likely", "bounds")]
    known = whole.loc[tables[0]["doctor"]].reset_index(drop=True)
    tables.append(tables[0].assign(**known, treated_max=known["treated"]))
    fits = [fit(select(each, {"b": ["upcoding"]})) for each in tables]
    likely, bounds, full = (each["total_var_theta_upcoding"].estimate for each in fits)
    assert likely == pytest.approx(full, rel=0.03)
    assert bounds < 0.95 * full


def test_specialties_are_chosen_in_any_case(tmp_path):
    prepared, _ = read(tmp_path, PART_D, PART_B, specialties=["family practice"])
    assert {doctor for _, doctor in cells(prepared)} == {"1", "2"}


def test_a_table_of_counts_joins_by_npi(tmp_path):
    path = tmp_path / "mips.csv"
    path.write_text("doctor,setting,year,patients,treated\n1000000001,mips,2021,9,3\n")
    prepared, categories = read(tmp_path, PART_D, PART_B, {"path": str(path)})
    assert categories["part_d"] == ["opioid", "benzo", "antibiotic"]
    assert (prepared.counts["doctor"] == "1000000001").sum() == 4
    path.write_text(path.read_text().replace("1000000001", "Smith"))
    with pytest.raises(InputError, match="by NPI"):
        read(tmp_path, PART_D, PART_B, {"path": str(path)})


def test_a_joined_tables_covariates_keep_their_own_reference(tmp_path):
    path = tmp_path / "mips.csv"
    own = pd.DataFrame({"doctor": 10**9 + np.arange(40), "setting": "mips", "year": 2021})
    own = own.assign(patients=9, treated=3, rural=np.arange(40) % 3 == 0, area=list("nnsns") * 8)
    own.assign(age=[30, 41, 50, 55, None] * 8).to_csv(path, index=False)
    counts = {"path": str(path), "covariates": ["rural", "area", "age"]}
    prepared, categories = read(tmp_path, provider_files(40)[0], counts=counts)
    prepared.counts.to_parquet(tmp_path / "counts.parquet")
    design = select(pd.read_parquet(tmp_path / "counts.parquet"), categories).design
    effects = [name for name in (*design.fixed, *design.absorbed) if name.startswith("effect_")]
    assert effects == ["effect_rural", "effect_area=s", "effect_age", "effect_age=(missing)"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"d": PART_D.replace("1000000002", "1000000001")}, "row 2: a prescriber is repeated"),
        ({"d": PART_D.replace("90,30", "90,151")}, "row 1: it is above Tot_Benes"),
        ({"d": PART_D.replace("90,30", "90,-30")}, "row 1: it is not a count"),
        ({"d": PART_D.replace("1000000002", "1.2E+09")}, "NPI"),
        ({"d": PART_B}, "no column 'Prscrbr_NPI' or 'npi'.*Give Part D Prescribers"),
        ({"d": PART_D.replace("Prscrbr_Type", "generic_name")}, "part_d_by_drug"),
        ({"d": PART_D, "specialties": ["Dentist", "Dentistry"]}, "no provider is in 'Dentistry'"),
        ({"b": PART_B.replace("99214,O", "99214,")}, "'Place_Of_Srvc'.*empty"),
        ({"b": PART_B.replace("99214,O", ",O")}, "'HCPCS_Cd'.*empty"),
        ({"b": PART_B.replace("O,60", "O,")}, "'Tot_Benes'.*no positive number"),
        ({"d": PART_D, "specialties": ["Dentistry"]}, "no provider is in 'Dentistry'"),
        ({"b": PART_B.replace(",F,", ",O,")}, "two rows for one code"),
        ({"b": PART_B.replace("O,60", "O,-60")}, "'Tot_Benes'.*0 or more"),
        ({"b": PART_B.replace("O,60", "O,1.25")}, "'Tot_Benes'.*whole number"),
        ({"b": PART_B.replace("99214", "99204")}, "no office visits at the top levels"),
    ],
)
def test_faults_are_named_without_an_npi(tmp_path, files, message):
    with pytest.raises(InputError, match=message) as raised:
        read(tmp_path, **files)
    assert "10000000" not in str(raised.value)


def provider_files(size, concentration=1e6):
    """Part D and Part B as text, suppressed as CMS does it, and the true counts of upcoding."""
    rng = np.random.default_rng(0)
    covariance = np.array([[0.5, 0.2, 0.3], [0.2, 0.3, 0.2], [0.3, 0.2, 4.0]])
    styles = rng.multivariate_normal([0.5, 0.5, 0], covariance, size, method="cholesky")
    npi, risk = np.arange(size) + 10**9, rng.uniform(0.7, 2, size)
    patients = rng.integers(20, 300, size)
    d = {"Prscrbr_NPI": npi, "Tot_Benes": patients, "Tot_Clms": 4 * patients}
    d["Opioid_Tot_Benes"] = rng.binomial(patients, expit(-3 + risk * styles[:, 0]))
    d["Antbtc_Tot_Clms"] = rng.binomial(4 * patients, expit(-4 + risk * styles[:, 1]))
    d = pd.DataFrame(d, dtype="Int64")
    d = d.mask((d > 0) & (d < 11)).assign(Bene_Avg_Risk_Scre=risk)
    top = expit(0.4 * styles[:, 2:])
    mixes = [rng.dirichlet(concentration * np.array(mix), size) for mix in MIXES]
    shares = np.hstack([(1 - top) * mixes[0], top * mixes[1]])
    b = pd.DataFrame({"Tot_Benes": rng.multinomial(patients * 2, shares).ravel()})
    b = b.assign(Rndrng_NPI=npi.repeat(5), HCPCS_Cd=np.tile(np.arange(99211, 99216), size))
    b = b.assign(Place_Of_Srvc="O", Avg_Mdcr_Alowd_Amt=70 + 40 * (b["HCPCS_Cd"] > 99213))
    upcoded = b["Tot_Benes"].to_numpy().reshape(-1, 5)[:, 3:].sum(axis=1)
    whole = pd.DataFrame({"patients": patients * 2, "treated": upcoded}, npi.astype(str))
    return d.to_csv(index=False), b[b["Tot_Benes"] > 10].to_csv(index=False), whole


def test_the_covariances_survive_suppression(tmp_path):
    *texts, _ = provider_files(1500)
    prepared, categories = read(tmp_path, *texts)
    sample = select(prepared.counts, categories)
    found = fit(sample)
    truth = {"total_var_beta_opioid": 0.5, "total_cov_beta_opioid_beta_antibiotic": 0.2}
    truth |= {"total_var_theta_upcoding": 4.0, "mean_beta": 0.5, "cov_beta_theta": 0.25}
    assert sample.design.censored > 2000
    assert_recovers(found, truth)
    assert "Only one category" in found["var_beta"].verdict.reason
