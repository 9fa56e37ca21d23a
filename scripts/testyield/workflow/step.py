"""What every step does around its work: it runs under its log, and leaves a receipt."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from testyield.disclosure.review import Counts, reviewing
from testyield.errors import InputError
from testyield.files import atomic, close_if_private, read_json, remove_partial_of, write_json
from testyield.steps import modules_run
from testyield.workflow.digests import digest, ensure_key
from testyield.workflow.fingerprint import code
from testyield.workflow.lock import NOTES, run_folder, working
from testyield.workflow.logs import explain, logged
from testyield.workflow.receipts import MARKER, Receipt, as_recorded, fill_all, short_hash
from testyield.workflow.user_files import as_written


@contextmanager
def step(job: Any) -> Iterator[None]:
    """Wrap the work of a script, and write its receipt. `job` is the script's `snakemake`."""
    with logged(job.log[0]):
        _close(job.output)
        folder = run_folder()
        if folder is None or str(MARKER) not in job.input:
            yield  # A user's own rule, or a script that is run by hand.
            return
        _restore(job.input)
        notes = read_json(folder / NOTES)
        sources, wildcards = notes["steps"][job.rule], dict(sorted(job.wildcards.items()))
        with working(folder), _refusing_once(folder / f"refused-{short_hash(job.output[0])}"):
            ensure_key()
            # Taken before the work, so that an input that changes meanwhile shows as changed.
            inputs = {path: digest(path) for path in job.input}
            params = as_recorded(dict(job.params.items()))
            hashes = code(*sources["files"], *modules_run(params.get("plans", [])))
            remove_partial_of(job.output)
            with reviewing(counts := Counts()) as review:
                yield
            _close(job.output)
            outputs = {path: digest(path) for path in job.output}
            temporary, run = fill_all(sources["temporary"], wildcards), notes["run"]
            facts = (inputs, outputs, temporary, params, hashes, review)
            receipt = Receipt(job.rule, wildcards, run["key"], *facts, counted=bool(counts))
            if counts:
                with atomic(receipt.counts_file) as partial, partial.open("wb") as file:
                    np.savez_compressed(file, *(np.array(pair, np.int32) for pair in counts))
            receipt.write(run)


def _close(outputs: Iterable[str]) -> None:
    """Snakemake makes the outputs' folders, and a script may write to them in any way."""
    for path in outputs:
        close_if_private(Path(path))


def _restore(inputs: Any) -> None:
    """Leave a script its real inputs: no marker, and users' paths as they wrote them."""
    inputs[:] = [as_written(path) for path in inputs if path != str(MARKER)]
    for name, paths in list(inputs.items()):
        if isinstance(paths, str):
            setattr(inputs, name, as_written(paths))
        else:
            paths[:] = map(as_written, paths)


@contextmanager
def _refusing_once(note: Path) -> Iterator[None]:
    """Snakemake retries any failure. More memory cannot mend bad input, so a retry ends at once."""
    if note.exists():
        raise InputError(*read_json(note))
    try:
        yield
    except InputError as error:
        if explain(error) == str(error):
            with suppress(OSError):
                write_json(note, [error.source, error.cause, error.remedy, error.place])
        raise


def threads() -> int:
    """The threads that this step may use: its rule's `threads`, or every core outside a rule."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    return int(given) if given.isdigit() and int(given) else os.cpu_count() or 1
