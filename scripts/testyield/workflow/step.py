"""What every step does around its work: keep a log, leave a receipt, and explain a failure."""

import errno
import logging
import os
import resource
import signal
import sys
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from testyield.disclosure.review import Counts, reviewing
from testyield.errors import InputError
from testyield.files import (
    StrPath,
    atomic,
    close_if_private,
    read_json,
    remove_partial_of,
    write_json,
    write_text,
)
from testyield.steps import modules_run
from testyield.workflow.digests import digest, ensure_key
from testyield.workflow.fingerprint import code
from testyield.workflow.lock import NOTES, run_folder, working
from testyield.workflow.receipts import MARKER, Receipt, as_recorded, fill_all, short_hash
from testyield.workflow.scratch import scratch
from testyield.workflow.user_files import as_written

FAILURE = "ERROR: "
WARNING = "Warning: "
NO_SPACE = (
    "No space is left for the results or for temporary files. Free some, or set `scratch` to a "
    "larger disk, then run the same command again. Finished steps are kept."
)
NO_MEMORY = (
    "A step ran out of memory. Run the same command again with fewer cores, on a larger machine, "
    "or on a cluster with `--set-resources RULE:mem_mb=N`. Finished steps are kept."
)
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Format(logging.Formatter):
    """Our own warnings begin their line with a mark, so that the console can repeat them."""

    def format(self, record: logging.LogRecord) -> str:
        if record.levelno >= logging.WARNING and record.name.startswith("testyield"):
            return WARNING + record.getMessage()
        return super().format(record)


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


@contextmanager
def logged(log: StrPath) -> Iterator[None]:
    """Send `logging` and warnings to `log`, and temporary files to a folder of the step's own.

    A failure ends the log, and the process, with a message that `failure` finds again. While a
    long step runs, the console shows the last line of its log.
    """
    # Schedulers send this before they kill: there is still time to remove temporary files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        logging.raiseExceptions = False
        Path(log).write_text(f"Began {time.ctime()}\n", encoding="utf-8")
        handler = logging.FileHandler(log, encoding="utf-8", errors="backslashreplace")
        handler.setFormatter(_Format("%(asctime)s %(message)s"))
        logging.basicConfig(handlers=[handler], force=True)
        logging.getLogger("testyield").setLevel(logging.INFO)
        logging.captureWarnings(True)
        with scratch():
            yield
        # Snakemake's benchmark looks only every 30 seconds, and so misses a long step's peak.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
        logging.getLogger(__name__).info("Done, with at most %.0f MB of memory", megabytes)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except Exception as error:
        message = explain(error) or _fault(error, Path(log))
        with suppress(OSError), Path(log).open("a", encoding="utf-8") as stream:
            stream.write(f"{FAILURE}{message}\n")
        # A full disk may have no room for the message, so the exit status carries it too.
        sys.exit(errno.ENOSPC if message == NO_SPACE else 1)


def threads() -> int:
    """The threads that this step may use: its rule's `threads`, or every core outside a rule."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    return int(given) if given.isdigit() and int(given) else os.cpu_count() or 1


def error_chain(error: BaseException | None) -> list[BaseException]:
    """An exception, and those that led to it."""
    chain = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return chain


def explain(error: BaseException) -> str | None:
    """The message for a failure that the user can mend, however deeply it is wrapped."""
    chain = error_chain(error)
    # DuckDB and Arrow give the system's words, but not always its error number. A full disk comes
    # first, because a reader may have blamed its input for it.
    if any(os.strerror(number) in str(link) for link in chain for number in _FULL):
        return NO_SPACE
    for link in chain:
        if isinstance(link, MemoryError) or type(link).__name__ == "OutOfMemoryException":
            return NO_MEMORY
    return next((str(link) for link in chain if isinstance(link, InputError)), None)


def failure(log: StrPath) -> str | None:
    """The message with which a step's log ends, if it failed and could say why."""
    return f"\n{_text(log)}".partition(f"\n{FAILURE}")[2].strip() or None


def began(log: StrPath) -> bool:
    """Snakemake removes a job's log before it submits the job, and may leave an empty one."""
    return bool(_text(log))


def logged_warnings(log: StrPath) -> list[str]:
    """The lines of a step's log that its user should see."""
    return list(dict.fromkeys(line for line in _text(log).splitlines() if line.startswith(WARNING)))


def _text(log: StrPath) -> str:
    with suppress(OSError):
        return Path(log).read_text("utf-8", errors="replace")
    return ""


def _fault(error: Exception, log: Path) -> str:
    # An exception's text can quote a cell of the data, and users pass logs on to get help.
    details = log.parent / "private" / f"{log.stem}.txt"
    with suppress(OSError):
        write_text(details, "".join(traceback.format_exception(error)))
    return f"A step failed with {type(error).__name__}, a fault in testyield. See {details}."
