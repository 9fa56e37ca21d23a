"""Parquet files."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from testyield.errors import InputError
from testyield.readers.heading import BLANK
from testyield.readers.source import CHUNK_CELLS, Chunk, Source, damaged

_BYTES = (pa.binary(), pa.large_binary(), pa.binary_view())
_TEXT = (pa.large_string(), pa.string_view(), pa.null())


class Parquet(Source):
    def __init__(self, path: Path, file: Path | None = None):
        self.path, self.file = path, file or path
        with self._opened() as opened:
            self.schema = opened.schema_arrow
            self.rows_a_group = opened.metadata.num_rows / max(opened.num_row_groups, 1)
        self.names = [name.strip(BLANK) for name in self.schema.names]

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        names, done = [self.schema.names[column] for column in columns], 0
        with self._opened() as file:
            for batch in file.iter_batches(CHUNK_CELLS // (len(names) + 9), columns=names):
                cells = [simple(self.path, batch[name], name) for name in names]
                yield Chunk(cells, range(done + 1, done + len(batch) + 1))
                done += len(batch)
        if not done:
            empty = self.schema.empty_table()
            yield Chunk(
                [simple(self.path, empty[name].combine_chunks(), name) for name in names], []
            )

    def batches(
        self, columns: Sequence[int], rows: int, repetitive: Collection[int]
    ) -> Iterator[list[pa.Array]]:
        """At most so many rows at a time, from one row group. Text in the `repetitive` columns
        comes as it is stored: a dictionary of values, and each row's place in that."""
        names = [self.schema.names[column] for column in columns]
        kept = {self.schema.names[c] for c in repetitive if self.schema.types[c] == pa.string()}
        with self._opened(kept) as file:
            for batch in file.iter_batches(rows, columns=names):
                batch.validate(full=True)
                yield [batch[n] if n in kept else simple(self.path, batch[n], n) for n in names]

    def whole(self, columns: Sequence[int]) -> Iterator[pa.Array]:
        """One whole column at a time, which is quicker than chunks and takes less memory."""
        names = [self.schema.names[column] for column in columns]
        with self._opened() as file:
            for name in names:
                cells = file.read([name], use_threads=False)[name]
                yield simple(self.path, cells.chunk(0) if cells.num_chunks == 1 else cells, name)

    def looks_plain(self, columns: Sequence[int]) -> bool:
        """Whether the cells are stored at `path` as `chunks` gives them."""
        if self.file != self.path:
            return False
        types = [self.schema.types[column] for column in columns]
        odd = (*_BYTES, pa.null(), pa.float16())
        plain = all(t not in odd and not t.num_fields and not getattr(t, "tz", "") for t in types)
        return plain and not any(map(pa.types.is_fixed_size_binary, types))

    @contextmanager
    def _opened(self, as_dictionary: Collection[str] = ()) -> Iterator[pq.ParquetFile]:
        with pa.OSFile(str(self.file.absolute())) as stream:
            try:
                yield pq.ParquetFile(
                    stream,
                    read_dictionary=list(as_dictionary),
                    pre_buffer=False,
                    page_checksum_verification=True,
                )
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError):
                raise damaged(self.path, "Parquet") from None


def simple(path: Path, cells: pa.Array | pa.ChunkedArray, name: str) -> pa.Array:
    """The cells in one of the few types that the rules know."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if cells.type.num_fields:
        cause = "its cells are lists or records"
        raise InputError(path, cause, "Store one value in each.", f"column '{name}'")
    if getattr(cells.type, "tz", None):
        return pc.local_timestamp(cells)
    if cells.type in (*_BYTES, *_TEXT) or pa.types.is_fixed_size_binary(cells.type):
        try:
            return cells.cast(pa.string())
        except pa.ArrowInvalid:
            cause = "its cells are bytes that are not UTF-8 text"
            raise InputError(path, cause, "Store text.", f"column '{name}'") from None
    return cells.cast(pa.float32()) if cells.type == pa.float16() else cells
