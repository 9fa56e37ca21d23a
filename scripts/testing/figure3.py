"""Figure 3."""

from testyield.testing.exhibits.figure3 import figure3
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.workflow.step import step

with step(snakemake):
    params, style = snakemake.params, Style(**snakemake.params.style)
    results = load_results(params.spec, snakemake.input, params.seed)
    figure3(results, params.fp, style).write(snakemake.output, style.simulated)
