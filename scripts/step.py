"""Run the steps that a study's wiring gives this job, and keep their results."""

from testyield.steps import Runner, Step
from testyield.store import write
from testyield.workflow.step import step

with step(snakemake):
    run = Runner()
    for path, plan in zip(snakemake.output, snakemake.params.plans, strict=True):
        write(path, run(Step.of(plan)))
