"""SAS, Stata and SPSS files, which ReadStat parses."""

import mmap
import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat
from numpy.typing import NDArray

from testyield.errors import InputError
from testyield.readers.known import any_of
from testyield.readers.source import CHUNK_VALUES, Chunk, Source, damaged

Numbers = NDArray[np.floating]

_DAYS_1960_TO_1970 = 3653
_ICONV_NAMES = {"mac-roman": "MACINTOSH"}


class ReadStatFile(Source):
    """`file` holds the bytes: it is `path`, or its unpacked copy. Without an `encoding`, its text
    is read in the one that it declares."""

    program: str
    function: Callable[..., Any]

    def __init__(self, path: Path, file: Path, encoding: str | None):
        self.path, self.file, self.encoding = path, file, encoding
        self.about = self._read(metadataonly=True)[1]
        self.names = [name.strip() for name in self.about.column_names]

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        """ReadStat starts over for each chunk, so later chunks are as large as memory allows."""
        names = [self.about.column_names[column] for column in columns]
        done, rows, size = 0, self.about.number_rows, CHUNK_VALUES // (len(names) + 9) + 1
        if rows == 0:
            yield [self._array(name, []) for name in names]
        while done != rows:
            values = self._read(usecols=list(set(names)), row_offset=done, row_limit=size)[0]
            chunk = [self._array(name, values[name]) for name in names]
            del values
            yield chunk
            done += len(chunk[0])
            if len(chunk[0]) < size:
                break
            size = 5 * CHUNK_VALUES // len(names) + 1
        if rows not in (None, -1, done):
            raise self._unreadable()

    def labels(self, column: int) -> Mapping[float, str]:
        name = self.about.column_names[column]
        pairs = self.about.variable_value_labels.get(name, {}).items()
        is_text = self.about.readstat_variable_types[name] == "string"
        return {} if is_text else {n: label.strip() for n, label in pairs if not isinstance(n, str)}

    @abstractmethod
    def _dates(self, numbers: Numbers, display: str) -> pa.Array | None:
        """The numbers as dates, if their `display` format shows them so."""

    def _array(self, name: str, values: Sequence[Any]) -> pa.Array:
        stored = self.about.readstat_variable_types[name]
        if stored == "string":
            return pa.array([value or None for value in values], pa.string(), from_pandas=True)
        numbers = np.array(values, dtype="f4" if stored == "float" else "f8")
        dates = self._dates(numbers, self.about.original_variable_types[name] or "")
        return pa.array(numbers, from_pandas=True) if dates is None else dates

    def _read(self, **choices: Any) -> Any:
        encoding = self.encoding and _ICONV_NAMES.get(self.encoding, self.encoding)
        choices |= {"output_format": "dict", "disable_datetime_conversion": True}
        try:
            with self.file.open("rb") as stream:
                return type(self).function(stream, encoding=encoding, **choices)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            if not re.search("character set|encoding|codec", str(error)):
                raise self._unreadable() from None
        stated = "reading.encoding names" if encoding else "it declares"
        cause = f"its text is not in the encoding that {stated}, or that one cannot be converted"
        remedy = f"Set reading.encoding, say to cp1252, or save it from {self.program} in UTF-8."
        raise InputError(self.path, cause, remedy)

    def _unreadable(self) -> InputError:
        return damaged(self.path, self.program)


class Sas(ReadStatFile):
    program, epoch = "SAS", "sas"
    function: Callable[..., Any] = pyreadstat.read_sas7bdat

    def _dates(self, numbers: Numbers, display: str) -> pa.Array | None:
        name = display.upper().rstrip("0123456789.")
        if re.fullmatch(any_of("sas_seconds"), name):
            gaps = ~(np.abs(numbers) < 1e12)
            seconds = np.where(gaps, 0, numbers - _DAYS_1960_TO_1970 * 86_400)
            return pa.array(np.round(seconds * 1e6).astype("M8[us]"), mask=gaps)
        is_date = re.fullmatch(any_of("sas_days"), name)
        return _days(numbers - _DAYS_1960_TO_1970) if is_date else None

    def _unreadable(self) -> InputError:
        cause = "this SAS file is truncated, encrypted or damaged"
        return InputError(self.path, cause, "Copy it again, or save it without a password.")


class Transport(Sas):
    """An xpt file, which does not state how many rows it holds."""

    function = pyreadstat.read_xport

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        record, member = 80, b"HEADER RECORD*******MEMB"
        with self.file.open("rb") as f, mmap.mmap(f.fileno(), 0, access=mmap.ACCESS_READ) as data:
            # ReadStat would take a second data set for more rows of the first.
            if data.find(member, data.find(member) + 1) > 0:
                cause = "this SAS transport file holds several data sets"
                raise InputError(self.path, cause, "Export the one that is needed on its own.")
            start = data.find(b"HEADER RECORD*******OBS") + record
            rest = (len(data) - start) % sum(self.about.variable_storage_width.values())
            if len(data) % record or rest >= record or data[len(data) - rest :].strip(b" \0"):
                raise damaged(self.path, "SAS transport")
        return super().chunks(columns)


class Stata(ReadStatFile):
    program, function, epoch = "Stata", pyreadstat.read_dta, "sas"

    def _dates(self, numbers: Numbers, display: str) -> pa.Array | None:
        if not (shown := re.match(r"%-?t?(d|(?<=t)[cCwmqh])", display)):
            return None
        unit, periods = shown[1].lower(), {"w": 52, "m": 12, "q": 4, "h": 2}
        if unit not in periods:
            days = numbers.astype(float) // (86_400_000 if unit == "c" else 1)
            return _days(days - _DAYS_1960_TO_1970)
        # As Stata shows them, 2010m1, so that they are never taken for days.
        gaps = np.isnan(numbers)
        years, parts = np.divmod(np.where(gaps, 0, numbers).astype(np.int64), periods[unit])
        words = [f"{1960 + y}{unit}{p + 1}" for y, p in zip(years, parts, strict=True)]
        return pa.array(words, pa.string(), mask=gaps)


class Spss(ReadStatFile):
    """A value that the file declares as missing, such as 999, is missing."""

    program, function = "SPSS", pyreadstat.read_sav

    def _dates(self, numbers: Numbers, display: str) -> pa.Array | None:
        # SPSS counts seconds from 14 October 1582.
        is_date = re.match(r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR", display)
        return _days(numbers // 86_400 - 141_428) if is_date else None


def _days(since_1970: Numbers) -> pa.Array:
    gaps = ~(np.abs(since_1970) < 2**31)
    days = np.floor(np.where(gaps, 0, since_1970)).astype(np.int32)
    return pa.array(days, pa.date32(), mask=gaps)
