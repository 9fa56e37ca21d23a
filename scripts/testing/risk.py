"""Predict each visit's chance of a positive result, out of fold."""

from testyield.store import load_table, save
from testyield.testing.evidence.study import predict
from testyield.workflow.step import step

with step(snakemake):
    frame = load_table(snakemake.input.visits)
    save(snakemake.output[0], predict(frame, **dict(snakemake.params.items())))
