"""From claims to a paper: cohorts, their disclosure, and the bundle."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml

from support.auditor import Auditor
from support.group_cases import draw
from support.typeset import needs_latex
from support.warm import run_module
from testyield.api import analyse_testing
from testyield.errors import InputError
from testyield.exhibits.nouns import worded
from testyield.files import WORKFLOW, read_json
from testyield.testing.exhibits.paper.findings import without_advice
from testyield.testing.exhibits.paper.replication import Replication
from testyield.workflow.config import resolve

NORMAL = {"name": "normal", "model": "normal"}
QUICK = {"sweep": {"marginal": []}, "headline": {"replicates": 40}}
PAPERS = {"name": "published", "scale": "marginal", "marginal": 0.1, "shrinkage": "published"}


def analysed(table, cohorts):
    columns = {"site": "site", "date": "date", "covariates": ["poor", "woman", "clot"]}
    return analyse_testing(table, **columns, cohorts=cohorts, specs=[NORMAL], **QUICK)


@pytest.fixture(scope="module")
def compared():
    """`nearly` lacks five visits."""
    table = draw(0, visits=100_000)[0].assign(number=lambda t: t.index)
    where = {"poor": "poor = 1", "nearly": "number >= 5", "same": "number >= 0"}
    study = analysed(table, [{"name": name, "where": sql} for name, sql in where.items()])
    return table, study, study.table("cohorts").set_index("cohort")


def test_a_cohort_has_the_headline_of_a_run_on_its_visits(compared):
    table, _, rows = compared
    alone, own = analysed(table[table["poor"] == 1], []).headline["tau_mean"], rows.loc["poor"]
    assert [own["tau_mean"], own["tau_mean_low"]] == pytest.approx(
        [alone["estimate"], alone["low"]]
    )
    assert own["n_visits"] == table["poor"].sum()
    assert own["tau_mean_difference"] == pytest.approx(own["tau_mean"] - rows["tau_mean"]["main"])


def test_the_same_visits_differ_by_nothing_as_their_replicates_are_paired(compared):
    assert (compared[2].loc["same"].filter(like="tau_mean_difference") == 0).all()


def test_a_cohort_that_differs_by_few_is_withheld(compared):
    row = compared[2].loc["nearly"]
    assert row["status"] == "not_computable" and row.drop(["status", "reason"]).isna().all()
    assert compared[1].plot("cohorts").axes


@pytest.mark.parametrize(
    ("cohort", "cause"),
    [
        ({"name": "Main"}, "name is taken"),
        ({"name": "a", "where": "wealth > 1"}, "wealth"),
        ({"name": "a", "where": "poor = 2"}, "no visit"),
        ({"name": "a", "cohort": {"min_age": 80}}, "only claims"),
        ({"name": "a", "cells": {"period": "week"}}, "cohorts, a, key testing.cells.period"),
    ],
)
def test_a_faulty_cohort_gets_its_cause(cohort, cause):
    with pytest.raises(InputError, match=cause):
        analysed(draw(0, visits=5000)[0], [cohort]).table("cohorts")


def test_the_config_of_a_bundle_has_no_path_and_no_id(tmp_path):
    (tmp_path / "smith.csv.gz").touch()
    sql = (
        "SELECT * FROM visits WHERE doctor <> 'Jones' AND site <> 0012345 AND age > 80 -- Jones "
        "left"
    )
    config = resolve({"testing": {"visits": {"path": str(tmp_path / "smith.csv.gz")}, "sql": sql}})
    table = pd.DataFrame({"doctor": ["JONES", "80"], "site": ["12345", "6"]})
    text = Replication.of(config, resolve(), table, False).files["config.yaml"]
    assert yaml.safe_load(text)["testing"] == {
        "visits": {"path": "data/visits.csv.gz"},
        "sql": "SELECT * FROM visits WHERE doctor <> '(withheld)' AND site <> '(withheld)' "
        "AND age > 80",
    }


def test_a_warning_keeps_its_cause_and_loses_its_advice():
    note = (
        "Patients differ (age), so scale: site may be biased. Use finer cells. See testing.cells."
    )
    assert without_advice([note]) == ["Patients differ (age), so the scale may be biased."]


def test_the_users_words_replace_nouns_and_nothing_else():
    words = {"test": "MRI scan", "doctor": "attending", "visit": "ED visit"}
    text = (
        "Doctors who test more order tests, and a doctor tests at visits. The tests of skill use "
        "“Prior tests” and testing.visits.doctor."
    )
    assert worded(text, words) == text.replace("Doctors", "Attendings").replace(
        "order tests", "order MRI scans"
    ).replace("a doctor", "an attending")


def built(folder, run_workflow, *targets, **testing):
    simulate = {"visits": 40_000, "doctors": 40, "sites": 10}
    config = {"testing": {"simulate": simulate, "specs": [PAPERS, NORMAL], **QUICK, **testing}}
    config["testing"]["sweep"] = {"marginal": [], "fp": [], "vsl": []}
    run_workflow(folder, config, "paper", *targets)
    done = run_module(
        "testyield.cli",
        ["export", "out", "--configfile", "test.yaml"],
        folder,
        WORKFLOW / "scripts",
    )
    assert done.returncode == 0, done.stdout
    paper = folder / "out/results/testing/paper"
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "results.tex"]
    assert subprocess.run(command, cwd=paper, capture_output=True).returncode == 0
    assert not re.search(
        r"(?m)^(!|Overfull|Missing character)", (paper / "results.log").read_text("latin-1")
    )
    text = subprocess.run(
        ["pdftotext", "results.pdf", "-"], cwd=paper, capture_output=True, text=True
    ).stdout
    assert not re.search(r"testing\.\w|\bspecs?\b|published|CSV", text)
    return paper, " ".join(text.split())


@needs_latex
@pytest.mark.long
def test_chest_ct_with_three_cohorts(tmp_path, run_workflow):
    """Without an age limit, `wider` would be within ten positives of an attrition step."""
    cohorts = [
        {"name": "old", "where": "age >= 80"},
        {"name": "wider", "cohort": {"exclusions": [], "min_age": 75}},
        {"name": "nearly", "where": "NOT (age = 96 AND month(date) = 1 AND year = 2001)"},
    ]
    paper, text = built(tmp_path, run_workflow, "cohorts", cohorts=cohorts)
    assert "Abaluck et al.’s estimator" in text and "The main estimates in other samples" in text
    results, private = paper.parent, tmp_path / "results/testing/private"
    rows = pd.read_csv(results / "cohorts.csv", index_col="cohort")
    assert rows["n_visits"]["old"] < rows["n_visits"]["wider"] < rows["n_visits"]["main"]
    main, wider = (pd.read_parquet(private / f"{c}visits.parquet") for c in ("", "cohorts/wider/"))
    assert not wider["patient"].isin(main["patient"]).all()
    own = read_json(results / "cohorts/old/headline.json")["tau_mean"]["estimate"]
    assert own == pytest.approx(rows["tau_mean"]["old"])
    nearly = pd.read_parquet(private / "cohorts/nearly/visits.parquet")
    assert 0 < len(main) - len(nearly) < 11
    in_sample = (nearly.groupby("doctor")["tested"].transform("sum") >= 7).sum()
    texts = [p for p in results.glob("cohorts/nearly/**/*.*") if p.suffix not in (".png", ".pdf")]
    assert texts
    for path in texts:
        text = path.read_text().replace(",", "")
        assert "Withheld" in text and not re.search(f"{len(nearly)}|{in_sample}", text), path
    audit(results, private, rows)


def audit(results, private, rows):
    """The auditor knows every cohort's totals, and the rates of Table 1."""
    tables = {
        name: pd.read_parquet(private / f"cohorts/{name}/visits.parquet") for name in rows.index[1:]
    }
    tables["main"] = pd.read_parquet(private / "visits.parquet")
    visits = pd.concat(tables.values()).drop_duplicates(["patient", "date"])
    keys = pd.MultiIndex.from_frame(visits[["patient", "date"]].astype(str))

    def inside(name, size=None):
        """All of the cohort's visits if they are so many, and else the linear model's."""
        own = tables[name]
        if len(own) != size:
            own = own[own.groupby("doctor")["tested"].transform("sum") >= 7]
        return keys.isin(pd.MultiIndex.from_frame(own[["patient", "date"]].astype(str)))

    tested, positive = (
        visits[name].to_numpy(bool, na_value=False) for name in ("tested", "positive")
    )
    auditor = Auditor(visits["patient"].factorize()[0])
    for name, row in rows.dropna(subset="n_visits").iterrows():
        for key, among in {"n_visits": True, "n_tested": tested, "n_positive": positive}.items():
            auditor.count(f"{name}, {key}", inside(name, row["n_visits"]) & among, row[key])
    for row in pd.read_csv(results / "table1.csv").itertuples():
        among = inside("main") & (visits[row.covariate].to_numpy(bool) == row[3])
        auditor.rate(row.covariate, tested, among, row[4])
        auditor.rate(row.covariate, positive, among & tested, row[5])
    assert len(auditor.values) > 9 and auditor.small_count() is None


@needs_latex
def test_head_ct_inherits_nothing_and_its_bundle_reruns(tmp_path, run_workflow):
    paper, text = built(tmp_path, run_workflow, cohort={"test": "head_ct"})
    assert "head CTs that find intracranial bleeding" in text.replace("Head", "head")
    assert not re.search("(?i)trauma|embolism|chest|millions", text)
    again = resolve(yaml.safe_load((paper / "config.yaml").read_text()))
    assert again == resolve(yaml.safe_load((tmp_path / "test.yaml").read_text()))
    assert "bleeding" in yaml.safe_load((paper / "codes.yaml").read_text())
    results, private = paper.parent, tmp_path / "results/testing/private"
    tau = read_json(results / "headline.json")["tau_mean"]
    assert (
        tau["low"]
        < np.mean(pd.read_parquet(private / "simulated/doctors.parquet")["threshold"])
        < tau["high"]
    )
    counts = read_json(results / "normal/estimates.json")
    audit(results, private, pd.DataFrame([counts], ["main"]))


@pytest.mark.long
def test_a_later_export_is_judged_with_an_earlier_ones_cohorts(tmp_path, run_workflow):
    table = draw(0, visits=30_000, doctors=60)[0].assign(number=lambda t: t.index)
    table.to_csv(tmp_path / "visits.csv", index=False)
    visits = {"path": "visits.csv", "site": "site", "date": "date", "covariates": ["poor", "clot"]}
    for last, allowed in [(15_000, True), (15_003, False)]:
        cohorts = [{"name": "early", "where": f"number < {last}"}]
        testing = {"visits": visits, "specs": [NORMAL], "cohorts": cohorts, **QUICK}
        run_workflow(tmp_path, {"testing": testing}, "paper")
        words = ["export", f"out{last}", "--configfile", "test.yaml"]
        done = run_module("testyield.cli", words, tmp_path, WORKFLOW / "scripts")
        assert (done.returncode == 0, "in early would give away" in done.stdout) == (
            allowed,
            not allowed,
        )
    assert "data/visits.csv" in (tmp_path / "out15000/results/testing/paper/README.md").read_text()
