"""Gather the bootstrap replicates into intervals."""

import pandas as pd

from testyield.testing.exhibits.intervals import intervals_table
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.intervals import interval_rows
from testyield.workflow.step import step

with step(snakemake):
    params = snakemake.params
    style, calibration = Style(**params.style), Calibration(**params.calibration)
    results = load_results(params.spec, snakemake.input, params.seed)
    drawn = pd.concat(map(pd.read_parquet, snakemake.input.batches))
    rows = interval_rows(results, drawn, calibration, params.rates, style.min_cell)
    intervals_table(rows, results, len(drawn), style).write(snakemake.output, style.simulated)
