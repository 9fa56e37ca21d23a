"""UJIVE on the Philadelphia bail data against pyfixest's 2SLS, and the default run."""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

from _measure import ROOT, measure, print_table, workflow

BAIL = ROOT.parent / "shared/data/decisions/philadelphia_bail.csv.gz"
ROLES = {"doctor": "judge", "site": "bailDate", "treated": "jail3", "benefit": "guilt"}
COVARIATES = ["black", "white"]


def ours(table):
    from testyield.guidelines.data.patients import arrange
    from testyield.guidelines.models.doctor_dummies import doctor_dummies

    effects = doctor_dummies(arrange(table, ROLES | {"covariates": COVARIATES}, 0)).effects
    return {
        "2SLS": effects["benefit", "2sls"].estimate,
        "UJIVE": effects["benefit", "ujive"].estimate,
    }


def theirs(table):
    import pyfixest

    judges = " + ".join(name for name in table if name.startswith("judge_"))
    fit = pyfixest.feols(
        f"guilt ~ black + white | bailDate | jail3 ~ {judges}", table, vcov="hetero"
    )
    return {"2SLS": fit.coef()["jail3"]}


def time_estimator(name, repeats):
    """From the table in memory to the standard errors: the best time after one to warm up."""
    import pandas as pd

    table = pd.read_csv(
        BAIL, usecols=[*ROLES.values(), *COVARIATES], dtype={"bailDate": "category"}
    )
    table = table.join(pd.get_dummies(table["judge"], "judge", drop_first=True, dtype=float))
    estimator, times = {"ours": ours, "theirs": theirs}[name], []
    for _ in range(1 + repeats):
        start = time.perf_counter(), time.process_time()
        estimates = estimator(table)
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    print(json.dumps([min(times[1:]), estimates]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=["bail", "run"])
    parser.add_argument("--estimator", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.estimator:
        return time_estimator(arguments.estimator, 1 if arguments.quick else 3)
    rows = []
    if not BAIL.exists():
        print("The bail data are not in ../shared/data, so UJIVE is not timed.\n")
    elif arguments.only != "run":
        for name, label in (("ours", "UJIVE and 2SLS"), ("theirs", "pyfixest's 2SLS")):
            cost = measure([sys.executable, __file__, "--estimator", name, *sys.argv[1:]])
            times, estimates = json.loads(cost.output.splitlines()[-1])
            found = ", ".join(f"{kind} {value:.6f}" for kind, value in estimates.items())
            rows.append(
                [f"Bail data: {label}", *(f"{t:.2f}" for t in times), f"{cost.peak_mb:.0f}", found]
            )
    if arguments.only != "bail":
        small = {"patients": 20_000, "doctors": 400, "sites": 10} if arguments.quick else {}
        with tempfile.TemporaryDirectory() as folder:
            cost = workflow(Path(folder), {"guidelines": {"simulate": small}}, "guidelines")
        figures = (f"{value:.0f}" for value in (cost.seconds, cost.cpu_seconds, cost.peak_mb))
        rows.append(
            [f"Whole study, {20_000 if arguments.quick else 400_000:,} patients", *figures, ""]
        )
    return print_table(["Task", "Seconds", "CPU seconds", "Peak MB", "Estimates"], rows)


if __name__ == "__main__":
    main()
