"""Test lasting against setting-specific style, draw the correlations, and sum up."""

from testyield import store
from testyield.styles.estimate.correlations import correlations
from testyield.styles.estimate.intercepts import load_sample
from testyield.styles.estimate.result import Fit
from testyield.styles.estimate.wald import wald_tests
from testyield.styles.exhibits.figures import correlation_figure
from testyield.styles.exhibits.summary import build_summary
from testyield.styles.exhibits.tables import wald_table
from testyield.workflow.step import step

with step(snakemake):
    params, output = snakemake.params, snakemake.output
    sample = load_sample(snakemake.input.data, params.model)
    fits = [store.load(path, Fit) for path in snakemake.input.fits]
    tests = wald_tests(sample.design, fits[0])
    pairs = correlations(sample, fits[0], params.model["min_cell"], params.seed)
    wald_table(tests).write(output.tests, params.simulated)
    correlation_figure(pairs, fits[0], sample.observed).write(output.correlations, params.simulated)
    build_summary(sample, fits, tests, pairs, params.simulated).write(output.summary)
