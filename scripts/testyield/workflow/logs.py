"""A step's log, and the one message in which a failure ends."""

import errno
import logging
import os
import resource
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from testyield.errors import InputError
from testyield.files import StrPath, write_text
from testyield.workflow.scratch import scratch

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
