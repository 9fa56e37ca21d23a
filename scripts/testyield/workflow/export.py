"""A copy of the publishable results. Its manifest has no path or text of the user's."""

import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from testyield.disclosure import checklist
from testyield.disclosure.review import Entry
from testyield.errors import InputError
from testyield.files import atomic, write_json, write_text
from testyield.page.results import is_published
from testyield.workflow import index_page
from testyield.workflow.config import schema
from testyield.workflow.digests import digest
from testyield.workflow.manifest import MANIFEST, Manifest
from testyield.workflow.receipts import Receipt
from testyield.workflow.staleness import Audit, damage

CHECKLIST, CHECKLIST_CSV = "checklist.md", "checklist.csv"
# The checklist's receipt goes under this name, which marks a manifest as that of an export.
_RULE = "export"
WITHHELD = "(withheld)"


def check_destination(folder: Path) -> None:
    if folder.is_relative_to(MANIFEST.parent.resolve()):
        raise InputError(folder, "it is inside results/", "Name a folder outside it.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        cause = "it already exists, and an export must hold nothing else"
        raise InputError(folder, cause, "Name a new or empty folder.")
    if folder.is_mount():
        cause = "it is a disk of its own, which cannot be written whole or not at all"
        raise InputError(folder, cause, "Name a new folder inside it.")


def select(manifest: Manifest, steps: list[Receipt], targets: list[str]) -> Manifest:
    """The manifest of these current `steps` alone, if they may be exported."""
    producers = {path: step for step in steps for path in step.outputs}
    chosen = Manifest(manifest.last_run, manifest.runs, sorted(targets), producers)
    if not _files(chosen):
        remedy = "Run, and name, a target such as `all`."
        raise InputError(MANIFEST.parent, "nothing here may be published", remedy)
    for step in steps:
        if manifest.runs[step.run].get("touched"):
            cause = "it was accepted with --touch, so today's disclosure rules have not seen it"
            raise InputError(step.name, cause, "Run its target again with --forceall.")
    return chosen


def write_export(audit: Audit, manifest: Manifest, folder: Path) -> int:
    """Export what the manifest's steps publish, whole or not at all. Returns how many files."""
    files = _files(manifest)
    entries = {path: _entry(path, manifest) for path in files}
    page = None
    if index_page.RULE in audit.rules.names:
        # Made afresh, since the page in results/ may show studies that are not exported.
        page = index_page.text(replace(audit, manifest=manifest), even_empty=True)
        entries[str(index_page.PAGE)] = checklist.combined(entries.values())
    with atomic(folder) as copy:
        for path in files:
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if Path(path).is_dir() else shutil.copyfile)(path, copy / path)
        with chdir(copy):
            for path, step in files.items():
                if damage(step, path):
                    cause = "it changed while it was copied"
                    raise InputError(path, cause, "Wait for the run to end.")
            if page:
                write_text(index_page.PAGE, page)
            write_text(CHECKLIST, checklist.to_markdown(entries, audit.settings["min_cell"]))
            write_text(CHECKLIST_CSV, checklist.to_csv(entries))
            _write_manifest(manifest, files, audit.rules.names)
    return sum(path.is_file() for path in folder.rglob("*"))


def is_export(manifest: Manifest) -> bool:
    return any(step.rule == _RULE and step.run == manifest.last_run for step in manifest.steps)


def strangers(manifest: Manifest) -> list[str]:
    """If the working folder is an export, the files in it that were not exported."""
    if not is_export(manifest):
        return []
    known = {MANIFEST, index_page.PAGE, *map(Path, filter(is_published, manifest.producers))}
    found = (path for path in Path().rglob("*") if path.is_file())
    return [str(path) for path in found if known.isdisjoint([path, *path.parents])]


def _files(manifest: Manifest) -> dict[str, Receipt]:
    return {
        path: step
        for path, step in sorted(manifest.producers.items())
        if is_published(path) and Path(path).exists()
    }


def _write_manifest(full: Manifest, files: Mapping[str, Receipt], rules: Collection[str]) -> None:
    """Built from what is known to be harmless: the exported files, the software, and the settings
    in the schema's own words. Even a run's key is a hash of its paths."""
    keys = {key: str(number) for number, key in enumerate(full.runs, 1)}
    # A spec's name is in the paths of its files.
    words = {*_words(schema()), *(part for path in files for part in Path(path).parts)}
    runs: dict[str, dict[str, Any]] = {
        keys[key]: {name: run[name] for name in ("code", "packages", "seed")}
        | {"config_files": [], "overrides": {}, "settings": _in_words(run["settings"], words)}
        for key, run in full.runs.items()
    }
    targets = [target for target in full.targets if target in rules or target in files]
    manifest = Manifest(keys[full.last_run], runs, targets, page=digest(str(index_page.PAGE)))
    for step in {step.name: step for step in files.values()}.values():
        inputs, outputs = (
            {path: digest for path, digest in each.items() if path in files}
            for each in (step.inputs, step.outputs)
        )
        receipt = Receipt(step.rule, step.wildcards, keys[step.run], inputs, outputs, [], {}, {})
        manifest.producers |= dict.fromkeys(outputs, receipt)
    outputs = {path: digest(path) for path in (CHECKLIST, CHECKLIST_CSV)}
    receipt = Receipt(_RULE, {}, manifest.last_run, {}, outputs, [], {}, {})
    manifest.producers |= dict.fromkeys(outputs, receipt)
    write_json(MANIFEST, manifest.record())


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _words(item)


def _in_words(value: Any, words: set[str]) -> Any:
    """Settings without any text but these `words`."""
    if isinstance(value, dict):
        known = words.issuperset(value)
        return {key: _in_words(item, words) for key, item in value.items()} if known else WITHHELD
    if isinstance(value, list):
        items = [_in_words(item, words) for item in value]
        # Even the length of a list of paths may be a count of doctors.
        return WITHHELD if WITHHELD in items else items
    return WITHHELD if isinstance(value, str) and value not in words else value


def _entry(path: str, manifest: Manifest) -> Entry:
    """What the disclosure rules reported, on the way to `path`, of it or what it repeats."""
    steps = list(manifest.leading_to(path))
    made = (read for step in steps for read in step.inputs if read in manifest.producers)
    return checklist.entry_of(filter(is_published, [path, *made]), [step.review for step in steps])
