"""The points of a large sweep that share a spec and a marginal share."""

from testyield.files import write_json
from testyield.steps import Runner, Step
from testyield.workflow.step import step

with step(snakemake):
    (plan,) = snakemake.params.plans
    points = Runner()(Step.of(plan))
    for path, point in zip(snakemake.output.points, points, strict=True):
        write_json(path, point)
    write_json(snakemake.output.gathered, points)
