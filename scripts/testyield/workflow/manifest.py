"""The record of how each result was made: `results/manifest.json`.

It holds the user's paths and settings, so it is closed to other users, and an export gets one
without them.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from testyield.errors import InputError
from testyield.files import close_to_others, read_json, write_json
from testyield.workflow.digests import Digest
from testyield.workflow.fingerprint import all_code
from testyield.workflow.receipts import RECEIPTS, Receipt

MANIFEST = Path("results/manifest.json")
FORMAT = 1


@dataclass
class Manifest:
    last_run: str = ""
    runs: dict[str, dict[str, Any]] = field(default_factory=dict)
    targets: list[str] = field(default_factory=list)
    producers: dict[str, Receipt] = field(default_factory=dict)  # by output
    page: Digest = None  # the SHA-256 of results/index.html
    gathered: list[Path] = field(default_factory=list)  # receipts that are not yet saved in it

    @property
    def steps(self) -> list[Receipt]:
        named = {step.name: step for step in self.producers.values()}
        return [named[name] for name in sorted(named)]

    def leading_to(self, path: str) -> Iterator[Receipt]:
        """The step that wrote `path`, and every step before it."""
        seen, waiting = set(), [path]
        while waiting:
            step = self.producers.get(waiting.pop())
            if step and step.name not in seen:
                seen.add(step.name)
                waiting += step.inputs
                yield step

    def is_by_other_code(self, step: Receipt) -> bool:
        return bool(self.runs[step.run]["code"]["sha256"] != all_code())

    @staticmethod
    def load() -> "Manifest":
        """The manifest of the working folder, with the receipts that it does not hold yet."""
        # Receipts come first: one that another run removes meanwhile is in the manifest by then.
        loose = []
        for path in RECEIPTS.glob("*.json"):
            with suppress(FileNotFoundError):
                loose.append((path.stat().st_mtime_ns, path, path.read_bytes()))
        manifest = Manifest._read() if MANIFEST.exists() else Manifest()
        for _, path, content in sorted(loose):
            manifest.gathered.append(path)
            # A power cut can leave a file short. That step runs again.
            with suppress(ValueError):
                manifest.note(json.loads(content))
        return manifest

    @staticmethod
    def _read() -> "Manifest":
        try:
            record = read_json(MANIFEST)
            if record["format"] != FORMAT:
                raise ValueError(record["format"])
            manifest = Manifest(record["last_run"], record["runs"], record["targets"])
            manifest.page = record.get("page")
            for step in record["steps"]:
                manifest.note({"step": step})
        except (ValueError, KeyError, TypeError) as error:
            cause = "it is damaged, or comes from another version of testyield"
            remedy = "Restore it, or delete it and run again to rebuild every result."
            raise InputError(MANIFEST, cause, remedy) from error
        return manifest

    def note(self, entry: Mapping[str, Any]) -> None:
        """Take in a run, a step, or both."""
        if "run" in entry:
            self.last_run, self.runs[entry["key"]] = entry["key"], entry["run"]
            self.targets = sorted({*self.targets, *entry["targets"]})
        if "step" in entry:
            step = Receipt(**entry["step"])
            for path in step.outputs:
                if path in self.producers:
                    self._supersede(self.producers[path], step)
            self.producers.update(dict.fromkeys(step.outputs, step))

    def _supersede(self, old: Receipt, new: Receipt) -> None:
        """What `old` published and `new` does not, such as the cells of an earlier large sweep, is
        still on disk. It keeps its receipt, so that `check` can tell that it is left over.
        So do the working files of another version, so that they can be removed."""
        self.forget(old)
        upgraded = len({self.runs[step.run]["code"]["sha256"] for step in (old, new)}) > 1
        rest = {
            path: digest
            for path, digest in old.outputs.items()
            if path not in new.outputs and (upgraded or "/private/" not in path)
        }
        self.producers.update(dict.fromkeys(rest, replace(old, outputs=rest)))

    def forget(self, step: Receipt) -> None:
        for path in step.outputs:
            self.producers.pop(path, None)

    def record(self) -> dict[str, Any]:
        """The content of manifest.json."""
        steps = self.steps
        used = {self.last_run, *(step.run for step in steps)}
        read = {path: digest for step in steps for path, digest in step.inputs.items()}
        return {
            "format": FORMAT,
            "last_run": self.last_run,
            "runs": {key: self.runs[key] for key in sorted(used)},
            "targets": self.targets,
            "page": self.page,
            "inputs": {path: read[path] for path in sorted(read) if path not in self.producers},
            "steps": [asdict(step) for step in steps],
        }

    def save(self) -> None:
        record = self.record()
        if not MANIFEST.exists() or read_json(MANIFEST) != record:
            write_json(MANIFEST, record)
        close_to_others(MANIFEST)
        for path in self.gathered:
            path.unlink(missing_ok=True)
