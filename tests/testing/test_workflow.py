"""The testing study through Snakemake, on real and on simulated input."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from support import small_study as small
from support.typeset import compile_tables, needs_latex
from testyield.api import analyse_testing
from testyield.testing.data.calibration import Calibration

HALF = {"name": "half", "scale": 0.5}
TESTING = "results/testing"


def jobs(done):
    """The rules that a dry run would run."""
    return set(re.findall(r"^(?:local)?rule (testing_\w+):", done.stdout, re.MULTILINE))


@pytest.fixture(scope="module")
def seattle(public_data, run_workflow, tmp_path_factory):
    folder = tmp_path_factory.mktemp("seattle")
    visits = small.SEATTLE | {"path": str(public_data("decisions/seattle_stops.csv.gz"))}
    sweep = {"marginal": [], "fp": [0.04, 0.1], "vsl": []}
    specs = [small.PUBLISHED, HALF, {"name": "corrected"}]
    config = {"testing": {"visits": visits, "specs": specs, "sweep": sweep}}
    config["testing"] |= {"calibration": {"preset": "paper"}, "headline": {"replicates": 59}}
    return folder, config, run_workflow(folder, config)


def test_the_whole_chain_gives_the_reference_values(seattle):
    results = seattle[0] / TESTING
    published, half = (
        json.loads((results / s / "estimates.json").read_text()) for s in ("published", "half")
    )
    assert [published[key] for key in ("n_visits", "n_tested", "n_doctors")] == [46434, 12048, 617]
    found = (
        published["scale"],
        published["tau_mean"],
        half["tau_mean"] + half["tau_mean_selection_bias"],
    )
    assert found == pytest.approx((0.119, 0.192, 0.074), abs=0.001)
    assert (published["status"], half["status"]) == ("weak", "weak")
    assert "reject the linear shape" in " ".join(half["notes"])
    assert pd.read_csv(results / "attrition.csv").iloc[-1][["visits", "tested"]].tolist() == [
        46434,
        12048,
    ]
    assert "## What to be careful of" in seattle[2].stdout


def test_unsupported_results_are_statuses_and_the_rest_completes(seattle):
    results = seattle[0] / TESTING
    sweep = pd.read_csv(results / "sweep.csv").set_index(["spec", "fp"])
    assert sweep["status"].tolist() == ["weak"] * 3 + ["not_computable"] * 3
    assert "not above the false positive rate" in sweep["reason"]["half", 0.1]
    assert "testing.visits.site" in sweep["reason"]["corrected", 0.04]
    assert (sweep["cost_overtesting"].isna() == (sweep["status"] == "not_computable")).all()
    assert pd.read_csv(results / "corrected/table5.csv")["net_benefit"].isna().all()
    assert pd.read_csv(results / "corrected/by_scale.csv")["cost_overtesting"].notna().any()


def test_the_tables_the_sweep_and_the_notebook_agree(seattle):
    folder, config, _ = seattle
    fourth, fifth = (pd.read_csv(folder / TESTING / f"half/table{n}.csv") for n in (4, 5))
    cell = json.loads(
        (folder / TESTING / "sweep/half/marginal~0/fp~0.04/vsl~1000000.json").read_text()
    )
    assert cell["cost_overtesting"] == pytest.approx(fourth["net_benefit"].diff()[1])
    assert cell["cost_misweighting"] == pytest.approx(fifth["gain"][3])

    own = dict(config["testing"])
    frame = pd.read_csv(own.pop("visits")["path"])
    study = analyse_testing(frame, **small.SEATTLE, **own)
    assert (folder / TESTING / "summary.md").read_text().startswith(study.summary())
    for name in ("table2", "table4", "table5"):
        ours, written = (
            study.table(name, "half"),
            pd.read_csv(folder / TESTING / f"half/{name}.csv"),
        )
        numbers = ours.select_dtypes("number")
        np.testing.assert_allclose(numbers, written[numbers.columns], rtol=1e-8)
    assert len(study.plot().axes[0].lines) == 3
    assert len(study.posteriors()) == 617


@needs_latex
def test_every_table_compiles(seattle, tmp_path):
    compile_tables(seattle[0].glob("results/**/*.tex"), tmp_path)


def test_a_cell_of_the_linear_model_imports_no_slow_library(seattle, run_workflow, monkeypatch):
    """Such a job's time is mostly that of its imports."""
    folder, config, _ = seattle
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    files = ["sweep/half/marginal~0/fp~0.04/vsl~1000000.json"]
    done = run_workflow(folder, config, *(f"{TESTING}/{name}" for name in files), "--force")
    imported = re.findall(r"^import time:.*\| +(\S+)$", done.stdout, re.MULTILINE)
    assert imported.count("numpy") == len(files)
    assert not {"pandas", "scipy.sparse", "scipy.special"} & set(imported)


def test_a_change_reruns_only_what_depends_on_it(seattle, run_workflow):
    folder, config, _ = seattle

    def after(**change):
        return jobs(
            run_workflow(folder, {"testing": config["testing"] | change}, "-n", "--verbose")
        )

    estimation = {f"testing_{step}" for step in ("outcome", "estimates")}
    early = {f"testing_{step}" for step in ("visits", "matrix", "decisions", "checks")}
    calibrated = after(calibration={"preset": "paper", "test_cost": 500})
    assert {"testing_welfare", "testing_cell"} <= calibrated
    assert not calibrated & {*estimation, *early, "testing_replicates"}
    marginal = after(specs=[small.PUBLISHED | {"marginal": 0.2}])
    assert estimation <= marginal
    assert not marginal & early


def test_a_cell_outside_the_config_builds(seattle, run_workflow):
    folder, config, _ = seattle
    cells = [
        f"{TESTING}/sweep/corrected/marginal~0/fp~0.04/vsl~1e6/scale~0.5.json",
        f"{TESTING}/sweep/half/marginal~0/fp~0.04/vsl~1000000/test_cost~0/treatment_cost~0.json",
        f"{TESTING}/sweep/half/marginal~0/fp~0.04/vsl~1000000/benefit_share~0.05/harm_share~0.json",
        f"{TESTING}/sweep/half/marginal~0/fp~0.04/vsl~1000000/threshold~0.1.json",
    ]
    run_workflow(folder, config, *cells)
    usual = f"{TESTING}/sweep/half/marginal~0/fp~0.04/vsl~1000000.json"
    given, free, better, direct, half = (
        json.loads((folder / path).read_text()) for path in (*cells, usual)
    )
    assert better["tau_star"] == Calibration(benefit_share=0.05, harm_share=0).tau_star
    assert direct["tau_star"] == 0.1
    assert direct["tests_avoided_low"] < direct["tests_avoided"] < direct["tests_avoided_high"]
    assert given["cost_overtesting"] == half["cost_overtesting"]
    assert round(free["tau_star"], 3) == 0.043


@pytest.mark.long
def test_claims_without_a_test_give_a_cohort_and_then_one_message(
    public_data, run_workflow, tmp_path
):
    config = {"testing": {"claims": {"path": str(public_data("claims/desynpuf-500"))}}}
    run_workflow(tmp_path, config, "cohort")
    visits = pd.read_csv(tmp_path / TESTING / "attrition.csv")["visits"]
    # The 419 between them would give away the three visits that lack follow-up.
    assert visits[:4].dropna().tolist() == [457, 416]
    done = run_workflow(tmp_path, config, succeeds=False)
    assert done.stdout.count("ERROR") == done.stdout.count("no visit was tested") == 1
