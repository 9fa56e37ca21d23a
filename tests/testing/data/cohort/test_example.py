"""The examples in docs/claims.md, as they are printed."""

import re

import yaml

from support.claims_cases import Claims, build, save
from testyield.files import WORKFLOW


def example(word):
    text = (WORKFLOW / "docs/claims.md").read_text("utf-8")
    (block,) = [b for b in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL) if word in b]
    return yaml.safe_load(block)


def test_the_example_of_another_test_holds_both_code_systems(tmp_path):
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
