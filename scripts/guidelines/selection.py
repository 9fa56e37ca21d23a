"""Fit the selection model and the naive lasso on all patients."""

from testyield.guidelines.data.scores import compute_scores
from testyield.guidelines.estimate.inputs import load_problem
from testyield.guidelines.estimate.selection.effects import estimate_effects, under_checks
from testyield.guidelines.exhibits.findings import read_findings, write_findings
from testyield.workflow.step import step

with step(snakemake):
    params = snakemake.params
    problem = load_problem(snakemake.input, params.form)
    score = compute_scores(problem.sample, params.scores)[0]
    found = estimate_effects(problem, score, params.trial)
    write_findings(
        snakemake.output[0], under_checks(found, read_findings([snakemake.input.checks]))
    )
