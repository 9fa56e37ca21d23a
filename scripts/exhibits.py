"""Build and write the exhibits that a study's list gives this job."""

from testyield.steps import Runner, Step
from testyield.workflow.step import step

with step(snakemake):
    run = Runner()
    for plan in snakemake.params.plans:
        run(Step.of(plan))
