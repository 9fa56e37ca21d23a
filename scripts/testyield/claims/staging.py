"""Claims in a standard form on disk, partitioned by patient into parts that each fit in memory.

Part k is the folder `k`, with Parquet files for each table below that has rows in it. The words
`bits0`, `bits1`, ... hold a row's diagnoses (see `bits`).

    services  the lines whose procedure was asked for, denied ones too
    bills     claims that are complete in themselves
    lines     carrier lines whose claim is in a base file
    headers   claims that lines or details refer to
    details   diagnoses whose dates are on another row
    revenue   the revenue centres that tell more of an outpatient claim than its own row does
    versions  the originals, cancellations and adjustments of each family of claims
    spans     the periods in which all of a patient's claims reach the files
    people    each patient's birth, death, sex, race and months of coverage, by year

A line is `professional` if it is known to be a doctor's bill. `arrived` is when observation began:
on an outpatient claim, or ahead of an admission. `ongoing` marks a stay's interim bill, and
`emergency` a claim with a charge of the emergency department.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from testyield.claims.batches import NONE, Flags
from testyield.claims.bits import Bits
from testyield.claims.codes import SOURCES
from testyield.claims.engine import read_parquet
from testyield.files import StrPath

# Rows number their source by its place here. `either` is carrier if it has lines, and otherwise
# outpatient. `flags` are the conditions that a beneficiary file reports.
SOURCE = {name: i for i, name in enumerate([*SOURCES, "either", "flags"])}
# Numbered from 1. Any other race is 0.
RACES = ("black", "asian", "hispanic")
# In the order in which they follow one another within a day.
ORIGINAL, CANCELLED, ADJUSTED = range(3)

_TYPES = {
    **dict.fromkeys(["patient", "claim", "procedure", "place"], pa.string()),
    **dict.fromkeys(["doctor", "upin", "site", "family", "specialty", "hospital"], pa.string()),
    **dict.fromkeys(["start", "end", "birth", "death", "arrived", "effective"], pa.date32()),
    **dict.fromkeys(["drg", "year", "part_a", "part_b", "managed"], pa.int16()),
    **dict.fromkeys(
        ["paid", "female", "professional", "observed", "emergency", "ongoing"], pa.bool_()
    ),
    "source": pa.uint8(),
    **dict.fromkeys(["race", "change"], pa.int8()),
}
_BILL = "patient claim source start end arrived drg hospital emergency ongoing"
_COLUMNS = {
    "services": "patient claim start end procedure place doctor upin site specialty"
    " professional paid",
    "bills": f"{_BILL} bits",
    "lines": "patient claim source start end paid bits",
    "headers": f"{_BILL} site doctor paid bits",
    "details": "patient claim start professional bits",
    "revenue": "patient claim start end observed emergency",
    "spans": "patient start end",
    "versions": "patient claim family change effective",
    "people": "patient year birth death female race part_a part_b managed",
}
BUFFER_BYTES, FLUSHES_A_FILE = 150_000_000, 50
_GROUP_ROWS = 125_000
_HASHED_BYTES = 16
_REPETITIVE = ["procedure", "place", "doctor", "upin", "site", "specialty", "hospital"]


def schemas(bits: Bits) -> dict[str, pa.Schema]:
    words = bits.each("bits{w}").replace(",", "")
    return {
        table: pa.schema(
            (c, _TYPES.get(c, pa.uint64())) for c in text.replace("bits", words).split()
        )
        for table, text in _COLUMNS.items()
    }


def hashed(patients: pa.Array) -> NDArray[np.uint32]:
    """A hash of each id's last bytes."""
    mixed = np.zeros(len(patients), dtype=np.uint32)
    if patients.null_count < len(patients):
        offsets = np.frombuffer(
            patients.buffers()[1], np.int32, len(mixed) + 1, 4 * patients.offset
        )
        text = np.frombuffer(patients.buffers()[2], np.uint8)
        ends, lengths = offsets[1:].astype(np.intp), np.diff(offsets)
        for back in range(1, min(lengths.max(), _HASHED_BYTES) + 1):
            byte = text.take(ends - back, mode="clip") * (lengths >= back)
            mixed += byte * np.uint32(pow(2654435761, back, 2**32))
    return mixed


def partition(hashes: NDArray[np.uint32], parts: int) -> NDArray[np.uint8]:
    return ((hashes >> 16) % parts).astype(np.uint8)


def _taken(column: Any, rows: NDArray[np.intp], dtype: pa.DataType) -> pa.Array:
    """Text comes as Arrow, and all else as NumPy with NONE where it is missing."""
    if isinstance(column, pa.Array):
        return column.take(rows) if column.null_count < len(column) else pa.nulls(len(rows), dtype)
    values = column[rows]
    missing = values == NONE if values.dtype.kind == "i" else None
    plain = np.int32 if dtype == pa.date32() else dtype.to_pandas_dtype()
    return pa.array(values.astype(plain, copy=False), mask=missing).cast(dtype)


def scratch_writer(path: StrPath, schema: pa.Schema) -> pq.ParquetWriter:
    """For files that only later steps read. On claims, LZ4 is quicker and smaller than Snappy."""
    return pq.ParquetWriter(
        path, schema, compression="lz4", use_dictionary=_REPETITIVE, write_statistics=False
    )


class Writer:
    """Appends rows to the parts, in memory that does not grow with their number."""

    def __init__(self, folder: StrPath, bits: Bits):
        self._folder, self._schemas = Path(folder).absolute(), schemas(bits)
        self._waiting: dict[tuple[str, int], list[pa.RecordBatch]] = defaultdict(list)
        self._open: dict[tuple[str, int], pq.ParquetWriter] = {}
        self._bytes = self._flushes = 0

    def add(
        self, table: str, columns: Mapping[str, Any], keep: Flags, part: NDArray[np.uint8]
    ) -> None:
        """Write each row of `columns` for which `keep` is true to its `part`."""
        if not len(rows := np.flatnonzero(keep)):
            return
        rows = rows[np.argsort(part[rows], kind="stable")]
        schema = self._schemas[table]
        arrays = [_taken(columns[field.name], rows, field.type) for field in schema]
        batch = pa.RecordBatch.from_arrays(arrays, schema=schema)
        counts = np.bincount(part[rows])
        for k, end in zip(np.flatnonzero(counts), np.cumsum(counts[counts > 0]), strict=True):
            self._waiting[table, int(k)].append(batch.slice(end - counts[k], counts[k]))
        self._bytes += batch.nbytes
        if self._bytes >= BUFFER_BYTES:
            self._flush()

    def _flush(self) -> None:
        for (table, part), batches in self._waiting.items():
            if (table, part) not in self._open:
                path = self._folder / str(part) / f"{table}-{self._flushes}.parquet"
                path.parent.mkdir(parents=True, exist_ok=True)
                self._open[table, part] = scratch_writer(path, batches[0].schema)
            self._open[table, part].write_table(pa.Table.from_batches(batches), _GROUP_ROWS)
        self._waiting.clear()
        self._bytes, self._flushes = 0, self._flushes + 1
        # An open file keeps the description of every row group in memory.
        if self._flushes % FLUSHES_A_FILE == 0:
            self._close()

    def _close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if error is None:
            self._flush()
        self._close()


def files_of(folders: Iterable[StrPath], table: str, part: int | str = "*") -> list[Path]:
    return [path for f in folders for path in sorted(Path(f).glob(f"{part}/{table}-*.parquet"))]


def attach(
    connection: duckdb.DuckDBPyConnection, folders: Sequence[StrPath], part: int, bits: Bits
) -> set[str]:
    """Make each table of the part a view named staged_<table>. Returns those that have rows."""
    present = set()
    for table, schema in schemas(bits).items():
        if paths := files_of(folders, table, part):
            present.add(table)
            rows = read_parquet(connection, paths)
        else:
            rows = connection.from_arrow(schema.empty_table())
        rows.create_view(f"staged_{table}")
    return present
