"""Run each rule's script in an environment that holds only the pins of its file in envs/.

Snakemake lends its own packages to every script, which would hide one that a file lacks. So the
workflow runs once, and a job of each rule is then replayed without Snakemake.
"""

import ast
import json
import pickle
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from support.environments import ENVS, code_of, environment_of, imported, pins, rules_for, script_of
from support.published import SMALL
from testyield.files import WORKFLOW
from testyield.workflow.receipts import MARKER

pytestmark = pytest.mark.envs


REPLAY = """
import pickle, runpy, sys
from types import SimpleNamespace

class Named(list):
    def __getitem__(self, key):
        return vars(self)[key] if isinstance(key, str) else super().__getitem__(key)
    def get(self, key, default=None): return vars(self).get(key, default)
    def keys(self): return vars(self).keys()
    def items(self): return vars(self).items()

script, rule, parts = pickle.load(sys.stdin.buffer)
job = SimpleNamespace(rule=rule, threads=1)
for part, (values, names) in parts.items():
    setattr(job, part, Named(values))
    vars(getattr(job, part)).update(names)
runpy.run_path(script, {"snakemake": job}, "__main__")
"""


@pytest.fixture(scope="module")
def interpreters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("envs")
    for env in ENVS:
        uv = [sys.executable, "-m", "uv", "--quiet"]
        subprocess.run([*uv, "venv", "--python", sys.executable, folder / env.stem], check=True)
        subprocess.run(
            [*uv, "pip", "install", "--python", folder / env.stem, *pins(env)], check=True
        )
    yield {env: folder / env.stem / "bin/python" for env in ENVS}
    shutil.rmtree(folder)


def inside(python, program, **options):
    environment = {"PYTHONPATH": str(WORKFLOW / "scripts"), "OMP_NUM_THREADS": "1"}
    return subprocess.run([python, "-c", program], env=environment, capture_output=True, **options)


def test_every_import_of_every_rule_succeeds(interpreters):
    own = {"path": __file__}
    inputs = {
        "testing": {"visits": own, "cohorts": [{"name": "same"}]},
        "guidelines": {"patients": own},
        "styles": {"counts": own},
    }
    rules = {**rules_for([], {}), **rules_for([], inputs)}.values()
    for env, python in interpreters.items():
        codes = [code_of(rule) for rule in rules if environment_of(rule) == env]
        assert codes, f"no rule uses {env.name}"
        done = inside(python, f"import {', '.join(sorted(set().union(*map(imported, codes))))}")
        assert done.returncode == 0, f"{env.name}: {done.stderr.decode()}"


def plain(value):
    return json.loads(json.dumps(value))


def test_a_job_of_each_rule_runs(interpreters, run_workflow, tmp_path):
    targets = ("all", "guidelines", "styles", "--notemp", "--skip-script-cleanup")
    run_workflow(tmp_path, yaml.safe_load(SMALL.read_text()), *targets)
    rules = rules_for([SMALL], {})
    scripts = sorted((tmp_path / ".snakemake/scripts").iterdir(), key=lambda f: f.stat().st_mtime)
    jobs = {job.rule: job for job in map(job_of, scripts)}
    assert len(jobs) > 20
    for name, job in jobs.items():
        parts = {
            part: (plain(list(getattr(job, part))), plain(dict(getattr(job, part).items())))
            for part in ("input", "output", "params", "wildcards", "resources", "log")
        }
        parts["input"][0].remove(str(MARKER))
        for path in job.output:
            shutil.rmtree(tmp_path / path, ignore_errors=True)
        script = str(WORKFLOW / script_of(rules[name]))
        python = interpreters[environment_of(rules[name])]
        done = inside(python, REPLAY, cwd=tmp_path, input=pickle.dumps((script, name, parts)))
        faults = [path.read_text() for path in tmp_path.glob("results/logs/**/private/*.txt")]
        assert done.returncode == 0, (name, done.stderr.decode(), faults)


def job_of(script):
    """The `snakemake` object that Snakemake wrote at the head of a job's script."""
    literal = re.search(
        r"pickle\.loads\((b.*)\);from snakemake", script.read_text(encoding="utf-8")
    )
    return pickle.loads(ast.literal_eval(literal[1]))
