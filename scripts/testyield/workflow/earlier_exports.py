"""Judge an export with the earlier ones from this folder, and keep its record for the later ones.

A record is a numbered folder. It has the export's place and day in `export.json`, and its manifest
in full. For each study and each kind of thing counted, it has the rows (`.parquet`) and their
groups in every table (`.npz`).
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from testyield.disclosure.people import Numbers
from testyield.disclosure.releases import Release, Together, steps_differ_by_few
from testyield.disclosure.totals import TOTALS, Settings, of_visits
from testyield.errors import InputError
from testyield.files import RESOURCES, atomic, read_json, write_json, write_parquet
from testyield.frames import load_table
from testyield.page.results import is_published
from testyield.workflow.lock import in_turn
from testyield.workflow.manifest import MANIFEST, Manifest
from testyield.workflow.receipts import Receipt

RECORDS = Path("results/private/exports")
_ABOUT, _ATTRITION = "export.json", "attrition.csv"


@contextmanager
def on_record(manifest: Manifest, settings: Settings, destination: Path) -> Iterator[None]:
    """Wrap the writing of an export of the manifest's steps. It is refused if it would give away a
    small count with the earlier ones."""
    with in_turn():
        numbered = (path for path in RECORDS.glob("*") if path.name.isdigit())
        earlier = sorted(numbered, key=lambda path: int(path.name))
        record = RECORDS / str(int(earlier[-1].name) + 1 if earlier else 1)
        with atomic(record) as kept:
            about = {"to": str(destination), "on": str(date.today())}
            write_json(kept / _ABOUT, about | {"min_cell": settings["min_cell"]})
            write_json(kept / MANIFEST.name, manifest.record())
            for table in TOTALS if settings["min_cell"] > 1 else ():
                if _is_users(table, manifest):
                    _judge_study(table, manifest, settings, earlier, kept)
        try:
            yield
        except BaseException:
            shutil.rmtree(record)
            raise


def _is_users(table: str, manifest: Manifest) -> bool:
    """Whether the export rests on this table, and its rows were not simulated."""
    read = (path for step in manifest.leading_to(table) for path in step.inputs)
    given = (Path(path).resolve() for path in read if path not in manifest.producers)
    return any(not path.is_relative_to(RESOURCES.resolve()) for path in given)


def _judge_study(
    table: str, manifest: Manifest, settings: Settings, records: Sequence[Path], kept: Path
) -> None:
    folder = Path(table).parents[1]
    study = folder.name
    records = [record for record in records if (record / study).is_dir()]
    # An earlier export was only ever held to its own min_cell.
    min_cell = min(each["min_cell"] for each in (settings, *map(_about, records)))
    reporting = [
        step
        for step in manifest.steps
        if step.counted and manifest.producers[table] in manifest.leading_to(step.name)
    ]
    related: list[Path] = []
    for cohort, releases in _totals(table, manifest, settings):
        for unit, totals in releases.items():
            offers = [(f"its totals of {unit}{f' in {cohort}' * bool(cohort)}", totals.tables)]
            offers += [(_exhibits(step), _reported(step, len(totals.rows))) for step in reporting]
            reporting = []
            if records:
                files = [
                    f for r in (*records, kept) for f in sorted((r / study).glob(f"{unit}*.npz"))
                ]
                together = Together(list(map(_load, files)), totals.rows, min_cell)
                shared = {file.parents[1] for file in compress(files, together.overlap)}
                overlapping = [record for record in records if record in shared]
                related = related or overlapping
                for what, tables in offers if overlapping else ():
                    if not together.admit(tables):
                        raise _refusal(folder, what, overlapping, min_cell)
            whole = replace(totals, tables=[t for _, tables in offers for t in tables])
            _save(kept / study / f"{unit}{f'-{cohort}' * bool(cohort)}", whole)
    if str(attrition := folder / _ATTRITION) in manifest.producers:
        shutil.copyfile(attrition, kept / study / _ATTRITION)
        for record in related:
            then = record / study / _ATTRITION
            if then.exists() and steps_differ_by_few(_steps(then), _steps(attrition), min_cell):
                raise _refusal(folder, "its attrition table", [record], min_cell)


def _totals(
    table: str, manifest: Manifest, settings: Settings
) -> Iterator[tuple[str, dict[str, Release]]]:
    """Those of the study's table, and then of each cohort that the export has results of."""
    yield "", TOTALS[table](load_table(table), settings)
    folder = Path(table).parent / "cohorts"
    if str(admitted := folder / "main" / "admitted.json") in manifest.producers:
        for name, cohort in read_json(admitted).items():
            if cohort["admitted"]:
                visits = load_table(folder / name / Path(table).name)
                yield name, of_visits(visits, cohort["min_tests"], settings["min_cell"], False)


def _reported(step: Receipt, rows: int) -> list[Numbers]:
    """The tables that a step has published, each with a group for every row."""
    if not step.counts_file.exists():
        cause = f"{step.counts_file}, which says whom it counts, is missing"
        raise InputError(step.name, cause, "Run its target again with --forceall.")
    tables: list[Numbers] = []
    with np.load(step.counts_file) as stored:
        for pair in stored.values():
            tables.append(np.full(rows, -1, np.int16))
            tables[-1][pair[0]] = pair[1]
    return tables


def _exhibits(step: Receipt) -> str:
    names = (Path(path).name.partition(".")[0] for path in step.outputs if is_published(path))
    return f"the counts of {', '.join(dict.fromkeys(names)) or step.rule}"


def _steps(attrition: Path) -> pd.DataFrame:
    table = pd.read_csv(attrition, index_col="step")
    rules = table[table["kind"] == "rule"] if "kind" in table else table
    return rules.filter(["patients", "visits", "tested", "positive"])


def _save(name: Path, release: Release) -> None:
    write_parquet(name.with_suffix(".parquet"), release.rows)
    np.savez_compressed(name, *(table.astype(np.int16) for table in release.tables))


def _load(name: Path) -> Release:
    with np.load(name.with_suffix(".npz")) as stored:
        return Release(load_table(name.with_suffix(".parquet")), list(stored.values()))


def _about(record: Path) -> Settings:
    return dict(read_json(record / _ABOUT))


def _refusal(folder: Path, what: str, records: Sequence[Path], min_cell: int) -> InputError:
    exports = " and ".join("the export to {to} on {on}".format(**_about(r)) for r in records)
    cause = f"with {exports}, {what} would give away a count of fewer than {min_cell} people"
    remedy = (
        "Nothing was exported. Name other targets after DIR, or choose settings that change either "
        "nobody or many. If an earlier export never left this machine, delete it and its record "
        f"({', '.join(map(str, records))}), and export again."
    )
    return InputError(folder, cause, remedy)
