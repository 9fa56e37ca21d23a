"""Results do not depend on the order of rows, on labels or on units."""

import numpy as np
import pytest

from support import small_study as small
from support.fitting import Fitting
from testyield.store import read, write
from testyield.testing.analyses.estimates import estimates
from testyield.testing.analyses.intervals import replicates
from testyield.testing.analyses.welfare import TABLE_5, scenario_rows
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration

CALIBRATION = Calibration(test_cost=3300)
SPECS = [
    small.PUBLISHED,
    small.PUBLISHED | {"scale": "site"},
    small.CORRECTED,
    small.CORRECTED | {"scale": {"anchors": ["smoker", "age"]}},
    small.NORMAL,
    small.NORMAL | {"scale": {"anchors": ["smoker", "age"]}},
]


def relabel(table, rng):
    names = {
        column: dict(
            zip(table[column].unique(), rng.permutation(table[column].nunique()), strict=True)
        )
        for column in ("doctor", "site")
    }
    return table.assign(**{column: table[column].map(new) for column, new in names.items()})


CHANGES = {
    "row order": lambda table, rng: table.iloc[rng.permutation(len(table))],
    "labels": relabel,
    "units": lambda table, rng: table.assign(age=table["age"] * -365.25 + 7),
}


def numbers(table, spec):
    results = Fitting(arrange(table)).fit(spec)
    records = [
        estimates(results, None, 7, 11),
        *scenario_rows(results, CALIBRATION, [*TABLE_5, "no_overtesting"], 11),
        *replicates(results, CALIBRATION, [0.04], 1, 1, 2).to_dict("records"),
    ]
    return [value for record in records for value in record.values() if isinstance(value, float)]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("spec", SPECS)
def test_every_number_is_unchanged(spec, change):
    table, _ = small.draw(40, doctors=200, sites=20)
    changed = CHANGES[change](table, np.random.default_rng(0))
    expected = numbers(table, spec)
    assert np.isfinite(expected).sum() > 20
    assert numbers(changed, spec) == pytest.approx(expected, rel=1e-6, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("covariates", [small.COVARIATES, ["age"], ["smoker"], []])
def test_what_is_stored_between_steps_comes_back_whole(tmp_path, covariates):
    table = small.draw(41)[0][["doctor", "site", "tested", "positive", *covariates]]
    fitted = small.fit(table)
    write(tmp_path / "visits.npy", fitted.visits)
    steps = {"visits": read(tmp_path / "visits.npy")}
    for name in ("propensity", "solution", "model"):
        write(tmp_path / f"{name}.npy", getattr(fitted, name))
        steps[name] = read(tmp_path / f"{name}.npy")
    assert (steps["visits"].x.dense() == fitted.visits.x.dense()).all()
    before, after = (
        small.estimates(f, small.CORRECTED, 11) for f in (fitted, type(fitted)(**steps))
    )
    np.testing.assert_equal(after, before)
