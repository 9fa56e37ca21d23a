"""The leading figures with their intervals, and the misweighted factors under both shapes."""

from testyield.files import read_json, write_json
from testyield.store import load
from testyield.testing.estimate.checks import Checks
from testyield.testing.evidence.findings import Evidence
from testyield.testing.exhibits.misweighting import both_shapes, named_findings
from testyield.testing.exhibits.style import Style
from testyield.testing.headline import headline
from testyield.testing.stored import load_every
from testyield.testing.welfare.calibration import Calibration
from testyield.workflow.step import step

with step(snakemake):
    params = snakemake.params
    style, calibration = Style(**params.style), Calibration(**params.calibration)
    specs = load_every(params.specs, snakemake.input, params.seed)
    checks = load(snakemake.input.checks_0, Checks)
    skill = Evidence(**read_json(snakemake.input.evidence)).equal_skill
    draws = params.replicates, params.seed
    found = headline(specs, checks, skill, calibration, *draws, style.min_cell)
    table = both_shapes(specs, checks, found["exhibits"], style)
    table.write(snakemake.output.table, style.simulated)
    extras = {"misweighted": named_findings(table), "simulated": style.simulated}
    write_json(snakemake.output.headline, found | extras)
