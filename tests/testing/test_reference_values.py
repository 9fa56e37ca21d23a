"""Known answers: a separate implementation on Seattle's stops, and the simulator's truth."""

import numpy as np
import pytest
from scipy import stats

from support import small_study as small
from support.fitting import read_visits
from testyield.testing.data.arrange import arrange, sort_visits
from testyield.testing.exhibits.figure2 import yield_slope
from testyield.testing.models.linear import inference
from testyield.testing.validation.trial import CALIBRATION
from testyield.testing.validation.worlds import named_world


def test_seattle(public_data):
    path = public_data("decisions/seattle_stops.csv.gz")
    visits = arrange(read_visits(path, small.SEATTLE))
    specs = [small.PUBLISHED, small.KNOWN]
    fits = small.fit_specs(visits, specs, 7)
    published, known = (
        small.estimates(fit, spec, 11) for fit, spec in zip(fits, specs, strict=True)
    )
    assert [published[key] for key in ("n_visits", "n_tested", "n_doctors")] == [46434, 12048, 617]
    assert published["propensity_sse"] <= 7715.4
    assert published["scale"] == pytest.approx(0.119, abs=0.001)
    assert published["tau_mean"] == pytest.approx(0.192, abs=0.001)
    # The reference does not take off the bias from `min_tests`.
    assert known["tau_mean"] + known["tau_mean_selection_bias"] == pytest.approx(0.074, abs=0.001)


@pytest.fixture(scope="module")
def paper():
    world = named_world("paper", {"visits": 1_900_000, "doctors": 6800, "sites": 850}, seed=1)
    return world, *world.draw(np.random.default_rng(1))


def test_the_linear_world_resembles_the_paper(paper):
    _, visits, draw = paper
    assert draw.tested.mean() == pytest.approx(0.038, abs=0.002)
    assert draw.positive.sum() / draw.tested.sum() == pytest.approx(0.07, abs=0.004)
    assert draw.share_clipped < 0.01
    truth = draw.truth(np.array(visits.sample(7).labels, int), CALIBRATION)
    assert truth["tau_mean"] == pytest.approx(0.055, abs=0.003)


def test_the_default_world_resembles_the_paper():
    """The slope of Figure 2 is taken from the true chances, so it is no matter of the seed."""
    sizes = {"visits": 1_900_000, "doctors": 6800, "sites": 850}
    visits, draw = named_world("logistic_paper", sizes, seed=1).draw(np.random.default_rng(1))
    assert draw.tested.mean() == pytest.approx(0.038, abs=0.002)
    assert draw.positive.sum() / draw.tested.sum() == pytest.approx(0.07, abs=0.004)
    truth = draw.truth(np.arange(6800), CALIBRATION)
    assert truth["tau_mean"] == pytest.approx(0.056, abs=0.001)
    assert truth["share_overtesting"] == pytest.approx(0.837, abs=0.03)
    doctor = draw.patients.doctor
    tests, expected = (np.bincount(doctor, draw.tested * each) for each in (1, draw.chance))
    rate, kept = tests / np.bincount(doctor), tests >= 7
    slope = np.polyfit(rate[kept], expected[kept] / tests[kept], 1)[0]
    assert slope < -4 * yield_slope(visits.sample(7))[1]


def test_corrected_recovers_the_truth_at_the_papers_size(paper):
    """Each test's result is replaced by its chance. That leaves the noise in the doctors' test
    rates, which would halve κ, and takes away the noise that would hide such an error."""
    world, _, draw = paper
    doctor = world.patients.doctor
    chance = draw.threshold[doctor] + 0.35 * draw.propensity + draw.errors
    labels = [str(number) for number in range(6800)]
    results = draw.tested, chance * draw.tested, world.x, world.cells
    visits = sort_visits(doctor, labels, *results)
    (fitted,) = small.fit_specs(visits, [small.CORRECTED], 7)
    truth = draw.truth(np.array(fitted.sample.labels, int), CALIBRATION)
    assert fitted.model.scale == pytest.approx(0.35, abs=0.045)
    assert fitted.model.distribution.mean == pytest.approx(truth["tau_mean"], abs=0.003)
    assert fitted.model.misweighting == pytest.approx(world.misweighting(draw), abs=0.006)


def test_the_errors_of_misweighting_are_those_stated_at_the_papers_size(paper):
    world, visits, draw = paper
    (fitted,) = small.fit_specs(visits, [small.CORRECTED], 7)
    used = fitted.solution.estimated
    se = inference.misweighting_errors(fitted.solution, fitted.propensity, visits.clusters)
    scores = (fitted.solution.misweighting - world.misweighting(draw))[used] / se[used]
    assert 0.0005 < stats.chi2.sf(scores @ scores, used.sum()) < 0.9995
    assert small.estimates(fitted, small.CORRECTED, 11)["p_any_misweighting"] < 1e-20
