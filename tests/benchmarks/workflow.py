"""Whole runs on two cores, beside those of the release, and a sweep of 10,000 cells."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from _measure import ROOT, measure, print_table

RELEASE = "81c4ca5"
CORES = ("--cores", "2")
DRY_RUNS = 3
STOPS = {
    "path": str(ROOT.parent / "shared/data/decisions/seattle_stops.csv.gz"),
    "doctor": "officer",
    "tested": "frisked",
    "positive": "weapon_if_frisked",
    "covariates": ["age_group", "race", "gender", "call_type"],
}
SMALL = {"simulate": {"visits": 30_000, "doctors": 40, "sites": 8}, "specs": [{"name": "one"}]}
IDLE_JOBS = """
rule all:
    input: expand("{job}.txt", job=range(163))
rule job:
    output: touch("{job}.txt")
    script: "job.py"
"""


def checkout(folder):
    """The release's code, from this clone's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    folder.mkdir()
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "scripts/testyield"])
    return folder


def run(home, folder, testing, *words, times=1):
    folder.mkdir(exist_ok=True)
    (folder / "bench.yaml").write_text(yaml.safe_dump({"testing": testing}))
    command = ["env", f"PYTHONPATH={home / 'scripts'}", sys.executable, "-m", "testyield.cli"]
    command += [*words, *CORES, "--configfile", "bench.yaml"]
    costs = {cost.seconds: cost for cost in (measure(command, folder) for _ in range(times))}
    return costs[statistics.median_low(costs)]


def whole_runs(release, folder, testing):
    """Each is timed straight after the release's, since a machine's speed drifts."""

    def both(name, settings, *words, times=1):
        homes = {"then": release, "now": ROOT}.items()
        then, now = (
            run(h, folder / f"{name}-{k}", settings, *words, times=times) for k, h in homes
        )
        return now, then

    def batched(name, settings):
        return run(ROOT, folder / f"{name}-batched", settings | {"sweep": {"batch_above": 0}})

    yield row("Dry run, nothing built", *both("default", testing, "--dry-run", times=DRY_RUNS))
    inputs = {"default": ("Default run", testing)}
    if Path(STOPS["path"]).exists():
        inputs["stops"] = "Seattle's 46,000 stops", testing | {"visits": STOPS}
    for name, (label, settings) in inputs.items():
        now, then = both(name, settings)
        yield row(label, now, then)
        yield row("The same, with `batch_above: 0`", batched(name, settings), then)
    yield row("163 jobs that only import NumPy and Arrow", idle_jobs(folder / "idle"), then)
    yield row("Dry run, all built", *both("default", testing, "--dry-run", times=DRY_RUNS))


def idle_jobs(folder):
    """The least that plain Snakemake takes for as many jobs as the default run has."""
    folder.mkdir()
    (folder / "Snakefile").write_text(IDLE_JOBS)
    (folder / "job.py").write_text("import numpy, pyarrow.parquet")
    return measure([sys.executable, "-m", "snakemake", *CORES, "--scheduler", "greedy"], folder)


def sweep(folder, testing, side):
    """A whole run with one linear spec, and `side`² cells."""
    grid = {
        "marginal": [],
        "fp": [round(0.04 - 0.02 * i / side, 6) for i in range(side)],
        "vsl": [1_000_000 + 20_000 * i for i in range(side)],
    }
    testing = testing | {"specs": [{"name": "corrected"}], "sweep": grid}
    cost = run(ROOT, folder, testing)
    assert len(list(folder.glob("results/testing/sweep/**/*.json"))) == side**2
    return cost


def row(name, cost, peer):
    figures = f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.0f}", f"{cost.peak_mb / 1000:.2f}"
    return name, *figures, f"{peer.seconds:.1f}", f"{cost.seconds / peer.seconds:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small data and 625 cells")
    testing, side = (SMALL, 25) if parser.parse_args().quick else ({}, 100)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows = list(whole_runs(checkout(folder / "release"), folder, testing))
        one, many = (sweep(folder / f"sweep{n}", testing, n) for n in (1, side))
        rows.append(row(f"A run with {side**2:,} cells, beside one with 1", many, one))
    print_table(("Measure", "Seconds", "CPU seconds", "Peak GB", "Peer's seconds", "Ratio"), rows)


if __name__ == "__main__":
    main()
