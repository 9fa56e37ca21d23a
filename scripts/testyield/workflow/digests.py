"""SHA-256 of files and folders. A large file is read again only when it has changed."""

import hashlib
import hmac
import os
import secrets
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from testyield.errors import InputError
from testyield.files import write_text
from testyield.workflow.lock import FOLDER, in_turn, run_folder

# A file's hash, the hashes of a folder's files by relative path, or None for a missing path.
Digest = str | dict[str, str] | None

CACHE = FOLDER / "digests"
KEY = Path("results/private/manifest.key")
UNKEYED = "hmac without its key"
_SMALL_BYTES, _CACHED_BYTES, _LARGE_BYTES = 2**16, 2**20, 2**31


def digest(path: str) -> Digest:
    if Path(path).is_dir():
        return {name: _of_file(Path(path, name)) for name in _members(Path(path))}
    return _of_file(Path(path)) if Path(path).is_file() else None


def ensure_key() -> None:
    if not KEY.exists():
        with in_turn():
            if not KEY.exists():
                write_text(KEY, secrets.token_hex())


def _of_file(path: Path) -> str:
    stat = path.stat()
    # `cp -p` and `rsync` preserve the modification time, but nothing preserves ctime.
    stamp = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino}"
    plain = _remembered(path, stamp) if stat.st_size > _CACHED_BYTES else _read(path)
    if stat.st_size > _SMALL_BYTES or path.parts[0] != "results" or "private" not in path.parts:
        return plain
    # A small private file may hold little but counts. With its plain hash in the manifest, a
    # reader could try each value of a suppressed count until the hash matched.
    if not KEY.exists():
        return UNKEYED
    return "hmac:" + hmac.new(KEY.read_bytes(), plain.encode(), "sha256").hexdigest()


@cache
def _remembered(path: Path, stamp: str) -> str:
    """Claims take minutes to hash, so a run keeps the hash on disk. `check` writes nothing."""
    entry = CACHE / hashlib.sha256(os.fsencode(path)).hexdigest()
    with suppress(OSError):
        then, _, known = entry.read_text().rpartition(" ")
        if then == stamp:
            return known
    if path.stat().st_size > _LARGE_BYTES:
        print(f"Hashing {path}", file=sys.stderr, flush=True)
    found = _read(path)
    if run_folder():
        with suppress(OSError):
            write_text(entry, f"{stamp} {found}")
    return found


def _read(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except PermissionError as error:
        raise InputError(path, "you may not read it", "Ask its owner for access.") from error


def _members(folder: Path) -> list[str]:
    """The files below `folder`, without hidden ones and without the results themselves."""
    seen = {Path("results").resolve()}
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        seen.add(Path(parent).resolve())
        folders[:] = [
            name for name in folders if name[0] != "." and Path(parent, name).resolve() not in seen
        ]
        found += [Path(parent, name) for name in names if name[0] != "."]
    return sorted(path.relative_to(folder).as_posix() for path in found if path.is_file())
