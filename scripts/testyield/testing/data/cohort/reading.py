"""Stage a claims folder for the cohort, check it, and tell the later steps what it holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from testyield.claims.checks import faults
from testyield.claims.delivery import miscounted
from testyield.claims.engine import Resources, connected
from testyield.claims.extract import count_parts, extract, to_stage
from testyield.claims.folder import Folder, survey
from testyield.claims.gaps import problems
from testyield.claims.link_rates import LinkRate, link_faults, link_notes, links
from testyield.claims.profile import FileProfile
from testyield.claims.staging import files_of
from testyield.files import StrPath, read_json, write_json
from testyield.readers.columns import Options
from testyield.readers.stream import read_parquet
from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.file_notes import folder_notes, has_drg, kind_notes, row_notes
from testyield.testing.data.cohort.periods import covered_months, year_notes

# The narrow copy of each file, by its name. The simulator's own files need none.
Copies = Mapping[str, StrPath] | None


def match_group(
    claims: Mapping[str, Any],
    copies: Copies,
    definition: Definition,
    group: tuple[int, int],
    target: StrPath,
    resources: Resources,
    options: Options = None,
) -> None:
    """Stage one of so many groups of the files, for `stage` to take over."""
    folder = _whole_folder(claims, copies, definition, options)
    tables, parts = to_stage(folder, *group), count_parts(folder, claims["shards"])
    profiles = extract(folder, tables, definition.request, target, parts, resources, options)
    write_json(Path(target, "profiles.json"), {p.table.name: p.to_record() for p in profiles})


def stage(
    claims: Mapping[str, Any],
    copies: Copies,
    definition: Definition,
    target: StrPath,
    min_cell: int,
    resources: Resources,
    options: Options = None,
    groups: Sequence[StrPath] = (),
) -> None:
    """Stage the files that are in none of the `groups`, and check all. `claims` is that section of
    the settings. The manifest tells the later steps the rest."""
    folder = _whole_folder(claims, copies, definition, options)
    tables, parts = to_stage(folder), count_parts(folder, claims["shards"])
    done = {k: v for group in groups for k, v in read_json(Path(group, "profiles.json")).items()}
    rest = [table for table in tables if table.name not in done]
    own = iter(extract(folder, rest, definition.request, target, parts, resources, options))
    profiles = [FileProfile(t, **done[t.name]) if t.name in done else next(own) for t in tables]
    for fault in miscounted(folder.delivered, {p.table.path: p.rows for p in profiles}):
        raise fault
    linked = _links([target, *groups], profiles, min_cell, resources)
    for fault in faults(profiles) + link_faults(linked):
        raise fault
    notes = folder_notes(folder) + kind_notes(folder, profiles) + row_notes(profiles, min_cell)
    notes += link_notes(linked) + year_notes(profiles, definition.years, min_cell)
    manifest = {
        "parts": parts,
        "shards": claims["shards"],
        "has_place": any(table.has("place") for table in folder.of("lines")),
        "has_drg": has_drg(folder, profiles),
        "has_sex": any(table.has("sex") for table in folder.of("people")),
        "has_race": any(table.has("race") for table in folder.of("people")),
        "has_death": any(table.has("death") for table in folder.of("people")),
        "has_spans": bool(folder.of("spans")) or folder.is_feed,
        "site_is_chosen": bool(claims["site"]),
        **covered_months(profiles, definition.years),
        "notes": notes,
        "files": [*(table.name for table in folder.tables), *folder.unused],
    }
    write_json(Path(target, "manifest.json"), manifest)


def _whole_folder(
    claims: Mapping[str, Any], copies: Copies, definition: Definition, options: Options
) -> Folder:
    folder = survey(claims["path"], claims, options, copies)
    for problem in problems(folder, definition.fee_for_service):
        raise problem
    return folder


def _links(
    staged: Sequence[StrPath], profiles: Sequence[FileProfile], min_cell: int, resources: Resources
) -> list[LinkRate]:
    if not (files := files_of(staged, "people")):
        return []
    with connected(resources) as connection:
        return links(read_parquet(connection, files), connection, profiles, min_cell)
