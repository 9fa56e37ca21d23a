"""The one-step bootstrap against the literal one, which resamples rows and fits again."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support import small_study as small
from testyield.testing.analyses.intervals import draw, interval_rows, key, replicates
from testyield.testing.analyses.replicates import percentiles
from testyield.testing.analyses.resampling import percentile_tail
from testyield.testing.analyses.welfare import FIGURES, TABLE_5, scenario_rows
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.intervals import intervals_table
from testyield.testing.exhibits.style import Style
from testyield.testing.models import bootstrap
from testyield.testing.models.linear.bootstrap import LinearBootstrap, thin

COSTLY = Calibration(test_cost=3300)
SCENARIOS = [*TABLE_5, "no_overtesting"]


@pytest.fixture(scope="module")
def table():
    return small.draw(50, doctors=600, sites=100, spread=0.07)[0]


def drawn_with(fitted, spec, numbers):
    fit = small.results_of(fitted, spec)
    few = thin(fitted.sample, fitted.propensity.of(fitted.sample), 10_000)
    engine = LinearBootstrap(
        fitted, fitted.practice, lambda: fit.halves, spec["shrinkage"], [0.04], few
    )
    return draw(fit, [engine], COSTLY, {0.04: SCENARIOS}, 1, numbers)


def resample(table, fitted, weights):
    times = table["doctor"].map(dict(zip(fitted.visits.labels, weights, strict=True)))
    copies = [
        table[times > n].assign(
            doctor=lambda t, n=n: t["doctor"] + f"/{n}", site=lambda t, n=n: t["site"] + f"/{n}"
        )
        for n in range(int(times.max()))
    ]
    return pd.concat(copies, ignore_index=True)


def test_weights_of_one_give_the_tables(table, monkeypatch):
    fitted = small.fit(table)
    ones = np.ones(fitted.visits.doctors), np.random.default_rng(0)
    monkeypatch.setattr("testyield.testing.analyses.resampling.resample", lambda *_: ones)
    found = drawn_with(fitted, small.CORRECTED, [1]).iloc[0]
    for row in scenario_rows(small.results_of(fitted, small.CORRECTED), COSTLY, SCENARIOS, 0):
        own = [found[key(0.04, row["scenario"], figure)] for figure in FIGURES]
        assert own == pytest.approx([row[figure] for figure in FIGURES], abs=1e-6)


@pytest.mark.parametrize(
    "spec",
    [
        small.CORRECTED,
        small.PUBLISHED | {"scale": "site"},
        small.CORRECTED | {"scale": {"anchors": ["smoker", "age"]}},
    ],
)
def test_replicates_track_literal_resampling(table, spec):
    fitted = small.fit(table, spec)
    ours, literal = [], []
    for number, found in drawn_with(fitted, spec, range(20)).iterrows():
        weights, _ = bootstrap.resample(fitted.visits.clusters, 1, number)
        ours.append(
            [
                *(found[n] for n in ("scale", "tau_mean", "tau_sd")),
                found[key(0.04, "no_overtesting", "gain")],
            ]
        )
        again = small.fit(resample(table, fitted, weights), spec)
        cost = small.costs_of(again, COSTLY, 0)["cost_overtesting"]
        cost *= len(fitted.sample.tested) / len(again.sample.tested)
        literal.append(
            [again.model.scale, again.model.distribution.mean, again.model.distribution.sd, cost]
        )
    # The gap between the two, a constant one included, is small beside the spread to be measured.
    gap = np.sqrt(np.mean(np.subtract(ours, literal) ** 2, axis=0)) / np.std(literal, axis=0)
    assert (gap < (0.5 if spec["marginal"] else 0.2)).all()


def test_the_analytic_errors_agree_with_the_bootstrap(table):
    fitted = small.fit(table)
    found, results = (
        small.estimates(fitted, small.CORRECTED, 0),
        small.results_of(fitted, small.CORRECTED),
    )
    drawn = replicates(results, Calibration(fp=0.5), [], 1, 0, 399)
    for name in ("scale", "tau_mean"):
        assert drawn[name].std() == pytest.approx(found[f"{name}_se"], rel=0.12)


def test_batches_do_not_change_the_intervals():
    fitted = small.fit(small.draw(51)[0], small.KNOWN)
    fit = small.results_of(fitted, small.KNOWN)
    whole, *parts = (
        replicates(fit, COSTLY, [0.04, 0.3], 1, *numbers)
        for numbers in ((0, 39), (0, 14), (15, 39))
    )
    pd.testing.assert_frame_equal(whole, pd.concat(parts, ignore_index=True), check_exact=True)
    rows = pd.DataFrame(interval_rows(fit, whole, COSTLY, [0.04, 0.3], 11))
    assert len(rows) == 3 + 7 * len(FIGURES)
    assert (rows["low"].isna() == (rows["fp"] == 0.3)).all()
    assert (rows.loc[rows["fp"] == 0.3, "status"] == "not_computable").all()


def test_a_scenario_with_no_figures_takes_one_line():
    fitted = small.fit(small.draw(51)[0], small.KNOWN)
    fit = small.results_of(fitted, small.KNOWN)
    drawn = replicates(fit, COSTLY, [0.04, 0.3], 1, 0, 39)
    rows = interval_rows(fit, drawn, COSTLY, [0.04, 0.3], 11)
    table = intervals_table(fit, [drawn], COSTLY, [0.04, 0.3], Style())
    body = table.layout.rows
    assert all(line[1] for line in body if len(line) > 1)
    headings = [line[0] for line in body if "fp 0.3" in line[0]]
    assert [heading.endswith("not computable") for heading in headings] == [True, True]
    assert len(table.tidy) == len(rows)


def interval(values, clusters):
    return percentiles(values, percentile_tail(clusters), np.zeros(len(values), int))


def test_an_interval_needs_nearly_all_replicates():
    values = np.arange(1.0, 200)
    assert interval(values, 10**6) == pytest.approx((5, 195), abs=1e-3)
    assert np.isnan(interval(np.where(values < 20, np.nan, values), 10**6)).all()


@pytest.mark.parametrize("clusters", [10, 30])
def test_with_few_clusters_the_interval_of_a_mean_is_students(clusters):
    """A bootstrap's own SD of a mean is too small by √((n − 1)/n)."""
    spread = np.sqrt((clusters - 1) / clusters)
    values = stats.norm.ppf(np.arange(1, 10**5) / 10**5, scale=spread)
    assert interval(values, clusters) == pytest.approx(
        stats.t.interval(0.95, clusters - 1), abs=1e-3
    )


def test_going_past_the_edge_adds_no_positives(table):
    fitted = small.fit(table)
    results, edge = small.results_of(fitted, small.CORRECTED), fitted.model.distribution.mean - 1e-5
    (at_edge,) = scenario_rows(results, Calibration(fp=edge), ["actual"], 0)
    drawn = replicates(results, Calibration(), [edge], 1, 0, 59)
    outside = drawn[drawn["tau_mean"] < edge]
    assert (edge - outside["tau_mean"]).mean() > 0.008
    yields = outside[key(edge, "actual", "test_yield")]
    assert yields.mean() == pytest.approx(at_edge["test_yield"], abs=0.004)
    assert "the observed yield" in at_edge["verdict"].reason


def test_the_thinned_sample_holds_its_share_of_extreme_patients(table):
    fitted = small.fit(table)
    everyone = fitted.propensity.centred(fitted.sample, fitted.propensity.effects)
    few = thin(fitted.sample, everyone, 0)
    kept, times = (
        fitted.propensity.centred(few, fitted.propensity.effects),
        fitted.sample.volume / few.volume,
    )
    assert set(few.volume) == {4}
    assert times @ few.totals(kept**4) == pytest.approx((everyone**4).sum(), rel=0.15)
