"""Tell live runs from killed ones, by locks that the system releases when their holder dies.

Snakemake's own lock keeps two runs from writing the same file. A kill leaves that lock behind.
"""

import atexit
import fcntl
import os
import platform
import secrets
import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from testyield.errors import InputError

FOLDER = Path(".snakemake/testyield")
RUNS = FOLDER / "runs"
# In the folder of a run: its notes to its jobs, and the name that they have on SLURM.
NOTES, SLURM_NAME = "notes.json", "slurm-name"
_VARIABLE = "TESTYIELD_RUN"


def open_run() -> Path:
    """A folder for this run's notes to its steps. Only a kill leaves it behind."""
    folder = (RUNS / f"{platform.node()}@{secrets.token_hex(4)}").absolute()
    folder.mkdir(parents=True)
    held = (folder / "run.lock").open("w")
    take(held, fcntl.LOCK_EX)
    atexit.register(held.close)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ[_VARIABLE] = str(folder)
    return folder


def run_folder() -> Path | None:
    """The folder of the run that this process is part of, while that run lasts."""
    folder = os.environ.get(_VARIABLE)
    return Path(folder) if folder and Path(folder, NOTES).exists() else None


@contextmanager
def working(run: Path) -> Iterator[None]:
    """Mark a step as running. It can outlive a run that is killed, and the next run waits."""
    with (run / "steps.lock").open("a+") as steps:
        take(steps, fcntl.LOCK_SH)
        yield


def outlast_killed_runs(say: Callable[[str], None]) -> None:
    """Jobs can outlive their run, and would write over the next one's results. Refuse while any
    is on SLURM, and wait for those on this machine."""
    for run in RUNS.glob("*"):
        if (run / SLURM_NAME).exists() and _is_free(run) is not False:
            _refuse_queued(run / SLURM_NAME)
        if _has_died(run):
            with (run / "steps.lock").open("a+") as steps:
                if take(steps, fcntl.LOCK_EX | fcntl.LOCK_NB) is False:
                    say("Waiting for the steps of an interrupted run to end.")
                    take(steps, fcntl.LOCK_EX)


def _refuse_queued(note: Path) -> None:
    name = note.read_text(encoding="utf-8")
    command = ["squeue", "--all", "--noheader", "--format=%i", f"--name={name}"]
    # A user's SQUEUE_STATES or SQUEUE_PARTITION would hide jobs.
    plain = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        jobs = subprocess.run(command, capture_output=True, check=True, env=plain).stdout.split()
    except (OSError, subprocess.CalledProcessError) as error:
        cause = "squeue fails here, so the jobs of an interrupted run may still be on SLURM"
        remedy = f"Run where it works, or make sure that no job is named {name} and delete {note}."
        raise InputError(Path.cwd(), cause, remedy) from error
    if jobs:
        cause = (
            f"SLURM still holds {len(jobs)} of the jobs of a run that was killed, or is on another "
            "machine, and they would write over this one's results"
        )
        remedy = f"Wait for them, or end them with `scancel --name {name}`. Then run again."
        raise InputError(Path.cwd(), cause, remedy)


def killed_runs() -> list[Path]:
    """The folders of earlier runs, if all are known to have died.

    That is not known where the file system has no locks, or of a run on another machine, which may
    not share its locks with this one.
    """
    runs = list(RUNS.glob("*"))
    return runs if all(map(_has_died, runs)) else []


def _has_died(run: Path) -> bool:
    return run.name.rpartition("@")[0] == platform.node() and bool(_is_free(run))


def _is_free(run: Path) -> bool | None:
    with suppress(FileNotFoundError), (run / "run.lock").open("a") as held:
        return take(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
    return False  # It has just ended, and taken its folder with it.


@contextmanager
def in_turn() -> Iterator[None]:
    """Let one process at a time update a file that runs on separate targets share."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with (FOLDER / "turn.lock").open("a") as turn:
        take(turn, fcntl.LOCK_EX)
        yield


def take(file: IO[str], mode: int) -> bool | None:
    """True if locked, False if another process holds it, None if this file system cannot lock."""
    with suppress(OSError):
        try:
            fcntl.flock(file, mode)
        except BlockingIOError:
            return False
        return True
    return None
