"""Time a command and find its peak memory. Run as a program, print the hardware."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "81c4ca5"
ROUNDS = 3
_SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float  # resident memory of the command and its children together
    output: str  # stdout and stderr


def measure(command, cwd=None, threads=None, home=ROOT):
    """Run `command` to its end, with the library in `home`. A failure stops the benchmark."""
    environment = {**os.environ, "PYTHONPATH": str(home / "scripts")}
    if threads:
        for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
            environment[f"{library}_NUM_THREADS"] = str(threads)
    # A child inherits its parent's peak memory, so a small process stands between the two.
    with tempfile.NamedTemporaryFile("r") as figures:
        done = subprocess.run(
            [sys.executable, __file__, figures.name, *map(str, command)],
            cwd=cwd,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stdout[-4000:]}")
        return Cost(*json.load(figures), done.stdout)


def in_turn(tasks, rounds):
    """Each task's result in each round. A machine's speed drifts, so rivals take turns."""
    return list(zip(*([task() for task in tasks] for _ in range(rounds)), strict=True))


def with_range(ratios):
    return f"{median(ratios):.2f}" + f" ({min(ratios):.2f} to {max(ratios):.2f})" * (
        len(ratios) > 1
    )


def checkout(folder):
    """The release's code, from this clone's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    folder.mkdir()
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "scripts/testyield"])
    return folder


def snakemake(*arguments):
    """The command that runs this checkout's workflow."""
    return [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")


def hardware():
    model = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        model = next(line for line in lines if line.startswith("model name")).split(": ")[1]
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{model}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def _resident(process):
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total


def _watch(figures, command):
    start = time.perf_counter()
    process = psutil.Popen(command)
    samples = [0]

    def sample():
        while True:
            samples.append(_resident(process))
            time.sleep(_SAMPLE_SECONDS)

    threading.Thread(target=sample, daemon=True).start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cost = [seconds, usage.ru_utime + usage.ru_stime, max(largest, *samples) / 1e6]
    Path(figures).write_text(json.dumps(cost))
    sys.exit(os.waitstatus_to_exitcode(status))


if __name__ == "__main__":
    if sys.argv[1:]:
        _watch(sys.argv[1], sys.argv[2:])
    print(hardware())
