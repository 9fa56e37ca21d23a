"""The numbers in the exhibits, against pandas and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.proportion import proportion_confint

from support import small_study as small
from testyield.testing.analyses.bins import yield_intervals
from testyield.testing.analyses.resampling import resample_fit
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.appendix_table1 import appendix_table1
from testyield.testing.exhibits.attrition import attrition
from testyield.testing.exhibits.figure2 import figure2
from testyield.testing.exhibits.figure3 import figure3
from testyield.testing.exhibits.splits import Shown, choose
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.sweep import sweep
from testyield.testing.exhibits.table1 import table1
from testyield.testing.exhibits.table2 import table2
from testyield.testing.exhibits.welfare_tables import national

OPEN = Style(min_cell=0)
NO_FINDINGS = {"misweighted": []}


@pytest.fixture(scope="module")
def study():
    table, _ = small.draw(90, doctors=400)
    fitted = small.fit(table, small.KNOWN)
    return small.sample_of(table, fitted)[0], fitted


def test_table1(study):
    rows, fitted = study
    shown = choose(fitted.sample, {"table1": ["cancer", "age"], "figure2": []}, NO_FINDINGS, OPEN)
    found = table1(shown, OPEN).tidy
    sides = [rows["cancer"], ~rows["cancer"], (old := rows["age"] > rows["age"].median()), ~old]
    assert found["fraction_tested"].tolist() == pytest.approx(
        [rows["tested"][s].mean() for s in sides]
    )
    assert found["test_yield"].tolist() == pytest.approx(
        [rows["positive"][s & rows["tested"]].mean() for s in sides]
    )


def test_without_a_choice_the_covariates_that_bear_most_on_the_yield_are_shown(study):
    panels = choose(study[1].sample, {"table1": [], "figure2": []}, NO_FINDINGS, OPEN).in_figure
    assert len(panels) == 3
    assert "cancer" in [split.column.name for split in panels]


def test_figure2(study):
    rows, fitted = study
    doctors = rows.assign(visits=1).groupby("doctor")[["visits", "tested", "positive"]].sum()
    rate = doctors["tested"] / doctors["visits"]
    dense = sm.OLS(doctors["positive"] / doctors["tested"], sm.add_constant(rate)).fit(
        cov_type="HC1"
    )
    bins = doctors.groupby((10 * (rate.rank() - 0.5) / len(rate)).astype(int)).sum()
    points = figure2(Shown(fitted.sample, [], [], [], None), OPEN).points
    assert points[["slope", "slope_se"]].iloc[0].tolist() == pytest.approx(
        [dense.params.iloc[1], dense.bse.iloc[1]]
    )
    assert points["fraction_tested"].tolist() == pytest.approx(
        (bins["tested"] / bins["visits"]).tolist()
    )
    assert points["test_yield"].tolist() == pytest.approx(
        (bins["positive"] / bins["tested"]).tolist()
    )


def test_the_bins_intervals_are_wilsons_widened_for_shared_doctors(study):
    fitted = study[1]
    counts = fitted.sample.positives, fitted.sample.tests
    bins = np.arange(fitted.sample.doctors) % 2
    exact = proportion_confint(*(np.bincount(bins, n) for n in counts), method="wilson")
    widths = np.ptp(yield_intervals(fitted.sample, bins), axis=0) / np.ptp(exact, axis=0)
    # Doctors' thresholds differ, which adds about a third to the variance of 30 tests.
    assert ((widths >= 1) & (widths < 1.45)).all()
    points = figure2(Shown(fitted.sample, [], [], [], None), OPEN).points
    assert points["test_yield"].between(points["low"], points["high"]).all()


def test_appendix_table1(study):
    rows, fitted = study
    found, x = appendix_table1(fitted.sample, OPEN).tidy, small.design(rows)
    groups = {"untested": ~rows["tested"], "tested": rows["tested"], "positive": rows["positive"]}
    for name, among in groups.items():
        assert found[name].tolist() == pytest.approx(x[among].mean().tolist())


def test_figure3_follows_appendix_g(study):
    rows, fitted = study
    mean, labels = fitted.model.distribution.mean, fitted.sample.labels
    threshold = rows["doctor"].map(dict(zip(labels, fitted.model.thresholds(0.04), strict=True)))
    error = small.centred(small.design(rows), rows) @ fitted.model.misweighting
    order = rows.groupby("doctor")["I"].mean().rank()
    decile = rows["doctor"].map((10 * (order - 0.5) / len(order)).astype(int))
    equal = rows["I"] + (threshold - mean) / (2 * 0.5)
    both = equal + error / (2 * 0.5)
    series = [
        (rows["tested"], rows["positive"]),
        (equal.clip(0, 1), mean + 0.5 * equal + error),
        (both.clip(0, 1), mean + 0.5 * both),
    ]
    expected = [(t * y).groupby(decile).sum() / t.groupby(decile).sum() for t, y in series]
    assert figure3(small.results_of(fitted), Calibration(), OPEN).points[
        "test_yield"
    ].to_numpy() == pytest.approx(np.concatenate(expected))


def test_table2_names_the_misweighted_covariates(study):
    found = table2(small.results_of(study[1]), OPEN).tidy.set_index("covariate")
    assert found["finding"][["cancer", "ward=b"]].tolist() == ["underweighted", "overweighted"]
    assert found["t"].tolist() == pytest.approx((found["misweighting"] / found["se"]).tolist())
    assert (found["q"] >= found["p"]).all()


def test_the_papers_yearly_national_figures(study):
    fit, papers = (
        small.results_of(study[1]),
        {"sample_share": 0.2, "uncovered_share": 0.28, "years": 10},
    )
    drawn = [resample_fit(fit, 1, 1, 0)]
    found = national(fit, drawn, Calibration(test_cost=3300), papers, OPEN).tidy
    factor = (found["yearly_national_gain"] / found["sample_gain"])[:2]
    assert (factor * [8.1e6, 35.9e6]).tolist() == pytest.approx([5.5e6, 25e6], rel=0.025)
    unknown = national(fit, drawn, Calibration(), dict.fromkeys(papers), OPEN)
    assert set(unknown.tidy["status"]) == {"not_computable"}


@pytest.mark.parametrize("visits_each", [1, 8])
def test_attrition_hides_a_step_that_removes_few_patients(visits_each):
    visits = pd.DataFrame(
        {"doctor": "a", "tested": np.arange(100) < 50, "positive": np.arange(100) < 20}
    )
    counts = [(300, 90, 40), (100 + 5 * visits_each, 50, 20), (100, 50, 20)]
    steps = [
        dict(zip(("step", "visits", "tested", "positive"), ("s", *c), strict=True)) for c in counts
    ]
    removed = [(0, i < 40, i < 20, 100 + i) for i in range(160)]
    removed += [(1, False, False, 300 + i) for i in range(5)]
    found = attrition({"steps": steps, "removed": removed, "notes": []}, visits, 7, Style()).tidy
    assert found["visits"].fillna(0).tolist() == [300, 0, 100, 100]
    assert found["tested"].fillna(0).tolist() == [90, 0, 50, 50]


def test_the_sweeps_caption_says_whether_all_or_some_of_a_specs_cells_fail():
    statuses = {"a": ["ok", "ok"], "b": ["ok", "weak"], "c": ["not_computable"] * 2}
    cells = [
        {"spec": name, "marginal": 0.1, "fp": fp, "vsl": 1e6, "status": status, "notes": []}
        for name, own in statuses.items()
        for fp, status in zip([0, 0.04], own, strict=True)
    ]
    specs = [{"name": name, "marginal": 0.1, "model": "linear"} for name in statuses]
    notes = sweep(cells, specs, Calibration(), OPEN).notes
    assert notes[1:] == ["Some cells of b are weak.", "All cells of c are not computable."]


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("age>=80", "age>=80"),
        ("bp <= 90", "bp <= 90"),
        ("sex==F", "sex==F"),
        ("age>=80=unknown", "age>=80: unknown"),
        ("band=>=80", "band: >=80"),
    ],
)
def test_a_comparison_in_a_columns_name_stays_as_it_is(name, label):
    assert Style().label(name) == label


@pytest.mark.parametrize("column", ["=2+2", "=SUM(A1:A9)", "sex (1=male)", "pain [0=no, 1=yes]"])
def test_a_sign_in_a_column_name_is_kept(column):
    assert Style().label(column) == column
    assert Style().label(f"{column}=(missing)") == f"{column}: (missing)"
