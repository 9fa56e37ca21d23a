import pytest

from support.styles_tools import analyse, sample_of, table
from testyield.styles.models.fit import fit
from testyield.styles.simulate.model import simulate


@pytest.fixture(scope="session")
def base():
    return fit(sample_of(table()))


@pytest.fixture(scope="session")
def simulation():
    return simulate(800)


@pytest.fixture(scope="session")
def study(simulation):
    return analyse(simulation.identical, simulated=True)
