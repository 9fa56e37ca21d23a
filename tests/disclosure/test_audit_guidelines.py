"""The auditor against the guidelines study, on seeded thin data with nested flags."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from support.auditor import Auditor, exact_columns, nested_flags, rare_covariates
from support.listed import listed
from testyield.api import analyse_guidelines
from testyield.files import plain
from testyield.guidelines.analyses.practice import describe_practice
from testyield.guidelines.data.description import describe
from testyield.guidelines.data.patients import arrange

FLAGS = ["lung", "breast", "cancer", "smoker", "heavy", "male"]
SCORE = {"name": "Score", "high": 3, "items": [{"column": name, "points": 1} for name in FLAGS]}
ROLES = {"doctor": "doctor", "site": "site", "date": "date", "treated": "treated"}
ROLES |= {"benefit": "stroke", "harm": "bleed", "outcomes": ["head", "gut", "skin"]}
ROLES |= {"mentioned": "mentioned", "covariates": FLAGS}
SEEDS = range(16)


def thin_patients(seed, rows=None):
    rng = np.random.default_rng(seed)
    rows = rows or rng.integers(200, 1500)
    table, doctor = nested_flags(rng, rows), rng.integers(24, size=rows)
    year = rng.choice([2010, 2011, 2012, 2013], rows, p=rng.dirichlet([1, 3, 3, 1]))
    site = rng.integers(3, size=rows) * (rng.random(rows) < 0.3) * 1
    bleeds = {name: site == k for k, name in enumerate(["gut", "skin"], 1)}
    bleeds["head"] = (rng.random(rows) < 0.08) & ((site == 0) | (rng.random(rows) < 0.2))
    chance = 0.1 + 0.025 * doctor + 0.04 * table.sum(axis=1)
    return table.assign(
        doctor=doctor.astype(str),
        site=(doctor % 2).astype(str),
        date=pd.to_datetime(year.astype(str)) + pd.to_timedelta(rng.integers(365, size=rows), "D"),
        treated=rng.random(rows) < chance,
        stroke=rng.random(rows) < rng.uniform(0.03, 0.3),
        bleed=bleeds["head"] | bleeds["gut"] | bleeds["skin"],
        mentioned=rng.random(rows) < 0.15 * (year - 2010),
        **bleeds,
    ).join(rare_covariates(rng, rows))


def within(values, words):
    ends = str(words).split(" to ")
    return values.between(int(ends[0]), int(ends[-1]))


@cache
def audit(seed, min_cell):
    patients = thin_patients(seed)
    sample = arrange(patients, ROLES, min_cell)
    findings = describe(sample, False) | describe_practice(sample, [SCORE])
    auditor, everyone = Auditor(), np.ones(len(patients), bool)
    facts = findings["sample"].facts
    auditor.count("patients", everyone, facts["patients"])
    for role, rate in facts["rates"].items():
        column = ROLES.get(role, role.removeprefix("outcome."))
        auditor.rate(column, patients[column], everyone, rate)
    score, year = patients[FLAGS].sum(axis=1), patients["date"].dt.year
    for row in findings["table2"].rows:
        band = within(score, row["score"])
        auditor.count(f"score {row['score']}", band, row["patients"])
        for role in ("treated", "benefit", "harm"):
            auditor.rate(
                f"{role} at {row['score']}", patients[ROLES[role]], band, row[f"{role}_rate"]
            )
    first = patients["date"].where(patients["mentioned"]).groupby(patients["doctor"])
    series = {
        "Score ≥ 3": (score >= 3, patients["treated"]),
        "Score below 3": (score < 3, patients["treated"]),
        "The doctor has mentioned the score": (
            everyone,
            first.transform("min") <= patients["date"],
        ),
        "The visit's note mentions it": (everyone, patients["mentioned"]),
    }
    for row in findings["figure1"].rows + findings["figure2"].rows:
        (among, flag), name = series[row["series"]], f"{row['series']}, {row['years']}"
        auditor.count(name, among & within(year, row["years"]), row["patients"])
        auditor.rate(name, flag, among & within(year, row["years"]), row["share"])
    return auditor, findings


@pytest.mark.parametrize("seed", SEEDS)
def test_no_small_count_can_be_solved_for(seed):
    assert audit(seed, 11)[0].small_count() is None


def test_the_auditor_finds_small_counts_if_nothing_is_withheld():
    assert all(audit(seed, 0)[0].small_count() for seed in SEEDS[:5])


def test_thin_data_still_give_their_tables():
    findings = [audit(seed, 11)[1] for seed in SEEDS]
    for name in ("table2", "figure1", "figure2"):
        assert sum(len(found[name].rows) > 1 for found in findings) >= 12, name


def test_the_whole_study_names_no_rare_level_and_has_no_count_that_was_not_audited():
    patients = thin_patients(0, 2000)
    patients["cancer"] = patients["lung"] | patients["breast"] | (patients.index < 8)
    roles = ROLES | {"covariates": [*FLAGS, "payer", "hiv"]}
    study = analyse_guidelines(patients, **roles, scores=[SCORE])
    assert "0001234" not in json.dumps(
        plain({k: vars(f) for k, f in study.findings.items()}), default=str
    )
    shown = set(study.table("table3")["covariate"])
    assert {"male", "payer=private"} <= shown
    assert not {"hiv", "cancer", "lung", "breast"} & shown
    tables = {name: study.table(name) for name in listed("guidelines", "table")}
    found = {(name, c) for name, table in tables.items() for c in exact_columns(table, 2000)}
    audited = {("table2", f"{role}_rate") for role in ("treated", "benefit", "harm")}
    audited |= {("attrition", "patients"), ("table2", "patients"), ("table4", "rate")}
    assert set(tables["table4"]["rate"]) <= set(tables["table2"].filter(like="rate").stack())
    # These are of a random half of the doctors, and are held against the totals.
    halves = {("table7", role) for role in ("treated", "benefit", "harm")}
    assert found == audited | halves
