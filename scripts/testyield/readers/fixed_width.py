"""Text whose columns lie at fixed positions, counted in bytes.

A block of lines stays bytes. Only the columns asked for are cut out of it, each in one step.

One byte too many or too few would shift every later cell of its line, so lengths are checked:
either all lines are equally long, or none ends in a space, as when an editor has trimmed them.
"""

import codecs
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.errors import InputError
from testyield.readers import limits
from testyield.readers.descriptions import Description, StatedRows
from testyield.readers.packing import unpacked
from testyield.readers.sas_input import Column
from testyield.readers.source import Chunk, Source

BLOCK = 8_000_000
_SPACE, _NEWLINE, _RETURN = b" \n\r"
_SPACES = pc.TrimOptions(" ")
# NumPy copies so many bytes at once, and any other number by a call for each cell.
_WORDS = (1, 2, 4, 8, 16)

Bytes = NDArray[np.uint8]
Positions = NDArray[np.intp]


class FixedWidth(Source):
    unit = "line"

    def __init__(
        self, path: Path, description: Description, stated: StatedRows | None, encoding: str
    ):
        self.path, self._description, self._stated = path, description, stated
        self._encoding = encoding
        self.names = [column.name for column in description.columns]
        self._width = max(column.end for column in description.columns)
        if encoding != "auto" and " \n".encode(encoding)[-2:] != b" \n":
            cause = f"it is {encoding} text, but {description.source} counts a byte for a letter"
            raise InputError(path, cause, "Use the file as it was delivered.")

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        lengths, done, rows = _Lengths(self.path, self._description, self._width), 0, 0
        for data, size in self._blocks():
            starts, sizes = _lines(data[:size])
            places = done + 1 + np.arange(len(starts))
            done += len(starts)
            filled = _filled(data, starts, sizes)
            rows += int((filled | (sizes >= self._width)).sum())
            starts, sizes, places = starts[filled], sizes[filled], places[filled]
            lengths.check(data, size, starts, sizes, places)
            block = _Block(data, starts, sizes)
            cells = [self._cut(block, self._description.columns[column]) for column in columns]
            yield Chunk(cells, places.data)
        if self._stated:
            self._stated.check(self.path, rows)

    def _blocks(self) -> Iterator[tuple[Bytes, int]]:
        """At least one. Each holds whole lines in so many bytes, and then room for one more."""
        room = max(self._width, limits.LINE_CHARACTERS)
        buffer = bytearray(BLOCK + 2 * room + max(_WORDS))
        data = np.frombuffer(buffer, np.uint8)
        with unpacked(self.path) as stream:
            stream.read(3 * stream.peek(3).startswith(codecs.BOM_UTF8))
            size = stream.readinto(memoryview(buffer)[:BLOCK])
            while True:
                rest = stream.readline(room)
                if len(rest) == room:
                    cause = f"a line is longer than {room:,} bytes, so it has lost its line ends"
                    raise InputError(self.path, cause, "Copy it again.")
                buffer[size : size + len(rest)] = rest
                size += len(rest)
                # Old programs mark the end of a file with Ctrl-Z.
                size -= buffer.endswith(b"\x1a", 0, size)
                yield data, size
                if not (size := stream.readinto(memoryview(buffer)[:BLOCK])):
                    return

    def _cut(self, block: "_Block", column: Column) -> pa.Array:
        cells = block.spans(column.start, column.width)
        low, high = cells.min(initial=_SPACE + 1), cells.max(initial=0)
        if low == high == _SPACE:
            return pa.nulls(len(cells), pa.string())
        if high < 128:
            offsets = np.arange(0, cells.size + 1, cells.shape[1], dtype=np.int32)
            buffers = [None, pa.py_buffer(offsets), pa.py_buffer(cells)]
            text = pa.Array.from_buffers(pa.string(), len(cells), buffers)
        else:
            text = pa.array([self._decoded(cell.tobytes()) for cell in cells], pa.string())
        if low <= _SPACE:
            text = _trimmed(text)
        return _with_point(text, column.decimals) if column.decimals else text

    def _decoded(self, cell: bytes) -> str:
        try:
            return cell.decode("utf-8" if self._encoding == "auto" else self._encoding)
        except UnicodeError:
            return cell.decode("cp1252", "replace")


class _Block:
    """The lines that begin at `starts` of the data, and are `sizes` long."""

    def __init__(self, data: Bytes, starts: Positions, sizes: Positions):
        self._data, self._sizes, self._shortest = data, sizes, sizes.min(initial=len(data))
        self._starts: Positions | slice = starts
        # A slice is several times quicker than a list of positions.
        if len(steps := np.diff(starts)) and (steps == steps[0]).all():
            self._starts = slice(starts[0], starts[-1] + 1, steps[0])

    def spans(self, offset: int, width: int) -> Bytes:
        """[lines, about width]: each line's `width` bytes from `offset` on, filled with spaces."""
        size = next((word for word in _WORDS if 0 <= word - width < 4), width)
        data = self._data[offset:]
        windows = np.ndarray(len(data) - size + 1, f"V{size}", data.data, strides=(1,))
        cells = windows[self._starts].copy().view(np.uint8).reshape(-1, size)
        for spare in range(width, size):
            cells[:, spare] = _SPACE
        if self._shortest < offset + width:
            cells[np.arange(offset, offset + size) >= self._sizes[:, None]] = _SPACE
        return cells


class _Lengths:
    """Follows the lengths of a file's lines, from block to block."""

    def __init__(self, path: Path, description: Description, width: int):
        self._path, self._description, self._width = path, description, width
        self._first = self._other = (0, 0)
        self._padded = False

    def check(
        self, data: Bytes, size: int, starts: Positions, sizes: Positions, places: Positions
    ) -> None:
        if not len(starts):
            return
        if data[size - 1] != _NEWLINE and sizes[-1] < self._width:
            cause = "the last line is short and has no line end, so the file is truncated"
            raise InputError(self._path, cause, "Copy it again.", f"line {places[-1]}")
        if not self._first[0]:
            self._first = int(sizes[0]), int(places[0])
        if not self._other[0] and (differs := sizes != self._first[0]).any():
            self._other = int(sizes[differs.argmax()]), int(places[differs.argmax()])
        self._padded |= bool((data[starts + sizes - 1] == _SPACE).any())
        if self._padded and self._other[0]:
            cause = f"it has {self._other[0]:,} bytes, but the first has {self._first[0]:,}"
            remedy = "Use the file as it was delivered: editing or recoding shifts its columns."
            raise InputError(self._path, cause, remedy, f"line {self._other[1]}")
        wrong = (sizes < self._width) & self._padded
        if self._description.whole_line and sizes.max() > self._width:
            wrong |= _filled(data, starts + self._width, np.maximum(sizes - self._width, 0))
        if wrong.any():
            row, source = wrong.argmax(), self._description.source
            cause = f"it has {sizes[row]:,} bytes, but {source} describes {self._width:,}"
            remedy = "Check that the two belong together, and are as they were delivered."
            raise InputError(self._path, cause, remedy, f"line {places[row]}")
        if self._other[0]:
            self._refuse_wide_letters(data[:size], starts, places)

    def _refuse_wide_letters(self, data: Bytes, starts: Positions, places: Positions) -> None:
        """In trimmed lines nothing shows whether a letter of two bytes took one place or two."""
        pairs = np.flatnonzero((data[:-1] >= 0xC2) & (data[1:] >> 6 == 2))
        if len(pairs):
            line = places[np.searchsorted(starts, pairs[0], "right") - 1]
            cause = "the lines differ in length, and a letter of several bytes may shift this one"
            remedy = "Use the file as it was delivered."
            raise InputError(self._path, cause, remedy, f"line {line}")


def _lines(data: Bytes) -> tuple[Positions, Positions]:
    """Where each line starts, and its length without its line end."""
    is_end = data == _NEWLINE
    # Lines are nearly always equally long, and counting their ends is quicker than finding them.
    first = int(is_end.argmax()) if len(data) else 0
    ends = np.arange(first, len(data), first + 1)
    if np.count_nonzero(is_end) != len(ends) or not is_end[ends].all():
        ends = np.flatnonzero(is_end)
    if len(data) and data[-1] != _NEWLINE:
        ends = np.append(ends, len(data))
    starts = np.append(0, ends + 1)[:-1]
    return starts, ends - starts - ((ends > starts) & (data[ends - 1] == _RETURN))


def _trimmed(text: pa.Array) -> pa.Array:
    """Null where nothing is left."""
    _, offsets, letters = pc.ascii_trim(text, options=_SPACES).buffers()
    ends = np.frombuffer(offsets, np.int32, len(text) + 1)
    present = pa.py_buffer(np.packbits(ends[1:] != ends[:-1], bitorder="little"))
    return pa.Array.from_buffers(pa.string(), len(text), [present, offsets, letters])


def _filled(data: Bytes, starts: Positions, sizes: Positions) -> NDArray[np.bool_]:
    """Whether each line holds more than spaces. Its first bytes nearly always tell."""
    filled = (data[starts] != _SPACE) & (sizes > 0)
    doubtful = np.flatnonzero(~filled & (sizes > 0))
    for width in (16, None):
        if len(doubtful):
            span = width or int(sizes[doubtful].max())
            cells = _Block(data, starts[doubtful], sizes[doubtful]).spans(0, span)
            filled[doubtful] = (cells != _SPACE).any(axis=1)
            doubtful = doubtful[~filled[doubtful]]
    return filled


def _with_point(text: pa.Array, decimals: int) -> pa.Array:
    """With two decimals, 1250 is 12.50 and 5 is 0.05. A written point stands."""
    digits = pc.utf8_lpad(pc.utf8_ltrim(text, "+-"), decimals + 1, "0")
    number = pc.utf8_replace_slice(digits, -decimals, -decimals, ".")
    number = pc.if_else(pc.starts_with(text, "-"), pc.utf8_replace_slice(number, 0, 0, "-"), number)
    return pc.if_else(pc.match_substring_regex(text, r"^[-+]?\d+$"), number, text)
