"""One batch of bootstrap replicates."""

from testyield.files import write_parquet
from testyield.testing.stored import load_results
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.intervals import replicates
from testyield.workflow.step import step

with step(snakemake):
    params, batch = snakemake.params, snakemake.wildcards
    results = load_results(params.spec, snakemake.input, params.seed)
    numbers = range(int(batch.first), int(batch.last) + 1)
    drawn = replicates(
        results, Calibration(**params.calibration), params.rates, params.seed, numbers
    )
    write_parquet(snakemake.output[0], drawn)
