"""Trace both likelihoods along the covariances between settings."""

from testyield import store
from testyield.styles.estimate.intercepts import load_sample
from testyield.styles.estimate.profile import profile
from testyield.styles.estimate.result import Fit
from testyield.styles.exhibits.figures import profile_figure
from testyield.workflow.step import step

with step(snakemake):
    fit = store.load(snakemake.input.fit, Fit)
    points = profile(load_sample(snakemake.input.data, snakemake.params.model).design, fit)
    profile_figure(points, fit).write(snakemake.output, snakemake.params.simulated)
