"""Run a user's SQL on tables that have been read as any other input. It can reach nothing else."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import duckdb
import pandas as pd
import pyarrow as pa

from testyield.errors import InputError
from testyield.readers.sql import OFFLINE, quote

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    **OFFLINE,
    "enable_external_access": False,
    "default_collation": "nocase",
    "threads": 1,
}
# These come before any row is read, so they can quote none.
FAULTS_IN_SQL = (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException)
_WITH_GAPS = {pa.bool_(): pd.BooleanDtype(), pa.int64(): pd.Int64Dtype()}


def names_in(sql: str) -> list[str]:
    """Every word that could name a column, with any quotes taken off."""
    words = re.finditer(r"""--[^\n]*|'(?:[^']|'')*'|"((?:[^"]|"")+)"|([^\W\d]\w*)""", sql)
    return list(dict.fromkeys(w[2] or w[1].replace('""', '"') for w in words if w[1] or w[2]))


def query(
    sql: str, tables: Mapping[str, pd.DataFrame], source: str, place: str, sort: bool = False
) -> pd.DataFrame:
    """One SELECT. `source` and `place` say where the user wrote it. Text is compared without
    regard to case. With `sort`, the order of the rows does not depend on how they were joined."""
    words = {str(name).casefold() for each in tables.values() for name in each.select_dtypes("str")}
    texts = [name for name in names_in(sql) if name.casefold() in words]
    with duckdb.connect(config=_SETTINGS) as connection, _explained(source, place, texts):
        connection.execute("SET enable_progress_bar = false; SET lock_configuration = true")
        statements = connection.extract_statements(sql)
        if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
            remedy = "Write one statement. It may begin with WITH, and name its parts there."
            raise InputError(source, "it is not a single SELECT", remedy, place)
        for name, frame in tables.items():
            connection.register(name, pa.Table.from_pandas(frame, preserve_index=False))
        found = connection.sql(statements[0].query)
        folded = [name.casefold() for name in found.columns]
        if twice := [name for name in found.columns if folded.count(name.casefold()) > 1]:
            cause = f"its result has the column '{twice[0]}' twice"
            remedy = "Select it from one table only, or rename one with AS."
            raise InputError(source, cause, remedy, place)
        by_name = ", ".join(map(quote, sorted(found.columns, key=str.casefold)))
        rows = (found.order(by_name) if sort else found).to_arrow_table()
    return pd.DataFrame(rows.to_pandas(date_as_object=False, types_mapper=_WITH_GAPS.get))


@contextmanager
def _explained(source: str, place: str, texts: list[str]) -> Iterator[None]:
    """DuckDB's words about a value quote it, so only the column's name is passed on. `texts` are
    the columns that hold text."""
    try:
        yield
        return
    except FAULTS_IN_SQL as error:
        cause = " ".join(str(error).partition("\n\nLINE")[0].split()).rstrip(".")
        line = re.search(r"\nLINE (\d+)", str(error))
        place = place or (f"line {line[1]}" if line else "")
        remedy = "Correct it. `testyield inspect` lists each file's columns and their kinds."
        if texts and "VARCHAR" in cause:
            remedy = (
                "One value that is no number or date makes a column text, as these are: "
                f"{', '.join(texts)}. Mend the file, or use TRY_CAST, which makes such values NULL."
            )
    except duckdb.PermissionException:
        cause, remedy = "it reaches for a file", "Name the file under testing.tables."
    except duckdb.OutOfMemoryException:
        raise MemoryError from None
    except duckdb.Error as error:
        column = re.search(r"when casting from source column (\w+)\s*(?:\n\nLINE|$)", str(error))
        of_column = f" of {column[1]}" if column else ""
        cause = f"it failed on a value{of_column} ({type(error).__name__})"
        remedy = (
            "Look for text that is cast to a number, a flag or a date, or compared with one. To "
            "keep a column of digits as text, list it under reading.levels."
        )
    raise InputError(source, cause, remedy, place) from None
