"""Find each doctor's posterior styles."""

from testyield import store
from testyield.files import write_parquet
from testyield.styles.estimate.intercepts import load_sample
from testyield.styles.estimate.posteriors import posteriors
from testyield.styles.estimate.result import Fit
from testyield.workflow.step import step

with step(snakemake):
    sample = load_sample(snakemake.input.data, snakemake.params.model)
    write_parquet(
        snakemake.output[0], posteriors(sample.design, store.load(snakemake.input.fit, Fit))
    )
