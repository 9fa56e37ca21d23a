"""Table 2."""

from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.table2 import table2
from testyield.testing.stored import load_results
from testyield.workflow.step import step

with step(snakemake):
    params, style = snakemake.params, Style(**snakemake.params.style)
    results = load_results(params.spec, snakemake.input, params.seed)
    table2(results, style).write(snakemake.output, style.simulated)
