"""Content hashes of what a step depends on, so that a change to any of it reruns the step."""

import hashlib
import json
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from testyield.files import PACKAGE, RESOURCES, WORKFLOW

# Parsing every module would add a third to each dry run. A test holds these against the parser.
_IMPORT = re.compile(
    r"\n *(?:from (testyield[.\w]*) import (\([^)]*\)|.*)|import (testyield[.\w]+))"
)
_RESOURCE = re.compile(r'RESOURCES((?:\s*/\s*"[^"]+")+)')
_SHIPPED = (
    "Snakefile",
    "rules/**/*.smk",
    "envs/*.yaml",
    "resources/**/*.*",
    "scripts/*.py",
    "scripts/testing/*.py",
)


@cache
def code(*sources: str) -> dict[str, str]:
    """Hashes of the `sources`, of each library module that they import, directly or not, and of
    the resources that any of these names. A source is a path from the workflow's folder, or the
    dotted name of a module."""
    files: set[Path] = set()
    waiting = {WORKFLOW / name for name in sources if "/" in name} | _modules(sources)
    while waiting:
        files |= waiting
        waiting = {used for path in waiting for used in _uses(path)} - files
    return dict(sorted(map(_name_and_hash, files)))


@cache
def all_code() -> str:
    """One hash of the library and the workflow, which is the same in a checkout and a wheel."""
    files = {path for pattern in _SHIPPED for path in WORKFLOW.glob(pattern) if path.is_file()}
    files |= set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("_workflow/**/*.py"))
    pairs = sorted(pair for pair in map(_name_and_hash, files) if "/." not in pair[0])
    return hashlib.sha256(json.dumps(pairs).encode()).hexdigest()


@cache
def _name_and_hash(path: Path) -> tuple[str, str]:
    """The name is the file's path in a checkout."""
    if path.is_relative_to(WORKFLOW):
        name = path.relative_to(WORKFLOW)
    else:
        name = "scripts" / path.relative_to(PACKAGE.parent)
    return name.as_posix(), hashlib.sha256(path.read_bytes()).hexdigest()[:16]


@cache
def _uses(path: Path) -> set[Path]:
    """The modules that a Python file imports, and the files of the resources that it names."""
    text = path.read_text(encoding="utf-8") if path.suffix == ".py" else ""
    dotted = []
    for parent, names, whole in _IMPORT.findall(f"\n{text}"):
        dotted += [whole or parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    found = _modules(dotted)
    for chain in _RESOURCE.findall(text):
        for match in RESOURCES.glob("/".join(re.findall(r'"([^"]+)"', chain))):
            found.update(filter(Path.is_file, [match, *match.rglob("[!.]*")]))
    return found


def _modules(dotted: Iterable[str]) -> set[Path]:
    """A package has no file, and neither has a name inside a module."""
    names = (name.replace(".", "/") for name in dotted if name.startswith("testyield."))
    return set(filter(Path.is_file, (PACKAGE.parent / f"{name}.py" for name in names)))
