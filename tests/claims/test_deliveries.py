"""Claims in the forms in which CMS and others hand them over."""

import pandas as pd
import pytest

from support.claims_cases import Claims, build, save, tables
from support.fixed_width import deliver
from testyield.errors import InputError
from testyield.readers.descriptions import describe


@pytest.fixture
def frames():
    claims = Claims().visit("a", tested=True).visit("b", tested=True).stay("a", 0, "41519")
    return claims.frames()


def test_fixed_width_files_are_read_by_their_summaries(tmp_path, frames):
    cohort = build(deliver(frames, tmp_path))
    assert (cohort.having("tested"), cohort.having("positive")) == ({"a", "b"}, {"a"})
    assert "not used" not in cohort.notes
    (tmp_path / "inpatient.dat").write_text((tmp_path / "inpatient.dat").read_text().split("\n")[0])
    with pytest.raises(InputError, match=r"it holds 1 rows, but inpatient\.fts states 2"):
        build(tmp_path)


def test_numbered_parts_are_held_to_their_total(tmp_path, frames):
    whole = deliver(frames, tmp_path) / "carrier.dat"
    for n, line in enumerate(whole.read_text().splitlines(keepends=True), 1):
        (tmp_path / f"carrier_00{n}.dat").write_text(line)
    whole.unlink()
    assert build(tmp_path).having("tested") == {"a", "b"}
    (tmp_path / "carrier_003.dat").unlink()
    with pytest.raises(InputError, match=r"numbered parts hold 3 rows, but carrier\.fts states 4"):
        build(tmp_path)


def test_files_without_a_header(tmp_path, frames):
    save(frames, tmp_path, header=False)
    with pytest.raises(InputError, match=r"reading\.names"):
        build(tmp_path)
    columns = " ".join(f"{name} $" for name in frames.pop("carrier"))
    program = f'data x; infile "carrier.csv" dsd; input {columns}; run;'
    (tmp_path / "carrier_read_v8.sas").write_text(program)
    names = {f"{name}.csv": list(frame) for name, frame in frames.items()}
    cohort = build(tmp_path, reading={"names": names})
    assert (cohort.having("tested"), cohort.having("positive")) == ({"a", "b"}, {"a"})


def test_a_layout_filters_rows(tmp_path):
    claims = Claims().visit("kept", FINAL="Y", COPY="").visit("draft", FINAL="N")
    save(claims.visit("copy", FINAL="y", COPY="1").frames(), tmp_path)
    layout = {"extends": "ccw", "keep": {"final": "Y"}, "skip": {"copy": "1"}}
    cohort = build(tmp_path, {"layout": layout}, min_cell=0)
    assert cohort.patients == {"kept"}
    assert "filters out were left out: 2 in carrier.csv" in cohort.notes
    with pytest.raises(InputError, match="no claims file has the column 'finl'"):
        build(tmp_path, {"layout": layout | {"keep": {"finl": "Y"}}})
    with pytest.raises(InputError, match="none of its rows has a value that is to be kept"):
        build(tmp_path, {"layout": layout | {"keep": {"final": "yes"}}})


def cclf():
    """Every patient has a visit and a CT. The later rows correct some of the claims."""
    found = tables(
        ZC1="""CUR_CLM_UNIQ_ID BENE_MBI_ID PRNCPL_DGNS_CD CLM_ADJSMT_TYPE_CD CLM_EFCTV_DT
            90 pe        J189  0 2018-07-01
            91 admitting J189  0 2018-07-01
            92 recoded   I2699 0 2018-07-01
            93 recoded   I2699 1 2018-08-01
            94 recoded   J189  2 2018-08-01
            95 former    I2699 0 2018-07-01""",
        ZC4="""CUR_CLM_UNIQ_ID BENE_MBI_ID CLM_PROD_TYPE_CD CLM_VAL_SQNC_NUM CLM_DGNS_CD
            90 pe        D 02 I2699
            91 admitting A 01 I2699
            92 recoded   D 01 I2699""",
        ZC5="""CUR_CLM_UNIQ_ID BENE_MBI_ID CLM_CNTL_NUM CLM_ADJSMT_TYPE_CD CLM_EFCTV_DT
            70 cancelled cancelled_ct 1 2018-08-01
            71 rebilled  rebilled_ct  1 2018-08-01
            72 rebilled  rebilled_ct  2 2018-08-01""",
        ZC9="CRNT_NUM PRVS_NUM \n renumbered former",
    )
    patients = ["pe", "admitting", "recoded", "cancelled", "rebilled", "renumbered"]
    originals = pd.DataFrame(
        {"BENE_MBI_ID": p, "CLM_CNTL_NUM": f"{p}_{kind}", "CLM_LINE_HCPCS_CD": code}
        for p in patients
        for kind, code in [("visit", "99284"), ("ct", "71275")]
    ).assign(CUR_CLM_UNIQ_ID=range(12), CLM_ADJSMT_TYPE_CD="0", CLM_EFCTV_DT="2018-07-01")
    day = "2018-06-15"
    found["ZC5"] = pd.concat([found["ZC5"].assign(CLM_LINE_HCPCS_CD="71275"), originals]).assign(
        **dict.fromkeys(["CLM_FROM_DT", "CLM_THRU_DT", "CLM_LINE_FROM_DT"], day),
        CLM_TYPE_CD="71",
        CLM_POS_CD="23",
        RNDRG_PRVDR_NPI_NUM="1111111112",
        CLM_DGNS_1_CD="R079",
        CLM_PRCSG_IND_CD="~",
    )
    stay = {"CLM_TYPE_CD": "60", "CLM_FROM_DT": day, "CLM_THRU_DT": "2018-06-19"}
    found["ZC1"] = found["ZC1"].assign(**stay, PRVDR_OSCAR_NUM="220071", DGNS_DRG_CD="0193")
    found["ZC4"] = found["ZC4"].assign(**stay)
    found["ZC8"] = pd.DataFrame({"BENE_MBI_ID": patients, "BENE_DOB": "1935-03-01"})
    return found


@pytest.mark.parametrize("form", ["csv", "mapped by the user", "as sent, in two months"])
def test_cclf_with_its_cancellations_and_adjustments(tmp_path, form):
    claims = {}
    if form.startswith("as sent"):
        for month in ("11", "12"):
            for kind, frame in cclf().items():
                path = tmp_path / f"P.A1234.ACO.{kind}Y18.D18{month}10.T1200000"
                rows = [[" "] * 400 for _ in range(len(frame))]
                for c in describe(path, None).columns:
                    for row, cell in zip(rows, frame.get(c.name, [""] * len(rows)), strict=True):
                        row[c.start : c.end] = str(cell).ljust(c.width)
                path.write_text("".join("".join(row) + "\n" for row in rows))
    else:
        save(cclf(), tmp_path)
    if form == "mapped by the user":
        claims = {"layout": {"extends": "ccw", "columns": {"patient": "bene_mbi_id"}}}
        claims["layout"]["columns"] |= {"birth": "bene_dob"}
    cohort = build(tmp_path, claims, fee_for_service=False)
    assert cohort.patients - cohort.having("tested") == {"cancelled"}
    assert len(cohort.visits) == 6
    assert cohort.having("positive") - {"renumbered"} == {"pe"}
    assert claims or "renumbered" in cohort.having("positive")


def test_the_limited_data_set_has_revenue_dates_and_no_tax_number(tmp_path):
    frames = tables(
        lines="""DESY_SORT_KEY CLAIM_NO HCPCS_CD ORG_NPI_NUM PRF_PHYSN_NPI CLM_THRU_DT
            1 11 99284 1555555552 1111111112 20180615
            2 12 99284 1555555552 1111111112 20180615""",
        outpatient="""DESY_SORT_KEY CLAIM_NO PRVDR_NUM CLM_THRU_DT NCH_CLM_TYPE_CD ICD_DGNS_CD1
            1 91 220071 20180616 40 S2231XA
            2 92 220071 20180616 40 S2231XA""",
        revenue="""DESY_SORT_KEY CLAIM_NO CLM_THRU_DT NCH_CLM_TYPE_CD REV_CNTR REV_CNTR_DT HCPCS_CD
            1 91 20180616 40 0450 20180616 99284
            2 92 20180616 40 0450 20180615 99284""",
        inpatient="DESY_SORT_KEY CLM_ADMSN_DT ICD_DGNS_CD1 \n 1 20180101 J189",
        people="DESY_SORT_KEY REFERENCE_YEAR AGE \n 1 2018 80 \n 2 2018 80",
    )
    visits = build(save(frames, tmp_path), fee_for_service=False).visits
    assert visits[["patient", "site"]].to_numpy().tolist() == [["1", "1555555552"]]
    (tmp_path / "revenue.csv").unlink()
    assert "Add the file of its revenue centres" in build(tmp_path, fee_for_service=False).notes


@pytest.mark.parametrize("place", ["plcsrvc", "bplacsv"])
def test_an_empty_column_does_not_hide_its_other_name(tmp_path, place):
    frames = tables(
        carc="""ehic clm_id claimindex clm_type sfromdt sthrudt carr_num dgns_cd1
            a - 1 71 20040615 20040615 00520 78650
            b - 2 71 20040615 20040615 00520 78650
            b - 3 71 20040301 20040301 00520 4414
            c - 4 71 20040615 20040615 00520 78650""",
        carl=f"""ehic clm_id claimindex sexpndt1 hcpcs_cd {place} prcngind prf_upin
            a - 1 20040615 99284 23 A A12345
            b - 2 20040615 99284 23 A A12345
            b - 3 20040301 99213 11 C A12345
            c - 4 20040615 99284 11 A A12345""",
        med="ehic sslssnf sadmsndt dgns_cd1 \n a S 20040615 41519",
        den2004="ehic sdob \n a 19300101 \n b 19300101 \n c 19300101",
    )
    assert build(save(frames, tmp_path), fee_for_service=False).patients == {"a", "b"}
