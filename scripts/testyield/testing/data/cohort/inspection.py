"""What `testyield inspect` prints: what was recognised, what is missing, the years covered and how
often the key codes occur. It reads only the start of a large file, and shows no patient's values.
"""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from testyield.claims.checks import faults
from testyield.claims.copies import Copier
from testyield.claims.delivery import cut_short, miscounted
from testyield.claims.engine import Resources, among, connected
from testyield.claims.extract import LOOKUPS, staged_rows
from testyield.claims.folder import BIRTH, ClaimsTable, Folder, survey
from testyield.claims.gaps import gaps, problems
from testyield.claims.layouts import ROLES
from testyield.claims.link_rates import LinkRate, link_faults, link_lines, link_notes, links
from testyield.claims.profile import FileProfile
from testyield.claims.versions import CODED
from testyield.disclosure.counts import count_words
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Options
from testyield.readers.stream import header
from testyield.testing.data.cohort.definition import Definition, define
from testyield.testing.data.cohort.file_notes import folder_notes, kind_notes, listed, row_notes
from testyield.testing.data.cohort.periods import spans
from testyield.testing.data.cohort.plain_table import are_records, describe_records, describe_table

# The values to read from all files together, and the least to read from each.
VALUES, VALUES_A_FILE = 20_000_000, 200_000
# Slow formats stop here, and the remaining files are described by their headers.
_SECONDS = 10
_KINDS = {
    "carrier": "carrier base claims",
    "outpatient": "outpatient claims",
    "either": "carrier base claims or outpatient claims",
    "inpatient": "hospital stays",
    "snf": "skilled nursing claims",
    "home_health": "home health claims",
    "supplier": "ambulance and equipment claims",
    "ignored": "hospice or equipment claims, which no rule uses",
}


@dataclass
class _Sampled:
    """What has been read so far: a profile of each file, the `rows` of those that were read to
    their end, the `counts` of the key codes, and the beneficiaries. `partly` says that some rows
    were not read."""

    profiles: list[FileProfile] = field(default_factory=list)
    rows: dict[Path, int] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    people: list[pa.Table] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    partly: bool = False


def describe(path: StrPath, settings: Mapping[str, Any]) -> str:
    """A report on a folder of claims, or on one table. `settings` is the resolved configuration."""
    testing, options, min_cell = settings["testing"], settings["reading"], settings["min_cell"]
    definition = define(testing["cohort"])
    folder = survey(path, testing["claims"], options)
    alone = Path(path).is_file()
    if alone:
        trouble = folder.refused + [gap for t in folder.tables for gap in gaps(t, folder)]
        if trouble or not any(table.path == Path(path) for table in folder.tables):
            as_claims = [f"\nAs claims\n  {error}" for error in trouble]
            return "\n".join([*describe_table(path, settings), *as_claims])
    elif are_records(folder):
        return "\n".join(describe_records(path, settings))
    else:
        trouble = problems(folder, definition.fee_for_service)

    recognised, read = _read_files(folder, definition, options, min_cell)
    trouble += read.errors
    linked = _links(read, min_cell)
    unread = any(t.has(*BIRTH) and t.path not in read.rows for t in folder.of("people"))
    least = ", at least: only the start of those was read" if unread else ""
    sections = {
        "Recognised": recognised or ["nothing"],
        "Not used": [f"{name}: {why}" for name, why in folder.unused.items()],
        f"Key codes{', in the rows that were read' if read.partly else ''}": (
            _key_codes(read.counts, definition, min_cell) if read.profiles else []
        ),
        f"Patients who are in the beneficiary files{least}": link_lines(linked),
    }
    # Without all the beneficiaries, or the crosswalk of their ids, a low rate proves nothing.
    if unread or folder.of("patient_ids"):
        linked = []

    settled = {*read.rows, *(Path(error.source) for error in trouble)}
    rest = [table.path for table in folder.tables if table.path not in settled]
    short, uncounted = cut_short(folder.delivered, rest, _SECONDS)
    trouble += short + miscounted(folder.delivered, read.rows)
    trouble += faults(read.profiles) + link_faults(linked)

    notes = []
    if not alone:
        notes += folder_notes(replace(folder, unused={}))[1:] + kind_notes(folder, read.profiles)
    if uncounted:
        large = listed([path.name for path in uncounted])
        notes.append(f"Only a run can hold {large} to the rows that the summaries state.")
    notes += row_notes(read.profiles, min_cell) + link_notes(linked)
    if folder.of("lines") and not (alone or read.partly or trouble):
        notes += [f"No line has a {key} code." for key in ("visit", "test") if not read.counts[key]]
    sections["Notes"] = notes
    sections["Missing or wrong"] = [str(error) for error in trouble] or ["Nothing found."]
    paragraphs = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([str(path), *paragraphs])


def _read_files(
    folder: Folder, definition: Definition, options: Options, min_cell: int
) -> tuple[list[str], _Sampled]:
    """Lines on what each file is and how much it holds, and what was read of them all."""
    lines, read = [], _Sampled()
    values = max(VALUES // max(len(folder.tables), 1), VALUES_A_FILE)
    deadline = time.monotonic() + _SECONDS
    for table in folder.tables:
        lines.append(_heading(table))
        if table.role in LOOKUPS or gaps(table, folder):
            continue
        if time.monotonic() > deadline:
            lines.append("    rows not read, to save time: inspect this file alone")
            read.partly = True
            continue
        try:
            profile, whole = _sample(table, folder, definition, options, values, read)
        except InputError as error:
            read.errors.append(error)
            continue
        read.profiles.append(profile)
        if whole:
            read.rows[table.path] = profile.rows
        else:
            read.partly = True
        lines[-1] = _heading(table, profile)
        lines.append(f"    {_extent(profile, whole, min_cell)}")
    return lines, read


def _key_codes(counts: Counter[str], definition: Definition, min_cell: int) -> list[str]:
    names = {
        "visit": f"Lines with a visit code ({listed(definition.visit_codes)})",
        "test": f"Lines with a test code ({listed(definition.test_codes)})",
    }
    for name in definition.criteria:
        names[f"list {name}"] = f"Rows with a diagnosis in the list {name}"
    return [f"{words}: {_about(counts[key], min_cell)}" for key, words in names.items()]


def _links(read: _Sampled, min_cell: int) -> list[LinkRate]:
    if not read.people:
        return []
    with connected(Resources()) as connection:
        rows = connection.from_arrow(pa.concat_tables(read.people))
        return links(rows, connection, read.profiles, min_cell)


def _heading(table: ClaimsTable, profile: FileProfile | None = None) -> str:
    """Rows that state their kind of claim overrule what the columns suggest."""
    holds = ROLES[str(table.role)]["holds"]
    if table.role == "claims":
        kinds = [table.source or "either"]
        if profile and profile.rows > profile.undated + profile.no_patient:
            kinds = sorted(profile.kinds) or ["ignored"]
        holds = " and ".join(_KINDS[kind] for kind in kinds)
    elif table.first_dates or table.flags:
        holds += " with chronic conditions"
    return f"{table.name}: {holds} ({table.layout.title})"


def _extent(profile: FileProfile, whole: bool, min_cell: int) -> str:
    """A year with few rows is not named, since that would date someone's claim."""
    rows = _about(profile.rows, min_cell)
    years = spans(year for year, count in profile.years.items() if count >= min_cell)
    words = f"{rows} rows" if whole else f"only its start was read, {rows} rows"
    return words + (f", years {years}" if years else "")


def _about(count: int, min_cell: int) -> str:
    """Rounded, so that no small count follows from the difference between two."""
    if not min_cell or count < min_cell:
        return count_words(count, min_cell)
    return f"about {max(round(count, min(2 - len(str(count)), -1)), 20):,}"


def _sample(
    table: ClaimsTable,
    folder: Folder,
    definition: Definition,
    options: Options,
    values: int,
    read: _Sampled,
) -> tuple[FileProfile, bool]:
    """Read the start of the file as a run would. Its key codes and its beneficiaries are added to
    `read`. Returns its profile, and whether that was the whole file."""
    copier, request = Copier(table), definition.request
    start = next(copier.batches(options, values // len(header(table.path, options)) + 1))
    copy = copier.copy(start).append_column("row", pa.array(np.arange(len(start))))
    profile, diagnosed = FileProfile(replace(table, lost=copier.lost())), []
    key_codes = {
        "visit": among("procedure", definition.visit_codes),
        "test": among("procedure", definition.test_codes),
    }
    with connected(Resources()) as connection:
        connection.register("copied", copy)
        connection.execute("CREATE TABLE patient_ids (id VARCHAR, value VARCHAR)")
        for name, sql in staged_rows(connection, folder, request, profile):
            if name == "services":
                read.counts.update(_count(connection, sql, "*", key_codes))
            elif name == "people" and table.role == "people":
                people = connection.sql(f"SELECT patient, year, birth {sql}")
                read.people.append(people.to_arrow_table())
            elif name in CODED and table.role != "people":
                diagnosed.append(sql)
        if diagnosed:
            lists = {f"list {name}": request.bits.has(name, "bits") for name in definition.criteria}
            rows = " UNION ALL ".join(diagnosed)
            read.counts.update(_count(connection, rows, "DISTINCT row", lists))
    return profile, start.is_last


def _count(
    connection: duckdb.DuckDBPyConnection, rows: str, what: str, conditions: Mapping[str, str]
) -> dict[str, int]:
    counts = ", ".join(f"count({what}) FILTER ({sql})" for sql in conditions.values())
    (found,) = connection.execute(f"SELECT {counts} FROM ({rows})").fetchall()
    return dict(zip(conditions, found, strict=True))
