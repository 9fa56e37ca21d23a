"""Write an exhibit of any kind."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from testyield.exhibits.summary import Summary
from testyield.exhibits.tables import Table, write_csv
from testyield.files import atomic


def publish(exhibit: Any, paths: Sequence[str], simulated: bool) -> None:
    """`exhibit` is a `Table`, a `Plot`, a `Summary`, the columns of a CSV, the texts of an
    archive by their names, or anything else that can write itself."""
    if isinstance(exhibit, Summary):
        exhibit.write(paths)
    elif paths[0].endswith(".zip"):
        with atomic(paths[0]) as partial, ZipFile(partial, "w") as archive:
            for name, text in exhibit.items():
                archive.writestr(ZipInfo(name), text, ZIP_DEFLATED)
    elif hasattr(exhibit, "keys"):
        write_csv(paths[0], exhibit, simulated)
    else:
        exhibit.write(paths, simulated)


def with_note(exhibit: Any, note: str) -> Any:
    """A `Table` or a `Plot`, with one more note."""
    if isinstance(exhibit, Table):
        return replace(exhibit, layout=replace(exhibit.layout, notes=[*exhibit.layout.notes, note]))
    return replace(exhibit, notes=[*exhibit.notes, note])
