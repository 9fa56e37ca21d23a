"""The evidence that needs no model."""

from dataclasses import asdict

from testyield.files import write_json
from testyield.store import load, save
from testyield.testing.evidence.counted import counted
from testyield.testing.evidence.study import Predicted, weigh
from testyield.testing.welfare.calibration import Calibration
from testyield.workflow.step import step

with step(snakemake):
    params, predicted = snakemake.params, load(snakemake.input[0], Predicted)
    calibration = Calibration(**params.calibration)
    evidence = weigh(predicted, calibration, params.sweep, params.caught, params.min_cell)
    write_json(snakemake.output[0], asdict(evidence))
    save(snakemake.output[1], counted(predicted, evidence))
