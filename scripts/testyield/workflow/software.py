"""The versions of the code and of the packages that a run uses."""

import json
import platform
import subprocess
import tomllib
from contextlib import suppress
from importlib import metadata
from typing import Any

from testyield.files import PACKAGE, WORKFLOW
from testyield.workflow.fingerprint import all_code

PACKAGES = (
    "duckdb",
    "matplotlib",
    "numpy",
    "openpyxl",
    "pandas",
    "pyarrow",
    "pyreadstat",
    "scikit-learn",
    "scipy",
    "snakemake",
)


def version() -> str:
    project = WORKFLOW / "pyproject.toml"
    if project.exists():
        return str(tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"])
    return metadata.version("testyield")


def code_version() -> dict[str, Any]:
    return {"version": version(), "commit": _commit(), "sha256": all_code()}


def package_versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _commit() -> str | None:
    if (WORKFLOW / ".git").exists():
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        with suppress(OSError, subprocess.CalledProcessError):
            done = subprocess.run(command, cwd=WORKFLOW, capture_output=True, text=True, check=True)
            return done.stdout.strip()
    elif WORKFLOW.is_relative_to(PACKAGE):
        origin = json.loads(metadata.distribution("testyield").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    return None
