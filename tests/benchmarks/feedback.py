"""Do the funnels' limits hold their size, and the doctors' intervals their level?"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.feedback_cases import draw
from testyield.testing.analyses.feedback.comparer import Comparer
from testyield.testing.analyses.feedback.findings import Funnel
from testyield.testing.data.arrange import arrange

FIVE = {"doctors": 5, "visits": 200, "sites": 1}
SMALL = {"doctors": 320, "visits": 100, "sites": 40}
WORLDS = {
    "40 doctors, all alike": {},
    "Alike, but their patients differ in age": {"sorting": 0.7},
    "Alike, and each patient comes four times": {"repeats": 4},
    "320 doctors with 15 tests each, alike": SMALL,
    "5 doctors and 1,000 visits, alike": FIVE,
    "40 doctors who differ": {"spread": 0.3},
    "320 doctors who differ": SMALL | {"spread": 0.3},
    "5 doctors who differ": FIVE | {"spread": 0.3},
    "40 alike, with patients who differ unrecorded": {"hidden": 0.3},
}


def measure(world: dict, draws: int) -> list[float]:
    rows = []
    for seed in range(draws):
        table, truth = draw(seed, **world)
        records = arrange(table)
        doctor = records.spread(np.argsort(np.argsort(records.labels)))
        compared = Comparer(records)(doctor, len(truth), records.cell)
        use, found = (Funnel.of(each).table() for each in compared.values())
        chance, outlier = use["beyond_chance"].abs(), use["outlier"].abs()
        covered = (use["estimate_low"] <= truth) & (truth <= use["estimate_high"])
        shares = [chance > 0, chance > 1, outlier > 0, outlier > 1, covered]
        rows.append([share.mean() for share in (*shares, found["beyond_chance"].abs() > 0)])
    return list(pd.DataFrame(rows).astype(float).mean())


if __name__ == "__main__":
    print(
        "| World | Beyond chance, 95% | 99.8% | Outlier, 95% | 99.8% | Interval covers "
        "| Yield beyond chance, 95% |\n|---|" + "--:|" * 6
    )
    for name, world in WORLDS.items():
        draws = (1000 if "--quick" in sys.argv else 4000) // world.get("doctors", 40)
        shares = measure(world, min(draws, 400))
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)
