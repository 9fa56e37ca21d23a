"""Go through the copies of claims files, and stage what a study asks for."""

import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb

from testyield.claims import bills, people, staging
from testyield.claims.bills import Request
from testyield.claims.copies import open_copy
from testyield.claims.engine import Resources, connected
from testyield.claims.fields import Fields, month_of
from testyield.claims.folder import CLAIM_CODES, ClaimsTable, Folder
from testyield.claims.profile import FileProfile
from testyield.files import StrPath
from testyield.readers.columns import Options

# A part for each 300 MB of plain text. More parts than this would open too many files at once.
PART_BYTES = 300e6
MAX_PARTS = 128
_PACKED = (".gz", ".zip", ".parquet", ".pq", ".xlsx")
_PACKING = 6
_MOST_CHANGES = 5
# The files that give a `value` for each `id`: the second and the first of the fields read.
LOOKUPS = ("doctors", "doctor_ids", "patient_ids")
# CPT and HCPCS, and in OMOP also ICD procedure codes.
_PROCEDURE = r"[0-9A-Za-z]{1,7}|\d\d\.\d{1,2}"

log = logging.getLogger(__name__)
# The name of a staged table, and SQL for rows to add to it.
StagedRows = Iterator[tuple[str, str]]


def count_parts(folder: Folder, shards: int) -> int:
    """Enough parts for each to be small, and the same number for each shard."""
    size = sum(map(_size, folder.tables))
    return shards * max(1, min(math.ceil(size / PART_BYTES / shards), MAX_PARTS // shards))


def to_stage(folder: Folder, group: int = 0, groups: int = 1) -> list[ClaimsTable]:
    """The tables that hold claims or people, or those of one of so many groups of equal size."""
    tables = [table for table in folder.tables if table.role not in LOOKUPS]
    loads, chosen = [0] * groups, set()
    for table in sorted(tables, key=_size, reverse=True):
        lightest = loads.index(min(loads))
        loads[lightest] += _size(table)
        if lightest == group:
            chosen.add(table.name)
    return [table for table in tables if table.name in chosen]


def _size(table: ClaimsTable) -> int:
    """About the bytes of its rows as plain text."""
    path = table.copy or table.path
    return path.stat().st_size * (_PACKING if path.suffix.lower() in _PACKED else 1)


def extract(
    folder: Folder,
    tables: Sequence[ClaimsTable],
    request: Request,
    target: StrPath,
    parts: int,
    resources: Resources,
    options: Options = None,
) -> list[FileProfile]:
    """Stage some of the folder's `tables` under `target`. Returns what was seen in each."""
    Path(target).mkdir(parents=True, exist_ok=True)
    profiles = []
    with connected(resources) as connection:
        connection.execute("SET preserve_insertion_order = false")
        for role in LOOKUPS:
            _look_up(connection, folder, role, Path(target), options)
        for role in ("doctors", "doctor_ids"):
            connection.table(role).to_parquet(str(Path(target, f"{role}.parquet").absolute()))
        for number, table in enumerate(tables, 1):
            log.info("Reading file %d of %d, %s", number, len(tables), table.name)
            open_copy(connection, table, Path(target), options)
            profiles.append(FileProfile(table))
            for name, rows in staged_rows(connection, folder, request, profiles[-1]):
                staging.write(connection, name, rows, target, parts, request.bits)
    return profiles


def _look_up(
    connection: duckdb.DuckDBPyConnection,
    folder: Folder,
    role: str,
    scratch: Path,
    options: Options,
) -> None:
    """Make a table of the files with that `role`. A patient's id may have changed more than once.
    An old id that still has several new ones is left as it is."""
    connection.execute("CREATE OR REPLACE TABLE pairs (id VARCHAR, value VARCHAR)")
    for table in folder.of(role):
        open_copy(connection, table, scratch, options)
        key, value = map(Fields(table), table.read)
        key = f"upper({key})" if role == "doctor_ids" else key
        connection.execute(f"INSERT INTO pairs SELECT DISTINCT {key}, {value} FROM copied")
    known = "SELECT id, min(value) AS value FROM pairs GROUP BY id"
    if role != "doctors":
        known = """SELECT id, min(value) AS value FROM pairs WHERE id <> value
            GROUP BY id HAVING min(value) = max(value)"""
    for _ in range(_MOST_CHANGES if role == "patient_ids" and folder.of(role) else 0):
        connection.execute(f"""
            UPDATE pairs SET value = later.value FROM ({known}) AS later
            WHERE pairs.value = later.id AND pairs.id <> pairs.value""")
    connection.execute(f"CREATE TABLE {role} AS {known}")


def staged_rows(
    connection: duckdb.DuckDBPyConnection, folder: Folder, request: Request, profile: FileProfile
) -> StagedRows:
    """What the view `copied` adds to the staged tables. The file's profile is filled on the way.
    The table `patient_ids` gives patients their new ids."""
    table = profile.table
    fields, destination = Fields(table), _destination(table, folder)
    # Only a claim that spans files or rows needs its id.
    linked = destination != "bills" or table.has("adjustment") or table.role == "revenue"
    linked |= table.role == "claims" and bool(folder.of("revenue"))
    old = fields("old_patient")
    connection.execute(f"""
        CREATE OR REPLACE VIEW records AS
        SELECT copied.*, coalesce({fields("patient")}, new.value, {old}) AS patient,
            if({linked}, {fields("claim")}, NULL) AS claim, patient IS NOT NULL AND wanted AS named
        FROM copied LEFT JOIN patient_ids AS new ON new.id = {old}""")
    vars(profile).update(table.lost)
    profile.count(
        connection, "records", rows="true", no_patient="patient IS NULL", filtered="NOT wanted"
    )
    ids = {key: fields(key) for key in ("doctor", "site")}
    profile.add_widths(connection.view("records"), patient="patient", claim="claim", **ids)
    if table.role in ("periods", "spans", "revenue"):
        profile.add_rows(connection, "FROM records WHERE named")
    if table.role == "periods":
        unlisted = f"named AND {people.plan(fields)} IS NULL"
        profile.count(connection, "records", plan_unknown=unlisted)
        yield "people", people.periods(fields)
    elif table.role == "spans":
        span = f'{fields("seen_from")} AS start, {fields("seen_until")} AS "end"'
        yield "spans", f"SELECT patient, {span} FROM records WHERE named"
    elif table.role == "revenue":
        telling = "observed OR emergency"
        if folder.lacks_from_dates:
            telling += ' OR start IS NOT NULL AND start IS DISTINCT FROM "end"'
        yield "revenue", f"FROM ({bills.revenue(fields)}) WHERE {telling}"
    elif table.role == "people":
        yield from _people(connection, fields, request, profile)
    else:
        if fields.has("adjustment"):
            yield "versions", bills.versions(fields)
        bills.standardise(connection, fields, request, profile)
        yield from _claims(connection, fields, destination, profile)


def _people(
    connection: duckdb.DuckDBPyConnection, fields: Fields, request: Request, profile: FileProfile
) -> StagedRows:
    people.refuse_lost_months(connection.view("records"), fields)
    named = f"FROM ({people.people(fields)}) WHERE named"
    profile.count(
        connection,
        f"({named})",
        undated=f"year IS NULL AND {fields.has('year')}",
        unborn="year(birth) > year",
        plan_unknown="unknown <> 0",
        minority="race > 0",
    )
    profile.add_rows(connection, named, "'people'", "12 * year")
    yield "people", named
    if sent := fields.table.sent:
        # A delivery brings its patients' claims up to the end of the month before.
        yield "spans", f"""SELECT patient, DATE '{sent}' - 1 AS "end" FROM records WHERE named"""
    if flags := people.conditions(fields, request.bits):
        yield "bills", flags


def _claims(
    connection: duckdb.DuckDBPyConnection, fields: Fields, destination: str, profile: FileProfile
) -> StagedRows:
    table, dated = fields.table, "start IS NOT NULL"
    # A claim's later segments have no dates. They take those of its first.
    used = f"usable AND {dated}" if destination == "details" or table.has("segment") else "usable"
    service = "by_doctor AND procedure IS NOT NULL"
    profile.count(
        connection,
        "lines",
        undated=f"{used} AND NOT {dated}",
        denied=f"{used} AND denied",
        odd_types="is_first AND odd_type",
        procedures=f"{fields.has('procedure')} AND code IS NOT NULL",
        odd_procedures=f"{fields.has('procedure')} AND NOT regexp_full_match(code, '{_PROCEDURE}')",
    )
    if exact := table.layout.exact_dates_from:
        on_edge = """date_trunc('quarter', "end" + 1) IN ("end", "end" + 1)"""
        years = f"""(SELECT bool_and({on_edge}) AS in_quarters FROM lines
            WHERE {used} AND year("end") < {exact} GROUP BY year("end"))"""
        profile.count(connection, years, early="in_quarters")
    # A stay is filed by its discharge, so that is the month which it shows the files to cover.
    filed = month_of('if(stay AND "end" > start, "end", start)')
    profile.add_rows(connection, f"FROM lines WHERE {used}", "source", filed, service)
    yield "services", f"FROM lines WHERE usable AND {dated} AND {service}"
    if destination == "details":
        yield "details", "FROM coded WHERE usable AND coded"
    elif table.has("segment"):
        yield "details", f"FROM coded WHERE usable AND coded AND NOT {dated}"
    if destination == "bills":
        telling = "coded OR stay OR hospital IS NOT NULL"
        yield "bills", f"FROM coded WHERE usable AND {dated} AND paid AND ({telling})"
    elif destination in ("headers", "lines"):
        yield destination, f"FROM coded WHERE usable AND {dated}"


def _destination(table: ClaimsTable, folder: Folder) -> str:
    """The staged table that takes the file's diagnoses."""
    if table.role == "lines" and not table.has(*CLAIM_CODES):
        if folder.is_split:
            return "lines"
        if folder.of("encounters"):
            return "none"
    if table.role == "claims":
        is_base = folder.is_split and table.source in ("carrier", None)
        has_details = table.has("claim") and any(t.has("position") for t in folder.of("details"))
        return "headers" if is_base or has_details or table.has("segment") else "bills"
    return {"encounters": "headers", "details": "details"}.get(str(table.role), "bills")
