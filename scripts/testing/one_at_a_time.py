"""The gain from correcting one covariate at a time."""

from testyield.testing.estimate.robustness.one_at_a_time import one_at_a_time
from testyield.testing.exhibits.robustness import gains_table
from testyield.testing.exhibits.style import Style
from testyield.testing.stored import load_results
from testyield.testing.welfare.calibration import Calibration
from testyield.workflow.step import step

with step(snakemake):
    params = snakemake.params
    style, calibration = Style(**params.style), Calibration(**params.calibration)
    results = load_results(params.spec, snakemake.input, params.seed)
    gains = one_at_a_time(results, calibration, style.min_cell)
    gains_table(*gains, snakemake.wildcards.spec, style).write(snakemake.output, style.simulated)
