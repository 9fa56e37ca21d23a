"""Simulate raw claims, with the truth beside them."""

from pathlib import Path

from testyield.testing.simulate.claims import simulate
from testyield.workflow.step import step

with step(snakemake):
    given = snakemake.params
    simulate(Path(snakemake.output.truth).parent, given.simulate, given.seed, given.cohort)
