"""Every headline result as a function of the scale."""

from testyield.exhibits.tables import write_csv
from testyield.testing.exhibits.by_scale import scale_figure, scale_table, turning_points
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.testing.welfare.by_scale import results_by_scale
from testyield.testing.welfare.calibration import Calibration
from testyield.workflow.step import step

with step(snakemake):
    params, written = snakemake.params, snakemake.output
    style, calibration = Style(**params.style), Calibration(**params.calibration)
    results = load_results(params.spec, snakemake.input, params.seed)
    rows, turns = results_by_scale(results, calibration, style.min_cell)
    scale_table(rows, turns, results, style).write(written.table, style.simulated)
    scale_figure(rows, turns, results, style).write(written.figure, style.simulated)
    write_csv(written.turns, turning_points(turns), style.simulated)
