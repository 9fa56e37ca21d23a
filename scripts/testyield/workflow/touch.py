"""`--touch` runs no script, so the receipts of what it touched are written here."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from testyield.workflow.digests import Digest, digest
from testyield.workflow.jobs import Job
from testyield.workflow.receipts import Receipt
from testyield.workflow.staleness import Audit


def accept_touched(
    jobs: Iterable[Job], before: Audit, run: Mapping[str, Any], is_touched: Callable[[str], bool]
) -> None:
    producers = before.manifest.producers

    def last_digest(path: str) -> Digest:
        gone = path in producers and not Path(path).exists()
        return producers[path].outputs[path] if gone else digest(path)

    for job in jobs:
        lasting = [path for path in job.outputs if path not in job.temporary]
        if all(map(is_touched, lasting)) and (lasting or before.reasons_to_rerun(job)):
            inputs = {path: last_digest(path) for path in job.inputs}
            outputs = {path: last_digest(path) for path in job.outputs}
            facts = (inputs, outputs, job.temporary, job.params, job.code)
            Receipt(job.rule, job.wildcards, run["key"], *facts).write(run)
