"""Compare doctors, sites and periods on their use of tests and their yield."""

from testyield.store import load_table, save
from testyield.testing.feedback.study import find_feedback
from testyield.workflow.step import step

with step(snakemake):
    frame = load_table(snakemake.input.visits)
    save(snakemake.output[0], find_feedback(frame, **dict(snakemake.params.items())))
