"""Go through claims files or their copies in batches, and stage what a study asks for."""

import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from testyield.claims.batches import NONE, Flags, read
from testyield.claims.bills import IGNORED, Request, bills, revenue, versions
from testyield.claims.bits import Bits
from testyield.claims.copies import refuse_quarters
from testyield.claims.fields import Fields, Plan
from testyield.claims.folder import CLAIM_CODES, Folder, Table
from testyield.claims.people import conditions, people, periods
from testyield.claims.profile import FileProfile
from testyield.claims.staging import SOURCE, Writer, hashed, partition
from testyield.files import StrPath
from testyield.readers.columns import Options

# A part for each 300 MB of plain text. More parts than this would open too many files at once.
PART_BYTES = 300e6
MAX_PARTS = 128
_PACKED = (".gz", ".zip", ".parquet", ".pq", ".xlsx")
_PACKING = 6
_MOST_CHANGES = 5
LOOKUPS = ("doctors", "doctor_ids", "patient_ids")

log = logging.getLogger(__name__)
# The name of a staged table, columns for it, and which of their rows to keep.
StagedRows = tuple[str, dict[str, Any], Flags]


def count_parts(folder: Folder, shards: int) -> int:
    """Enough parts for each to be small, and the same number for each shard."""
    size = sum(map(_size, folder.tables))
    return shards * max(1, min(math.ceil(size / PART_BYTES / shards), MAX_PARTS // shards))


def to_stage(folder: Folder, group: int = 0, groups: int = 1) -> list[Table]:
    """The tables that hold claims or people, or those of one of so many groups of equal size."""
    tables = [table for table in folder.tables if table.role not in LOOKUPS]
    loads, chosen = [0] * groups, set()
    for table in sorted(tables, key=_size, reverse=True):
        lightest = loads.index(min(loads))
        loads[lightest] += _size(table)
        chosen |= {table.name} if lightest == group else set()
    return [table for table in tables if table.name in chosen]


def extract(
    folder: Folder,
    tables: Sequence[Table],
    request: Request,
    target: StrPath,
    parts: int,
    options: Options = None,
) -> list[FileProfile]:
    """Stage some of the folder's `tables` under `target`. Returns what was seen in each."""
    Path(target).mkdir(parents=True, exist_ok=True)
    profiles = [FileProfile(table) for table in tables]
    with Writer(target, request.bits) as writer:
        new_ids = _crosswalk(folder.of("patient_ids") if tables else [], options)
        npis = _crosswalk(folder.of("doctor_ids"), options)
        kinds = _pairs(folder.of("doctors"), options).groupby("old")["new"].min()
        for name, known in {"doctor_ids": npis, "specialties": kinds}.items():
            columns = {"id": known.index, "value": known}
            lookup = pa.table({key: pa.array(ids, pa.string()) for key, ids in columns.items()})
            pq.write_table(lookup, Path(target, f"{name}.parquet").absolute())
        for name, values, keep in _matched(folder, profiles, request, new_ids, options):
            writer.add(name, values, keep, partition(values["hash"], parts))
    return profiles


def _matched(
    folder: Folder,
    profiles: Sequence[FileProfile],
    request: Request,
    new_ids: pd.Series,
    options: Options,
) -> Iterator[StagedRows]:
    """The rows to stage from each file in turn. Its profile is filled on the way."""
    for number, profile in enumerate(profiles, 1):
        where = f"Reading file {number} of {len(profiles)}, {profile.table.name}"
        log.info("%s", where)
        for fields in _batches(plan_for(profile.table, folder, request), options):
            before = profile.rows
            yield from staged_rows(fields, patients(fields, new_ids), folder, request, profile)
            if profile.rows // 10**6 > before // 10**6:
                log.info("%s: past %d million rows", where, profile.rows // 10**6)
        profile.strays += profile.table.found.get("strays", 0)


def plan_for(table: Table, folder: Folder, request: Request) -> Plan:
    linked = _destination(table, folder) != "bills" or table.has("adjustment")
    linked |= table.role == "revenue" or (table.role == "claims" and bool(folder.of("revenue")))
    return Plan(table, linked, request.bits.conditions)


def patients(fields: Fields, new_ids: pd.Series | None = None) -> pa.Array:
    """Each row's patient, under the new id if there is one."""
    if "old_patient" not in fields.plan.columns:
        return fields.ids("patient")
    old = mapped = fields.ids("old_patient")
    if new_ids is not None:
        # Pandas may hand over its text in several pieces.
        mapped = pa.chunked_array(pa.array(new_ids.reindex(old.to_pandas()), pa.string()))
        mapped = mapped.combine_chunks()
    return pc.coalesce(fields.ids("patient"), mapped, old)


def staged_rows(
    fields: Fields, patient: pa.Array, folder: Folder, request: Request, profile: FileProfile
) -> Iterator[StagedRows]:
    """What a batch adds to the staged tables."""
    table, wanted, hashes = fields.plan.table, fields.wanted(), hashed(patient)
    named, who = np.asarray(patient.is_valid()) & wanted, {"patient": patient, "hash": hashes}
    profile.add_patients(patient)
    profile.filtered += int((~wanted).sum())
    if table.role in ("periods", "spans", "revenue"):
        profile.add_sample(patient, hashes, np.zeros(fields.rows, dtype=np.int32), named)
    if table.role == "periods":
        rows, columns = periods(fields)
        profile.plan_unknown += int(columns["plan_unknown"][named].sum())
        yield "people", columns | {"patient": patient.take(rows), "hash": hashes[rows]}, named[rows]
    elif table.role == "spans":
        yield (
            "spans",
            {"start": fields.numbers("seen_from"), "end": fields.numbers("seen_until")} | who,
            named,
        )
    elif table.role == "revenue":
        columns = revenue(fields)
        earlier = (columns["start"] != NONE) & (columns["start"] != columns["end"])
        telling = columns["observed"] | columns["emergency"] | earlier & folder.lacks_from_dates
        yield "revenue", columns | who, named & columns["outpatient"] & telling
    elif table.role == "people":
        columns = people(fields)
        profile.add_people(columns, named)
        profile.add_sample(patient, hashes, columns["year"], named)
        yield "people", columns | who, named
        if table.sent:
            # A delivery brings its patients' claims up to the end of the month before.
            until = np.full(fields.rows, np.datetime64(table.sent).astype(int) - 1)
            yield "spans", {"start": np.full(fields.rows, NONE), "end": until} | who, named
        for name, known in conditions(fields):
            flag = _flag(request.bits, name, fields.rows) | {"start": known, "end": known}
            yield "bills", flag | who, named & (known != NONE)
    else:
        if "adjustment" in fields.plan.columns:
            yield "versions", versions(fields) | who, named
        for columns in bills(fields, request, profile):
            usable = named & columns["present"] & (columns["source"] != IGNORED)
            yield from _route(columns | who, usable, table, folder, profile)
    profile.placeholders += sum(fields.placeholders.values())
    profile.strays = fields.batch.strays.counts.total()


def _batches(plan: Plan, options: Options) -> Iterator[Fields]:
    """From the file's copy, if it has one."""
    if plan.table.copy:
        batches = read(plan.table.copy, plan.fields(), None)
    else:
        refuse_quarters(plan.table, options)
        batches = read(plan.table.path, plan.fields(), options, plan.blank)
    return (Fields(plan, batch) for batch in batches)


def _size(table: Table) -> int:
    """About the bytes of its rows as plain text."""
    path = table.copy or table.path
    return path.stat().st_size * (_PACKING if path.suffix.lower() in _PACKED else 1)


def _flag(bits: Bits, name: str, rows: int) -> dict[str, Any]:
    """The columns of a bill that stands for a condition in a beneficiary file."""
    words = {f"bits{w}": np.uint64(word) for w, word in enumerate(bits.split(bits.of([name])))}
    values = {"source": SOURCE["flags"], "drg": NONE, "arrived": NONE, **words}
    values |= {"emergency": False, "ongoing": False}
    columns = {key: np.broadcast_to(np.array(value), rows) for key, value in values.items()}
    return columns | dict.fromkeys(["claim", "hospital"], pa.nulls(rows, pa.string()))


def _route(
    columns: dict[str, Any], usable: Flags, table: Table, folder: Folder, profile: FileProfile
) -> Iterator[StagedRows]:
    destination, dated = _destination(table, folder), columns["start"] != NONE
    stay = columns["source"] == SOURCE["inpatient"]
    service = usable & dated & columns["by_doctor"] & np.asarray(columns["procedure"].is_valid())
    yield "services", columns, service
    if destination == "details":
        yield "details", columns, usable & columns["coded"]
    elif table.has("segment"):
        # A claim's later segments have no dates. They take those of its first.
        yield "details", columns, usable & ~dated & columns["coded"]
    if destination == "details" or table.has("segment"):
        usable = usable & dated
    if destination == "bills":
        telling = columns["coded"] | stay | np.asarray(columns["hospital"].is_valid())
        yield "bills", columns, usable & dated & columns["paid"] & telling
    elif destination in ("headers", "lines"):
        yield destination, columns, usable & dated
    # A stay is filed by its discharge, so that is the month which it shows the files to cover.
    filed = np.where(stay & dated, np.maximum(columns["start"], columns["end"]), columns["start"])
    profile.add_claims(columns | {"start": filed}, usable, service)


def _destination(table: Table, folder: Folder) -> str:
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


def _pairs(tables: Sequence[Table], options: Options) -> pd.DataFrame:
    """The distinct rows of tables of two columns, as `old` and `new`."""
    frames = [pd.DataFrame(columns=["old", "new"], dtype="str")]
    for table in tables:
        for fields in _batches(Plan(table), options):
            old, new = map(fields.ids, fields.plan.columns)
            old = pc.utf8_upper(old) if table.role == "doctor_ids" else old
            frames.append(pa.table({"old": old, "new": new}).drop_null().to_pandas())
    return pd.concat(frames).drop_duplicates()


def _crosswalk(tables: Sequence[Table], options: Options) -> pd.Series:
    """New ids, indexed by the old. A patient's id may have changed more than once. An old id that
    still has several new ones is left as it is."""
    pairs = _pairs(tables, options)
    pairs = pairs[pairs["old"] != pairs["new"]]
    for _ in range(_MOST_CHANGES):
        known = pairs.drop_duplicates("old", keep=False).set_index("old")["new"]
        if (later := pairs["new"].map(known)).isna().all():
            break
        pairs = pairs.assign(new=later.fillna(pairs["new"])).drop_duplicates()
    return known
