"""Match one group of the claims files to the code lists, and deal it into parts by patient."""

from testyield.claims.engine import Resources
from testyield.testing.data.cohort.definition import define
from testyield.testing.data.cohort.reading import match_group
from testyield.workflow.step import step, threads

with step(snakemake):
    match_group(
        snakemake.params.claims,
        snakemake.params.copies,
        define(snakemake.params.cohort),
        (int(snakemake.wildcards.group), snakemake.params.groups),
        snakemake.output[0],
        Resources(snakemake.resources.mem_mb, threads()),
        snakemake.params.reading,
    )
