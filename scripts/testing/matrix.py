"""Sort the visits by doctor and encode their covariates."""

from testyield.files import read_json
from testyield.store import load_table, save
from testyield.testing.data.visits import arrange, require_tests
from testyield.workflow.step import step

with step(snakemake):
    frame = load_table(snakemake.input.visits)
    require_tests(frame, snakemake.params.source, read_json(snakemake.input.flow)["notes"])
    save(snakemake.output[0], arrange(frame, snakemake.params.cells, snakemake.params.min_cell))
