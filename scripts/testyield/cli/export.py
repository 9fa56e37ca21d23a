"""`testyield export`: copy what may be published, with a checklist for the export review."""

import argparse
import os
import shlex
from pathlib import Path

from testyield.cli.check import (
    absolute,
    add_options,
    audit_today,
    examine,
    list_stale,
    named_targets,
)
from testyield.errors import InputError
from testyield.workflow import index_page
from testyield.workflow.earlier_exports import on_record
from testyield.workflow.export import CHECKLIST, check_destination, select, write_export
from testyield.workflow.manifest import MANIFEST, Manifest


def export(words: list[str]) -> int:
    parser = argparse.ArgumentParser("testyield export", description=__doc__, allow_abbrev=False)
    parser.add_argument("folder", metavar="DIR", help="a new or empty folder")
    add_options(parser)
    options = parser.parse_intermixed_args(words)
    folder = absolute(options.folder).resolve()
    os.chdir(options.directory)
    check_destination(folder)
    manifest = Manifest.load()
    if not manifest.runs:
        raise InputError(
            MANIFEST, "there is no such file", "Run the workflow in this folder first."
        )
    audit, ask = audit_today(manifest, options)
    named = [target for target in named_targets(options) if target != index_page.RULE]
    needed, stale, rebuild = examine(audit, named, ask)
    if stale:
        list_stale(stale, rebuild)
        print("Nothing was exported. To export only some targets, name them after DIR.")
        return 1
    chosen = select(manifest, needed, named or manifest.targets)
    with on_record(chosen, audit.settings, folder):
        files = write_export(audit, chosen, folder)
    print(f"Exported {files} files. Give the reviewer {Path(options.folder, CHECKLIST)}.")
    if not named and audit.others(needed):
        print("Results that are left over from earlier settings were not copied.")
    if audit.settings["min_cell"] <= 1:
        print("Warning: min_cell turns suppression off, so these files may hold small counts.")
    print(f"To verify a copy: testyield check --outputs-only -d {shlex.quote(options.folder)}")
    return 0
