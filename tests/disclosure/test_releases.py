"""Several exports of the same people."""

import numpy as np
import pandas as pd
import pytest

from support.auditor import Auditor
from support.warm import run_module
from testyield.disclosure.releases import Release, Together, steps_differ_by_few
from testyield.disclosure.totals import TOTALS
from testyield.files import PACKAGE

TESTING, GUIDELINES, STYLES = TOTALS.values()


def draw(seed, rows=3000, year=2022):
    """Thirty doctors, and a patient for every two visits."""
    rng = np.random.default_rng(seed)
    tested = rng.random(rows) < 0.4
    return pd.DataFrame(
        {
            "patient": rng.integers(rows // 2, size=rows).astype(str),
            "date": pd.Timestamp(year, 1, 1) + pd.to_timedelta(rng.integers(365, size=rows), "D"),
            "doctor": rng.integers(30, size=rows).astype(str),
            "tested": tested,
            "positive": tested & (rng.random(rows) < 0.3),
            "age": rng.integers(20, 90, size=rows),
            "male": rng.random(rows) < 0.5,
        }
    )


def admitted(study, *tables, min_tests=(7, 7, 7)):
    """Whether the totals of the last table may be exported after those of the others."""
    *earlier, new = (
        study(table.reset_index(drop=True), {"min_cell": 11, "testing": {"min_tests": least}})
        for table, least in zip(tables, min_tests, strict=False)
    )
    return all(
        Together([each[unit] for each in earlier], own.rows, 11).admit(own.tables)
        for unit, own in new.items()
    )


DELIVERIES = {
    "the same": lambda table: table,
    "shuffled": lambda table: table.sample(frac=1, random_state=0),
    "other ids": lambda table: table.assign(
        patient="x" + table["patient"], doctor="x" + table["doctor"]
    ),
    "recoded": lambda table: table.assign(age=table["age"] // 10),
    "other columns": lambda table: table.drop(columns="male").assign(smoker=table["age"] % 2),
    "no ids": lambda table: table.drop(columns="date").assign(patient=range(len(table))),
}


@pytest.mark.parametrize("delivered", DELIVERIES.values(), ids=DELIVERIES)
def test_a_few_visits_less_are_refused_however_they_are_delivered(delivered):
    visits = draw(0)
    assert admitted(TESTING, visits, delivered(visits))
    assert not admitted(TESTING, visits, delivered(visits.drop([5, 50, 500])))
    assert admitted(TESTING, visits, delivered(visits[visits["age"] >= 40]))


def test_many_visits_of_a_few_patients_are_refused():
    visits = draw(1)
    others = visits.iloc[300:]
    assert admitted(TESTING, visits, others)
    visits.loc[:299, "patient"] = ["a", "b", "c"] * 100
    assert not admitted(TESTING, visits, others)


def test_a_few_results_that_change_are_refused():
    visits = draw(2)
    few = visits.index.isin(visits.index[visits["tested"] & ~visits["positive"]][:4])
    assert not admitted(TESTING, visits, visits.assign(positive=visits["positive"] | few))


def test_another_min_tests_is_refused_if_it_sets_a_few_doctors_apart():
    visits = draw(3)
    tests = np.sort(visits.groupby("doctor")["tested"].sum())
    assert not admitted(TESTING, visits, visits, min_tests=(7, tests[2] + 1))
    assert admitted(TESTING, visits, visits, min_tests=(7, tests[14]))


def test_another_year_is_admitted_with_its_new_doctor():
    first, second = draw(4), draw(5, 3004, 2023)
    second.loc[:60, "doctor"] = "new"
    assert admitted(TESTING, first, second)
    assert admitted(TESTING, first, pd.concat([first, second]))


def test_a_third_export_is_judged_with_both_others():
    visits = draw(6)
    men, women = visits[visits["male"]], visits[~visits["male"]].iloc[4:]
    assert admitted(TESTING, men, visits) and admitted(TESTING, women, visits)
    assert not admitted(TESTING, men, women, visits)


def test_the_sister_studies_are_judged_too():
    patients = draw(7).drop(columns="patient")
    assert not admitted(GUIDELINES, patients, patients.iloc[6:])
    assert admitted(GUIDELINES, patients, patients.iloc[600:])
    levels = {"doctor": range(60), "setting": ["a", "b"], "year": range(2015, 2022)}
    cells = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    assert not admitted(STYLES, cells, cells[cells["doctor"] > 2])
    assert admitted(STYLES, cells, cells[cells["doctor"] > 20])
    assert admitted(STYLES, cells, cells[cells["year"] > 2015])


def test_the_auditor_solves_for_no_small_count_in_what_is_admitted():
    outcomes = []
    for seed in range(20):
        rng, visits = np.random.default_rng(seed), draw(seed, 600)
        later = rng.permutation(600) >= rng.choice([0, 8, 60, 250])
        flags = visits["male"], visits["male"] | (rng.permutation(600) < rng.choice([0, 9, 200]))
        auditor, releases = Auditor(visits["patient"]), []
        for rows, flag in zip((np.ones(600, bool), later), flags, strict=True):
            group = (2 * flag + visits["tested"]).to_numpy()
            releases.append(Release(visits[rows], [group[rows]]))
            for number in range(4):
                auditor.count(str(number), cell := rows & (group == number), cell.sum())
        passed = Together(releases[:1], releases[1].rows, 11).admit(releases[1].tables)
        outcomes.append((passed, auditor.small_count() is None))
    assert (True, False) not in outcomes and {(True, True), (False, False)} <= set(outcomes)


@pytest.mark.parametrize(
    ("visits", "tested", "few"),
    [
        ([900, 700, 500], [300, 200, 100], False),
        ([900, 600, 400], [300, 170, 70], False),
        ([904, 700, 500], [300, 200, 100], True),
        ([900, 600, 403], [300, 170, 70], True),
        ([900, 668, 468], [300, 170, 70], True),
        ([900, np.nan, 400], [300, np.nan, 70], False),
    ],
)
def test_attrition_tables_are_compared_by_count_step_and_column(visits, tested, few):
    old = pd.DataFrame({"visits": [900, 700, 500], "tested": [300, 200, 100]}, ["a", "65", "c"])
    new = pd.DataFrame({"visits": visits, "tested": tested}, ["a", "66", "c"])
    assert steps_differ_by_few(old, new, 11) == few


def test_every_study_has_the_table_that_is_judged(whole_run):
    for path, totals in TOTALS.items():
        settings = {"min_cell": 11, "testing": {"min_tests": 7}}
        assert all(
            each.tables for each in totals(pd.read_parquet(whole_run / path), settings).values()
        )


def test_a_row_of_table_1_is_judged_with_that_of_an_earlier_export(run_workflow, tmp_path):
    visits = draw(8)
    visits["man"] = visits["male"] & (visits.index > 8)
    visits.to_csv(tmp_path / "visits.csv", index=False)
    target = "results/testing/table1.csv"

    def export(name, shown=None):
        if shown:
            columns = {
                "path": "visits.csv",
                "patient": "patient",
                "covariates": ["age", "male", "man"],
            }
            settings = {"specs": [{"name": "known", "scale": 0.5}], "headline": {"replicates": 40}}
            settings |= {"visits": columns, "show": {"table1": [shown], "figure2": [shown]}}
            settings |= {"sweep": {"marginal": [], "fp": [], "vsl": []}}
            run_workflow(tmp_path, {"testing": settings}, target)
            assert pd.read_csv(tmp_path / target)["test_yield"].notna().all()
        return run_module("testyield.cli", ["export", name, target], tmp_path, PACKAGE.parent)

    assert export("first", "male").returncode == export("again").returncode == 0
    refused = export("second", "man")
    assert refused.returncode == 1 and not (tmp_path / "second").exists()
    assert all(word in refused.stdout for word in ("table1", str(tmp_path / "first"), "exports/2"))
    assert sorted(path.name for path in (tmp_path / "results/private/exports").iterdir()) == [
        "1",
        "2",
    ]
