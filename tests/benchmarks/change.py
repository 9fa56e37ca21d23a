"""Does the target change find effects that are not there, and cover those that are?"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))

from _measure import ROOT, print_table

from support.change_cases import WORLDS, draw, measure
from support.small_study import SEATTLE
from testyield.testing.analyses.change.effects import NEVER, Design
from testyield.testing.analyses.change.estimates import Estimates
from testyield.testing.analyses.change.noise import Panel

DRAWS, FIRST_SEED, EFFECT = 10 if "--quick" in sys.argv else 200, 1000, 0.4
DATA = ROOT.parent / "shared" / "data"
OUTCOMES = ["Tests", "Positives", "Misses", "Threshold"]


def missed(row, truth):
    low, high = (row.get(f"count_{end}", row.get(end, np.nan)) for end in ("low", "high"))
    return not low <= truth <= high


def simulated(world):
    """Shares of draws: a false effect on each outcome, a true one covered, and tests found `ok`."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + DRAWS):
        none = measure(draw(seed, **world)[0], thresholds=True)["effects"]
        frame, truth = draw(seed + DRAWS, EFFECT, **world)
        some = measure(frame, thresholds=True)["effects"]
        covered = [not missed(row, truth[row["outcome"]]) for row in some]
        found = some[0]["high"] < 0 and some[0]["status"] == "ok"
        rows.append([*(missed(row, 0) for row in none), *covered, found])
    return [f"{share:.1%}" for share in np.mean(rows, axis=0)]


def seattle():
    """Each precinct in turn, at each half year, with two years before and one after."""
    stops = pd.read_csv(DATA / "decisions/seattle_stops.csv.gz")
    stops = stops[stops["precinct"].isin(["East", "North", "South", "Southwest", "West"])]
    stops["date"] = pd.to_datetime(stops[["year", "month"]].assign(day=15))
    columns = SEATTLE | {"site": "precinct", "date": "date"}
    days = pd.date_range("2017-07-01", "2023-01-01", freq="6MS")
    for precinct, day in product(stops["precinct"].unique(), days):
        own = stops[(stops["date"] - day).dt.days.between(-730, 365)]
        own = own.assign(start=pd.Series(day, own.index).where(own["precinct"] == precinct))
        row = measure(own, columns=columns)["effects"][0]
        yield missed(row, 0), row["status"] == "ok"


def prescribing(areas, adopters):
    """Areas that are drawn at random, in sixteen quarters. The adopters start in the eleventh."""
    table = pd.read_csv(DATA / "mixed/nhs_prescribing.csv.gz")
    table["quarter"] = pd.PeriodIndex(table["month"], freq="Q")
    sums = [
        own.pivot_table(["y", "n"], "ccg", "quarter", aggfunc="sum").dropna()
        for _, own in table.groupby("setting")
    ]
    sums, rng = [own for own in sums if own["y"].shape[1] >= 16], np.random.default_rng(FIRST_SEED)
    start = np.where(np.arange(areas) < adopters, 10, NEVER)
    for number in range(DRAWS):
        own = sums[number % len(sums)].sample(areas, random_state=rng)
        first = rng.integers(own["y"].shape[1] - 15)
        events, exposure = (own[key].to_numpy(float)[:, first : first + 16] for key in "yn")
        panel = Panel(Design(exposure, start, 8), events, np.arange(areas), 1.0)
        found = Estimates.of(panel, range(0), 1)
        yield abs(found.values[0]) > found.margins[0], found.verdict.status == "ok"


def placebos():
    cases = {
        "Seattle's frisks, one precinct of five": seattle(),
        "NHS prescribing, one area of three": prescribing(3, 1),
        "NHS prescribing, 60 areas of 150": prescribing(150, 60),
    }
    for name, each in cases.items():
        found, ok = np.array(list(each)).T
        yield [name, len(ok), *(f"{share.mean():.0%}" for share in (found, found & ok, ok))]


if __name__ == "__main__":
    if DATA.exists():
        print_table(["Placebo dates", "Dates", "An effect", "An effect, and ok", "Ok"], placebos())
        print(flush=True)
    header = ["World", *(f"{kind} {name}" for kind in ("False:", "Covers:") for name in OUTCOMES)]
    print_table([*header, "Found"], ([name, *simulated(world)] for name, world in WORLDS.items()))
