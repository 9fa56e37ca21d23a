"""Which files of a claims folder are tables. The Snakefile calls this, so it imports little."""

import hashlib
import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.descriptions import description_files, stated_rows
from testyield.readers.summaries import is_summary

_TABLE = re.compile(
    r".*\.(csv|tsv|tab|psv|txt|rif|dat|asc|rpt|gz|zip|parquet|pq|sas7bdat|xpt|dta|sav|xlsx?"
    r"|ZC[124589]\w*\.D\d{6}\.T\w+)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"(read_?me|licen[cs]e).*|.*\.(pdf|json|md|html?|docx?)\.gz", re.IGNORECASE)
_PASSED_OVER = (".", "~$", "__MACOSX")
# The simulator begins the names of the files that it delivers so.
SIMULATED = "simulated_"


def all_files(folder: StrPath) -> list[Path]:
    """The files in `folder` and below, but for hidden ones and this workflow's own results."""
    if not Path(folder).is_dir():
        cause = "it is a file, not a folder" if Path(folder).exists() else "there is no such folder"
        remedy = "Set testing.claims.path to the folder that holds all the claims files."
        raise InputError(folder, cause, remedy)
    seen, found = {Path("results").resolve()}, []
    for parent, folders, names in os.walk(folder, onerror=_refuse, followlinks=True):
        seen.add(Path(parent).resolve())
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith(_PASSED_OVER) and Path(parent, name).resolve() not in seen
        ]
        found += [Path(parent, name) for name in names if not name.startswith(_PASSED_OVER)]
    return sorted(found)


def is_table(path: Path) -> bool:
    if not _TABLE.fullmatch(path.name) or _PROSE.fullmatch(path.name) or is_summary(path):
        return False
    # A month without such claims comes as an empty file.
    stated = stated_rows(path) if path.exists() and not path.stat().st_size else None
    return not (stated and stated.rows == 0)


def summary_files(folder: StrPath) -> list[str]:
    return [str(path) for path in all_files(folder) if is_summary(path)]


@dataclass(frozen=True)
class ClaimsFile:
    """`name` is its path within the folder. `inputs` are its own path and its description's."""

    name: str
    inputs: list[str]
    size: int


def claims_files(folder: StrPath) -> dict[str, ClaimsFile]:
    """Each table under a key that is safe in a path, and that no other file's coming changes."""
    found = {}
    for path in filter(is_table, all_files(folder)):
        if not path.exists():
            raise InputError(path, "it is a link to nothing", "Mend the link, or remove it.")
        name = path.relative_to(folder).as_posix()
        words = re.sub(r"\W+", "_", Path(name).stem, flags=re.ASCII)[:40]
        key = f"{words}-{hashlib.sha256(os.fsencode(name)).hexdigest()[:10]}"
        inputs = [str(file) for file in (path, *description_files(path))]
        found[key] = ClaimsFile(name, inputs, path.stat().st_size)
    return found


def are_simulated(names: Collection[str]) -> bool:
    """Whether the simulator delivered them all, so that the results must say so."""
    return bool(names) and all(Path(name).name.startswith(SIMULATED) for name in names)


def _refuse(error: OSError) -> None:
    raise InputError(error.filename, "this folder cannot be opened", "Check its permissions.")
