"""Fit the model with one estimator."""

from testyield import store
from testyield.files import write_json
from testyield.styles.estimate.fit import fit
from testyield.styles.estimate.intercepts import load_sample
from testyield.workflow.step import step

with step(snakemake):
    sample = load_sample(snakemake.input.data, snakemake.params.model)
    fitted = fit(sample, snakemake.wildcards.estimator)
    write_json(snakemake.output.public, {"simulated": snakemake.params.simulated} | fitted.record())
    store.save(snakemake.output.private, fitted)
