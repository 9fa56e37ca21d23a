"""Write a simulated hospital's record tables."""

from testyield.testing.simulate.records import write_records
from testyield.workflow.step import step

with step(snakemake):
    write_records(snakemake.output[0], snakemake.params.seed)
