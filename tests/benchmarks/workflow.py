"""The default study and its fits, beside what a user would write in pandas and pyfixest.

Both start from the same simulated claims, in Parquet. The peer needs 10 GB of memory.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import pyarrow.parquet as pq
from _measure import jobs, measure, print_table, workflow

from testyield.testing.data.columns import is_covariate

SIZE = {"visits": 30_000, "doctors": 40, "sites": 8} if "--quick" in sys.argv else {}
CLAIMS = "results/testing/private/simulated/claims"
PARTS = {
    "Reading, and the cohort": ("claims_", "testing_visits", "testing_matrix"),
    "Fitting the models, and checking them": (
        *("testing_decisions", "testing_checks", "testing_outcome", "testing_estimates"),
    ),
    "The bootstrap": ("testing_replicates", "testing_headline"),
    "The sweep's cells": ("testing_cell",),
    "The evidence, and the groups": (
        *("testing_risk", "testing_comparison", "testing_evidence", "testing_groups"),
    ),
    "The other tables and figures": ("",),
}


def peer(*words):
    return measure([sys.executable, Path(__file__).with_name("_peer.py"), *words], threads=2)


def row(name, ours, theirs):
    """Each is a pair of seconds and megabytes."""
    (seconds, peak), (their_seconds, their_peak) = ours, theirs
    times = f"{seconds:.1f}", f"{their_seconds:.1f}", f"{seconds / their_seconds:.2f}"
    return name, *times, f"{peak:,.0f}", f"{their_peak:,.0f}", f"{peak / their_peak:.2f}"


def job(folder, model):
    """The seconds and the peak of the job that fitted this model of decisions."""
    (found,) = (one for one in jobs(folder) if one["name"] == f"testing_decisions/{model}")
    return found["seconds"], found["peak"]


def main(folder):
    workflow(folder / "claims", {"testing": {"simulate": SIZE}}, f"{CLAIMS}/carrier.parquet")
    claims, visits = folder / "claims" / CLAIMS, folder / "visits.parquet"
    theirs = [peer("cohort", claims, visits), peer("regression", visits), peer("probit", visits)]
    whole = sum(cost.seconds for cost in theirs), max(cost.peak_mb for cost in theirs)
    regression, probit = ((float(cost.output.split()[-1]), cost.peak_mb) for cost in theirs[1:])

    study = workflow(folder / "study", {"testing": {"claims": {"path": str(claims)}}})
    table = folder / "study/results/testing/private/visits.parquet"
    covariates = list(filter(is_covariate, pq.read_schema(table).names))
    columns = {"path": str(table), "site": "site", "covariates": covariates}
    one = workflow(
        folder / "one", {"testing": {"visits": columns}}, "results/testing/corrected/estimates.json"
    )
    linear, normal, two_part = (job(folder / "study", m) for m in ("linear", "normal", "two_part"))
    both = normal[0] + two_part[0], max(normal[1], two_part[1])
    tasks = {
        "The default study; cohort, regression and probit": ((study.seconds, study.peak_mb), whole),
        "Parquet to a linear spec's estimates; regression": (
            (one.seconds, one.peak_mb),
            regression,
        ),
        "The linear model of decisions; regression": (linear, regression),
        "The normal one; probit": (normal, probit),
        "The two-part one, with the normal one first; probit": (both, probit),
    }
    print_table(
        ["Task; its peer", "Seconds", "Peer's", "Ratio", "Peak MB", "Peer's", "Ratio"],
        [row(name, *pair) for name, pair in tasks.items()],
    )
    print(f"\nOf the peer's time, the cohort took {theirs[0].seconds:.0f} seconds.\n")
    spent = [Counter(), Counter()]
    for counter, name in zip(spent, ("study", "one"), strict=True):
        for each in jobs(folder / name):
            part = next(part for part, rules in PARTS.items() if each["rule"].startswith(rules))
            counter[part] += each["seconds"]
    print_table(
        ["Seconds of jobs", "The default study", "To one spec's estimates"],
        [[part, *(f"{counter[part]:.0f}" for counter in spent)] for part in PARTS],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
