"""The examples in docs/claims.md, as they are printed."""

import re

import yaml

from support.claims_cases import Claims, build, read, save
from testyield.files import WORKFLOW


def example(word):
    text = (WORKFLOW / "docs/claims.md").read_text("utf-8")
    (block,) = [b for b in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL) if word in b]
    return yaml.safe_load(block)


def test_head_ct(tmp_path, run_workflow):
    config = example("70450")
    config["testing"]["simulate"] = {"visits": 6000}
    run_workflow(tmp_path, config, "cohort")
    private = tmp_path / "results/testing/private"
    visits = read(private / "visits.parquet")
    lines, stays = (
        read(private / f"simulated/claims/{n}.parquet") for n in ("carrier", "inpatient")
    )

    def pairs(frame, *columns):
        return set(frame[list(columns)].itertuples(index=False, name=None))

    scans = pairs(lines[lines["HCPCS_CD"] == "70450"], "BENE_ID", "LINE_1ST_EXPNS_DT")
    bleeds = visits.merge(
        stays[stays["ICD_DGNS_CD1"] == "4321"], left_on="patient", right_on="BENE_ID"
    )
    delay = (bleeds["CLM_ADMSN_DT"] - bleeds["date"]).dt.days
    tested = scans & pairs(visits, "patient", "date")
    positive = pairs(bleeds[delay.between(0, 1)], "patient", "date")
    earlier = pairs(bleeds[delay < 0], "patient", "date")
    assert min(len(positive), len(earlier)) > 0
    for column, expected in {
        "tested": tested,
        "positive": positive,
        "prior_bleeding": earlier,
    }.items():
        assert pairs(visits[visits[column].fillna(False)], "patient", "date") == expected
    assert "prior_pe" not in visits
    assert visits["elix_renal_failure"].dtype == bool
    attrition = (tmp_path / "results/testing/attrition.csv").read_text()
    assert "No brain tumor on an earlier claim" in attrition
    assert "trauma" not in attrition


def test_the_head_ct_lists_hold_both_code_systems(tmp_path):
    claims = Claims().visit("old", hcpcs="99285").line("old", hcpcs="70450").stay("old", 0, "431")
    claims.visit("new", day=1500).line("new", 1500, hcpcs="70470").stay("new", 1501, "S065X0A")
    claims.line("new", 1400, "Z7901").visit("tumor").line("tumor", -9, "1919")
    cohort = claims.build(tmp_path, **example("70450")["testing"]["cohort"])
    assert cohort.patients == cohort.having("positive") == {"old", "new"}
    assert cohort.having("anticoagulants") == {"new"}


def test_the_papers_own_rules(tmp_path):
    claims = Claims().visit("septic", tested=True).stay("septic", 0, "41512", CLM_POA_IND_SW1="N")
    claims.visit("observed", day=199, tested=True).clinic("observed", 199, "41519", nights=1)
    settings = example("critical_care")["testing"]
    cohort = claims.visit("critical", hcpcs="99291").build(
        tmp_path, claims=settings["claims"], **settings["cohort"]
    )
    assert (cohort.patients, cohort.having("positive")) == ({"septic", "observed"}, {"septic"})


def test_another_layout(tmp_path):
    claims = Claims().visit("paid", LINE_PRCSG_IND_CD="Paid").visit("not", LINE_PRCSG_IND_CD="A")
    names = {"BENE_ID": "MEMBER_ID", "HCPCS_CD": "CPT", "ICD_DGNS_CD1": "DX1"}
    save({name: frame.rename(columns=names) for name, frame in claims.frames().items()}, tmp_path)
    layout = example("member_id")["testing"]["claims"]["layout"]
    assert build(tmp_path, {"layout": layout}).patients == {"paid"}
