"""`testyield check`: are the results those of today's inputs, settings and code?"""

import argparse
import os
import shlex
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from testyield.cli.snakefile import SNAKEFILE, pending_in_own_rules, read_snakefile
from testyield.errors import InputError
from testyield.workflow import export, index_page
from testyield.workflow.internals import parse_overrides
from testyield.workflow.manifest import MANIFEST, Manifest
from testyield.workflow.receipts import Receipt
from testyield.workflow.software import package_versions
from testyield.workflow.sources import refuse_endless_overrides
from testyield.workflow.staleness import MISSING, Audit, damage

Findings = dict[str, list[str]]
# Gives Snakemake's verdict on a user's own rules, which have no receipts.
Ask = Callable[[list[str]], Findings]


def check(words: list[str]) -> int:
    parser = argparse.ArgumentParser("testyield check", description=__doc__, allow_abbrev=False)
    add_options(parser)
    parser.add_argument(
        "--outputs-only",
        action="store_true",
        help="for an exported copy: compare only the outputs with the manifest",
    )
    options = parser.parse_intermixed_args(words)
    os.chdir(options.directory)
    manifest = Manifest.load()
    if not manifest.runs:
        print(f"Not current: there is no {MANIFEST}, so nothing has been built in this folder.")
        return 1
    if options.outputs_only:
        return _check_outputs(manifest)
    audit, ask = audit_today(manifest, options)
    status = _check_targets(audit, named_targets(options), ask)
    last = manifest.runs[manifest.last_run]
    if touched := sum(bool(manifest.runs[step.run].get("touched")) for step in manifest.steps):
        print(f"Note: the results of {touched} steps were accepted with --touch, not computed.")
    for name, now in package_versions().items():
        if (then := last["packages"].get(name, now)) != now:
            print(f"Note: the last run had {name} {then}, and this installation has {now}.")
    return status


def add_options(parser: argparse.ArgumentParser) -> None:
    """The options that say which results are meant, and what they should match."""
    parser.add_argument("targets", nargs="*", help="default: everything that has been built")
    parser.add_argument(
        "--configfile",
        action="append",
        default=[],
        type=absolute,
        help="default: those of the last run",
    )
    parser.add_argument("--config", "-C", nargs="+", default=[], metavar="KEY=VALUE")
    parser.add_argument("--directory", "-d", default=".", help="the folder that holds results/")
    parser.add_argument("--snakefile", "-s", type=absolute, help="yours, if it imports this one")
    parser.add_argument("--cores", "-c", help=argparse.SUPPRESS)


def absolute(path: str) -> Path:
    """Paths on the command line start where it was typed, whatever `--directory` says."""
    return Path(path).absolute()


def named_targets(options: argparse.Namespace) -> list[str]:
    return [index_page.target(os.path.relpath(target)) for target in options.targets]


def audit_today(manifest: Manifest, options: argparse.Namespace) -> tuple[Audit, Ask]:
    """Read the workflow with the settings that `options` give, or else those of the last run."""
    if export.is_export(manifest):
        cause = "this is an export, which has neither the inputs nor all the settings"
        raise InputError(MANIFEST, cause, "Verify it with: testyield check --outputs-only")
    last, snakefile = manifest.runs[manifest.last_run], options.snakefile or SNAKEFILE
    if "snakefile" in last and not options.snakefile:
        remedy = f"Add --snakefile {shlex.quote(last['snakefile'])}"
        raise InputError(MANIFEST, "the last run was of a workflow that imports testyield", remedy)
    if not snakefile.is_file():
        raise InputError(snakefile, "there is no such file", "Correct --snakefile.")
    refuse_endless_overrides(options.config)
    files, overrides = options.configfile, parse_overrides(options.config)
    if not files and not overrides:
        files, overrides = _as_last_run(last)
    run = read_snakefile(files, overrides, snakefile)
    audit = Audit(manifest, run.settings, run.rules)
    return audit, partial(pending_in_own_rules, files, overrides, snakefile)


def _as_last_run(last: Mapping[str, Any]) -> tuple[list[Path], dict[str, Any]]:
    files = [Path(path) for path in last["config_files"]]
    if gone := [str(path) for path in files if not path.is_file()]:
        print(f"Using the settings in the manifest, because {', '.join(gone)} is not here.")
        return [], last["settings"]
    if files:
        print(f"Using {', '.join(map(str, files))}, as the last run did.")
    return files, last["overrides"]


def examine(audit: Audit, named: list[str], ask: Ask) -> tuple[list[Receipt], Findings, list[str]]:
    """The steps that the targets need, their stale outputs, and the targets to run again."""
    rules = audit.rules
    stale: Findings = {}
    needed: dict[str, Receipt] = {}
    rebuild = []
    for target in named or filter(rules.knows, audit.manifest.targets):
        if target == index_page.RULE:
            continue
        steps, unrecorded = audit.needed(rules.files(target))
        read = [
            path for step in steps for path in step.inputs if path not in audit.manifest.producers
        ]
        own = [p for p in (*unrecorded, *read) if rules.any_writes(p) and not rules.step_writes(p)]
        found = ask(own) if own else {}
        found |= {path: ["it has not been built"] for path in unrecorded if path not in own}
        for step in steps:
            needed[step.name] = step
            found |= audit.causes(step)
        stale |= found
        rebuild += [target] if found else []
    return list(needed.values()), stale, rebuild


def _check_targets(audit: Audit, named: list[str], ask: Ask) -> int:
    needed, stale, rebuild = examine(audit, named, ask)
    if index_page.RULE in audit.rules.names:
        # The page may also show studies that were not asked about.
        whole = not named or index_page.RULE in named
        if causes := index_page.causes(audit) if whole else index_page.harm(audit.manifest.page):
            stale[str(index_page.PAGE)] = causes
            rebuild = rebuild or [index_page.RULE]
    list_stale(stale, rebuild)
    if any("private" in Path(path).parts and MISSING in stale[path] for path in stale):
        print("If this is an export without private/, check it with --outputs-only.")
    others = [] if named else audit.others(needed)
    if _check_leftovers(audit, others) or stale:
        return 1
    outputs = sum(len(step.outputs) for step in needed)
    print(f"Current: all {outputs} outputs match their inputs, settings and code.")
    return 0


def _check_leftovers(audit: Audit, steps: list[Receipt]) -> bool:
    """Results of earlier settings stay on disk, where they could be taken for current."""
    older = {p for step in steps if audit.manifest.is_by_other_code(step) for p in step.outputs}
    retired = {path for path in older if not audit.rules.any_writes(path)}
    found = (pair for step in steps for pair in audit.causes(step).items())
    stale = {path: causes for path, causes in found if path not in retired and Path(path).exists()}
    if stale:
        list_stale(stale)
        print(
            "These are left over from earlier settings, and no target rebuilds them. Delete them."
        )
    orphans = [step for step in steps if not audit.rules.job(step.rule, step.wildcards)]
    unused = {path for step in orphans for path in step.outputs} - retired - stale.keys()
    for heading, paths in (
        ("Left over from settings that you no longer have:", unused),
        ("Left over from another version, and not checked, since no step makes them now:", retired),
    ):
        here = {path for path in paths if Path(path).exists()}
        if places := _places(here, audit.manifest.producers.keys() - here):
            print(heading, *(f"    {place}" for place in places), sep="\n")
    return bool(stale)


def _places(paths: set[str], kept: set[str]) -> list[str]:
    """`paths` in short: a folder stands for its files if it holds none that is `kept`."""
    used = {folder for path in kept if Path(path).exists() for folder in Path(path).parents}
    folders = {path: [f"{f}/" for f in Path(path).parents if f not in used] for path in paths}
    return sorted({free[-1] if free else path for path, free in folders.items()})


def _check_outputs(manifest: Manifest) -> int:
    outputs = [
        (step, path)
        for step in manifest.steps
        for path in step.outputs
        if Path(path).exists() or "private" not in Path(path).parts
    ]
    if not outputs:
        raise InputError(MANIFEST, "it lists no output that is here", "Run the workflow.")
    stale = {path: causes for step, path in outputs if (causes := damage(step, path))}
    if causes := index_page.harm(manifest.page):
        stale[str(index_page.PAGE)] = causes
    stale |= {path: ["it was not part of the export"] for path in export.strangers(manifest)}
    list_stale(stale)
    if not stale:
        print(f"Intact: all {len(outputs)} outputs here are as the manifest records them.")
        print("Inputs, settings and code were not checked.")
    return 1 if stale else 0


def list_stale(stale: Findings, rebuild: Sequence[str] = ()) -> None:
    groups = defaultdict(list)
    for path, causes in stale.items():
        groups[tuple(sorted(causes))].append(path)
    for shared, paths in sorted(groups.items()):
        print("Stale, because " + "\n       and ".join(shared) + ":")
        print(*(f"    {path}" for path in sorted(paths)), sep="\n")
    if rebuild:
        print(f"To rebuild them, run these targets again: {shlex.join(rebuild)}")
