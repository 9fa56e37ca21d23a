"""Snakemake's real executors, on stand-ins for a cluster's commands."""

import os
import signal
import sys

import pytest

from support.toy_project import Toy, finish, wait_for
from testyield.errors import InputError
from testyield.workflow.lock import RUNS
from testyield.workflow.quoting import refuse_unquoted_python

# Jobs wait in the file `queue`, by name, and never start.
COMMANDS = {
    "sbatch": 'echo "$3" >> queue; echo 7',
    "squeue": 'for word; do case $word in --name=*) grep -x -- "${word#*=}" queue;; esac; done; :',
    "sacct": ":",
    "sinfo": "echo 'main*'",
    "scontrol": "echo 'MinJobAge = 3600 sec'",
}
SLURM = ("--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue")
AT_ONCE = ("--executor", "cluster-generic", "--jobs", "1", "--cluster-generic-submit-cmd", "bash")
ROWS = "results/testing/private/rows.txt"


@pytest.fixture
def commands(tmp_path, monkeypatch):
    folder = tmp_path / "bin"
    folder.mkdir()
    for name, script in COMMANDS.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder


def test_no_run_starts_while_a_killed_runs_jobs_are_on_slurm(toy, commands):
    queue = toy.work / "queue"
    first = toy.start(*SLURM, "--configfile", "my.yaml")
    wait_for(lambda: (queue.exists() and queue.read_text()) or first.poll() is not None)
    os.killpg(first.pid, signal.SIGKILL)
    finish(first, -signal.SIGKILL)
    remedy = f"`scancel --name {queue.read_text().strip()}`"
    assert remedy in toy.run(status=1)
    (folder,) = (toy.work / RUNS).iterdir()
    folder.rename(folder.with_name("another-machine@1"))
    assert remedy in toy.run("--unlock", status=1)
    toy.run("--unlock", plain=True)
    assert remedy in toy.run(plain=True, status=1)
    squeue = (commands / "squeue").read_text()
    (commands / "squeue").write_text("#!/bin/sh\nexit 1\n")
    assert "squeue fails here" in toy.run(status=1)
    assert toy.ran == []
    (commands / "squeue").write_text(squeue)
    queue.write_text("another run's job\n")
    assert "Findings: one" in toy.run()


@pytest.mark.parametrize("label", ['"Crohn\'s"', "'`touch ran`'", "'$(touch ran)'"])
def test_an_override_that_no_job_could_be_given_is_refused(toy, label):
    console = toy.run(*AT_ONCE, "--config", f"testing={{labels: {{a: {label}}}}}", status=1)
    assert "ERROR: --config testing: Snakemake cannot pass this" in console
    assert not (toy.work / "ran").exists()


@pytest.mark.long
def test_odd_paths_and_an_apostrophe_reach_a_cluster_job(tmp_path):
    toy = Toy.create(tmp_path / "my étude")
    name = 'it\'s "$5".txt'
    (toy.work / name).write_text("odd")
    toy.configure(visits={"path": name})
    toy.run(ROWS, *AT_ONCE, "--config", "testing={labels: {a: Crohn's}}")
    assert toy.results[ROWS] == b"odd 1 7"


def test_a_python_that_snakemake_cannot_start_is_named(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/home/zoë/env-3.11/bin/python")
    refuse_unquoted_python()
    monkeypatch.setattr(sys, "executable", "/my env/bin/python")
    with pytest.raises(InputError, match=r"^/my env/bin/python: this path has a space"):
        refuse_unquoted_python()
