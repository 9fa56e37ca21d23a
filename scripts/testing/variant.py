"""Every spec under one family of alternatives."""

from testyield.files import write_json
from testyield.store import load, load_table
from testyield.testing.data.visits import Visits, arrange
from testyield.testing.estimate.robustness.variants import Variants
from testyield.workflow.step import step

with step(snakemake):
    params, given = snakemake.params, snakemake.input
    visits = load(given.visits, Visits)
    variants = Variants(visits, params.specs, params.min_tests, params.min_cell, **params.accuracy)
    families = {
        "baseline": lambda: variants.baseline(params.choices),
        "models": variants.models,
        "covariates": lambda: variants.covariates(params.choices),
        "exclusions": lambda: variants.sample(
            "no clinical exclusions",
            arrange(load_table(given.unrestricted), params.cells, params.min_cell),
        ),
    }
    write_json(snakemake.output[0], list(families[snakemake.wildcards.family]()))
