"""Every target but `validation`, with ten times as much of everything.

The full run takes over an hour, and 30 GB of disk in the folder that is given, or under $TMPDIR.
Steps that a given folder already has are not run again.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from _measure import jobs, print_table, workflow

TARGETS = ("all", "intervals", "robustness", "feedback", "change", "cohorts", "paper")
# The other specs run the same rules, and more replicates only take longer.
SHORTER = {
    "specs": [{"name": "corrected"}, {"name": "two_part", "model": "two_part"}],
    "headline": {"replicates": 99},
    "intervals": {"replicates": 100},
}
SPLIT = """SELECT *, hash(patient) % {levels} AS band,
    CASE WHEN dense_rank() OVER (ORDER BY site) <= {adopters}
    THEN DATE '2003-01-01' + (hash(site) % 1500)::INTEGER END AS began
FROM visits"""
SPLITS = {
    "Levels of a group, 6 and 60": ("testing_groups",),
    "Cohorts, 1 and 10": ("testing_cohort",),
    "Periods, 10 and 120: feedback": ("testing_feedback",),
    "The same, and adopters, 8 and 80: change": ("testing_change",),
}


def sizes(visits):
    return {"visits": visits, "doctors": visits * 68 // 19_000, "sites": visits * 17 // 38_000}


def testing(visits):
    own = {
        "change": {"start": "2005-01-01", "period": "year"},
        "cohorts": [{"name": "women", "where": "female"}],
    }
    return {"testing": SHORTER | own | {"simulate": sizes(visits)}}, *TARGETS


def guidelines(patients):
    world = {"patients": patients, "doctors": patients // 50, "sites": patients * 13 // 40_000}
    return {"guidelines": {"simulate": world}}, "guidelines"


def styles(doctors):
    return {"styles": {"simulate": {"doctors": doctors}}}, "styles"


# Each study's settings and targets at a size, what the size counts, and the default size.
STUDIES = {
    "testing": (testing, "Visits", 1_900_000),
    "guidelines": (guidelines, "Patients", 400_000),
    "styles": (styles, "Doctors", 10_000),
}


def more_rows(folder, study, unit, rows):
    costs, found = [], []
    for size in (rows, 10 * rows):
        place = folder / f"{study.__name__}{size}"
        costs.append(workflow(place, *study(size)))
        found.append(pd.DataFrame(jobs(place)))
    print_table(
        [unit, "Seconds", "Seconds of jobs", "Largest job, MB", "All at once, MB"],
        [
            [f"{n:,.0f}" for n in (size, c.seconds, f.seconds.sum(), f.peak.max(), c.peak_mb)]
            for size, c, f in zip((rows, 10 * rows), costs, found, strict=True)
        ],
    )
    every = pd.concat(found)
    used = (every["peak"] / every["request"]).groupby(every["rule"].to_numpy())
    large = found[1][found[1]["request"] > 2000]
    least = (large["peak"] / large["request"]).groupby(large["rule"]).max()
    print(f"\nOver their request: {list(used.max().index[used.max() > 1])}.")
    print(f"Under a third of a request of over 2 GB: {list(least.index[least < 1 / 3])}.\n")
    small, great = (f.groupby("rule")[["seconds", "peak", "request"]].max() for f in found)
    print_table(
        ["Rule", "Longest job, s", "At ten times", "Peak MB", "At ten times", "Its request"],
        [
            [f"`{rule}`", *(f"{n:,.0f}" for n in (*pair("seconds"), *pair("peak"), row.request))]
            for rule, row in great.sort_values("peak", ascending=False).iterrows()
            for pair in [lambda key, rule=rule: (small.at[rule, key], great.at[rule, key])]
        ],
    )


def more_splits(folder, visits):
    found = []
    for times, period in ((1, "year"), (10, "month")):
        own = {
            "simulate": sizes(visits) | {"sites": 100},
            "specs": [{"name": "normal", "model": "normal"}],
            "sweep": {"fp": [0.04], "vsl": [1_000_000]},
            "sql": SPLIT.format(levels=6 * times, adopters=8 * times),
            "groups": ["band"],
            "cohorts": [
                {"name": f"c{n}", "where": f"hash(doctor, {n}) % 2 = 0"} for n in range(times)
            ],
            "change": {"start": "began", "period": period},
            "feedback": {"by": period},
        }
        place = folder / f"splits{times}"
        workflow(place, {"testing": SHORTER | own}, "all", "feedback", "change", "cohorts")
        found.append(pd.DataFrame(jobs(place)))
    rows = []
    for name, rules in SPLITS.items():
        each = [f[f["rule"].str.startswith(rules)] for f in found]
        rows.append(
            [
                name,
                *(f"{f.seconds.sum():.0f}" for f in each),
                *(f"{f.peak.max():,.0f}" for f in each),
            ]
        )
    print_table(
        [f"{visits:,} visits", "Seconds of jobs", "At ten times", "Peak MB", "At ten times"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--quick", action="store_true", help="a tenth to a fiftieth of the size")
    parser.add_argument("--only", choices=["splits", *STUDIES])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.folder or Path(scratch)
        if given.only in (None, "splits"):
            more_splits(folder, 38_000 if given.quick else 380_000)
        for name, (study, unit, rows) in STUDIES.items():
            if given.only in (None, name):
                print()
                more_rows(folder, study, unit, rows // 50 if given.quick else rows)
