"""Text whose columns lie at fixed positions: by a description, or over a line of dashes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.errors import InputError
from testyield.readers.descriptions import Description
from testyield.readers.source import Chunk, matches
from testyield.readers.text import Lines, Text

_AS_DELIVERED = "Use the file as it was delivered: editing or recoding shifts its columns."


class FixedWidth(Text):
    """Positions count bytes. One byte too many or too few would shift every later value of its
    line, so either all lines are equally long, or none ends in a space, as when an editor has
    trimmed them."""

    def __init__(self, path: Path, encoding: str, description: Description):
        super().__init__(path, encoding, skip=0)
        self._description = description
        self._width = max(column.end for column in description.columns)
        self.names = [column.name for column in description.columns]
        if " \n".encode(encoding) != b" \n":
            cause = f"it is {encoding} text, but {description.source} counts a byte for a letter"
            raise InputError(path, cause, _AS_DELIVERED)

    def _bytes(self, text: pa.Array) -> pa.Array:
        if self.encoding == "utf-8" or _is_ascii(text):
            return text.view(pa.binary())
        return pa.array([line.encode(self.encoding) for line in text.to_pylist()])

    def _rows(self) -> Iterator[Lines]:
        first, other, padded = 0, None, False
        for lines in super()._rows():
            data, places = self._bytes(lines.text), lines.places
            sizes = np.asarray(pc.binary_length(data))
            if places[-1] == self._unended and sizes[-1] < self._width:
                cause = "the last line is short and has no line end, so the file is truncated"
                raise self._refusal(places[-1], cause, "Copy it again.")
            first = first or sizes[0]
            if not other and (differs := sizes != first).any():
                other = sizes[differs][0], places[differs][0]
            padded |= pc.any(pc.ends_with(data, " ")).as_py()
            if padded and other:
                cause = f"it has {other[0]:,} bytes, but the first has {first:,}"
                raise self._refusal(other[1], cause, _AS_DELIVERED)
            wrong = (sizes < self._width) & padded
            if self._description.whole_line and sizes.max() > self._width:
                wrong |= ~matches(pc.binary_slice(data, self._width, sizes.max()), " *")
            if wrong.any():
                source = self._description.source
                cause = f"it has {sizes[wrong][0]:,} bytes, but {source} describes {self._width:,}"
                remedy = "Check that the two belong together, and are as they were delivered."
                raise self._refusal(places[wrong][0], cause, remedy)
            # In trimmed lines nothing shows whether a letter of two bytes took one place or two.
            if other and (wide := sizes != np.asarray(pc.utf8_length(lines.text))).any():
                cause = "the lines differ in length, and a letter of several bytes may shift one"
                raise self._refusal(places[wide][0], cause, _AS_DELIVERED)
            yield lines

    def _cut(self, lines: Lines, columns: Sequence[int]) -> Chunk:
        data, plain, found = self._bytes(lines.text), _is_ascii(lines.text), []
        for column in (self._description.columns[number] for number in columns):
            raw = pc.binary_slice(data, column.start, column.end)
            if not plain:
                raw = pa.array([c.decode(self.encoding, "replace") for c in raw.to_pylist()])
            raw = _trimmed(raw.view(pa.string()))
            found.append(_with_point(raw, column.decimals) if column.decimals else raw)
        return found


class Report(Text):
    """What sqlcmd prints by default, and Management Studio saves as a report (rpt)."""

    def __init__(self, path: Path, encoding: str, skip: int, header: str, rule: str):
        super().__init__(path, encoding, skip)
        self._spans = [dashes.span() for dashes in re.finditer("-+", rule)]
        self.names = [header[start:end].strip() for start, end in self._spans]

    @staticmethod
    def begins(header: str, rule: str) -> bool:
        """Whether two lines are names over dashes that spaces part."""
        ruled = "--" in rule and re.fullmatch(r"-+( -+)+\s*", rule)
        return bool(ruled) and len(header.split()) >= len(rule.split())

    def _cut(self, lines: Lines, columns: Sequence[int]) -> Chunk:
        *gaps, last = (end for _, end in self._spans)
        for span in [*((end, end + 1) for end in gaps), (last,)]:
            if (shifted := ~matches(pc.utf8_slice_codeunits(lines.text, *span), r"\s*")).any():
                cause = "its cells do not lie under the dashes, so the columns cannot be told apart"
                remedy = 'Export it with a delimiter, as by sqlcmd -W -s "|".'
                raise self._refusal(lines.places[shifted][0], cause, remedy)
        return [_trimmed(pc.utf8_slice_codeunits(lines.text, *self._spans[c])) for c in columns]


def _is_ascii(text: pa.Array) -> bool:
    return bool(pc.all(pc.string_is_ascii(text)).as_py())


def _trimmed(text: pa.Array) -> pa.Array:
    """Null where nothing is left."""
    text = pc.ascii_trim(text, " ")
    return pc.if_else(pc.binary_length(text).cast(pa.bool_()), text, None)


def _with_point(text: pa.Array, decimals: int) -> pa.Array:
    """With two decimals, 1250 is 12.50 and 5 is 0.05. A written point stands."""
    digits = pc.utf8_lpad(pc.utf8_ltrim(text, "+-"), decimals + 1, "0")
    number = pc.utf8_replace_slice(digits, -decimals, -decimals, ".")
    number = pc.if_else(pc.starts_with(text, "-"), pc.utf8_replace_slice(number, 0, 0, "-"), number)
    return pc.if_else(pc.match_substring_regex(text, r"^[-+]?\d+$"), number, text)
