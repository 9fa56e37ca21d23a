"""Describe the settings, and check what they identify."""

from testyield.styles.estimate.intercepts import load_sample
from testyield.styles.exhibits.tables import identification_table, sample_table
from testyield.workflow.step import step

with step(snakemake):
    model, simulated = snakemake.params.model, snakemake.params.simulated
    sample = load_sample(snakemake.input.data, model)
    sample_table(sample, model["min_cell"]).write(snakemake.output.sample, simulated)
    identification_table(sample).write(snakemake.output.identification, simulated)
