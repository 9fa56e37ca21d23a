"""Whole runs on two cores, beside those of the release, and a sweep of 10,000 cells."""

import argparse
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import yaml
from _measure import ROOT, ROUNDS, checkout, in_turn, measure, print_table, with_range

CORES = ("--cores", "2")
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


def run(home, folder, testing, *words):
    """A real run starts from an empty folder. A dry run takes the folder as it is."""
    if "--dry-run" not in words:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    (folder / "bench.yaml").write_text(yaml.safe_dump({"testing": testing}))
    command = [sys.executable, "-m", "testyield.cli", *words, *CORES, "--configfile", "bench.yaml"]
    return measure(command, folder, home=home)


def whole_runs(release, folder, testing, rounds):
    def both(name, settings, *words):
        homes = {"then": release, "now": ROOT}.items()
        return [partial(run, h, folder / f"{name}-{k}", settings, *words) for k, h in homes]

    def batched(settings):
        return partial(run, ROOT, folder / "batched", settings | {"sweep": {"batch_above": 0}})

    then, now = in_turn(both("default", testing, "--dry-run"), rounds)
    yield row("Dry run, nothing built", now, then)
    then, now = in_turn(both("default", testing), rounds)
    yield row("Default run", now, then)
    then, now = in_turn(both("default", testing, "--dry-run"), rounds)
    yield row("Dry run, all built", now, then)
    if Path(STOPS["path"]).exists():
        stops = testing | {"visits": STOPS}
        others = batched(stops), partial(idle_jobs, folder / "idle")
        then, now, in_batches, idle = in_turn([*both("stops", stops), *others], rounds)
        yield row("Seattle's stops", now, then)
        yield row("The same, with `batch_above: 0`", in_batches, then)
        yield row("163 jobs that only import NumPy and Arrow", idle, then)


def idle_jobs(folder):
    """The least that plain Snakemake takes for as many jobs as the default run has."""
    shutil.rmtree(folder, ignore_errors=True)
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


def row(name, costs, peers):
    """Medians over the rounds, but the greatest peak."""
    ratios = [cost.seconds / peer.seconds for cost, peer in zip(costs, peers, strict=True)]
    seconds, theirs = (f"{median(cost.seconds for cost in each):.1f}" for each in (costs, peers))
    peak = f"{max(cost.peak_mb for cost in costs) / 1000:.2f}"
    return name, seconds, peak, theirs, with_range(ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small data, 625 cells, one round")
    testing, side, rounds = (SMALL, 25, 1) if parser.parse_args().quick else ({}, 100, ROUNDS)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows = list(whole_runs(checkout(folder / "release"), folder, testing, rounds))
        one, many = ([sweep(folder / f"sweep{n}", testing, n)] for n in (1, side))
        rows.append(row(f"A run with {side**2:,} cells, beside one with 1", many, one))
    print_table(("Measure", "Seconds", "Peak GB", "Peer's seconds", "Ratio"), rows)


if __name__ == "__main__":
    main()
