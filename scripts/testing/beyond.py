"""Each doctor's posterior threshold, and the best yield from the same number of tests."""

from testyield.exhibits.tables import write_csv
from testyield.testing.exhibits import welfare_tables
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.scenarios import best_yields
from testyield.workflow.step import step

with step(snakemake):
    params = snakemake.params
    style, calibration = Style(**params.style), Calibration(**params.calibration)
    results = load_results(params.spec, snakemake.input, params.seed)
    write_csv(snakemake.output.doctors, results.doctors(calibration.tau_star), style.simulated)
    table = welfare_tables.best_yield(
        best_yields(results, style.min_cell), params.spec["name"], style
    )
    table.write(snakemake.output.best, style.simulated)
