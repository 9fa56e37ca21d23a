"""Read the conda environments in envs/, and the imports of the rules that use them."""

import ast
import os
import re
from pathlib import Path
from unittest import mock

import yaml

from testyield.cli.snakefile import read_snakefile
from testyield.files import WORKFLOW
from testyield.steps import modules_run
from testyield.workflow.fingerprint import code

ENVS = sorted((WORKFLOW / "envs").glob("*.yaml"))
_MODULES = {"scikit-learn": "sklearn", "pyyaml": "yaml"}


def pins(env):
    """Each library's version, by its name on PyPI."""
    listed = yaml.safe_load(env.read_text())["dependencies"]
    specs = [s for each in listed for s in (each["pip"] if isinstance(each, dict) else [each])]
    specs = [spec for spec in specs if spec not in ("pip", "narwhals")]  # No step imports these.
    found = dict(re.split("==?", spec.replace("-base=", "=")) for spec in specs)
    del found["python"]
    return found


def modules(env):
    return {_MODULES.get(name, name) for name in pins(env)}


def rules_for(files, overrides):
    """Snakemake's rules for these settings, without the targets and the page."""
    with mock.patch.dict(os.environ):
        run = read_snakefile(files, overrides)
    assert {*run.rules.names} == {*run.rules.steps, *run.rules.targets, "page"}, "no receipt"
    for step in run.rules.steps.values():
        step.rule.planned_modules = set()
    for job in jobs_of(run, run.rules.targets):
        planned = modules_run(job.params.get("plans", []))
        run.rules.steps[job.rule].rule.planned_modules.update(planned)
    return {name: step.rule for name, step in run.rules.steps.items()}


def jobs_of(run, targets):
    """Every job that the targets need."""
    waiting = [path for target in targets for path in run.rules.files(target)]
    seen = set()
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            for name, step in run.rules.steps.items():
                if step.rule.is_producer(path):
                    job = run.rules.expand(name, step.rule.get_wildcards(path))
                    seen.update(job.outputs)
                    waiting += job.inputs
                    yield job


def script_of(rule):
    return f"scripts/{str(rule.script).rpartition('scripts/')[2]}"


def code_of(rule):
    """With the modules that its plans run, for each spec."""
    return code(script_of(rule), *rule.planned_modules)


def environment_of(rule):
    return WORKFLOW / "envs" / Path(str(rule.conda_env)).name


def imported(code):
    """Every module named by an import in the files of a rule's `code`, inside functions too."""
    found = set()
    for name in code:
        if name.endswith(".py"):
            for node in ast.walk(ast.parse((WORKFLOW / name).read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    found |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom):
                    found.add(node.module)
    return found
