"""Publish one specification's estimates."""

from testyield.files import write_json
from testyield.store import load
from testyield.testing.estimate.checks import Checks
from testyield.testing.exhibits.record import estimates
from testyield.testing.stored import load_results
from testyield.workflow.step import step

with step(snakemake):
    params = snakemake.params
    results = load_results(params.spec, snakemake.input, params.seed)
    checks = load(snakemake.input.checks, Checks)
    record = estimates(results, checks, params.min_tests, params.min_cell)
    write_json(snakemake.output[0], record | {"simulated": params.simulated})
