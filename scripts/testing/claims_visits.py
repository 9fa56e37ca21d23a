"""Gather the shards and apply the cohort's rules."""

from testyield.claims.engine import Resources
from testyield.files import write_json
from testyield.testing.data.cohort.definition import define
from testyield.testing.data.cohort.visits import gather
from testyield.workflow.step import step, threads

with step(snakemake):
    record = gather(
        snakemake.input.candidates,
        snakemake.input.summaries,
        define(snakemake.params.cohort),
        snakemake.output.visits,
        snakemake.params.min_cell,
        Resources(snakemake.resources.mem_mb, threads()),
        snakemake.params.restricted,
        snakemake.params.descriptive,
    )
    write_json(snakemake.output.cohort, record)
