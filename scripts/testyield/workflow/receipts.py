"""The receipt that each finished job leaves: what it read, wrote and was given.

A run gathers the receipts into the manifest as it ends. Until then each is a file of its own, so
neither a kill nor a second run can lose one.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from testyield.disclosure.review import Review
from testyield.files import write_text
from testyield.workflow.digests import Digest
from testyield.workflow.lock import FOLDER

RECEIPTS = Path("results/private/receipts")
COUNTED = Path("results/private/counted")
# The first input of every rule. It is newer than any output, and `ancient` unless the job is stale.
MARKER = FOLDER / "rerun-if-stale"


@dataclass(frozen=True)
class Receipt:
    """`run` is a key of `Manifest.runs`; `code` has the hashes of the script and all it uses;
    `review` is what the disclosure rules reported; and `counted` is whether they also reported
    the rows behind exact counts, which are in `counts_file`."""

    rule: str
    wildcards: dict[str, str]
    run: str
    inputs: dict[str, Digest]
    outputs: dict[str, Digest]
    temporary: list[str]
    params: dict[str, Any]
    code: dict[str, str]
    review: Review = field(default_factory=dict)
    counted: bool = False

    @property
    def name(self) -> str:
        return next(iter(self.outputs))

    @property
    def counts_file(self) -> Path:
        return COUNTED / f"{short_hash(self.name)}.npz"

    @property
    def on_disk(self) -> bool:
        return any(Path(path).exists() for path in self.outputs)

    def write(self, run: Mapping[str, Any]) -> None:
        """`run` has the `key`, the record and the `targets` of the run that the job is part of."""
        text = json.dumps({**run, "step": asdict(self)})
        write_text(RECEIPTS / f"{short_hash(self.name)}.json", text)


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def as_recorded(params: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters as they come back from a receipt."""
    return dict(json.loads(json.dumps(dict(params), default=str)))


def fill(pattern: str, wildcards: Mapping[str, str]) -> str:
    """`pattern` with the values of its wildcards, which may have constraints."""
    if "{" not in pattern:
        return "".join(pattern)  # Snakemake's paths are strings that carry their rule along.
    wildcard = r"\{(\w+)(?:,(?:[^{}]|\{[\d,]+\})*)?\}"
    return re.sub(wildcard, lambda found: wildcards.get(found[1], found[0]), pattern)


def fill_all(patterns: Iterable[str], wildcards: Mapping[str, str]) -> list[str]:
    return list(dict.fromkeys(fill(pattern, wildcards) for pattern in patterns))
