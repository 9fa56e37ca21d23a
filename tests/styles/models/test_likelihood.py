import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logsumexp

from support.styles_tools import differences, laplace, sample_of, suppress, table
from testyield.styles.models.families import Binomial, Poisson
from testyield.styles.models.fit import fit
from testyield.styles.models.identify import identify
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.moments import MomentConditions
from testyield.styles.models.optimise import ParameterSpace, maximise
from testyield.styles.models.per_cell import PerCell
from testyield.styles.simulate.model import STRUCTURE, TRUTH, simulate

ONE = {"all": ["all"]}


def point(design):
    return np.array([TRUTH[name] for name in design.names]) / design.units


@pytest.fixture(scope="module")
def ragged():
    """Unbalanced, with differing patients."""
    return simulate(25, patients=30, spread=0.7).differing.sample(frac=0.7, random_state=0)


@pytest.mark.parametrize(
    ("nodes", "form"), [(1, "means"), (32, "means"), (32, "patients"), (32, "poisson")]
)
def test_the_gradient_is_that_of_the_likelihood(ragged, nodes, form):
    design = sample_of(suppress(ragged)).design
    likelihood, at = Likelihood(design, nodes), point(design)
    if form != "means":
        likelihood.adapt(at, Poisson if form == "poisson" else Binomial)
    numeric = differences(lambda values: likelihood(values).value, at)
    assert likelihood(at).gradient == pytest.approx(numeric, abs=2e-4)


def test_the_gradient_of_per_cell(ragged):
    design = sample_of(suppress(ragged)).design
    objective, at = PerCell(design), point(design)
    numeric = differences(lambda values: objective(values).value, at)
    assert objective(at).gradient == pytest.approx(numeric, abs=5e-3)


def test_the_jacobian_of_the_moments(ragged):
    design = sample_of(ragged.assign(age=np.sin(ragged["doctor"])), covariates=["age"]).design
    moments, at = MomentConditions(design, design.start), design.start
    numeric = differences(lambda values: moments(values).total, at)
    assert moments(at).jacobian == pytest.approx(numeric, abs=1e-5)


def test_the_moments_have_mean_zero_at_the_truth_and_not_near_it():
    design = sample_of(simulate(3000, patients=10).identical).design
    moments, truth = MomentConditions(design, point(design)), point(design)

    def p_value(parameters):
        sums = moments(parameters)
        return stats.chi2.sf(sums.total @ np.linalg.solve(sums.outer, sums.total), moments.size)

    wider = np.where(np.arange(len(truth)) < len(design.fixed), 1, 1.3)
    assert p_value(truth * wider) < 0.001 < p_value(truth)


def test_both_likelihoods_match_plain_simulation_of_the_notes_formulas():
    """With three patients a cell, plain draws from the styles' distribution are enough."""
    frame = simulate(14, years=2, patients=3).identical
    design = sample_of(frame, min_cell=0).design
    covariance = STRUCTURE.covariance(np.array([TRUTH[name] for name in STRUCTURE.names]))
    draws = stats.qmc.MultivariateNormalQMC(np.zeros(5), covariance, rng=0).random(2**14)
    styles = {s.name: TRUTH[f"mean_{s.kind}"] + draws[:, j] for j, s in enumerate(STRUCTURE.styles)}
    logs = []
    for row in frame.itertuples():
        index = (
            TRUTH[f"intercept_{row.setting}"] + (row.year - 2017) * TRUTH[f"trend_{row.setting}"]
        )
        index += row.health * styles.get(f"beta_{row.setting}", 0)
        index += row.reward * styles.get(f"theta_{row.setting}", 0)
        logs.append(stats.binom.logpmf(row.treated, 3, expit(index)))
    by_doctor = pd.DataFrame(logs).groupby(frame["doctor"]).sum().to_numpy()
    for objective, terms in ((Likelihood(design, 3125), by_doctor), (PerCell(design), logs)):
        expected = (logsumexp(terms, axis=1) - np.log(len(draws))).sum()
        assert objective(point(design)).value == pytest.approx(expected, abs=0.01)


def test_importance_sampling_agrees_with_dense_quadrature():
    design = sample_of(table(30)).design
    sampled, dense, single = (Likelihood(design, n)(point(design)) for n in (512, 3125, 1))
    assert sampled.value == pytest.approx(dense.value, abs=0.02)
    assert abs(single.value - dense.value) > 0.1


def test_the_maximum_does_not_depend_on_the_start():
    design = sample_of(table()).design
    space, far = ParameterSpace(design, identify(design)), design.start * 0
    far[len(design.fixed) :] = design.structure.diagonal(3, 1e-3)
    first, second = (maximise(Likelihood(design), start, space) for start in (design.start, far))
    assert second.converged
    assert second.parameters == pytest.approx(first.parameters, abs=1e-4)


def test_every_trial_point_is_positive_definite_where_the_truth_is_singular():
    zero = {name: 0 for name in STRUCTURE.names if "_w_" in name}
    design = sample_of(simulate(100, truth=zero).identical).design
    likelihood, least = Likelihood(design), []

    def watched(values):
        blocks = (values[len(design.fixed) + block.places] for block in design.structure.blocks)
        least.append(min(np.linalg.eigvalsh(block)[0] for block in blocks))
        return likelihood(values)

    assert maximise(watched, design.start, ParameterSpace(design, identify(design))).converged
    assert 0 < min(least) < 1e-5


def test_cbpp_matches_lme4(public_data):
    herds = pd.read_csv(public_data("mixed/cbpp.csv.gz"))
    columns = {"doctor": "herd", "year": "period", "patients": "size", "treated": "incidence"}
    found = fit(sample_of(herds, ONE, "each", setting=None, **columns))
    fixed = [found[f"{name}_all"].estimate for name in ("intercept", "year_2", "year_3", "year_4")]
    assert fixed == pytest.approx([-1.39922, -0.99141, -1.12781, -1.57948], abs=3e-5)
    assert found["total_var_beta_all"].estimate ** 0.5 == pytest.approx(0.64752, abs=3e-5)


def test_toenail_matches_lme4_with_many_nodes(public_data):
    found = fit(toenail(public_data))
    assert found["intercept_all"].estimate == pytest.approx(-1.618, abs=5e-4)
    assert found["total_var_beta_all"].estimate ** 0.5 == pytest.approx(4.007, abs=5e-4)
    assert found.details["log_likelihood"] == pytest.approx(-625.40, abs=5e-3)


def test_toenail_matches_lme4_with_laplace(public_data):
    """glmer needs tolPwrss = 1e-13 here. By default it stops short, at -2.510 and 4.557."""
    design = toenail(public_data).design
    found = laplace(ParameterSpace(design, identify(design))).maximum.parameters * design.units
    assert found[0] == pytest.approx(-2.52336, abs=1e-4)
    assert found[len(design.fixed) :].sum() ** 0.5 == pytest.approx(4.57094, abs=1e-4)


def toenail(public_data):
    visits = pd.read_csv(public_data("mixed/toenail.csv.gz"))
    visits["treated"] = visits["outcome"] == "moderate or severe"
    visits["drug"] = visits["treatment"] == "terbinafine"
    visits["drug_time"] = visits["drug"] * visits["time"]
    columns = {"doctor": "patientID", "setting": None, "year": "time", "patients": None}
    return sample_of(visits, ONE, covariates=["drug", "drug_time"], **columns)
