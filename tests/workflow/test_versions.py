"""The oldest versions that pyproject.toml allows. Every other test has the newest."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from support.published import BUT_VALIDATION, assert_alike, for_every_target
from testyield.files import WORKFLOW

pytestmark = pytest.mark.versions

OLDEST = re.search(r'min_version\("(.*)"\)', (WORKFLOW / "Snakefile").read_text())[1]
TESTS = [
    *("tests/cli/test_check.py", "tests/cli/test_console.py", "tests/cli/test_main.py"),
    *(f"tests/workflow/test_{name}.py" for name in ("faults", "large_sweep", "plain_snakemake")),
    *("tests/workflow/test_clusters.py", "tests/workflow/test_upgrade.py"),
    *("tests/page/test_workflow.py", "tests/released/test_results.py"),
]


@pytest.fixture(scope="module")
def oldest(tmp_path_factory):
    """Runs a program of an environment that has them."""
    env, uv = tmp_path_factory.mktemp("oldest"), [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, env], check=True)
    install = [*uv, "pip", "install", "--python", env, "--compile-bytecode"]
    lowest = ["--resolution", "lowest-direct", "--requirement", WORKFLOW / "pyproject.toml"]
    subprocess.run([*install, *lowest], check=True)
    extras = ["pytest", "statsmodels", "snakemake-executor-plugin-cluster-generic"]
    subprocess.run([*install, "--editable", WORKFLOW, *extras], check=True)

    def run(program, *arguments, cwd):
        done = subprocess.run(
            [env / "bin" / program, *arguments],
            cwd=cwd,
            env=os.environ | {"PATH": f"{env / 'bin'}{os.pathsep}{os.environ['PATH']}"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-4000:]
        return done.stdout

    assert run("snakemake", "--version", cwd=env).startswith(OLDEST)
    yield run
    shutil.rmtree(env)


def test_every_target_gives_the_same_results(oldest, run_workflow, tmp_path_factory):
    old, pinned = tmp_path_factory.mktemp("old"), tmp_path_factory.mktemp("pinned")
    (old / "config.yaml").write_text(yaml.safe_dump(for_every_target()))
    oldest("testyield", *BUT_VALIDATION, "--cores", "2", cwd=old)
    run_workflow(pinned, for_every_target(), *BUT_VALIDATION)
    assert_alike(old, pinned)


def test_the_tests_of_the_workflow_pass(oldest, tmp_path):
    oldest("pytest", "--quiet", "--basetemp", tmp_path / "runs", *TESTS, cwd=WORKFLOW)
