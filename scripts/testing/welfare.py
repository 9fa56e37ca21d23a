"""Tables 4 and 5, the cost of undertesting, and the yearly national figures."""

from testyield.testing.exhibits import welfare_tables
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.scenarios import TABLE_5, scenario_rows, table4_rows
from testyield.workflow.step import step

with step(snakemake):
    params, name = snakemake.params, snakemake.wildcards.spec
    style, calibration = Style(**params.style), Calibration(**params.calibration)
    results = load_results(params.spec, snakemake.input, params.seed)
    names = [*TABLE_5, "no_overtesting", "no_undertesting"]
    *fifth, over, under = scenario_rows(results, calibration, names, style.min_cell)
    fourth = table4_rows(results, calibration, params.rates, style.min_cell)
    tables = {
        "table4": welfare_tables.table4(fourth, name, style),
        "table5": welfare_tables.table5(fifth, name, style),
        "undertesting": welfare_tables.undertesting([fifth[0], under], params.spec, style),
        "national": welfare_tables.national([over, *fifth], params.national, name, style),
    }
    for key, table in tables.items():
        table.write(snakemake.output[key], style.simulated)
