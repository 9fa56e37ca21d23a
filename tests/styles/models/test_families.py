import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit, logit, logsumexp

from testyield.styles.models.families import Binomial, Poisson, over_patients

CELLS = [(50, 7, 7), (50, 0, 0), (40, 1, 10), (6, 1, 6), (300, 100, 130), (300, 0, 60)]
CELLS += [(900, 200, 500), (900, 0, 100), (900, 700, 900), (50_000, 1, 10)]
INDICES = np.array([[-6.0, -2, -0.5, 0.4, 1.2]])


def counts(cell, poisson=False):
    return (Poisson if poisson else Binomial)(*np.array(cell, float)[:, None, None])


@pytest.mark.parametrize("poisson", [False, True])
@pytest.mark.parametrize("cell", CELLS)
def test_an_interval_has_the_sum_of_its_counts_probabilities(cell, poisson):
    n, low, high = cell
    k, p = np.arange(low, high + 1)[:, None], expit(INDICES)
    logs = stats.poisson.logpmf(k, n * p) if poisson else stats.binom.logpmf(k, n, p)
    expected, found = logsumexp(logs, axis=0), counts(cell, poisson).terms(INDICES)[0][0]
    usual = expected > -600
    assert found[usual] == pytest.approx(expected[usual], abs=1e-8)
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-8)


@pytest.mark.parametrize(("poisson", "order"), [(False, 3), (True, 1)])
@pytest.mark.parametrize("cell", CELLS)
def test_each_term_is_the_derivative_of_the_one_before(cell, poisson, order):
    here, up, down = (counts(cell, poisson).terms(INDICES + h, order) for h in (0, 1e-4, -1e-4))
    for k in range(order):
        assert (up[k] - down[k]) / 2e-4 == pytest.approx(here[k + 1], rel=1e-3, abs=2e-3)


@pytest.mark.parametrize(("index", "sd"), [(-2, 0.0), (-3, 0.7), (0.5, 1.0), (-1, 1.5)])
def test_the_mean_probability_over_patients_matches_quadrature(index, sd):
    mean = integrate.quad(lambda e: expit(index + sd * e) * stats.norm.pdf(e), -10, 10)[0]
    found = over_patients(np.array([float(index)]), np.array([sd**2]))[0]
    assert found[0] == pytest.approx(logit(mean), abs=1e-3)
