"""Turn the paths in a user's settings into inputs that Snakemake takes as they are written."""

import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from testyield.files import write_text
from testyield.workflow.lock import FOLDER
from testyield.workflow.receipts import short_hash

_LINKS = FOLDER / "links"


def named_by(setting: str | Iterable[str] | None) -> str | list[str]:
    """A file or folder stays one path. A pattern, a list or None becomes a list of paths."""
    if not setting:
        return []
    if isinstance(setting, str):
        return _matches(setting) or setting
    return [path for each in map(str, setting) for path in _matches(each) or [each]]


def _matches(path: str) -> list[str]:
    """Nothing if `path` is no pattern. A file that has that very name is not one."""
    if not re.search(r"[*?[]", path) or Path(path).exists():
        return []
    return sorted(glob.glob(path, recursive=True))  # noqa: PTH207  (Path.glob takes no absolute one)


def as_input(path: str) -> str:
    """`path`, or a link to it: Snakemake takes braces for wildcards, and has no escape for them.
    On a cluster, it lets a shell read the other signs."""
    if not re.search(r'[{}"`$\\]', path):
        return path
    target = Path(path).absolute()
    link = _LINKS / short_hash(f"{target}\0{path}")
    if not link.is_symlink():
        write_text(link.with_suffix(".name"), path)
        with suppress(FileExistsError):
            link.symlink_to(target)
    return str(link)


def as_written(path: str) -> str:
    """Undo `as_input`."""
    if os.fspath(path).startswith(f"{_LINKS}/"):
        return Path(f"{path}.name").read_text(encoding="utf-8")
    return path
