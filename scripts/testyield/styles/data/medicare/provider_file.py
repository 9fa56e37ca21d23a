"""One of CMS's public provider files, of any vintage, read under today's column names."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import duckdb
import pandas as pd
import yaml

from testyield.errors import InputError, did_you_mean
from testyield.files import RESOURCES, StrPath
from testyield.readers.columns import Field, Options, fold
from testyield.readers.read import read_table
from testyield.readers.sql import OFFLINE, quote
from testyield.readers.stream import explained, header, select
from testyield.workflow.step import threads

AS_PUBLISHED = "Use the file as CMS publishes it."


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name)))


class ProviderFile:
    """`part` is a section of medicare_columns.yaml. `remedy` says which file is wanted.
    `specialties` collects those of the user's list that the file turns out to have."""

    def __init__(self, path: StrPath, part: str, remedy: str, options: Options):
        self.path, self.options, self.remedy = path, options, remedy
        self.specialties: set[str] = set()
        names = RESOURCES / "styles" / "medicare_columns.yaml"
        vintages = yaml.safe_load(names.read_bytes())[part]
        groups = [(today, *earlier) for today, earlier in vintages.items()]
        self._spellings = {_key(name): group for group in groups for name in group}
        self._header = {_key(name): name for name in header(path, options)}

    def spellings(self, name: str) -> Sequence[str]:
        """All names of a column, given any one of them. Today's is the first."""
        return self._spellings.get(_key(name), (name,))

    def find(self, name: str) -> str | None:
        """The file's own name for a column."""
        found = (self._header.get(_key(each)) for each in (name, *self.spellings(name)))
        return next(filter(None, found), None)

    def _own(self, fields: Sequence[Field]) -> list[Field]:
        own = []
        for field in fields:
            if not (name := self.find(field.name)):
                others = [each for each in self.spellings(field.name)[:2] if each != field.name]
                cause = f"there is no column '{field.name}'" + "".join(f" or '{n}'" for n in others)
                # Without a header, the first row stands in for one, and holds an NPI.
                words = {k: v for k, v in self._header.items() if sum(map(str.isdigit, k)) <= 4}
                remedy = did_you_mean(_key(field.name), words, cutoff=0.85)
                remedy += self.remedy + f" Or correct {field.setting}." * bool(field.setting)
                raise InputError(self.path, cause, remedy)
            own.append(replace(field, name=name))
        return own

    def read(self, fields: Sequence[Field]) -> pd.DataFrame:
        own = self._own(fields)
        table = read_table(self.path, own, self.options)
        return pd.DataFrame({f.name: table[o.name] for f, o in zip(fields, own, strict=True)})

    @contextmanager
    def query(self, fields: Sequence[Field]) -> Iterator[duckdb.DuckDBPyRelation]:
        """For files of tens of millions of rows, which must be filtered as they are read."""
        own = self._own(fields)
        names = (f"{quote(o.name)} AS {quote(f.name)}" for f, o in zip(fields, own, strict=True))
        with tempfile.TemporaryDirectory() as scratch, explained([self.path]):
            config: dict[str, Any] = {**OFFLINE, "threads": threads(), "temp_directory": scratch}
            with duckdb.connect(config=config) as connection:
                rows = select(connection, self.path, own, scratch, self.options)
                yield rows.project(", ".join(names))

    def error(self, column: Any, cause: str, remedy: str, row: int | None = None) -> InputError:
        place = f"column '{self.find(column)}'" + ("" if row is None else f", data row {row + 1}")
        return InputError(self.path, cause, remedy, place)

    def refuse(self, bad: pd.Series, column: str, cause: str, remedy: str) -> None:
        if bad.any():
            raise self.error(column, cause, remedy, int(bad.argmax()))

    def npi(self, ids: pd.Series) -> pd.Series:
        """Ten digits, without the separators that a spreadsheet adds, so that the files join."""
        digits = ids.astype(str).str.replace("[,. \u00a0\u202f]", "", regex=True)
        if not digits.str.fullmatch(r"\d{10}").all():
            remedy = "Use the file as CMS publishes it: a spreadsheet can round NPIs."
            raise self.error(ids.name, "an NPI is not ten digits", remedy)
        return digits

    def chosen(self, table: pd.DataFrame, column: str, specialties: Sequence[str]) -> pd.Series:
        """Whether each row is of one of the `specialties`. With none listed, all are."""
        if not specialties:
            return pd.Series(True, table.index)
        found = table[column].astype("category").map(fold, na_action="ignore")
        self.specialties = {name for name in specialties if (found == fold(name)).any()}
        if not self.specialties:
            rest = " or the rest" if len(specialties) > 1 else ""
            cause = f"no provider is in '{specialties[0]}'{rest}"
            raise self.error(column, cause, "Correct styles.medicare.specialties.")
        return found.isin([fold(name) for name in specialties])

    def specialty_field(self, column: str, medicare: Mapping[str, Any]) -> list[Field]:
        """The column of specialties, unless the file lacks it and none is to be chosen."""
        field = Field(column, "text", "styles.medicare.specialties", missing_ok=True)
        return [field] * bool(medicare["specialties"] or self.find(column))
