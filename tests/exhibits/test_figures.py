"""Long labels stay inside the testing study's figures, and clear of each other."""

from dataclasses import replace
from itertools import product

import pytest

from support.hostile import LABELS
from support.small_study import KNOWN, draw, fit, results_of
from support.typeset import collisions
from testyield.exhibits.figures import annotate, new_figure
from testyield.testing.analyses.by_scale import results_by_scale
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.by_scale import scale_figure
from testyield.testing.exhibits.figure2 import figure2
from testyield.testing.exhibits.figure3 import figure3
from testyield.testing.exhibits.splits import choose
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.sweep import COLUMNS, sweep

WORDS = {
    "test": "contrast-enhanced computed tomography scan",
    "diagnosis": "acute pulmonary embolism",
    "doctor": "attending emergency physician",
    "visit": "emergency department encounter",
}
STYLE = Style(True, 11, WORDS, {"smoker": LABELS[-1], "cancer": LABELS[5], "age": "AGE " * 20})


@pytest.fixture(scope="module")
def fitted():
    return results_of(fit(draw(1)[0], KNOWN))


def clear(plot):
    return not collisions(annotate(plot.figure, [*plot.notes, *LABELS], simulated=True))


@pytest.mark.parametrize("panels", [0, 1, 3])
def test_figure_2(fitted, panels):
    show = {"table1": [], "figure2": ["smoker", "cancer", "age"]}
    shown = choose(fitted.sample, show, {"misweighted": []}, STYLE)
    assert clear(figure2(replace(shown, in_figure=shown.in_figure[:panels]), STYLE))


def test_figure_3(fitted):
    assert clear(figure3(fitted, Calibration(), STYLE))


def test_the_figure_by_scale(fitted):
    assert clear(
        scale_figure(results_by_scale(fitted, Calibration(), 11), fitted, Calibration(), STYLE)
    )


def test_the_sweep():
    specs = [
        {"name": f"a_specification_with_a_long_name_{n}", "marginal": 0, "model": "linear"}
        for n in range(5)
    ]
    calibration = Calibration().settings()
    cells = [
        dict.fromkeys(COLUMNS, fp)
        | calibration
        | {"spec": spec["name"], "marginal": 0, "fp": fp, "status": "ok", "notes": []}
        | {"scale": None}
        for spec, fp in product(specs, (0, 0.04))
    ]
    assert clear(sweep(cells, specs, Calibration(), STYLE))


def test_the_check_notices_a_long_title():
    figure, (axes,) = new_figure()
    axes.set_title("long " * 50)
    assert collisions(figure)
