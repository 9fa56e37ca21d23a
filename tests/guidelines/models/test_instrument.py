import numpy as np
import pandas as pd
import pytest

from testyield.guidelines.analyses.averages import first_stage
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models import instrument
from testyield.guidelines.models.instrument import Drift, build_instruments
from testyield.guidelines.simulate import population as simulator
from testyield.stats.linear import demean

DRIFT = Drift(permanent=0.01, transitory=0.02, persistence=0.6, noise=0.2)
BUILDERS = [instrument.leave_one_out, instrument.empirical_bayes]


@pytest.fixture
def movers():
    """Doctors who work at several sites, with a gap in the years, and one with one patient."""
    rng = np.random.default_rng(0)
    years = rng.choice([2001, 2002, 2005], 80).astype(str)
    columns = {"doctor": [9, *rng.integers(5, size=79)], "site": rng.integers(3, size=80)}
    columns |= {"date": pd.to_datetime(years), "treated": rng.random(80) < 0.5}
    return PatientSample(pd.DataFrame(columns), {}, 0)


def test_each_value_is_the_estimate_from_the_sample_without_that_patient(movers):
    built = [build(movers, demean(movers.treated, movers.site), DRIFT) for build in BUILDERS]
    for patient in range(len(movers)):
        rest = np.arange(len(movers)) != patient
        mine = movers.doctor[rest] == movers.doctor[patient]
        residual, years = (
            demean(movers.treated[rest], movers.site[rest])[mine],
            movers.year[rest][mine],
        )
        between = DRIFT.covariance(abs(years[:, None] - years)) + DRIFT.noise * np.eye(len(years))
        best = np.linalg.solve(between, DRIFT.covariance(abs(years - movers.year[patient])))
        for own, weights in zip(
            built, [np.ones(len(years)) / max(len(years), 1), best], strict=True
        ):
            assert own.values[patient] == pytest.approx(weights @ residual, abs=1e-12)
            assert own.squared_weights[patient] == pytest.approx(weights @ weights, abs=1e-12)


@pytest.mark.parametrize("build", BUILDERS)
def test_reversing_a_decision_moves_colleagues_but_not_the_patient(movers, build):
    flipped = movers.treated.copy()
    flipped[7] = 1 - flipped[7]
    before, after = (
        build(movers, demean(w, movers.site), DRIFT).values for w in (movers.treated, flipped)
    )
    assert after[7] == pytest.approx(before[7], abs=1e-14)
    assert np.abs(after - before)[movers.doctor == movers.doctor[7]].max() > 0.02


def test_the_drift_is_recovered_and_strengthens_the_first_stage(population, sample):
    instruments, drift = build_instruments(sample)
    leniency = demean(population.leniency, sample.site)
    assert drift.variance == pytest.approx(leniency.var(), rel=0.1)
    share = simulator.PERMANENT_SHARE
    for lag in (1, 3):
        true = share + (1 - share) * simulator.PERSISTENCE**lag
        assert drift.covariance(lag) / drift.variance == pytest.approx(true, abs=0.08)
    simple, bayes = first_stage(sample, instruments, drift).rows
    assert bayes["n_r_squared"] > 1.1 * simple["n_r_squared"]
    assert bayes["estimate"] == pytest.approx(1, abs=0.05)
