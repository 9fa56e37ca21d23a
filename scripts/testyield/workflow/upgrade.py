"""Remove the working files that another version of testyield made, and this one does not need."""

import os
from contextlib import suppress
from pathlib import Path

from testyield.workflow.receipts import Receipt
from testyield.workflow.staleness import Audit, damage


def by_other_code(audit: Audit, step: Receipt, code: str) -> bool:
    """`code` is the hash of today's."""
    return bool(audit.manifest.runs[step.run]["code"]["sha256"] != code)


def remove_old_working_files(audit: Audit, code: str) -> None:
    """Only once every target of the folder is current: then each has its replacement, and the
    receipts say exactly what is in use. A file goes only if it is still as its step wrote it."""
    manifest, rules = audit.manifest, audit.rules
    old = [step for step in manifest.steps if by_other_code(audit, step, code)]
    if not old:
        return
    targets = filter(rules.knows, manifest.targets)
    needed, unbuilt = audit.needed(path for target in targets for path in rules.files(target))
    if any(map(rules.step_writes, unbuilt)) or any(map(audit.causes, needed)):
        return
    # A user may have named one, or its folder, as an input.
    used = {Path(path).resolve() for step in needed for path in (*step.inputs, *step.outputs)}
    for step in old:
        if rules.job(step.rule, step.wildcards) and not audit.outdated(step):
            continue
        for path in filter(_is_working_file, step.outputs):
            file = Path(path).resolve()
            if used.isdisjoint([file, *file.parents]) and not damage(step, path, audit.digests):
                Path(path).unlink()
                with suppress(OSError):  # The folder holds other files.
                    os.removedirs(Path(path).parent)


def _is_working_file(path: str) -> bool:
    """Private results for people to read, such as each doctor's sheet, have other formats."""
    file = Path(path)
    return "private" in file.parts and file.suffix in (".parquet", ".json") and file.is_file()
