"""Run every target under conda, as docs/clusters.md says to in an enclave.

Snakemake lends its own packages to every script, which would hide one that a file in envs/ lacks.
So a job of each rule is also replayed in its environment without Snakemake.
"""

import ast
import json
import pickle
import re
import shutil
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

from support.environments import ENVS, code_of, environment_of, imported, pins, rules_for, script_of
from support.published import BUT_VALIDATION, assert_alike, for_every_target
from testyield.files import WORKFLOW
from testyield.workflow.receipts import MARKER

pytestmark = pytest.mark.conda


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
def folder(tmp_path_factory, run_workflow):
    """Of a run under conda, in which pip has two wheels and no index."""
    assert shutil.which("conda"), "These tests need conda on the PATH."
    folder, wheels = tmp_path_factory.mktemp("conda"), tmp_path_factory.mktemp("wheels")
    download = ["download", "--no-deps", "--constraint", WORKFLOW / "requirements.txt"]
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, *download, "--dest", wheels, "duckdb", "pyreadstat"], check=True)
    options = ("--sdm", "conda", "--conda-prefix", "envs", "--notemp", "--skip-script-cleanup")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CONDA_CHANNELS", "conda-forge")
        patch.setenv("PIP_NO_INDEX", "1")
        patch.setenv("PIP_FIND_LINKS", str(wheels))
        run_workflow(folder, for_every_target(), *BUT_VALIDATION, *options)
    yield folder
    shutil.rmtree(folder / "envs")


@pytest.fixture(scope="module")
def interpreters(folder):
    """Snakemake keeps a copy of each file beside the environment that it built."""
    built = {copy.read_text(): copy.with_suffix("") for copy in folder.glob("envs/*.yaml")}
    return {env: built[env.read_text()] / "bin/python" for env in ENVS}


def test_results_equal_a_plain_runs(folder, run_workflow, tmp_path):
    run_workflow(tmp_path, for_every_target(), *BUT_VALIDATION)
    assert_alike(folder, tmp_path)
    drawn = pq.read_metadata(next(folder.glob("results/testing/private/bootstrap/*/*.parquet")))
    assert pins(WORKFLOW / "envs/numeric.yaml")["pyarrow"] in drawn.created_by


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


def test_a_job_of_each_rule_runs(interpreters, folder):
    rules = rules_for([], for_every_target())
    scripts = sorted((folder / ".snakemake/scripts").iterdir(), key=lambda f: f.stat().st_mtime)
    jobs = {job.rule: job for job in map(job_of, scripts)}
    assert len(jobs) > 20
    for name, job in jobs.items():
        parts = {
            part: (plain(list(getattr(job, part))), plain(dict(getattr(job, part).items())))
            for part in ("input", "output", "params", "wildcards", "resources", "log")
        }
        parts["input"][0].remove(str(MARKER))
        for path in job.output:
            shutil.rmtree(folder / path, ignore_errors=True)
        script = str(WORKFLOW / script_of(rules[name]))
        python = interpreters[environment_of(rules[name])]
        done = inside(python, REPLAY, cwd=folder, input=pickle.dumps((script, name, parts)))
        faults = [path.read_text() for path in folder.glob("results/logs/**/private/*.txt")]
        assert done.returncode == 0, (name, done.stderr.decode(), faults)


def job_of(script):
    """The `snakemake` object that Snakemake wrote at the head of a job's script."""
    literal = re.search(
        r"pickle\.loads\((b.*)\);from snakemake", script.read_text(encoding="utf-8")
    )
    return pickle.loads(ast.literal_eval(literal[1]))
