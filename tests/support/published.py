"""Compare the results of two runs."""

import hashlib
from pathlib import Path

SMALL = Path(__file__).parents[1] / "workflow" / "small.yaml"
TARGETS = ("all", "intervals", "robustness", "feedback", "guidelines", "styles", "validation")
_RECORDS = {"private", "logs", "benchmarks", "manifest.json"}


def published(folder):
    """The hash of each table and figure below `folder`."""
    files = (path.relative_to(folder) for path in (folder / "results").rglob("*") if path.is_file())
    found = {
        str(path): hashlib.sha256((folder / path).read_bytes()).hexdigest()
        for path in files
        if not _RECORDS & {*path.parts}
    }
    assert "results/testing/corrected/table4.csv" in found
    return found
