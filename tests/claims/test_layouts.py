"""The same claims give the same visits in every layout and format."""

import shutil

import pandas as pd
import pytest

from support import claims_layouts as layouts
from support import table_writers
from support.claims_cases import assert_same, build, save, simulated
from testyield.claims.layouts import built_in, find
from testyield.errors import InputError

SURGERY = ["surgery_7d", "surgery_30d", "surgery_1y"]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """From 2012 to 2021, so that most patients' claims are in both ICD-9 and ICD-10 years."""
    return simulated(tmp_path_factory.mktemp("mixed"), 1500, first_year=2012)


@pytest.fixture(scope="module")
def early(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("early"), 600, first_year=2002)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("small"), 200, first_year=2012)


def test_base_and_line_files(mixed, tmp_path):
    files, drawn = mixed
    assert_same(build(save(layouts.split(files), tmp_path)).visits, drawn)


def test_pipes_a_byte_order_mark_spaces_for_blanks_and_dotted_codes(mixed, tmp_path):
    files, drawn = mixed
    folder = save(layouts.rif(files), tmp_path, sep="|", encoding="utf-8-sig")
    assert_same(build(folder).visits, drawn)


def test_desynpuf(early, tmp_path):
    files, drawn = early
    cohort = build(save(layouts.desynpuf(files), tmp_path))
    assert_same(cohort.visits, drawn)
    assert "read as DE-SynPUF" in cohort.notes
    assert "no place of service" in cohort.notes


def test_omop_has_all_but_surgery(mixed, tmp_path):
    files, drawn = mixed
    cohort = build(save(layouts.omop(files), tmp_path))
    assert_same(cohort.visits, drawn.drop(columns=SURGERY))
    assert "surgery covariates are left out" in cohort.notes


def test_limited_data_set_has_age_at_the_end_of_the_year(mixed, tmp_path):
    files, drawn = mixed
    birth = files["beneficiary"].groupby("BENE_ID")["BENE_BIRTH_DT"].min()
    born, birthday = birth.dt.year, birth + pd.DateOffset(years=65)
    visits = build(save(layouts.lds(files), tmp_path)).visits
    age = visits["date"].dt.year - visits["patient"].map(born)
    extra = ~visits["patient"].isin(drawn["patient"])
    assert (age[extra] == 65).all()
    # The visits that are added were too young by their birth dates.
    assert (visits["date"] < visits["patient"].map(birthday))[extra].all()
    age = drawn["date"].dt.year - drawn["patient"].map(born)
    bands = {f"age_{low}_{low + 4}": age.between(low, low + 4) for low in range(65, 95, 5)}
    assert_same(visits[~extra].reset_index(drop=True), drawn.assign(**bands))


@pytest.mark.parametrize("quarter", ["209", "20081", "2008Q1", "20080100", "20080331"])
def test_limited_data_set_in_quarters_is_refused(small, tmp_path, quarter):
    files = layouts.lds(small[0])
    files["carrier_2008"] = files["bcarrier_claims"].assign(CLM_THRU_DT=quarter)
    with pytest.raises(InputError, match=r"carrier_2008.*before 2010.*quarters"):
        build(save(files, tmp_path))


@pytest.mark.long
def test_nber_with_medpar_and_its_crosswalks(early, tmp_path):
    files, drawn = early
    sas = {"day_numbers": "sas"}
    folder = save(layouts.nber(files), tmp_path / "claims")
    cohort = build(folder, reading=sas)
    assert_same(cohort.visits, drawn)

    # The lines of 2007 and later have both ids, but those are not always exported.
    crosswalk = shutil.move(folder / "upin_npi.csv", tmp_path)
    assert_same(build(folder, reading=sas).visits, drawn)
    for path in folder.glob("*/carl*.csv"):
        lines = pd.read_csv(path, dtype=str)
        lines.drop(columns="prf_upin" * (path.stem > "carl2006") or []).to_csv(path, index=False)
    with pytest.raises(InputError, match=r"would count twice.*crosswalk"):
        build(folder, reading=sas)
    assert_same(build(folder, {"crosswalk": crosswalk}, reading=sas).visits, drawn)
    (folder / "ehicbenex.csv").unlink()
    with pytest.raises(InputError, match="by EHIC and others by BENE_ID"):
        build(folder, reading=sas)


@pytest.mark.parametrize("name", table_writers.FORMATS)
def test_every_format(small, tmp_path, name):
    files, drawn = small
    for table, frame in files.items():
        shuffled = frame.drop(columns=layouts.VERSIONS[1:], errors="ignore").sample(
            frac=1, random_state=1
        )
        table_writers.write(shuffled, tmp_path / table, name)
    assert_same(build(tmp_path).visits, drawn)


def test_numeric_columns_as_sas_and_stata_users_keep_them(small, tmp_path):
    files, drawn = small
    numeric = ["HCPCS_CD", "PRF_PHYSN_NPI", "LINE_PLACE_OF_SRVC_CD", "CLM_DRG_CD", "BENE_RACE_CD"]
    for table, frame in files.items():
        floats = {c: frame[c].astype(float) for c in [*numeric, *layouts.VERSIONS] if c in frame}
        frame.assign(**floats).to_parquet(tmp_path / f"{table}.parquet")
    assert_same(build(tmp_path).visits, drawn)


def test_a_layout_mapped_in_the_config(small, tmp_path):
    files, drawn = small
    names = {"BENE_ID": "member", "HCPCS_CD": "CPT code", **layouts.numbered(layouts.CODES, "dx{}")}
    files = {table: frame.rename(columns=names) for table, frame in files.items()}
    status = files["carrier"]["LINE_PRCSG_IND_CD"]
    files["carrier"]["LINE_PRCSG_IND_CD"] = status.where(~status.isin(list("ARS")), "paid")
    folder = save(files, tmp_path)
    with pytest.raises(InputError, match="no file holds carrier lines"):
        build(folder)
    columns = {"patient": "member", "procedure": "cpt code", "diagnosis": "dx{n}"}
    layout = {"extends": "ccw", "columns": columns, "values": {"paid": ["PAID"]}}
    assert_same(build(folder, {"layout": layout}).visits, drawn)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("cww", "Did you mean 'ccw'"),
        ({"extends": "ccw", "colums": {}}, "Did you mean 'columns'"),
        ({"columns": {"pateint": "id"}}, "Did you mean 'patient'"),
        ({"values": {"paid": [1]}}, "Put it in quotes"),
        ("omop", "no file holds carrier lines"),
    ],
)
def test_a_wrong_layout_is_refused(small, tmp_path, layout, message):
    with pytest.raises(InputError, match=message):
        build(save(small[0], tmp_path), {"layout": layout})


def test_nber_names_cover_every_year_of_its_codebook(public_data):
    needs = {
        "carc": ["claim", "start", "end", "diagnosis"],
        "carl": ["claim", "line_start", "procedure", "place", "status", "upin", "site"],
        "ipc": ["admitted", "discharged", "drg", "diagnosis"],
        "med": ["admitted", "discharged", "drg", "diagnosis", "claim_type"],
    }
    for kind, fields in needs.items():
        names = pd.read_json(public_data(f"claims/docs/nber_names_{kind}.json.gz"))
        years = [year for year in names.index if str(year).isdigit() and int(year) >= 2002]
        assert len(years) >= 10
        for year in years:
            header = [entry["name"] for entry in names.loc[year].dropna()]
            found = find(built_in("nber").columns, header)
            assert {"patient", "old_patient"} & set(found), (kind, year)
            assert not set(fields) - set(found), (kind, year)
