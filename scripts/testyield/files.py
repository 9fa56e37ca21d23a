"""Write files whole or not at all, keep private ones from other users, and find the files that
ship with the workflow."""

import json
import logging
import math
import os
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

StrPath = str | os.PathLike[str]

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has the package inside the workflow.
WORKFLOW = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]
RESOURCES = WORKFLOW / "resources"


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    close_if_private(target)
    try:
        yield partial
        close_if_private(partial)
        partial.replace(target)
    finally:
        _remove(partial)


def close_to_others(path: Path) -> None:
    """Take away all access of other users, if `path` exists and gives them any.

    The group keeps its access where it was meant to have it: where it has more than others do, as
    under umask 002 or 027, or in a team's folder, which has the setgid bit. Under umask 022 the
    group may well be every user.
    """
    if not path.exists() or not (mode := stat.S_IMODE(path.stat().st_mode)) & stat.S_IRWXO:
        return
    group, others = (mode & stat.S_IRWXG) >> 3, mode & stat.S_IRWXO
    is_team = group & ~others or path.parent.stat().st_mode & stat.S_ISGID
    try:
        path.chmod(mode & ~stat.S_IRWXO & (~0 if is_team else ~stat.S_IRWXG))
    except OSError as error:
        words = "Other users may read %s, and closing it failed (%s). Have its owner run chmod o=."
        logging.getLogger(__name__).warning(words, path, error.strerror)


def close_if_private(path: Path) -> None:
    """Close a result that is in a folder named `private`, and that folder."""
    if path.parts[:1] == ("results",) and "private" in path.parts:
        close_to_others(Path(*path.parts[: path.parts.index("private") + 1]))
        close_to_others(path)


def remove_partial(folder: StrPath) -> None:
    """Remove what `atomic` left behind below `folder` when its process was killed."""
    for partial in list(Path(folder).rglob(".*.partial")):
        _remove(partial)


def remove_partial_of(paths: Iterable[StrPath]) -> None:
    """The same for a step's outputs, while other processes may be writing their neighbours."""
    targets = set(map(Path, paths))
    for folder in {target.parent for target in targets}:
        for partial in list(folder.glob(".?*.*.partial")):
            if folder / partial.name[1:].rsplit(".", 2)[0] in targets:
                _remove(partial)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: StrPath, record: Any) -> None:
    """Write strict JSON: arrays become lists, and a number that is not finite becomes null."""
    write_text(path, json.dumps(plain(record), indent=1, ensure_ascii=False) + "\n")


def read_json(path: StrPath) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_parquet(path: StrPath, frame: Any) -> None:
    """Write a pandas DataFrame without its index."""
    with atomic(path) as partial:
        frame.to_parquet(partial, index=False)


def plain(value: Any) -> Any:
    """The value as JSON would give it back."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
