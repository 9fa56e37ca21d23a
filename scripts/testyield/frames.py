"""Read a data frame that an earlier step has written."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from testyield.files import StrPath

# Read in one piece, a table of flags would take five times its memory.
_BATCH_ROWS = 2**18


def load_table(path: StrPath, only: Sequence[str] = ("*",)) -> pd.DataFrame:
    """With no Python object for an id, a date or a flag. Its columns are those that match a pattern
    in `only`, in any letter case."""
    file = pq.ParquetFile(path, pre_buffer=False)
    names = [
        name
        for name in file.schema_arrow.names
        if any(fnmatchcase(name.casefold(), pattern) for pattern in only)
    ]
    batches = file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False)
    table = pa.Table.from_batches(batches, pa.schema(map(file.schema_arrow.field, names)))
    gaps = [f.name for f in table.schema if f.type == pa.bool_() and table[f.name].null_count]
    frame: pd.DataFrame = table.to_pandas(
        date_as_object=False, ignore_metadata=True, split_blocks=True, self_destruct=True
    )
    # Arrow would keep what the reading took, which is as much again as the table.
    pa.default_memory_pool().release_unused()
    return frame.astype(dict.fromkeys(gaps, "boolean"))
