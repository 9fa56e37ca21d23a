"""From what the user gives, a table, records or the claims' cohort, to the study's visit table."""

import logging
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import pandas as pd

from testyield.disclosure.review import behind
from testyield.errors import InputError
from testyield.readers.columns import Field, Options, fold
from testyield.readers.covariates import missing_notes
from testyield.readers.frame import FRAME
from testyield.readers.parts import described
from testyield.readers.query import names_in, query
from testyield.readers.read import read_frame, read_table
from testyield.readers.typed import read_typed
from testyield.stats.linear import Flags
from testyield.stats.outliers import WILD
from testyield.testing.data import protocols
from testyield.testing.data.arrange import patients_of
from testyield.testing.data.columns import DESCRIPTIVE, OF_CLAIMS, aside, is_covariate
from testyield.testing.data.selection import (
    Flow,
    after_sql,
    first_step,
    select,
    without_unused_levels,
)
from testyield.testing.data.visit_table import column_of, fields, for_each_visit, once, standardise
from testyield.testing.settings import is_file

Settings = Mapping[str, Any]
RESULT, COHORT = "The result of testing.sql", "The claims' cohort"
_log = logging.getLogger(__name__)


@behind("attrition", "summary")
def prepare(
    settings: Settings,
    reading: Options,
    min_cell: int,
    frame: pd.DataFrame | None = None,
    flow: Flow | None = None,
) -> tuple[pd.DataFrame, Flow]:
    """`settings` has `visits`, `tables`, `sql` and `protocols` as in `testing`, the `groups` that
    have no other role, and the column with the `start` of a change. A `frame` takes the place of
    the path, and with its `flow` it is the claims' cohort."""
    columns, given = settings["visits"], frame
    source = COHORT if flow else FRAME
    if settings["sql"]:
        frame, source = _joined(settings, reading, frame), RESULT
    if flow and frame is not None and given is not None:
        columns = _of_claims(columns, list(given), list(frame))
    wanted = _fields(settings, columns)
    if frame is None:
        read, source = read_table(columns["path"], wanted, reading), described(columns["path"])
    else:
        read = read_frame(frame, wanted, reading, source)

    table = standardise(read, columns, source)
    for name in settings["groups"]:
        if fold(name) in map(fold, read.columns):
            table[aside(name, "group")] = column_of(read, name)
    if settings["start"]:
        table[aside("start")] = column_of(read, settings["start"])
    for protocol in settings["protocols"]:
        table = table.assign(**protocols.advise(read, protocol))
    if settings["cohorts"]:
        if frame is None:
            frame = read_typed(columns["path"], _in_conditions(settings), reading)
        for name, condition in settings["cohorts"].items():
            table[aside(name, "cohort")] = _meeting(frame, condition, name)

    if flow is None or given is None:
        words = "Visits from the SQL" if settings["sql"] else "Visits in the table"
        flow = first_step(table, words)
    elif settings["sql"]:
        flow = after_sql(flow, given, table, min_cell)
    candidate = read[columns["candidate"]] if columns["candidate"] else None
    table, flow = select(table, flow, candidate, source, min_cell)
    notes = missing_notes(table, list(filter(is_covariate, table)), min_cell, patients_of(table))
    if table["patient"].dtype == "category":
        # Parquet would repeat all ids for each million rows, which grows as the square of the size.
        ids = table["patient"].cat
        table["patient"] = ids.categories.array.take(ids.codes.to_numpy())
    # Each spec's own notes name the wild values.
    return table, {**flow, "notes": flow["notes"] + [n for n in notes if not n.startswith(WILD)]}


def subsample(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The visits of one of `testing.cohorts`, each with its place in the `table`."""
    rows = table[aside(name, "cohort")] if aside(name, "cohort") in table else slice(None)
    kept = table.assign(**{aside("row"): range(len(table))})[rows].reset_index(drop=True)
    if kept.empty:
        place = f"key testing.cohorts, {name}"
        raise InputError("The configuration", "it has no visit", "Check its condition.", place)
    return without_unused_levels(kept)


def _meeting(frame: pd.DataFrame, condition: str, name: str) -> Flags:
    """A visit for which it is NULL does not meet it."""
    named = {fold(word) for word in names_in(condition)}
    columns = [column for column in frame if fold(str(column)) in named] or list(frame)
    selected = f"({condition}\n)::BOOLEAN IS TRUE AS met"
    found = for_each_visit(selected, frame[columns], f"key testing.cohorts, {name}")
    return found["met"].to_numpy(bool)


def _fields(settings: Settings, columns: Settings) -> list[Field]:
    wanted = fields(columns)
    wanted += [
        Field(name, "text", "testing.groups", name.casefold() not in OF_CLAIMS, missing_ok=True)
        for name in settings["groups"]
    ]
    if start := settings["start"]:
        wanted.append(Field(start, "date", "testing.change.start", missing_ok=True, when="year"))
    inputs = (name for protocol in settings["protocols"] for name in protocols.inputs(protocol))
    wanted += [Field(name, "covariate", "testing.protocols", False) for name in inputs]
    return once(wanted)


def _in_conditions(settings: Settings) -> list[str]:
    return names_in("\n".join(settings["cohorts"].values()))


def _joined(settings: Settings, reading: Options, frame: pd.DataFrame | None) -> pd.DataFrame:
    """Only the columns that the SQL or a setting names are read."""
    sql, source, place = settings["sql"], "The configuration", "key testing.sql"
    if is_file(sql):
        try:
            sql, source, place = Path(sql).read_text(encoding="utf-8-sig"), sql, ""
        except UnicodeDecodeError:
            raise InputError(sql, "it is not UTF-8 text", "Save it again as UTF-8.") from None
    wanted = [*names_in(sql), *(field.name for field in _fields(settings, settings["visits"]))]
    wanted += _in_conditions(settings)
    named = dict(settings["tables"])
    visits = settings["visits"]["path"] if frame is None else frame
    if visits is not None:
        named["visits"] = visits
    tables = {}
    for name, given in named.items():
        is_read = isinstance(given, pd.DataFrame)
        tables[name] = given if is_read else read_typed(given, wanted, reading)
        kinds = ", ".join(f"{column} ({kind})" for column, kind in tables[name].dtypes.items())
        _log.info("The table %s has the columns %s", name, kinds)
    found = query(sql, tables, source, place, sort=True)
    if found.empty:
        raise InputError(source, "it selects no row", "Check its joins and its conditions.", place)
    return found


def _of_claims(columns: Settings, cohort: list[str], present: list[str]) -> Settings:
    """A role that is not set goes to the cohort's column of that name. A * among the covariates
    stands for any letters in the cohort's own, and without a list they all count."""
    roles = ("site", "date", "patient", "missed", "missed_later")
    found = {role: columns.get(role) or (role if role in present else None) for role in roles}
    within = [name for name in columns["within"] if name != "within"]
    if "within" in present:
        within.insert(0, "within")
    own = [name for name in cohort if name in present and is_covariate(name)]
    own = [name for name in own if name not in (*DESCRIPTIVE, *within, columns["candidate"])]
    covariates = []
    for pattern in columns["covariates"] or ["*"]:
        covariates += [name for name in own if fnmatchcase(name, pattern)] or [pattern]
    lists = {"within": within, "covariates": covariates}
    return {**columns, **found, **{key: list(dict.fromkeys(each)) for key, each in lists.items()}}
