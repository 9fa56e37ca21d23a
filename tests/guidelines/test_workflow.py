"""The study through Snakemake."""

import json

import pandas as pd
import pytest

from support.listed import assert_as_written, listed
from support.typeset import compile_tables, needs_latex
from testyield.exhibits.text import SIMULATED
from testyield.guidelines.simulate.population import BLEEDS, COVARIATES, draw_population
from testyield.guidelines.study import analyse

SMALL = {"patients": 8000, "doctors": 160, "sites": 4}
SWEEP = {"instrument": ["leave_one_out"], "strata": [], "budget": [1.5]}
CONFIG = {"guidelines": {"simulate": SMALL, "sweep": SWEEP}}


@pytest.fixture(scope="module")
def built(run_workflow, tmp_path_factory):
    folder = tmp_path_factory.mktemp("guidelines")
    run_workflow(folder, CONFIG, "guidelines")
    return folder


def test_the_workflow_on_records_agrees_with_a_notebook_on_the_patients(built, defaults, tmp_path):
    patients = draw_population(defaults["simulate"] | SMALL, 1).patients.astype({"doctor": str})
    drugs = "warfarin, apixaban, rivaroxaban or dabigatran within 30 days"
    roles = {"date": "date", "mentioned": "mentioned", "outcomes": BLEEDS, "death": "death"}
    study = analyse(
        patients,
        **roles,
        covariates=COVARIATES,
        treatment_name=drugs,
        outcome_days=182,
        simulated=True,
        sweep=SWEEP,
    )
    # Only records have steps of attrition.
    names = {*listed("guidelines", "table", "figure")} - {"attrition"}
    assert_as_written(study, built / "results/guidelines", names, True, tmp_path)
    assert len(study.table("sweep").groupby(["instrument", "budget"])) == 4


def test_every_exhibit_says_that_it_is_simulated_and_rows_stay_private(built):
    results = built / "results/guidelines"
    assert len(list(results.glob("*.png"))) == len(list(results.glob("*.pdf"))) == 8
    for path in [*results.glob("*.md"), *results.glob("*.tex")]:
        assert SIMULATED in path.read_text(), path
    for path in results.glob("*.csv"):
        assert set(pd.read_csv(path)["data_source"]) == {"simulated"}
    assert all("private" in path.parts[len(results.parts) :] for path in results.rglob("*.parquet"))


@needs_latex
def test_the_tables_compile(built, tmp_path):
    compile_tables(built.glob("results/**/*.tex"), tmp_path)


def test_a_point_outside_the_sweep_builds(built, run_workflow):
    cell = "results/guidelines/sweep/instrument~leave_one_out/strata~2/budget~1.25.json"
    run_workflow(built, CONFIG, cell)
    table = json.loads((built / cell).read_text())["table7"]
    assert table["facts"] == {"budget": 1.25, "instrument": "leave_one_out", "strata": 2}
    assert any(row["policy"] == "optimal_strict" and row["treated"] > 0 for row in table["rows"])


@pytest.mark.long
def test_the_philadelphia_bail_data(public_data, run_workflow, tmp_path):
    """The R package jive publishes UJIVE 0.1591 (0.0706) and a first-stage F of 32.63."""
    patients = {"path": str(public_data("decisions/philadelphia_bail.csv.gz"))}
    patients |= {"doctor": "judge", "site": "bailDate", "treated": "jail3", "benefit": "guilt"}
    patients |= {"harm": None, "covariates": ["black", "white"]}
    run_workflow(tmp_path, {"guidelines": {"patients": patients}}, "results/guidelines/effects.csv")
    results = tmp_path / "results/guidelines"
    effects = pd.read_csv(results / "effects.csv", index_col="estimator")
    assert set(effects["outcome"]) == {"guilt"}
    assert list(effects.loc["ujive", ["estimate", "se"]]) == pytest.approx(
        [0.1591, 0.0706], abs=5e-5
    )
    assert effects.loc["ujive_manyiv", "estimate"] == pytest.approx(0.1591, abs=0.002)
    assert effects.loc["selection_ate", "status"] == "weak"
    assert "extrapolation" in effects.loc["selection_ate", "note"]
    averages = json.loads((results / "findings/averages.json").read_text())["linear_effects"]
    assert averages["facts"]["conventional_f"] == pytest.approx(32.63, abs=0.005)


def test_a_missing_column_stops_the_run_with_one_message(run_workflow, tmp_path):
    (tmp_path / "patients.csv").write_text("doctor,site,treated,strokes,bleed\na,s,1,0,0\n")
    config = {"guidelines": {"patients": {"path": "patients.csv"}}}
    console = run_workflow(tmp_path, config, "guidelines", succeeds=False).stdout
    assert "Did you mean 'strokes'? Correct guidelines.patients.benefit." in console
