"""Copy the columns of one claims file that any cohort could need."""

from testyield.claims.copies import copy_file
from testyield.workflow.step import step

with step(snakemake):
    copy_file(
        snakemake.params.claims,
        snakemake.params.name,
        snakemake.output.rows,
        snakemake.params.reading,
    )
