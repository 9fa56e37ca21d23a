"""What a user would write: `cohort CLAIMS VISITS` in pandas, and `regression VISITS` or
`probit VISITS` in pyfixest. A fit prints its own seconds, without reading and imports."""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))


def fit(model, path):
    import pyfixest

    frame = pd.read_parquet(path)
    flags = frame.select_dtypes(bool).columns.drop(["tested", "positive"], errors="ignore")
    frame = frame[["doctor", "tested", *flags]].astype(dict.fromkeys(["tested", *flags], np.uint8))
    fits = {"regression": pyfixest.feols, "probit": partial(pyfixest.feglm, family="probit")}
    start = time.perf_counter()
    fits[model](f"tested ~ {' + '.join(flags)} | doctor", frame)
    print(time.perf_counter() - start)


if __name__ == "__main__":
    task, *paths = sys.argv[1:]
    if task == "cohort":
        from support.claims_pandas import cohort

        cohort(paths[0]).to_parquet(paths[1])
    else:
        fit(task, *paths)
