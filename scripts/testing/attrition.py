"""Publish the flow from all visits to the estimation sample."""

import pandas as pd

from testyield.files import read_json
from testyield.testing.exhibits.attrition import attrition
from testyield.testing.exhibits.style import Style
from testyield.workflow.step import step

with step(snakemake):
    style = Style(**snakemake.params.style)
    columns = ["patient", "doctor", "tested", "positive"]
    visits = pd.read_parquet(snakemake.input.visits, columns=columns)
    table = attrition(read_json(snakemake.input.flow), visits, snakemake.params.min_tests, style)
    table.write(snakemake.output, style.simulated)
