"""Who counts as treated, on records as a researcher would bring them today."""

import numpy as np
import pandas as pd
import pytest

from support.records import SPAN, having, records
from testyield.errors import InputError
from testyield.guidelines.data.description import describe
from testyield.guidelines.data.findings import as_records
from testyield.guidelines.notebook import result_of
from testyield.guidelines.study import GuidelinesStudy
from testyield.steps import Runner
from testyield.workflow.config import resolve

SIZE, EFFECT = 12_000, -0.06


def filling(**drugs):
    return records({name: {"prescriptions": [(0, drug)]} for name, drug in drugs.items()})


def by_drug(attrition):
    return {row["step"].split()[-1]: row["patients"] for row in attrition.where(kind="drug")}


@pytest.fixture(scope="module")
def world():
    """70% are anticoagulated, mostly with apixaban. That prevents 6 points of stroke."""
    rng, patient = np.random.default_rng(0), np.arange(SIZE)
    doctor, visit = patient % 120, np.datetime64("2019-06-01")
    treated = rng.random(SIZE) < np.linspace(0.42, 0.98, 120)[doctor]
    stroke, bleed = rng.random(SIZE) < 0.1 + EFFECT * treated, rng.random(SIZE) < 0.04
    events = [(patient, -5, "I48.91"), (patient, 40, "I48.91"), (patient, 190, "I48.91")]
    events += [(patient[stroke], 60, "I63.9"), (patient[bleed], 60, "K92.2")]
    drug = np.where(rng.random(SIZE) < 0.6, "apixaban 5 mg", "warfarin 5 mg")
    columns = {
        "patients": {"birth_date": "1940-01-01", "sex": "F", "race": "white"},
        "encounters": {"date": visit, "doctor": doctor, "site": doctor % 3, "kind": "primary_care"},
        "prescriptions": {"date": visit, "drug": drug},
    }
    tables = {name: pd.DataFrame({"patient": patient} | own) for name, own in columns.items()}
    parts = [pd.DataFrame({"patient": p, "date": visit + d, "code": c}) for p, d, c in events]
    return tables | {
        "diagnoses": pd.concat(parts),
        "prescriptions": tables["prescriptions"][treated],
    }


@pytest.fixture
def study(build):
    def of(tables, **rules):
        sample, attrition = build(tables, min_cell=11, **SPAN | rules)
        wiring = GuidelinesStudy(resolve({}))
        made = sample.frame, as_records(describe(sample, False, attrition))
        known = {step.key: value for step, value in zip(wiring.cohort, made, strict=True)}
        return result_of(wiring, Runner(known))

    return of


def test_direct_anticoagulants_count_and_the_effect_is_covered(world, study):
    result = study(world)
    counts = world["prescriptions"]["drug"].str.split().str[0].value_counts()
    assert by_drug(result.findings["attrition"]) == counts.to_dict()
    assert result.findings["sample"].facts["rates"]["treated"] == pytest.approx(0.7, abs=0.015)
    effects = result.table().query("outcome == 'stroke'")
    assert ((effects["estimate"] - EFFECT).abs() < 3 * effects["se"]).all()
    assert (effects["high"] < 0).all()
    words = "Treatment (warfarin or apixaban within 30 days): its estimated effects over 182 days"
    assert words in result.summary()


def test_warfarin_alone_is_a_setting_and_is_weak_where_others_are_on_apixaban(world, study):
    result = study(world, drugs=["warfarin", "coumadin", "jantoven"])
    assert list(by_drug(result.findings["attrition"])) == ["warfarin"]
    assert "ok" not in set(result.table()["status"])
    others = world["prescriptions"]["drug"].str.contains("apixaban").sum()
    assert f"filled another anticoagulant: about {round(others, -1):,}." in result.summary()


def test_fills_three_days_before_the_visit_are_counted_and_handled(world, build):
    fills = world["prescriptions"]
    early = np.random.default_rng(1).random(len(fills)) < 0.5
    tables = world | {
        "prescriptions": fills.assign(date=fills["date"] - pd.to_timedelta(3 * early, "D"))
    }

    sample, attrition = build(tables, **SPAN)
    assert attrition.where(kind="rule")[-1]["patients"] == len(sample) == SIZE - early.sum()
    # These doctors wrote the early prescriptions, so the exclusion follows the instrument.
    assert sample.verdict.status == "weak" and "earlier_users to treated" in sample.verdict.reason

    sample = build(tables, earlier_users="treated", **SPAN)[0]
    assert (len(sample), sample.treated.sum(), sample.verdict.status) == (SIZE, len(fills), "ok")
    assert sample.treatment.endswith("or in the 180 days before")

    sample = build(tables, earlier_users="ignore", **SPAN)[0]
    assert sample.supports("benefit").status == "weak"
    assert f"before the visit: {early.sum():,}." in sample.verdict.reason


def test_earlier_use_that_owes_nothing_to_the_doctor_raises_no_doubt(world, build):
    earlier = world["encounters"][["patient", "date"]].sample(frac=0.3, random_state=0)
    earlier = earlier.assign(date=earlier["date"] - pd.Timedelta(days=60), drug="Xarelto")
    tables = world | {"prescriptions": pd.concat([world["prescriptions"], earlier])}
    sample = build(tables, **SPAN)[0]
    assert (len(sample), sample.verdict.status) == (0.7 * SIZE, "ok")


def test_a_drug_is_known_by_its_generic_name_its_brands_and_its_code(build):
    drugs = {"a": "ELIQUIS5MG", "b": "Xarelto® 20", "c": "dabigatran etexilate", "d": "SAVAYSA"}
    drugs |= {"e": "B01AF02", "f": "Jantoven"}
    tables = filling(**drugs, aspirin="aspirin", coded="00056017270", longer="000560172701")
    sample, attrition = build(filling(**drugs, aspirin="aspirin"), **SPAN)
    assert having(sample.frame, "treated") == set(drugs)
    once = dict.fromkeys(["warfarin", "rivaroxaban", "dabigatran", "edoxaban"], 1)
    assert by_drug(attrition) == once | {"apixaban": 2}
    sample = build(tables, drugs=["Warfarin", "00056017270"], **SPAN)[0]
    assert having(sample.frame, "treated") == {"f", "coded"}


@pytest.mark.parametrize("listed", ["00056017270", "0056-0172-70", "56017270"])
def test_fills_known_only_by_a_code_are_refused_until_it_is_listed(build, listed):
    spelt = {"a": "00056017270", "b": "0056-0172-70", "c": "56017270", "d": "00056-0172-70"}
    tables = filling(**spelt, other="00056017271", named="warfarin")
    for drugs in (["warfarin"], ["warfarin", "99999999999"]):
        with pytest.raises(InputError, match=r"NDC.*guidelines.cohort.drugs"):
            build(tables, drugs=drugs, **SPAN)
    sample = build(tables, drugs=["warfarin", listed], **SPAN)[0]
    assert having(sample.frame, "treated") == {*spelt, "named"}


def test_a_patient_who_switches_counts_once_under_the_first_drug(build):
    tables = records({"a": {"prescriptions": [(9, "warfarin"), (2, "Pradaxa")]}})
    assert by_drug(build(tables, **SPAN)[1]) == {"dabigatran": 1}


def test_a_rare_drugs_count_does_not_follow_from_the_others(build):
    drugs = ["warfarin"] * 30 + ["apixaban"] * 20 + ["edoxaban"] * 2 + ["aspirin"] * 20
    tables = filling(**{f"p{k}": drug for k, drug in enumerate(drugs)})
    counts = by_drug(build(tables, min_cell=11, **SPAN)[1])
    assert counts == {"warfarin": 30, "apixaban": None, "edoxaban": None}
