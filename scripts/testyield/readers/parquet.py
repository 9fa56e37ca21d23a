"""Parquet files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from testyield.errors import InputError
from testyield.readers import limits
from testyield.readers.heading import BLANK
from testyield.readers.packing import most_unpacked
from testyield.readers.source import CHUNK_VALUES, Chunk, Source, damaged

_TEXT = (pa.large_string(), pa.string_view(), pa.null(), pa.binary(), pa.large_binary())


class Parquet(Source):
    def __init__(self, path: Path, file: Path):
        self.path, self.file = path, file
        with self._opened() as opened:
            self.schema, rows = opened.schema_arrow, opened.metadata.num_rows
        if rows > most_unpacked(path):
            cause = f"it has more than the limit of {limits.PACKING} rows for each of its bytes"
            raise InputError(path, cause, "Check that its rows are not all the same.")
        self.names = [name.strip(BLANK) for name in self.schema.names]

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        names = [self.schema.names[column] for column in columns]
        with self._opened() as file:
            batches = file.iter_batches(CHUNK_VALUES // (len(names) + 9), columns=names)
            for batch in batches if file.metadata.num_rows else [self.schema.empty_table()]:
                batch.validate(full=True)
                yield [simple(self.path, batch[name], name) for name in names]

    @contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        with pa.OSFile(str(self.file.absolute())) as stream:
            try:
                yield pq.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError):
                raise damaged(self.path, "Parquet") from None


def simple(path: Path, raw: pa.Array | pa.ChunkedArray, name: str) -> pa.Array:
    """The values in one of the few types that the rules know."""
    if pa.types.is_dictionary(raw.type):
        raw = raw.cast(raw.type.value_type)
    if isinstance(raw, pa.ChunkedArray):
        raw = raw.combine_chunks()
    if raw.type.num_fields:
        cause = "its cells are lists or records"
        raise InputError(path, cause, "Store one value in each.", f"column '{name}'")
    if getattr(raw.type, "tz", None):
        return pc.local_timestamp(raw)
    if raw.type in (*_TEXT, pa.binary_view()) or pa.types.is_fixed_size_binary(raw.type):
        try:
            return raw.cast(pa.string())
        except pa.ArrowInvalid:
            cause = "its cells are bytes that are not UTF-8 text"
            raise InputError(path, cause, "Store text.", f"column '{name}'") from None
    return raw.cast(pa.float32()) if raw.type == pa.float16() else raw
