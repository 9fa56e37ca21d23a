"""The auditor against the testing study, on seeded thin data with nested flags."""

import json
import re
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

from support.auditor import Auditor, exact_columns, nested_flags, rare_covariates
from testyield.api import analyse_testing
from testyield.exhibits.catalogue import catalogue
from testyield.testing.analyses.evidence.findings import TABLES
from testyield.testing.data.arrange import arrange
from testyield.testing.data.selection import first_step
from testyield.testing.exhibits.appendix_table1 import appendix_table1
from testyield.testing.exhibits.attrition import attrition
from testyield.testing.exhibits.style import Style

FLAGS = ["lung", "breast", "cancer", "smoker", "heavy", "male"]
SPECS = [{"name": "linear", "scale": 0.5}, {"name": "normal", "model": "normal", "scale": 0.5}]
SEEDS = range(8)
EVIDENCE = ["evidence/sweep" if name == "sweep" else name for name in TABLES]


def thin_visits(seed, rows=None):
    """Cancer all but settles the risk, so that the evidence's groups are nearly Table 1's. Some
    doctors have too few tests for the linear model."""
    rng = np.random.default_rng(seed)
    rows = rows or rng.integers(800, 3000)
    table, doctor = nested_flags(rng, rows), rng.integers(20, size=rows)
    idle = rng.permutation(rows) < rng.choice([0, 5, 60, 400])
    doctor = np.where(idle, 20 + rng.integers(1 + idle.sum() // 6, size=rows), doctor)
    tested = rng.random(rows) < 0.2 + 0.01 * (doctor % 20) + 0.1 * table["smoker"]
    followed = ~tested & (rng.permutation(rows) >= rng.choice([0, 6, 200]))
    return table.assign(
        doctor=doctor.astype(str),
        site=(doctor % 2).astype(str),
        tested=tested,
        positive=tested & (rng.random(rows) < 0.05 + 0.4 * table["cancer"]),
        missed=pd.Series(rng.random(rows) < 0.1, dtype="boolean").where(followed),
    ).join(rare_covariates(rng, rows))


def analyse(visits, covariates=FLAGS, **settings):
    show = {"table1": [name for name in visits if name in covariates]}
    settings = {"specs": SPECS, "show": show, "headline": {"replicates": 40}} | settings
    settings["calibration"] = {"preset": "paper"}
    return analyse_testing(visits, site="site", missed="missed", covariates=covariates, **settings)


def audit(visits, study, min_cell=11, by_patient=True):
    """The auditor is even told each visit's predicted risk, which is private."""
    auditor, everyone = Auditor(visits.get("patient")), np.ones(len(visits), bool)
    tested, positive = visits["tested"].to_numpy(), visits["positive"].to_numpy()
    sample = (visits.groupby("doctor")["tested"].transform("sum") >= 7).to_numpy()

    def totals(name, rows, *values):
        for kind, among, value in zip("VTP", (everyone, tested, positive), values, strict=True):
            auditor.count(f"{name} {kind}", rows & among, value)

    table = visits.filter([*(["patient"] if by_patient else []), "doctor", "tested", "positive"])
    steps = attrition(first_step(table, "All"), table, 7, Style(min_cell=min_cell)).tidy
    for step, rows in zip(steps.itertuples(), (everyone, sample), strict=True):
        totals(step.step, rows, step.visits, step.tested, step.positive)
    for name, record in study.estimates.items():
        rows = sample if name == "linear" or record["n_visits"] == sample.sum() else everyone
        totals(name, rows, record["n_visits"], record["n_tested"], record["n_positive"])
        for row in study.table("table4", name).query("scenario == 'actual'").itertuples():
            auditor.rate(f"Table 4 of {name}", tested, rows, row.share_tested)
    for row in study.table("table1").itertuples():
        rows = sample & (visits[row.covariate] == row.has_covariate).to_numpy()
        name = f"{row.covariate} = {row.has_covariate}"
        auditor.rate(f"tested of {name}", tested, rows, row.fraction_tested)
        auditor.rate(f"yield of {name}", positive, rows & tested, row.test_yield)

    known, arranged = study._run(study._study.risk).held_out, study._run(study._study.visits)
    risk = np.full(len(visits), np.inf)
    risk[arranged.row[: len(known)]] = known

    def lowest(count, among):
        return risk <= np.sort(risk[among])[int(count) - 1] if count else ~everyone

    bins, below = study.table("by_risk"), ~everyone
    for row, count in zip(bins.itertuples(), bins["visits"].cumsum(), strict=True):
        rows, below = lowest(count, everyone) & ~below, lowest(count, everyone)
        totals(f"bin {row.bin}", rows, row.visits, row.tests, row.positives)
    for row in study.table("evidence/sweep").query("tests > 0").itertuples():
        rows = tested & lowest(row.tests, tested)
        totals(f"below {row.tau_star}", rows, np.nan, row.tests, row.positives)
    for row in study.table("tradeoff").itertuples():
        rows = tested & lowest(row.tests_avoided, tested)
        totals(f"below {row.cutoff}", rows, np.nan, row.tests_avoided, row.positives_lost)
    return auditor


@cache
def audited(seed, min_cell):
    study = analyse(visits := thin_visits(seed), min_cell=min_cell)
    return audit(visits, study, min_cell), study


@pytest.mark.parametrize("seed", SEEDS)
def test_no_small_count_can_be_solved_for(seed):
    assert audited(seed, 11)[0].small_count() is None


def test_the_auditor_finds_small_counts_if_nothing_is_withheld():
    assert all(audited(seed, 0)[0].small_count() for seed in SEEDS[:2])


def with_regulars(seed):
    """Most patients come more than once, and three make all the visits with the flag `sickle`."""
    rng, visits = np.random.default_rng(seed), thin_visits(seed, 2500)
    sickle = np.zeros(len(visits), bool)
    busy = visits[visits["doctor"].astype(int) < 20]
    for rows in busy.groupby(["tested", "positive"]).groups.values():
        sickle[rng.choice(rows, 24, replace=False)] = True
    patient = np.where(sickle, rng.integers(3, size=2500), rng.integers(3, 1200, size=2500))
    return visits.assign(patient=patient.astype(str), sickle=sickle)


@pytest.mark.parametrize("seed", range(3))
def test_no_count_of_few_patients_can_be_solved_for_however_often_they_come(seed):
    visits = with_regulars(seed)
    study = analyse(visits, ["sickle", *FLAGS], patient="patient")
    assert audit(visits, study).small_count() is None
    for name in ("table1", "table2", "appendix_table1", "figure2"):
        table = study.table(name, "linear")
        shown = table[(table == "sickle").any(axis=1)].select_dtypes(float)
        assert shown.isna().all(axis=None) and (len(shown) or name == "figure2")
    assert study.table("table1")["test_yield"].notna().any()


def test_the_auditor_finds_few_patients_if_cells_are_judged_by_their_visits():
    visits = with_regulars(0)
    study = analyse(visits.drop(columns="patient"), ["sickle", "male"])
    assert "sickle" in audit(visits, study, by_patient=False).small_count()
    assert audit(visits.drop(columns="patient"), study).small_count() is None


def test_results_that_are_all_a_few_patients_leave_no_estimate():
    visits = with_regulars(1)
    visits.loc[visits["positive"], "patient"] = (visits.index[visits["positive"]] % 5).astype(str)
    visits["age"] = np.random.default_rng(1).normal(70, 8, len(visits))
    study = analyse(visits, ["age", "male"], patient="patient")
    assert audit(visits, study).small_count() is None
    for name, record in study.estimates.items():
        assert (record["status"], record["n_positive"]) == ("not_computable", None)
        assert study.table("table4", name)["tests"].isna().all()
    assert study.table("by_risk")["positives"].dropna().empty


def test_thin_data_still_give_their_tables():
    studies = [audited(seed, 11)[1] for seed in SEEDS]
    assert np.mean([s.table("table1")["test_yield"].notna().mean() for s in studies]) > 0.5
    assert all(len(study.table("by_risk")) > 1 for study in studies)


@pytest.fixture(scope="module")
def nested():
    """Five visits have a cancer that is neither kind, and three of them were tested."""
    visits = thin_visits(0, 4000).assign(doctor=lambda v: (v.index % 20).astype(str))
    others = visits[~visits["lung"] & ~visits["breast"]]
    few = others.index[others["tested"]][:3].union(others.index[~others["tested"]][:2])
    visits["cancer"] = visits["lung"] | visits["breast"] | visits.index.isin(few)
    visits = visits.drop(columns=["smoker", "heavy"])
    return visits, analyse(visits, ["cancer", "lung", "breast", "male", "hiv", "payer"], show={})


def test_rare_levels_and_rare_codes_are_never_shown(nested):
    study, names = nested[1], ["table1", "table2", "appendix_table1", "misweighting", *EVIDENCE]
    texts = [study.summary(), json.dumps([study.estimates, study.headline, study.evidence])]
    texts += [study.table(name).to_csv() for name in names]
    assert "payer=(rare 1)" in texts[1]
    assert not any("0001234" in text for text in texts)
    for spec in study.estimates:
        shown = study.table("table2", spec).dropna(subset="effect_on_testing")
        assert set(shown["covariate"]) == {"male", "payer=private"}
    assert set(study.table("appendix_table1").dropna()["covariate"]) == {"male", "payer=private"}
    first = study.table("table1").dropna()
    assert len({"cancer", "lung", "breast"} & set(first["covariate"])) < 3


def test_the_means_that_are_shown_are_in_the_users_units():
    visits = thin_visits(2, 4000).assign(age=lambda v: 70.0 + v.index % 21 + 5 * v["positive"])
    means = appendix_table1(arrange(visits[["doctor", "tested", "positive", "age"]]), Style()).tidy
    assert means["positive"][0] == pytest.approx(visits["age"][visits["positive"]].mean(), abs=0.05)


def test_the_study_has_no_exact_count_that_was_not_audited(nested):
    visits, study = nested
    names = ["table1", "appendix_table1", "table2", "table4", "table5", "figure2", "figure3"]
    tables = {name: study.table(name, "linear") for name in [*names, *EVIDENCE]}
    found = {(name, c) for name in tables for c in exact_columns(tables[name], len(visits))}
    shares = ["share_of_tests", "share_of_positives"]
    ladder = ["tests", "positives", "test_yield", *shares]
    known = {"table1": ["fraction_tested", "test_yield"], "low_yield": ladder}
    known |= {"by_risk": ["visits", "tests", "positives", "test_rate", "test_yield"]}
    known |= {"marginal_yield": ["average_yield"]}  # Its groups are whole bins of by_risk.
    # τ*, also a cut-off, is a ratio of settings, and the tests of Tables 4 and 5 are the sample's.
    known |= {
        "tradeoff": ["cutoff", "tests_avoided", "positives_lost", *shares],
        "evidence/sweep": [*ladder, "tau_star"],
        "table4": ["tests", "tau_star"],
        "table5": ["tests"],
    }
    assert found == {(name, column) for name in known for column in known[name]}


def test_few_positives_leave_no_estimate_in_any_note():
    visits = thin_visits(1)
    visits["positive"] &= visits["positive"].cumsum() <= 6
    specs = [{"name": "published", "scale": "marginal", "marginal": 0.1}, {"name": "site"}]
    study = analyse(visits, specs=specs)
    texts = [study.summary(), json.dumps([study.estimates, study.headline])]
    shown = [each for each in catalogue("testing") if each.target == "all" and each.caption]
    shown = [each for each in shown if each.is_wanted(study._study)]
    for spec, listing in product(study.estimates, shown):
        for kind in listing.builders:
            made = study._gallery.build(listing.name, kind, spec=spec)
            texts.append(str(made.layout if kind == "table" else made.notes))
    private = [note for fit in study._study.fits for note in study._run(fit).verdict.notes]
    assert any(re.search(r"\d\.\d", note) for note in private)
    assert not [note for note in private if note in "".join(texts)]
