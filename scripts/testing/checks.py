"""Compare the two shapes, and screen the covariates."""

from testyield.store import load, save
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.checking import run_checks
from testyield.testing.estimate.linear.propensity import Propensity
from testyield.testing.estimate.normal.propensity import Probit
from testyield.workflow.step import step

with step(snakemake):
    given = snakemake.input
    fits = load(given.propensity, Propensity), load(given.probit, Probit)
    save(snakemake.output[0], run_checks(load(given.visits, Visits), *fits))
