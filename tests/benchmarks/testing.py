"""The testing study beside pyfixest, at the paper's size and at ten times that."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import yaml
from _measure import ROOT, ROUNDS, checkout, in_turn, measure, print_table, snakemake, with_range

THREADS, COVARIATES = 2, 70
ESTIMATES = "results/testing/corrected/estimates.json"


def covariates(names):
    return [name for name in names if name not in ("doctor", "site", "tested", "positive")]


def write(path, visits, times):
    import pyarrow as pa
    import pyarrow.parquet as pq

    from testyield.testing.simulate.linear import Linear
    from testyield.testing.simulate.patients import EFFECTS, Patients
    from testyield.testing.simulate.population import draw_population

    visits, writer, rng = int(visits), None, np.random.default_rng(1)
    doctors = visits * 6800 // 1_900_000
    for part in range(int(times)):
        frame = draw_population(visits, doctors, doctors // 8, rng)
        draw = Linear().draw(Patients.of(frame), rng)
        names = list(dict.fromkeys([*EFFECTS, *frame.columns[3:]]))[:COVARIATES]
        frame = (frame[["doctor", "site"]] + part * doctors).join(frame[names])
        table = pa.Table.from_pandas(frame.assign(tested=draw.tested, positive=draw.positive))
        writer = writer or pq.ParquetWriter(path, table.schema)
        writer.write_table(table)
    writer.close()


def peer(path, model):
    """The fit alone, after a small one has compiled whatever it needs."""
    import pyfixest

    frame = pd.read_parquet(path)
    frame = frame.astype(dict.fromkeys(frame.select_dtypes(bool), np.uint8))
    formula = f"tested ~ {' + '.join(covariates(frame))} | doctor"
    fit = {"linear": pyfixest.feols, "normal": partial(pyfixest.feglm, family="probit")}[model]
    fit(formula, frame[frame["doctor"] < 70])
    start = time.perf_counter()
    fit(formula, frame)
    print(time.perf_counter() - start)


def ours(path, model):
    """From the same DataFrame, with encoding and sorting. The linear model takes every doctor who
    has a test."""
    from testyield.testing.data.arrange import arrange
    from testyield.testing.models.linear.propensity import fit_propensity
    from testyield.testing.models.normal.propensity import fit_probit

    frame = pd.read_parquet(path)
    start = time.perf_counter()
    visits = arrange(frame)
    fit = fit_propensity(visits.sample(1)) if model == "linear" else fit_probit(visits)
    assert fit.converged
    print(time.perf_counter() - start)


def child(*arguments, home=ROOT):
    """A step of this benchmark, as the code in `home` has it."""
    program = home / "tests/benchmarks/testing.py"
    return measure([sys.executable, program, *arguments], threads=THREADS, home=home)


def timed(*arguments, home=ROOT):
    cost = child(*arguments, home=home)
    return float(cost.output.split()[-1]), cost.peak_mb


def workflow(folder, path, target=ESTIMATES):
    import pyarrow.parquet as pq

    columns = {
        "path": str(path),
        "site": "site",
        "covariates": covariates(pq.read_schema(path).names),
    }
    folder.mkdir(exist_ok=True)
    (folder / "bench.yaml").write_text(yaml.safe_dump({"testing": {"visits": columns}}))
    cost = measure(snakemake(target, "--cores", str(THREADS), "--configfile", "bench.yaml"), folder)
    return cost.seconds, cost.peak_mb


def figures(own, base):
    """Each has the seconds and the peak of every round."""
    seconds, peak = map(median, zip(*own, strict=True))
    if not base:
        return f"{seconds:.2f}", f"{peak:,.0f}", "", ""
    times, peaks = (np.array(own) / np.array(base)).T
    return f"{seconds:.2f}", f"{peak:,.0f}", with_range(times), f"{median(peaks):.2f}"


def main(visits):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small, large = folder / "small.parquet", folder / "large.parquet"
        child("write", small, visits, 1)
        child("write", large, visits, 10)
        fits = [(who, small, model) for model in ("linear", "normal") for who in ("peer", "ours")]
        tasks = [partial(timed, "ours", small, home=checkout(folder / "release"))]
        tasks += [partial(timed, *fit) for fit in [*fits, ("ours", large, "normal")]]
        released, regression, propensity, their_probit, probit, large_probit = in_turn(
            tasks, ROUNDS
        )
        whole = [workflow(folder / "small", small)]
        intervals = [workflow(folder / "small", small, "intervals")]
        tenfold = [workflow(folder / "large", large)]
    rows = [
        ("One pyfixest regression", regression, None, ""),
        ("The linear propensity", propensity, regression, "0.11 of its time"),
        ("The release's linear propensity", released, regression, ""),
        ("pyfixest's probit", their_probit, None, ""),
        ("The normal propensity", probit, their_probit, "0.2 of its time, 0.1 of its memory"),
        ("The same, ten times the visits", large_probit, probit, "12 times the time, 8,000 MB"),
        ("Parquet to estimates.json", whole, regression[-1:], ""),
        ("The same, ten times the visits", tenfold, whole, "12 times the time, 8,000 MB"),
        ("Then the target intervals", intervals, None, "300 s"),
    ]
    print_table(
        [
            f"{visits:,} visits, {COVARIATES} covariates",
            "Seconds",
            "Peak MB",
            "Time ratio",
            "Memory ratio",
            "Aim",
        ],
        [[name, *figures(own, base), aim] for name, own, base, aim in rows],
    )


if __name__ == "__main__":
    steps = {"write": write, "peer": peer, "ours": ours}
    if sys.argv[1:2] and sys.argv[1] in steps:
        steps[sys.argv[1]](*sys.argv[2:])
    else:
        main(100_000 if "--quick" in sys.argv else 1_900_000)
