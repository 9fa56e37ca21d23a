"""The workflow's tests again, on the oldest and the newest Snakemake that it accepts."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from testyield.files import WORKFLOW

pytestmark = pytest.mark.versions

OLDEST = re.search(r'min_version\("(.*)"\)', (WORKFLOW / "Snakefile").read_text())[1]
TESTS = [
    *("tests/cli/test_check.py", "tests/cli/test_console.py", "tests/cli/test_main.py"),
    *(f"tests/workflow/test_{name}.py" for name in ("faults", "large_sweep", "plain_snakemake")),
    *("tests/workflow/test_clusters.py", "tests/workflow/test_upgrade.py"),
    *("tests/page/test_workflow.py", "tests/released/test_results.py"),
]


@pytest.mark.parametrize("wanted", [f"=={OLDEST}", ""], ids=["oldest", "newest"])
def test_another_snakemake(wanted, tmp_path):
    """Everything but Snakemake and its plugins keeps its pin."""
    pins = (WORKFLOW / "requirements.txt").read_text().splitlines()
    others = tmp_path / "pins.txt"
    others.write_text(
        "\n".join(pin for pin in pins if not re.match("snakemake|packaging|pulp", pin))
    )
    env, uv = tmp_path / "env", [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, env], check=True)
    install = ["pip", "install", "--python", env, "--compile-bytecode", "--constraint", others]
    extras = ["pytest", "statsmodels", "snakemake-executor-plugin-cluster-generic"]
    packages = ["--editable", WORKFLOW, f"snakemake{wanted}", *extras]
    subprocess.run([*uv, *install, *packages], check=True)
    done = subprocess.run(
        [env / "bin/python", "-m", "pytest", "--quiet", "--basetemp", tmp_path / "runs", *TESTS],
        cwd=WORKFLOW,
        env=os.environ | {"PATH": f"{env / 'bin'}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    shutil.rmtree(env)
    assert done.returncode == 0, done.stdout[-8000:]
