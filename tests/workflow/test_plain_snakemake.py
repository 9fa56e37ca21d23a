"""Snakemake's own flags, profiles and modules mean here what they mean anywhere."""

import ast
import json
import os
import re
import subprocess

import pytest

from support.toy_project import finish
from testyield.files import PACKAGE, WORKFLOW

SUMMARY = "results/testing/summary.md"
EVERYTHING = ["cell", "cell", "read", "summary"]
OWN_RULE = f"""
rule shout:
    input: "{SUMMARY}"
    output: "shout.txt"
    shell: "echo quietly > {{output}}"
"""
SAY_SCHEDULER = """
rule say:
    params: lambda wildcards: workflow.scheduling_settings.scheduler
    shell: "echo scheduler: {params}"
"""
MODULE = """
module testyield:
    snakefile: {snakefile}
    config: config["study"]

use rule * from testyield as study_*
"""
REFUSE = ("--executor", "cluster-generic", "--jobs", "1", "--cluster-generic-submit-cmd", "false")


def replace_by_older(path, text):
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def import_as_module(toy, snakefile):
    (toy.work / "Snakefile").write_text(MODULE.format(snakefile=snakefile))
    settings = {"testing": {"visits": {"path": "data.txt"}, "sweep": {"vsl": [1, 2]}}}
    (toy.work / "my.yaml").write_text(json.dumps({"study": settings}))


def test_a_users_own_rule_reruns_once_edited(built_toy):
    built_toy.append("Snakefile", OWN_RULE)
    built_toy.run("shout", plain=True)
    built_toy.call("check")
    snakefile = built_toy.home / "Snakefile"
    snakefile.write_text(snakefile.read_text().replace("quietly", "loudly"))
    assert "shout.txt" in built_toy.call("check", status=1)
    built_toy.run("shout", plain=True)
    assert (built_toy.work / "shout.txt").read_text() == "loudly\n"
    assert built_toy.ran == []


def test_the_summary_agrees_with_the_dry_run_on_an_older_input(built_toy):
    replace_by_older(built_toy.work / "data.txt", "two")
    assert re.search(r"total +5\n", built_toy.run("--dry-run", plain=True))
    assert built_toy.run("--summary", plain=True).count("update pending") == 4


def test_as_a_module_it_notices_an_older_input(toy):
    import_as_module(toy, repr(str(toy.home / "Snakefile")))
    toy.run("study_all", plain=True)
    assert SUMMARY in (toy.work / "results/manifest.json").read_text()
    assert "Add --snakefile Snakefile" in toy.call("check", status=1)
    assert "Current: all 4 outputs" in toy.call("check", "--snakefile", "Snakefile")
    replace_by_older(toy.work / "data.txt", "two")
    assert "data.txt has changed" in toy.call("check", "--snakefile", "Snakefile", status=1)
    toy.run("study_all", plain=True)
    assert toy.ran == [f"study_{rule}" for rule in EVERYTHING]
    assert toy.results[SUMMARY].startswith(b"Findings: two")


def test_as_a_remote_module_it_says_that_it_has_no_library(toy):
    """A file in a git commit is as remote to Snakemake as one on GitHub."""
    repository = toy.work / "remote"
    repository.mkdir()
    (repository / "Snakefile").write_bytes((WORKFLOW / "Snakefile").read_bytes())
    identity = ("-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "All"], ["tag", "v1"]):
        subprocess.run(["git", *words], cwd=repository, check=True, capture_output=True)
    import_as_module(toy, f'gitfile("{repository}", path="Snakefile", tag="v1")')
    assert "cannot be a remote module" in toy.run("--dry-run", plain=True, status=1)


def test_touch_accepts_results_and_check_says_so(built_toy):
    built_toy.configure({"seed": 2})
    built_toy.run("--touch", plain=True)
    assert built_toy.ran == []
    assert "4 steps were accepted with --touch" in built_toy.call("check")
    assert "Nothing to be done" in built_toy.run("--dry-run", plain=True)


def test_results_that_are_kept_although_stale_come_with_a_warning(built_toy):
    built_toy.configure({"seed": 2})
    assert "some of these results are stale" in built_toy.run("--rerun-triggers", "mtime")
    assert built_toy.ran == []


@pytest.mark.parametrize(("scheduler", "plain"), [("ilp", False), ("greedy", True)])
def test_a_profile_chooses_the_scheduler(toy, scheduler, plain):
    """Each is the opposite of what that command would choose."""
    (toy.work / "mine").mkdir()
    (toy.work / "mine/config.yaml").write_text(f"scheduler: {scheduler}\n")
    toy.append("Snakefile", SAY_SCHEDULER)
    assert f"scheduler: {scheduler}" in toy.run("say", "--profile", "mine", plain=plain)


@pytest.mark.parametrize("flags", [(), ("--nolock",)])
def test_two_runs_on_separate_targets_both_enter_the_manifest(built_toy, flags):
    cells = [f"results/testing/cells/{vsl}.txt" for vsl in (3, 4)]
    first = built_toy.pause_in("cell", cells[0], *flags)
    second = built_toy.start(cells[1], *flags, "--configfile", "my.yaml")
    assert any("rule cell" in line for line in second.stdout)
    (built_toy.work / "pause-cell").unlink()
    finish(first, 0)
    finish(second, 0)
    manifest = json.loads((built_toy.work / "results/manifest.json").read_text())
    assert set(cells) <= {path for step in manifest["steps"] for path in step["outputs"]}
    assert set(cells) <= set(manifest["targets"])


def test_an_edited_environment_reruns_its_rules(built_toy):
    built_toy.append("envs/toy.yaml", "# edited\n")
    assert "environment envs/toy.yaml has changed" in built_toy.run(plain=True)
    assert built_toy.ran == ["cell", "cell", "summary"]


@pytest.mark.parametrize("plain", [True, False])
def test_a_report_of_stale_results_is_refused(built_toy, plain):
    report = ("--report", "report.html")
    replace_by_older(built_toy.work / "data.txt", "two")
    console = built_toy.run(*report, plain=plain, status=1)
    assert "ERROR: --report: it would show stale results: input file data.txt" in console
    assert not (built_toy.work / "report.html").exists()
    built_toy.run(*report, "--report-after-run", plain=plain)
    assert "summary.md" in (built_toy.work / "report.html").read_text()


def test_a_rejected_submission_is_not_blamed_on_memory(toy):
    console = toy.run(*REFUSE, status=1)
    assert "ERROR: A step of rule read never started" in console
    assert "memory" not in console


# What Snakemake's manual promises, of all that the project takes from its package.
DOCUMENTED = {
    "snakemake.api",
    "snakemake.exceptions",
    "snakemake.settings.types",
    "snakemake.utils",
    "snakemake_interface_logger_plugins.base",
}
# Any attribute of a Snakefile's `workflow` but its folder, or of the object behind `rules.<name>`.
INTERNAL = re.compile(
    r"(?<![\w.])workflow\.(?!current_basedir)\w|\._workflow\b|\.rule\.\w"
    r"|dag_settings|is_producer|args_to_api|\.globals\[.rules"
)


def test_one_module_holds_every_use_of_snakemakes_internals():
    files = [WORKFLOW / "Snakefile", *WORKFLOW.glob("rules/**/*.smk")]
    found = set()
    for path in (*files, *WORKFLOW.glob("scripts/**/*.py")):
        text = path.read_text(encoding="utf-8")
        imported = re.findall(r"(?m)^\s*(?:from|import) (snakemake[\w.]*)", text)
        if INTERNAL.search(text) or set(imported) - DOCUMENTED:
            found.add(path)
    assert found == {PACKAGE / "workflow/internals.py"}


def test_nothing_of_snakemakes_is_private_or_replaced():
    for node in ast.walk(ast.parse((PACKAGE / "workflow/internals.py").read_text("utf-8"))):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            assert not node.attr.startswith("_") and isinstance(node.ctx, ast.Load), node.lineno
