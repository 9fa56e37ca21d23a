"""Content hashes of what a step depends on, so that a change to any of it reruns the step."""

import hashlib
import re
from functools import cache
from pathlib import Path

from testyield.files import PACKAGE, RESOURCES, WORKFLOW

# Parsing every module would add a second to each dry run. A test holds these against the parser.
_IMPORT = re.compile(
    r"\n *(?:from testyield((?:\.\w+)*) import (\([^)]*\)|.*)|import testyield((?:\.\w+)+))"
)
_RESOURCE = re.compile(r'RESOURCES((?:\s*/\s*"[^"]+")+)')


@cache
def code(script: str, *others: str) -> dict[str, str]:
    """Hashes of `script` and the `others`, of each library module that they import, directly or
    not, and of the resources that any of these names. Paths start at the workflow's folder, and
    a module of the library may be given by its dotted name."""
    dotted = [name for name in others if "/" not in name]
    others = tuple(name for name in others if name not in dotted)
    modules: set[Path] = set()
    waiting = set(_imports(WORKFLOW / script))
    waiting |= {found for n in dotted if (found := _module(PACKAGE, n.removeprefix("testyield")))}
    while waiting:
        modules |= waiting
        waiting = {found for module in waiting for found in _imports(module)} - modules
    files = {f"scripts/testyield{str(m).removeprefix(str(PACKAGE))}": m for m in modules}
    files[script] = WORKFLOW / script
    named = {pattern for path in files.values() for pattern in _resources(path)}
    for pattern in named:
        for path in _matches(pattern):
            files[f"resources/{path.relative_to(RESOURCES).as_posix()}"] = path
    files |= {name: WORKFLOW / name for name in others}
    return {name: _digest(files[name]) for name in sorted(files)}


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


@cache
def _imports(path: Path) -> tuple[Path, ...]:
    dotted = []
    for parent, names, whole in _IMPORT.findall(f"\n{_text(path)}"):
        dotted += [whole or parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return tuple(filter(None, (_module(PACKAGE, name) for name in dict.fromkeys(dotted))))


@cache
def _module(package: Path, dotted: str) -> Path | None:
    """None for a package, or a name inside a module."""
    path = Path(f"{package}{dotted.replace('.', '/')}.py")
    return path if path.is_file() else None


@cache
def _resources(path: Path) -> tuple[str, ...]:
    chains = _RESOURCE.findall(_text(path))
    return tuple("/".join(re.findall(r'"([^"]+)"', chain)) for chain in chains)


@cache
def _matches(pattern: str) -> tuple[Path, ...]:
    found = (path for match in RESOURCES.glob(pattern) for path in (match, *match.rglob("[!.]*")))
    return tuple(path for path in found if path.is_file())
