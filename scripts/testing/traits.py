"""Regress the thresholds on doctor and hospital traits."""

from testyield.testing.estimate.robustness.traits import read_traits, regress_on_traits
from testyield.testing.exhibits.robustness import traits_table
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.workflow.step import step

with step(snakemake):
    params, style = snakemake.params, Style(**snakemake.params.style)
    results = load_results(params.spec, snakemake.input, params.seed)
    path = params.traits["path"]
    traits = read_traits(params.traits, params.reading) if path else None
    found = regress_on_traits(results, traits, path, style.min_cell)
    traits_table(*found, snakemake.wildcards.spec, style).write(snakemake.output, style.simulated)
