"""What provenance, clusters and conda need of every rule."""

import json
import os
import re
import sys
import tomllib
from types import SimpleNamespace
from unittest import mock

import pytest
import yaml
from packaging.requirements import Requirement

from support.environments import (
    ENVS,
    code_of,
    environment_of,
    imported,
    jobs_of,
    modules,
    pins,
    rules_for,
)
from support.interface import SOURCES
from testyield.claims.listing import SIMULATED
from testyield.cli.snakefile import read_snakefile
from testyield.files import WORKFLOW


@pytest.fixture(scope="module")
def rules():
    """The rules with a script: those for simulated data, and those for the user's own."""
    optional = {
        "protocols": [{"name": "local", "test_if": "age > 80"}],
        "change": {"start": "2005-01-01"},
        "cohorts": [{"name": "everyone", "cohort": {"exclusions": []}}],
    }
    configs = [*SOURCES, {"testing": optional}]
    return {name: rule for config in configs for name, rule in rules_for([], config).items()}


def test_each_rule_runs_a_script_and_begins_with_its_own_receipt():
    for path in (WORKFLOW / "rules").glob("*/*.smk"):
        for name, body in re.findall(r"(?ms)^ *rule (\w+):(.*?)(?=^ *rule |\Z)", path.read_text()):
            assert re.search(rf'input:\s+receipt\("{name}"\),', body), name
            assert re.search(r"\n +script:\n", body), name
            assert "ancient(" not in body, f"{name}: name a user's file with user_files()"
    for path in (WORKFLOW / "rules").rglob("*.smk"):
        assert "unpack(" not in path.read_text(), (
            "An older Snakemake cannot list such a rule's inputs"
        )


@pytest.mark.parametrize(("prefix", "simulated"), [(SIMULATED, "true"), ("", "false")])
def test_every_testing_rule_takes_the_same_data_for_simulated(tmp_path, prefix, simulated):
    """Claims that the simulator has delivered have a path, as real ones do."""
    (tmp_path / f"{prefix}carrier.csv").write_text("a,b\n")
    with mock.patch.dict(os.environ):
        run = read_snakefile([], {"testing": {"claims": {"path": str(tmp_path)}}})
    jobs = jobs_of(run, ["all", "intervals", "robustness", "feedback"])
    told = json.dumps([job.params for job in jobs])
    assert set(re.findall(r'"simulated": (\w+)', told)) == {simulated}


def test_each_rule_names_its_parameters(rules):
    for name, rule in rules.items():
        assert len(rule.params) == len(list(rule.params.keys())), name


def test_no_script_reads_the_config_behind_its_rules_back():
    scripts = (WORKFLOW / "scripts").glob("*/*.py")
    assert not [path for path in scripts if "snakemake.config" in path.read_text(encoding="utf-8")]


def test_each_rule_is_local_or_asks_for_more_on_a_retry(rules):
    wildcards, files = mock.MagicMock(), SimpleNamespace(size_mb=10, patients=[__file__])
    for name, rule in rules.items():
        if not rule.workflow.is_local(rule):
            for resource in ("mem_mb", "runtime"):
                ask = rule.resources[resource].evaluate
                first, second = (ask(wildcards, input=files, attempt=n).value for n in (1, 2))
                assert 0 < first < second, name


def test_the_slurm_profile_names_rules_that_exist(rules):
    profile = yaml.safe_load((WORKFLOW / "profiles/slurm/config.yaml").read_text())
    assert profile.get("groups", {}).keys() <= rules.keys()


def test_each_rules_environment_holds_what_it_imports(rules):
    lacking = set()
    for rule in rules.values():
        needed = {module.partition(".")[0] for module in imported(code_of(rule))}
        missing = needed - modules(environment_of(rule)) - sys.stdlib_module_names - {"testyield"}
        lacking |= {f"{environment_of(rule).name}: {module} for {rule.name}" for module in missing}
    assert not lacking


@pytest.mark.parametrize("env", ENVS, ids=lambda path: path.name)
def test_each_environment_has_versions_that_the_project_allows(env):
    project = tomllib.loads((WORKFLOW / "pyproject.toml").read_text())["project"]
    allowed = {each.name: each.specifier for each in map(Requirement, project["dependencies"])}
    assert not [name for name, version in pins(env).items() if version not in allowed[name]]


def test_steps_that_hand_files_to_each_other_have_the_same_versions():
    every = {pin for env in ENVS for pin in pins(env).items()}
    assert len(every) == len(dict(every))
