"""A large sweep has a job for each fit, and the files that a job for each cell would write."""

import re

import pandas as pd
import pytest

from support.small_study import COVARIATES, draw
from support.warm import run_module
from testyield.files import PACKAGE

SWEEP = "results/testing/sweep.csv"
CELL = "results/testing/sweep/{}/marginal~0/fp~0.04/vsl~1000000{}.json"
CELLS = [CELL.format(spec, end) for spec in ("linear", "normal") for end in ("", "/scale~0.4")]


def settings(values):
    return {
        "testing": {
            "visits": {"path": "visits.csv", "site": "site", "covariates": COVARIATES},
            "calibration": {"preset": "paper"},
            "headline": {"replicates": 40},
            "specs": [
                {"name": "linear", "scale": 0.5},
                {"name": "normal", "scale": 0.6, "model": "normal"},
            ],
            "sweep": {"marginal": [], "fp": [0.04], "vsl": list(values), "scale": [0.4]}
            | {"batch_above": 20},
        }
    }


def rules(done):
    return re.findall(r"\] rule (testing_cells?)\b", done.stdout)


@pytest.mark.long
def test_batches_write_what_single_jobs_write_and_leave_nothing_unrecorded(run_workflow, tmp_path):
    def contents():
        return [(tmp_path / path).read_bytes() for path in CELLS]

    def check(*targets):
        return run_module("testyield.cli", ["check", *targets], tmp_path, PACKAGE.parent)

    draw(1, doctors=40)[0].to_csv(tmp_path / "visits.csv", index=False)
    small, large = settings([1e6]), settings(range(500_000, 1_100_000, 10_000))
    assert rules(run_workflow(tmp_path, small, *CELLS)) == ["testing_cell"] * 4
    single = contents()
    assert len(set(single)) == 4

    outside = CELLS[0].replace("1000000", "7")
    ran = rules(run_workflow(tmp_path, large, SWEEP, outside))
    assert sorted(ran) == ["testing_cell", "testing_cells", "testing_cells"]
    assert contents() == single
    table = pd.read_csv(tmp_path / SWEEP)
    assert len(table) == len(list(tmp_path.glob("results/testing/sweep/**/*.json"))) - 1 == 240
    assert table["cost_overtesting"].notna().all()
    assert check().returncode == 0

    (tmp_path / CELLS[0].replace("1000000", "500000")).write_text("{}")
    assert "vsl~500000.json" in check(SWEEP).stdout

    run_workflow(tmp_path, small, *CELLS)
    assert check(*CELLS).returncode == 0
    assert "normal/marginal~0/fp~0.04/vsl~510000.json" in check().stdout
