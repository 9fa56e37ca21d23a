"""Runs on a real one-node SLURM. `make test-slurm` starts it."""

import os
import subprocess

import pytest
import yaml

from support.claims_cases import assert_same, read, simulated
from support.published import SMALL, published
from testyield.files import WORKFLOW
from testyield.testing.simulate.delivery import deliver

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif("TEST_SLURM" not in os.environ, reason="run by make test-slurm"),
]

# The test cluster keeps no accounts, and answers at once.
CLUSTER = (
    *("--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"),
)


def submitted(folder):
    """The rule, memory, time limit and state of each job submitted from `folder`, in order."""
    command = ["squeue", "--noheader", "--states=all", "--sort=i", "--format=%Z|%k|%m|%l|%T"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [tuple(job[1:]) for line in lines if (job := line.split("|"))[0] == str(folder)]


def test_memory_and_time_rise_on_a_retry(toy):
    (toy.work / "data.txt").write_text("greedy")
    toy.configure({"scratch": "scratch/$SLURM_JOB_ID"})
    toy.run("results/testing/private/rows.txt", *CLUSTER)
    assert submitted(toy.work) == [
        ("rule_read", "100M", "2:00", "FAILED"),
        ("rule_read", "200M", "4:00", "COMPLETED"),
    ]
    assert all(folder.name.isdigit() for folder in (toy.work / "scratch").iterdir())
    toy.call("check")


def test_bad_input_gives_one_message_however_often_it_is_retried(toy):
    (toy.work / "data.txt").write_text("unreadable")
    console = toy.run(*CLUSTER, status=1)
    assert console.count("ERROR") == 1
    assert "ERROR: data.txt, row 1: it cannot be read. Mend it." in console
    assert [state for *_, state in submitted(toy.work)] == ["FAILED"] * 3


def test_a_refused_job_gives_the_reason(toy):
    console = toy.run(*CLUSTER, "--default-resources", "slurm_partition=absent", status=1)
    assert "invalid partition" in console.lower()


def test_results_equal_a_local_runs(run_workflow, tmp_path):
    settings = yaml.safe_load(SMALL.read_text())
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    for folder in (local, cluster):
        folder.mkdir()
    run_workflow(local, settings)
    run_workflow(cluster, settings, "--profile", str(WORKFLOW / "profiles/slurm"), *CLUSTER[2:])
    assert published(cluster) == published(local)
    jobs = submitted(cluster)
    assert {state for *_, state in jobs} == {"COMPLETED"}
    names = [name for name, *_ in jobs]
    assert len([name for name in names if "testing_cell" in name]) == 1
    assert len([name for name in names if "testing_figure3" in name]) == 1
    assert "Nothing to be done" in run_workflow(cluster, settings, "--dry-run").stdout


def test_each_claims_file_is_read_once_by_a_job_of_its_own(run_workflow, tmp_path):
    _, drawn = simulated(tmp_path / "drawn", 2000)
    deliver(tmp_path / "drawn/claims", tmp_path / "claims")
    settings = {"testing": {"claims": {"path": "claims", "shards": 2}}}
    target = "results/testing/private/visits.parquet"

    def readings():
        run_workflow(tmp_path, settings, target, *CLUSTER)
        jobs = submitted(tmp_path)
        assert {state for *_, state in jobs} == {"COMPLETED"}
        return len([name for name, *_ in jobs if "claims_file" in name])

    assert readings() == 5
    assert_same(read(tmp_path / target), drawn)
    settings["testing"]["cohort"] = {"min_age": 80}
    assert readings() == 5
    assert 0 < len(read(tmp_path / target)) < len(drawn)
