"""What `testyield inspect` prints: what was recognised, what is missing, the years covered and how
often the key codes occur. It reads only the start of a large file, and shows no patient's values.
"""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.claims.batches import NONE, head
from testyield.claims.checks import faults
from testyield.claims.copies import refuse_quarters
from testyield.claims.delivery import cut_short, miscounted
from testyield.claims.engine import Resources, connected
from testyield.claims.extract import LOOKUPS, patients, plan_for, staged_rows
from testyield.claims.fields import Fields
from testyield.claims.folder import BIRTH, ROLES, Folder, Table, gaps, problems, survey
from testyield.claims.links import Link, link_faults, link_lines, link_notes, links
from testyield.claims.profile import FileProfile
from testyield.disclosure.counts import count_words
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.columns import Options
from testyield.testing.data.cohort.definition import Definition, define
from testyield.testing.data.cohort.file_notes import folder_notes, kind_notes, listed, row_notes
from testyield.testing.data.cohort.periods import spans
from testyield.testing.data.cohort.plain_table import describe_table

# The cells to read from all files together, and the least to read from each.
CELLS, CELLS_A_FILE = 20_000_000, 200_000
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
    else:
        trouble = problems(folder, definition.fee_for_service)

    lines, profiles, counts, partly = [str(path), "", "Recognised"], [], Counter[str](), False
    cells = max(CELLS // max(len(folder.tables), 1), CELLS_A_FILE)
    people: list[pa.Table] = []
    unread = {table.name for table in folder.of("people") if table.has(*BIRTH)}
    rows: dict[Path, int] = {}
    deadline = time.monotonic() + _SECONDS
    for table in folder.tables:
        lines.append(_heading(table))
        if table.role in LOOKUPS or gaps(table, folder):
            continue
        if time.monotonic() > deadline:
            lines.append("      rows not read, to save time: inspect this file alone")
            partly = True
            continue
        try:
            profile, whole = _sample(table, folder, definition, options, cells, counts, people)
        except InputError as error:
            trouble.append(error)
            continue
        profiles.append(profile)
        lines[-1] = _heading(table, profile)
        partly |= not whole
        rows |= {table.path: profile.rows} if whole else {}
        unread -= {table.name} if whole else set()
        lines.append(f"      {_extent(profile, whole, min_cell)}")
    lines += [] if folder.tables else ["  nothing"]
    if folder.unused:
        lines += ["", "Not used", *(f"  {name}: {why}" for name, why in folder.unused.items())]

    names = {
        "visit": f"Lines with a visit code ({listed(definition.visit_codes)})",
        "test": f"Lines with a test code ({listed(definition.test_codes)})",
    } | {
        f"list {name}": f"Rows with a diagnosis in the list {name}" for name in definition.criteria
    }
    if profiles:
        lines += ["", f"Key codes{', in the rows that were read' if partly else ''}"]
        lines += [f"  {words}: {_about(counts[key], min_cell)}" for key, words in names.items()]

    linked = _links(people, profiles, min_cell)
    if shown := link_lines(linked):
        least = ", at least: only the start of those was read" if unread else ""
        lines += ["", f"Patients who are in the beneficiary files{least}"]
        lines += [f"  {line}" for line in shown]
    # Without all the beneficiaries, or the crosswalk of their ids, a low rate proves nothing.
    linked = [] if unread or folder.of("patient_ids") else linked

    settled = {*rows, *(Path(error.source) for error in trouble)}
    rest = [table.path for table in folder.tables if table.path not in settled]
    short, uncounted = cut_short(folder.delivered, rest, _SECONDS)
    trouble += short + miscounted(folder.delivered, rows) + faults(profiles) + link_faults(linked)
    notes = [] if alone else folder_notes(replace(folder, unused={}))[1:]
    notes += [] if alone else kind_notes(folder, profiles)
    if uncounted:
        large = listed([path.name for path in uncounted])
        notes.append(f"Only a run can hold {large} to the rows that the summaries state.")
    notes += row_notes(profiles, min_cell) + link_notes(linked)
    if folder.of("lines") and not (alone or partly or trouble):
        notes += [f"No line has a {key} code." for key in ("visit", "test") if not counts[key]]
    lines += ["", "Notes", *(f"  {note}" for note in notes)] if notes else []
    lines += [
        "",
        "Missing or wrong",
        *([f"  {error}" for error in trouble] or ["  Nothing found."]),
    ]
    return "\n".join(lines)


def _links(people: list[pa.Table], profiles: list[FileProfile], min_cell: int) -> list[Link]:
    if not people:
        return []
    with connected(Resources()) as connection:
        rows = connection.from_arrow(pa.concat_tables(people))
        return links(rows, connection, profiles, min_cell)


def _heading(table: Table, profile: FileProfile | None = None) -> str:
    """Rows that state their kind of claim overrule what the columns suggest."""
    holds = ROLES[str(table.role)]
    if table.role == "claims":
        kinds = [table.source or "either"]
        if profile and profile.rows > profile.undated + profile.no_patient:
            kinds = sorted(profile.claims) or ["ignored"]
        holds = " and ".join(_KINDS[kind] for kind in kinds)
    elif table.first_dates or table.flags:
        holds += " with chronic conditions"
    return f"  {table.name}: {holds} ({table.layout.title})"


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
    table: Table,
    folder: Folder,
    definition: Definition,
    options: Options,
    cells: int,
    counts: Counter[str],
    people: list[pa.Table],
) -> tuple[FileProfile, bool]:
    """Read the start of the file as a run would. Its key codes are added to `counts`, and its
    beneficiaries to `people`."""
    refuse_quarters(table, options)
    request, bits, profile = definition.request, definition.bits, FileProfile(table)
    plan = plan_for(table, folder, request)
    batch, whole = head(table.path, plan.fields(), options, cells, plan.blank)
    if not batch.rows:
        return profile, whole
    fields = Fields(plan, batch)
    coded = np.zeros((len(bits.words), batch.rows), dtype=np.uint64)
    for name, columns, keep in staged_rows(fields, patients(fields), folder, request, profile):
        if name == "services":
            for row in pc.value_counts(columns["procedure"].filter(keep)).to_pylist():
                counts["visit"] += row["counts"] * (row["values"] in definition.visit_codes)
                counts["test"] += row["counts"] * (row["values"] in definition.test_codes)
        elif name == "people":
            known = {k: pa.array(columns[k], mask=columns[k] == NONE) for k in ("year", "birth")}
            rows = pa.table({k: values.cast(pa.int64()) for k, values in known.items()})
            people.append(rows.append_column("patient", columns["patient"]).filter(keep))
        elif "coded" in columns:
            coded |= np.stack([columns[f"bits{w}"] * keep for w in bits.words])
    batch.strays.check()
    for name in definition.criteria:
        mask = np.array(bits.split(bits.of([name])), dtype=np.uint64)
        counts[f"list {name}"] += int((coded & mask[:, None]).any(axis=0).sum())
    return profile, whole
