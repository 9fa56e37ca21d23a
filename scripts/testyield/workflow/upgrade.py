"""Remove the working files that another version of testyield made, and this one does not need."""

import os
from contextlib import suppress
from pathlib import Path

from testyield.workflow.staleness import Audit, damage


def remove_old_working_files(audit: Audit) -> None:
    """Only once every target of the folder is current: then each has its replacement, and the
    receipts say exactly what is in use. A file goes only if it is still as its step wrote it."""
    manifest, rules = audit.manifest, audit.rules
    old = list(filter(manifest.is_by_other_code, manifest.steps))
    if not old:
        return
    needed, unbuilt = audit.needed(rules.files(*filter(rules.knows, manifest.targets)))
    if any(map(rules.step_writes, unbuilt)) or any(map(audit.causes, needed)):
        return
    # A user may have named one, or its folder, as an input.
    used = {Path(path).resolve() for step in needed for path in (*step.inputs, *step.outputs)}
    for step in old:
        if rules.job(step.rule, step.wildcards) and not audit.outdated(step):
            continue
        for path in filter(_is_working_file, step.outputs):
            file = Path(path).resolve()
            if used.isdisjoint([file, *file.parents]) and not damage(step, path):
                Path(path).unlink()
                with suppress(OSError):  # The folder holds other files.
                    os.removedirs(Path(path).parent)


def _is_working_file(path: str) -> bool:
    """Private results for people to read, such as each doctor's sheet, have other formats."""
    file = Path(path)
    is_working = "private" in file.parts and file.suffix in (".parquet", ".npy", ".json")
    return is_working and file.is_file()
