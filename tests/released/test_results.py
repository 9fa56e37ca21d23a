"""Released results. `published.json` has the files and columns that the user docs showed.

Each folder here was built by the commit that names it: never edit them.
"""

import shutil

import pandas as pd
import pytest
import yaml

from support import interface
from support.warm import run_module
from testyield.files import PACKAGE, read_json

TABLE = "results/testing/known/table2.csv"
FIFTH = "results/testing/known/table5.csv"
CELL = "results/testing/sweep/known/marginal~0/fp~0.04/vsl~1000000.json"


def test_every_released_path_is_published_with_its_columns(whole_run):
    now = interface.published(whole_run)
    then = read_json(interface.RELEASED / "published.json")
    assert [path for path in then if path not in now] == []
    lost = {path: set(names) - set(now[path]) for path, names in then.items()}
    assert {path: names for path, names in lost.items() if names} == {}


@pytest.mark.parametrize("commit", ["81c4ca5", "0bc2ec6"])
def test_a_released_folder_opens_and_is_brought_up_to_date(commit, run_workflow, tmp_path):
    def check(*words):
        done = run_module("testyield.cli", ["check", *words], tmp_path, PACKAGE.parent)
        assert "ERROR" not in done.stdout and "Traceback" not in done.stdout, done.stdout
        return done

    stored = interface.RELEASED / commit
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    assert check("--outputs-only").stdout.startswith("Intact")
    before = check()
    assert before.returncode == 1
    assert TABLE in before.stdout and "library module" in before.stdout

    config = yaml.safe_load((stored / "test.yaml").read_text())
    config["testing"]["calibration"] = {"preset": "paper"}  # The changelog's upgrade step.
    run_workflow(tmp_path, config, TABLE, CELL, FIFTH)
    after = check()
    assert after.returncode == 0, after.stdout
    assert "Left over" not in after.stdout
    steps = read_json(tmp_path / "results/manifest.json")["steps"]
    recorded = {tmp_path / path for step in steps for path in step["outputs"]}
    assert set(tmp_path.glob("results/testing/private/**/*.parquet")) <= recorded
    numbers = ["effect_on_testing", "misweighting", "se"]
    now, then = (pd.read_csv(folder / TABLE)[numbers] for folder in (tmp_path, stored))
    pd.testing.assert_frame_equal(now, then, rtol=1e-8)
    as_in_the_paper = pd.read_csv(tmp_path / FIFTH)["gain"][1]
    assert as_in_the_paper == pytest.approx(read_json(stored / CELL)["cost_misweighting"], rel=1e-8)
