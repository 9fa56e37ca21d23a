"""Claims in a standard form on disk, partitioned by patient into parts that each fit in memory.

Each table below is a number of folders <table>-<n>, with a folder in them for each part. The words
`bits0`, `bits1`, ... hold a row's diagnoses (see `bits`).

    services  the lines whose procedure was asked for, denied ones too
    bills     claims that are complete in themselves
    lines     carrier lines whose claim is in a base file
    headers   claims that lines or details refer to
    details   diagnoses whose dates are on another row
    revenue   the revenue centres that tell more of an outpatient claim than its own row does
    versions  the originals, cancellations and adjustments of each family of claims
    spans     the periods in which all of a patient's claims reach the files
    people    each patient's birth, death, sex, race, state and months of coverage, by year

A `source` is one of `codes.SOURCES`; or `either`, which is carrier if the claim has lines and
otherwise outpatient; or `flags`, for the conditions that a beneficiary file reports. A line is
`professional` if it is known to be a doctor's bill. `arrived` is when observation began: on an
outpatient claim, or ahead of an admission. `ongoing` marks a stay's interim bill, and `emergency`
a claim with a charge of the emergency department.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import duckdb

from testyield.claims.bits import Bits
from testyield.files import StrPath
from testyield.readers.sql import literal
from testyield.readers.stream import read_parquet

_TYPES = {
    "DATE": "start end birth death arrived effective",
    "INTEGER": "drg year part_a part_b managed race change",
    "BOOLEAN": "paid female professional observed emergency ongoing",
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
    "people": "patient year birth death female race state part_a part_b managed",
}
# Every part holds a row group in memory while it is written.
_GROUP_ROWS = 30_000


def _columns(table: str, bits: Bits, template: str) -> str:
    """SQL: the `template` for each of the table's columns, with its {name} and {type}."""
    types = {name: kind for kind, names in _TYPES.items() for name in names.split()}
    words = [f"bits{w}" for w in bits.words]
    types |= dict.fromkeys(words, "UBIGINT")
    names = _COLUMNS[table].replace("bits", " ".join(words)).split()
    return ", ".join(template.format(name=n, type=types.get(n, "VARCHAR")) for n in names)


def _empty(table: str, bits: Bits) -> str:
    return "SELECT {} WHERE false".format(_columns(table, bits, 'NULL::{type} AS "{name}"'))


def write(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    rows: str,
    folder: StrPath,
    parts: int,
    bits: Bits,
) -> None:
    """Add the `rows`, which are SQL, to the table. Columns that they lack are null."""
    target = Path(folder, f"{table}-{len(list(Path(folder).iterdir()))}").absolute()
    columns = _columns(table, bits, '"{name}"::{type} AS "{name}"')
    # DuckDB joins by the plain hash, so a part's patients must not be alike in that.
    connection.execute(f"""
        COPY (SELECT {columns}, hash(hash(patient)) % {parts} AS part
            FROM (({rows}) UNION ALL BY NAME ({_empty(table, bits)})))
        TO {literal(str(target))}
        (FORMAT parquet, PARTITION_BY part, COMPRESSION lz4, ROW_GROUP_SIZE {_GROUP_ROWS})""")


def files_of(folders: Iterable[StrPath], table: str, part: int | str = "*") -> list[Path]:
    return [path for f in folders for path in sorted(Path(f).glob(f"{table}-*/part={part}/*"))]


def attach(
    connection: duckdb.DuckDBPyConnection, folders: Sequence[StrPath], part: int, bits: Bits
) -> set[str]:
    """Make each table of the part a view named staged_<table>. Returns those that have rows."""
    present = set()
    for table in _COLUMNS:
        if paths := files_of(folders, table, part):
            present.add(table)
            rows = read_parquet(connection, paths)
        else:
            rows = connection.sql(_empty(table, bits))
        rows.create_view(f"staged_{table}")
    return present
