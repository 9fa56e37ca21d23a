"""Describe what users build on: settings, rules, flags, the Python API and published files.

`tests/released/interface.json` holds those that the released user docs showed.
"""

import csv
import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from testyield.files import WORKFLOW
from testyield.workflow.config import resolve

RELEASED = Path(__file__).parents[1] / "released"
FUNCTIONS = (
    *(f"testyield.api.analyse_{study}" for study in ("testing", "guidelines", "styles")),
    "testyield.guidelines.study.analyse",
)
# Each of these brings in rules that the others do not.
SOURCES = (
    {},
    {
        "testing": {"visits": {"path": __file__}},
        "guidelines": {"patients": {"path": __file__}},
        "styles": {"counts": {"path": __file__}},
    },
    {
        "testing": {
            "claims": {"path": str(RELEASED / "81c4ca5"), "shards": 2},
            "sweep": {"vsl": list(range(1, 20))},
        }
    },
)


def released(part):
    return json.loads((RELEASED / "interface.json").read_text(encoding="utf-8"))[part]


def flatten(mapping, prefix=""):
    for key, value in mapping.items():
        if isinstance(value, dict) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def settings():
    return dict(flatten(resolve()))


def rules(folder):
    names = set()
    for config in SOURCES:
        Path(folder, "test.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "snakemake", "--list-rules", "--configfile", "test.yaml"]
        command += ["--snakefile", str(WORKFLOW / "Snakefile")]
        listed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        names |= set(re.findall(r"(?m)^[a-z][a-z0-9_]*(?= \(|$)", listed.stdout))
    return sorted(names)


def flags(command):
    words = [sys.executable, "-m", "testyield.cli", command, "--help"]
    shown = subprocess.run(words, cwd=WORKFLOW / "scripts", capture_output=True, text=True)
    return sorted(set(re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", shown.stdout)))


def function(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def methods(dotted):
    """The public methods of what a function returns, each with its arguments and defaults."""
    result = inspect.signature(function(dotted), eval_str=True).return_annotation
    return {
        name: {
            p.name: None if p.default is p.empty else p.default
            for p in list(inspect.signature(method).parameters.values())[1:]
        }
        for name, method in inspect.getmembers(result, inspect.isfunction)
        if not name.startswith("_")
    }


def published(folder):
    """Each published path under `folder`/results, with its columns or keys."""
    found = {}
    for path in sorted(Path(folder, "results").rglob("*")):
        name = path.relative_to(folder)
        if not path.is_file() or {"private", "logs", "benchmarks"} & set(name.parts):
            continue
        found[name.as_posix()] = []
        if path.suffix == ".csv":
            found[name.as_posix()] = next(csv.reader(path.read_text("utf-8").splitlines()))
        elif path.suffix == ".json":
            found[name.as_posix()] = list(json.loads(path.read_text("utf-8")))
    return found
