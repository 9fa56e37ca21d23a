"""The publishable files of one study. The page reads results through nothing else."""

import csv
import io
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

Row = dict[str, str]
Settings = Mapping[str, Any]


def is_published(path: str) -> bool:
    return "private" not in PurePosixPath(path).parts


@dataclass(frozen=True)
class StudyFiles:
    """`names` are paths below `folder`. Any other file counts as absent, even if it is there."""

    folder: Path
    names: frozenset[str]

    @staticmethod
    def select(results: Path, study: str, paths: Iterable[str]) -> "StudyFiles":
        """Those of `paths`, which start at `results`, that are the study's and not private."""
        parts = (path.partition("/") for path in paths if is_published(path))
        names = frozenset(name for folder, _, name in parts if folder == study)
        return StudyFiles(results / study, names)

    def read_bytes(self, name: str) -> bytes:
        return (self.folder / name).read_bytes() if name in self.names else b""

    def read_csv(self, name: str) -> list[Row]:
        """The rows, without the apostrophes that keep a spreadsheet from running text."""
        rows = csv.DictReader(io.StringIO(self.read_bytes(name).decode(), newline=""))
        return [{key: _unescaped(value) for key, value in row.items()} for row in rows]

    def read_json(self, name: str) -> dict[str, Any]:
        return dict(json.loads(self.read_bytes(name) or "{}"))


def is_simulated(rows: Iterable[Row]) -> bool:
    return any(row["data_source"] == "simulated" for row in rows)


def _unescaped(text: str) -> str:
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text
