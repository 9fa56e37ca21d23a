from dataclasses import replace

import numpy as np
import pytest

from testyield.guidelines.models.instrument import build_instruments
from testyield.guidelines.models.selection.fitting import SelectionProblem
from testyield.guidelines.models.selection.prognosis import fit_prognoses, parts
from testyield.guidelines.models.selection.propensity import fit_propensity
from testyield.guidelines.models.selection.terms import Terms
from testyield.guidelines.simulate.population import draw_population
from testyield.guidelines.validation.replicate import simulated_sample
from testyield.workflow.config import resolve


@pytest.fixture(scope="session")
def defaults():
    return resolve({})["guidelines"]


@pytest.fixture(scope="session")
def draw(defaults):
    """A simulated population with 50 patients to a doctor and 40 doctors to a site."""

    def population(patients, seed=1, **changes):
        sizes = {"patients": patients, "doctors": patients // 50, "sites": patients // 2000 or 1}
        return draw_population(defaults["simulate"] | sizes | changes, seed)

    return population


@pytest.fixture(scope="session")
def patients(draw):
    return draw(6000).patients


@pytest.fixture(scope="session")
def population(draw):
    return draw(60_000)


@pytest.fixture(scope="session")
def sample(population):
    return simulated_sample(population, min_cell=11)


@pytest.fixture(scope="session")
def make_problem(defaults):
    def make(sample, **form):
        terms, instrument = Terms(sample, 60), build_instruments(sample)[0]["empirical_bayes"]
        propensity = fit_propensity(sample, terms, instrument, 0.2)
        prognoses = fit_prognoses(sample, terms, parts(sample, terms, 1))
        return SelectionProblem(sample, terms, prognoses, propensity, defaults["selection"] | form)

    return make


@pytest.fixture(scope="session")
def problem(make_problem, sample):
    return make_problem(sample)


@pytest.fixture(scope="session")
def noiseless(population, sample):
    """Each outcome is replaced by its expectation, given the decision and the true propensity.
    An estimator's error is then its bias, which can be held far below the size of the effect."""
    p, expected = population.propensity, {}
    for role, name in sample.names.items():
        risk = population.risks[name]
        treated = risk.treated + risk.hidden_treated * (1 - p)
        untreated = risk.untreated - risk.hidden_untreated * p
        expected[role] = np.where(sample.treated, treated, untreated)
    return replace(sample, frame=sample.frame.assign(**expected))
