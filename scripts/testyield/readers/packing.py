"""A file's bytes without their gzip or zip wrapping, and as text."""

import codecs
import gzip
import io
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, Any

from testyield.errors import InputError
from testyield.readers import limits
from testyield.readers.columns import Options, setting
from testyield.readers.parts import is_companion
from testyield.readers.source import damaged

SET_ENCODING = (
    "Save it as UTF-8, or set reading.encoding: cp1252 for Windows in the Americas and western "
    "Europe, cp1250 in central Europe, or utf-16 for what Windows calls Unicode."
)


def packing(path: Path) -> str:
    """gzip, zip or none, by the file's first bytes."""
    with path.open("rb") as stream:
        start = stream.read(4)
    if start.startswith(b"\x1f\x8b"):
        return "gzip"
    return "zip" if start in (b"PK\x03\x04", b"PK\x05\x06") else "none"


def most_unpacked(path: Path) -> float:
    """The bytes that a file of this size may hold. Real tables stay far below."""
    return max(limits.LEAST_UNPACKED_MB * 1e6, limits.PACKING * path.stat().st_size)


class _Bounded(io.RawIOBase):
    def __init__(self, path: Path, stream: Any):
        self._path, self._stream, self._left = path, stream, most_unpacked(path)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._left -= (size := int(self._stream.readinto(buffer)))
        if self._left < 0:
            cause = f"it unpacks to more than the limit of {limits.PACKING} times its size"
            raise InputError(self._path, cause, "If it truly holds that much, unpack it first.")
        return size


@contextmanager
def unpacked(path: Path) -> Iterator[Any]:
    """The bytes of the table in `path`."""
    kind = packing(path)
    try:
        if kind == "zip":
            with zipfile.ZipFile(path) as archive, _member(path, archive) as stream:
                yield io.BufferedReader(_Bounded(path, stream), 2**16)
        elif kind == "gzip":
            with gzip.open(path) as packed:
                yield io.BufferedReader(_Bounded(path, packed), 2**16)
        else:
            with path.open("rb") as plain:
                yield plain
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
        raise damaged(path, kind) from None


class Copy:
    """The unpacked bytes as a `file` in the scratch folder, which lasts as long as this object."""

    def __init__(self, path: Path):
        folder = tempfile.mkdtemp()
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.file = Path(folder, "table")
        with unpacked(path) as stream, self.file.open("wb") as target:
            shutil.copyfileobj(stream, target, 2**20)


def unpacked_copy(path: Path) -> Copy:
    """For formats that are not read from start to end. A file is often opened several times in a
    row, so the last copy is kept."""
    state = path.stat()
    return _last_copy(path, state.st_ino, state.st_size, state.st_ctime_ns, tempfile.gettempdir())


@lru_cache(maxsize=1)
def _last_copy(path: Path, *_state: object) -> Copy:
    return Copy(path)


def _member(path: Path, archive: zipfile.ZipFile) -> IO[bytes]:
    files = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if len(files) > 1:
        files = [f for f in files if not is_companion(PurePosixPath(f.filename).name)] or files
    if len(files) != 1:
        cause = f"this zip archive holds {len(files)} files, not one table"
        remedy = "Unpack it, and give the path of the table, or of the folder of its parts."
        raise InputError(path, cause, remedy if files else "Copy or export it again.")
    try:
        return archive.open(files[0])
    except RuntimeError:
        cause = "this zip archive has a password, or is compressed with Deflate64 or the like"
        raise InputError(path, cause, "Unpack it, and give the path of what it holds.") from None


def encoding_of(path: Path, options: Options) -> str | None:
    """The codec that `reading.encoding` names, if it is set."""
    if not (name := setting(options, "encoding")):
        return None
    try:
        "".encode(name)
    except LookupError:
        remedy = "Correct reading.encoding: for example cp1252, cp1250 or utf-16."
        raise InputError(path, f"there is no encoding '{name}'", remedy) from None
    return codecs.lookup(name).name.removesuffix("-sig")


@contextmanager
def decoded(path: Path, encoding: str) -> Iterator[IO[str]]:
    """The text, with every line end as \\n."""
    codec = "utf-8-sig" if encoding == "utf-8" else encoding
    try:
        with unpacked(path) as stream, io.TextIOWrapper(stream, codec) as text:
            yield text
    except UnicodeError:
        cause = f"it is not {encoding} text throughout, or is truncated inside a letter"
        raise InputError(path, cause, SET_ENCODING) from None
