"""Provenance on the real workflow."""

import json
import re
import shutil
from itertools import product, starmap

import pytest
import yaml

from support.published import SMALL, published
from support.warm import run_module
from testyield.files import WORKFLOW
from testyield.testing.data.calibration import Calibration
from testyield.workflow.config import resolve

SETTINGS = yaml.safe_load(SMALL.read_text())


def call(home, folder, *arguments):
    words = [*arguments, "--configfile", "test.yaml"]
    return run_module("testyield.cli", words, folder, home / "scripts")


def test_the_console_shows_each_studys_summary(whole_run):
    console = (whole_run / "console.txt").read_text("utf-8")
    for study in ("testing", "guidelines", "styles"):
        assert (whole_run / f"results/{study}/summary.md").read_text("utf-8")[:80] in console


@pytest.mark.long
def test_one_core_gives_the_same_files(whole_run, run_workflow, tmp_path):
    run_workflow(tmp_path, SETTINGS, cores=1)
    alone = published(tmp_path)
    del alone["results/index.html"]
    assert alone.items() <= published(whole_run).items()


def test_a_copy_of_the_results_alone_is_current(whole_run, tmp_path):
    shutil.copytree(whole_run / "results", tmp_path / "results", copy_function=shutil.copy)
    shutil.copy(whole_run / "test.yaml", tmp_path)
    done = call(WORKFLOW, tmp_path, "check")
    assert done.returncode == 0, done.stdout


def test_the_manifest_holds_no_number_from_the_data(whole_run):
    def numbers(value):
        if isinstance(value, dict | list):
            return set().union(*map(numbers, value.values() if isinstance(value, dict) else value))
        return {value} if isinstance(value, int | float) else set()

    manifest = json.loads((whole_run / "results/manifest.json").read_text())
    reviews = [step.pop("review", {}) for step in manifest["steps"]]
    settings = manifest["runs"][manifest["last_run"]]["settings"]
    # The fits under miscoding are given error rates that follow from the settings alone.
    calibration = Calibration()
    rates = settings["testing"]["robustness"]["miscoding"]
    miscoded = starmap(calibration.as_recorded, product(rates["recorded"], rates["spurious"]))
    derived = [[each.fp, each.sensitivity] for each in miscoded]
    assert numbers(manifest) <= numbers(
        [settings, resolve(), derived, calibration.settings(), 0, 1]
    )
    # The checklist's smallest cells are rounded down to one digit, but not below min_cell.
    assert numbers(reviews)
    assert all(n == 11 or (n > 11 and len(str(n).rstrip("0")) == 1) for n in numbers(reviews))


def test_an_edited_module_reruns_its_rules_and_those_after_them(whole_run, tmp_path):
    for name in ("envs", "profiles", "resources", "rules", "scripts"):
        shutil.copytree(WORKFLOW / name, tmp_path / name)
    for name in ("Snakefile", "config.yaml", "pyproject.toml"):
        shutil.copy(WORKFLOW / name, tmp_path)
    assert "Nothing to be done" in call(tmp_path, whole_run, "--dry-run").stdout
    with (tmp_path / "scripts/testyield/testing/analyses/costs.py").open("a") as module:
        module.write("# edited\n")
    rules = set(re.findall(r"rule (\w+):", call(tmp_path, whole_run, "--dry-run").stdout))
    assert {"testing_welfare", "testing_cell", "testing_sweep", "testing_summary"} <= rules
    assert not [rule for rule in rules if re.search("claims|decisions|checks|outcome", rule)]
    checked = call(tmp_path, whole_run, "check")
    assert checked.returncode == 1
    assert (
        "library module scripts/testyield/testing/analyses/costs.py has changed" in checked.stdout
    )


def test_simulated_visits_are_stale_once_a_table_is_named(whole_run):
    """Another rule then writes the same file."""
    own = "testing={visits: {path: test.yaml}}"
    checked = call(WORKFLOW, whole_run, "check", "cohort", "--config", own)
    assert checked.returncode == 1
    assert 'testing.visits.path has changed from null to "test.yaml"' in checked.stdout
    assert "results/testing/private/visits.parquet" in checked.stdout


@pytest.mark.long
def test_a_former_output_that_is_now_an_input(whole_run, tmp_path):
    shutil.copytree(whole_run, tmp_path, dirs_exist_ok=True)
    claims = "results/testing/private/simulated/claims"
    own = ("--config", f"testing={{claims: {{path: {claims}}}}}")
    assert call(WORKFLOW, tmp_path, "cohort", *own).returncode == 0
    with (tmp_path / claims / "carrier.parquet").open("ab") as file:
        file.write(b" ")
    checked = call(WORKFLOW, tmp_path, "check", "cohort", *own)
    assert f"input file {claims}/carrier.parquet has changed" in checked.stdout
