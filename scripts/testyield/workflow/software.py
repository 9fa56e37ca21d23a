"""The versions of the code and of the packages that a run uses."""

import hashlib
import json
import platform
import subprocess
import tomllib
from contextlib import suppress
from importlib import metadata
from typing import Any

from testyield.files import PACKAGE, WORKFLOW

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
_SOURCES = (
    *("Snakefile", "rules/**/*.smk", "envs/*.yaml", "resources/**/*.*", "scripts/*.py"),
    *(f"scripts/{study}/*.py" for study in ("testing", "guidelines", "styles")),
)


def version() -> str:
    project = WORKFLOW / "pyproject.toml"
    if project.exists():
        return str(tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"])
    return metadata.version("testyield")


def code_version() -> dict[str, Any]:
    """`sha256` covers the library and the workflow, and is the same in a checkout and a wheel."""
    files = [(WORKFLOW, path) for pattern in _SOURCES for path in sorted(WORKFLOW.glob(pattern))]
    modules = sorted(set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("_workflow/**/*.py")))
    whole = hashlib.sha256()
    for root, path in files + [(PACKAGE, module) for module in modules]:
        name = path.relative_to(root).as_posix()
        if path.is_file() and "/." not in name:
            whole.update(name.encode() + b"\0" + path.read_bytes())
    return {"version": version(), "commit": _commit(), "sha256": whole.hexdigest()}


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
