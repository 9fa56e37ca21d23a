"""Run the step that a study's wiring gives this job, and keep its result."""

from testyield.steps import Runner, Step
from testyield.store import write
from testyield.workflow.step import step

with step(snakemake):
    (plan,) = snakemake.params.plans
    write(snakemake.output[0], Runner()(Step.of(plan)))
