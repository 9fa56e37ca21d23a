"""Time a command and find its peak memory. Run as a program, print the hardware."""

import csv
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import threading
import time
from ast import literal_eval
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import yaml

ROOT = Path(__file__).resolve().parents[2]
_SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float  # resident memory of the command and its children together
    output: str  # stdout and stderr


def measure(command, cwd=None, threads=None):
    """Run `command` to its end. A failure stops the benchmark."""
    environment = dict(os.environ)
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


def workflow(folder, settings, *words):
    """Run testyield in `folder`, on two cores."""
    folder.mkdir(exist_ok=True)
    (folder / "bench.yaml").write_text(yaml.safe_dump(settings))
    options = "--cores", "2", "--configfile", "bench.yaml", "--benchmark-extended"
    return measure([sys.executable, "-m", "testyield.cli", *words, *options], folder)


def jobs(folder):
    """Each job's rule, seconds, megabytes of input, and its peak and its request."""
    rows = []
    for path in (folder / "results/benchmarks").rglob("*.tsv"):
        with path.open() as file:
            (row,) = csv.DictReader(file, delimiter="\t")
        log = Path(str(path).replace("/results/benchmarks/", "/results/logs/")).with_suffix(".log")
        rows.append(
            {
                "rule": row["rule_name"],
                "name": f"{path.parent.name}/{path.stem}",
                "seconds": float(row["s"]),
                "input": sum(literal_eval(row["input_size_mb"]).values()),
                "peak": float(re.search(r"at most (\d+) MB", log.read_text())[1]),
                "request": literal_eval(row["resources"])["mem_mb"],
            }
        )
    return rows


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
