"""The installed command, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from support.published import SMALL
from testyield.files import WORKFLOW
from testyield.workflow.findings import findings
from testyield.workflow.software import code_version

VISITS = "results/testing/private/visits.parquet"


def call(*command, cwd=None, status=0):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        command,
        cwd=cwd,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository, with an ignored file that must not ship."""
    folder = tmp_path_factory.mktemp("repository")
    for name in (".ci", "envs", "profiles", "resources", "rules", "scripts"):
        shutil.copytree(WORKFLOW / name, folder / name, symlinks=True)
    for path in WORKFLOW.iterdir():
        if path.is_file() and path.name != ".git":
            shutil.copy(path, folder)
    (folder / "resources/.snakemake").mkdir()
    (folder / "resources/.snakemake/stray.log").touch()
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    identity = ("-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    call("git", *identity, "commit", "--message", "All", cwd=folder)
    return folder


def install(folder, source):
    """Install into a new environment that borrows this one's dependencies."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    call(folder / "bin/python", "-m", "pip", "install", *options, source)
    return folder / "bin/testyield"


def last_run(folder):
    manifest = json.loads((folder / "results/manifest.json").read_text())
    return manifest["runs"][manifest["last_run"]]


def test_a_wheel_runs_from_any_folder(repository, tmp_path):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=repository)
    (wheel,) = tmp_path.glob("*.whl")
    assert not [
        name for name in zipfile.ZipFile(wheel).namelist() if name.endswith((".log", ".pyc"))
    ]
    testyield = install(tmp_path / "env", wheel)
    work = tmp_path / "my étude"
    work.mkdir()
    call(testyield, "init", cwd=work)
    call(testyield, "--configfile", SMALL, "cohort", "--cores", "2", cwd=work)
    assert (work / VISITS).exists()
    assert "Current" in call(testyield, "check", cwd=work)
    assert last_run(work)["code"] == {**code_version(), "commit": None}
    claims = work / "results/testing/private/simulated/claims"
    assert "carrier" in call(testyield, "inspect", claims, cwd=work)


def test_a_git_url_installs_and_names_its_commit(repository, tmp_path):
    testyield = install(tmp_path / "env", f"git+{repository.as_uri()}")
    truth = "results/testing/private/simulated/truth.json"
    call(testyield, truth, "--configfile", SMALL, cwd=tmp_path)
    commit = call("git", "rev-parse", "HEAD", cwd=repository).strip()
    assert last_run(tmp_path)["code"] == {**code_version(), "commit": commit}


@pytest.mark.install
def test_a_folder_of_wheels_installs_and_runs_without_a_network(tmp_path, monkeypatch):
    """The commands of docs/clusters.md, with the second half in a namespace with no network."""
    wheels, env = tmp_path / "wheels", tmp_path / "env"
    programs = Path(sys.executable).parent
    call("make", "wheels", f"WHEELS={wheels}", f"BIN={programs}", "READY=", cwd=WORKFLOW)
    offline = ("unshare", "--net") if os.geteuid() == 0 else ("unshare", "--net", "--map-root-user")
    call(*offline, sys.executable, "-m", "venv", env)
    call(*offline, env / "bin/pip", "install", "--no-index", "--find-links", wheels, "testyield")
    run = (*offline, env / "bin/testyield")
    console = call(
        *run, "all", "guidelines", "styles", "--cores", "2", "--configfile", SMALL, cwd=tmp_path
    )
    monkeypatch.chdir(tmp_path)
    for study in ("testing", "guidelines", "styles"):
        (summary,) = findings([f"results/{study}/summary.md"])
        assert summary in console
    call(*run, "check", cwd=tmp_path)
    call(*run, "--report", "report.html", "--configfile", SMALL, cwd=tmp_path)
    assert (tmp_path / "report.html").exists()
    shutil.rmtree(wheels)
    shutil.rmtree(env)
