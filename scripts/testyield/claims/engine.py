"""A DuckDB connection that keeps within a job's memory and threads."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb

from testyield.errors import InputError
from testyield.readers.sql import OFFLINE, literal
from testyield.readers.stream import explained

# Python, Arrow's batches and what DuckDB does not count against its own limit.
_OUTSIDE_MB = 700


@dataclass(frozen=True)
class Resources:
    memory_mb: int = 3000
    threads: int = 1


def among(value: str, values: Iterable[str]) -> str:
    """SQL: whether the value is one of `values`."""
    listed = ", ".join(map(literal, values))
    return f"({value} IN ({listed}))" if listed else "false"


@contextmanager
def connected(resources: Resources) -> Iterator[duckdb.DuckDBPyConnection]:
    """Yield a connection that puts whatever exceeds its memory in a temporary folder."""
    limit = max(int(0.75 * (resources.memory_mb - _OUTSIDE_MB)), 100)
    with tempfile.TemporaryDirectory() as scratch:
        settings: dict[str, str | bool | int | float | list[str]] = {
            "memory_limit": f"{limit}MB",
            "threads": max(1, min(resources.threads, limit // 300)),
            "temp_directory": f"{scratch}/spill",
            **OFFLINE,
        }
        with duckdb.connect(config=settings) as connection, explained(["the claims"]):
            connection.execute("SET enable_progress_bar = false")
            try:
                yield connection
            except duckdb.OutOfMemoryException:
                cause = (
                    f"{resources.memory_mb} MB of memory, and the scratch folder, did not suffice"
                )
                remedy = "Raise testing.claims.memory_mb or shards, or point scratch at more space."
                raise InputError("The cohort", cause, remedy) from None
