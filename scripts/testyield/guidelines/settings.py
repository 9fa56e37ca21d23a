"""Which tables and columns raw records have. The Snakefile calls this, so it imports little."""

from collections.abc import Mapping
from typing import Any

from testyield.errors import InputError
from testyield.readers.columns import Field, Kind

CONFIG, KEY, COHORT = "The configuration", "guidelines.records", "guidelines.cohort"
# The section guidelines.cohort.
Rules = Mapping[str, Any]
COLUMNS: dict[str, dict[str, Kind]] = {
    "patients": {"patient": "id", "birth_date": "date", "sex": "text", "death_date": "date"},
    "encounters": {"patient": "id", "date": "date", "doctor": "id", "site": "id", "kind": "text"},
    "diagnoses": {"patient": "id", "date": "date", "code": "code", "version": "text"},
    "prescriptions": {"patient": "id", "date": "date", "drug": "text"},
    "notes": {"patient": "id", "date": "date", "doctor": "id", "text": "text"},
    "coverage": {"patient": "id", "start_date": "date", "end_date": "date"},
}


def given_records(settings: Mapping[str, Any]) -> dict[str, str]:
    """The user's tables, or none. `settings` is the section `guidelines`."""
    records = settings["records"]
    paths = {table: records[table] for table in COLUMNS if records[table]}
    if paths and settings["patients"]["path"]:
        cause = "both a patient table and records are given"
        raise InputError(CONFIG, cause, "Keep one of them.", "key guidelines.patients.path")
    for table in COLUMNS if paths else ():
        if table not in paths and table not in ("notes", "coverage"):
            remedy = "Give its path. Only the notes and the coverage are optional."
            raise InputError(CONFIG, "the records lack this table", remedy, f"key {KEY}.{table}")
    for table, names in records["columns"].items():
        if table not in COLUMNS or set(names) - set(COLUMNS[table]):
            remedy = f"The keys here are: {', '.join(COLUMNS.get(table, COLUMNS))}."
            raise InputError(CONFIG, "there is no such key", remedy, f"key {KEY}.columns.{table}")
    return paths


def record_fields(table: str, renamed: Mapping[str, Mapping[str, str]]) -> dict[str, Field]:
    """Each column of `table`, under the user's name for it."""
    names = renamed.get(table, {})
    return {
        column: Field(
            names.get(column, column),
            kind,
            f"{KEY}.columns.{table}.{column}",
            required=column not in ("version", "death_date") or column in names,
            missing_ok=column not in ("patient", "date", "start_date"),
            lengths=(3, 8) if kind == "code" else None,
            when="birth" if column == "birth_date" else "day",
            open_ended=table == "coverage",
        )
        for column, kind in COLUMNS[table].items()
    }
