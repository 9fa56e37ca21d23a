"""The feedback: against dense references and the truth, and through Snakemake."""

import base64
import re
from html import unescape
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable

from support.browser import CHROMIUM, chromium
from support.feedback_cases import draw, feedback, lists
from testyield.exhibits.publish import publish
from testyield.stats.ridge import standardised
from testyield.testing.analyses.feedback import funnel
from testyield.testing.analyses.feedback.case_mix import fit_case_mix
from testyield.testing.data.arrange import arrange
from testyield.testing.exhibits.feedback import figures, published
from testyield.testing.exhibits.feedback.sheets import all_sheets, sheets
from testyield.testing.exhibits.style import Style

BARE = ["doctor", "site", "tested", "positive"]


def use(table):
    return feedback(table).doctors.funnels["use"].table()


def test_case_mix_is_the_logit_with_doctor_effects():
    table, _ = draw(1, doctors=8, visits=4000, sites=2, spread=0.5, sorting=0.7)
    records = arrange(table)
    mix = fit_case_mix(records.tested, records.x, records.doctor, records.patient)
    x = standardised(records.x).dense()
    dense = sm.Logit(records.tested * 1.0, np.c_[x, np.eye(8)[records.doctor]]).fit(disp=0)
    assert mix.score == pytest.approx(x @ dense.params[:2], abs=0.02)
    assert np.sqrt(np.diag(mix.covariance)) == pytest.approx(dense.bse[:2], rel=0.01)


def test_without_covariates_the_comparison_is_mantel_and_haenszels_test():
    table = draw(2, doctors=6, visits=300, sites=1, spread=0.3)[0][BARE]
    table["site"] = np.random.default_rng(0).choice(list("abc"), len(table))
    found = use(table)
    for row, doctor in zip(found.itertuples(), sorted(set(table["doctor"])), strict=True):
        layers = [pd.crosstab(t["doctor"] == doctor, t["tested"]) for _, t in table.groupby("site")]
        expected = StratifiedTable([t.to_numpy() for t in layers]).test_null_odds().statistic
        assert (row.ratio - 1) ** 2 * row.precision == pytest.approx(expected)


@pytest.mark.parametrize(("trials", "p"), [(950, 0.01), (30, 0.5), (60, 0.95), (4, 0.3)])
@pytest.mark.parametrize("strength", [np.inf, 400, 25])
def test_tails_limits_and_intervals_are_scipys(trials, p, strength):
    counts = np.arange(min(trials, 300) + 1)
    ratio, rate = counts / (trials * p), np.full(len(counts), p)
    precision, spread = trials * rate / (1 - p), np.sqrt((1 - p) / p / (strength + 1))
    law = stats.binom(trials, p)
    if spread:
        law = stats.betabinom(trials, strength * p, strength * (1 - p))
    for side, exact in ((-1, law.cdf(counts)), (1, law.sf(counts - 1))):
        found = funnel.tail(side, ratio, precision, rate, spread)
        assert found == pytest.approx(exact, rel=1e-3, abs=1e-6)
    places = abs(funnel.position(ratio, precision, rate, spread))
    for passed, level in enumerate(funnel.LEVELS, 1):
        low, high = funnel.limits(precision[:1], rate[:1], level, spread)
        outside = (ratio < low) | (ratio > high + 1e-12)
        assert (outside == (places >= passed)).all()
        assert law.pmf(counts[outside]).sum() <= 1 - level
    ends = np.column_stack(funnel.interval(ratio, precision, rate)) * p
    for count in (0, 3, counts[-1]):
        assert ends[count] == pytest.approx(stats.binomtest(count, trials).proportion_ci())


@pytest.mark.parametrize("rate", [0.05, 0.5, 0.95])
def test_like_doctors_stay_within_the_limits_at_any_rate(rate):
    """Of 1,500, at most 3 are expected outside the 99.8% limits, and 75 outside the 95% limits."""
    rng, doctor = np.random.default_rng(0), np.repeat(np.arange(1500), 40)
    table = pd.DataFrame({"doctor": doctor, "site": 0, "tested": rng.random(len(doctor)) < rate})
    found = use(table.assign(positive=table["tested"] & (rng.random(len(doctor)) < 0.2)))
    assert (found["beyond_chance"].abs() == 2).sum() <= 8
    assert 10 < (found["beyond_chance"] != 0).sum() < 95
    ends = found.filter(regex="low|high").mul(found["expected"] / found["cases"], axis=0)
    assert ends.shape[1] == 6 and ends.min(axis=None) >= 0 and ends.max(axis=None) <= 1 + 1e-12


def test_the_spread_of_a_common_event_is_recovered():
    rng = np.random.default_rng(3)
    trials, chance = rng.integers(30, 300, 3000), rng.beta(27, 3, 3000)
    rate = np.full(3000, 0.9)
    points = rng.binomial(trials, chance) / (0.9 * trials), 9.0 * trials, rate
    signal, truth = funnel.separate_noise(*points), chance / 0.9
    assert signal.spread[0] == pytest.approx(truth.std(), 0.06)
    assert np.mean((signal.low < truth) & (truth < signal.high)) == pytest.approx(0.95, abs=0.012)
    places = abs(funnel.position(*points, funnel.overdispersion(*points[:2])))
    assert np.mean(places > 0) < 0.062 and np.mean(places == 2) < 0.005


def test_the_spread_is_recovered_and_outliers_do_not_widen_the_limits():
    rng = np.random.default_rng(3)
    mean, truth = rng.uniform(20, 200, 3000), rng.gamma(25, 1 / 25, 3000)
    ratio = rng.poisson(mean * truth) / mean
    signal = funnel.separate_noise(ratio, mean, np.full(3000, 1e-3))
    assert [signal.spread[0], funnel.overdispersion(ratio, mean)] == pytest.approx([0.2] * 2, 0.06)
    assert np.mean((signal.low < truth) & (truth < signal.high)) == pytest.approx(0.95, abs=0.012)
    noise = np.mean((ratio - truth) * (ratio - 1)) / np.mean(signal.noise * (ratio - 1) ** 2)
    assert noise == pytest.approx(1, abs=0.15)
    ratio[:60] = 4
    assert funnel.overdispersion(ratio, mean) < 0.22


@pytest.mark.parametrize("world", [{}, {"sorting": 0.7}, {"repeats": 4}], ids=str)
def test_one_in_twenty_like_doctors_is_beyond_chance(world):
    """Three standard errors of a share of 1,200 doctors are 0.019. Exact tails fall a bit short."""
    found = use(draw(4, doctors=1200, visits=300, sites=60, **world)[0].drop(columns="date"))
    assert 0.025 < (found["beyond_chance"] != 0).mean() < 0.069
    assert (found["beyond_chance"].abs() == 2).sum() <= 8


def test_doctors_who_differ_are_beyond_chance_but_few_are_outliers():
    table, truth = draw(5, doctors=600, visits=400, sites=30, spread=0.3, sorting=0.5)
    found = use(table)
    assert (found["beyond_chance"] != 0).mean() > 0.25
    assert 0.02 < (found["outlier"] != 0).mean() < 0.077
    assert found["estimate_low"].lt(truth).eq(found["estimate_high"].gt(truth)).mean() > 0.92
    assert np.std(found["estimate"] - truth) < np.std(found["ratio"] - truth)


def test_the_adjusted_trend_ignores_a_change_in_patients_and_shows_one_in_practice():
    table, _ = draw(6, visits=1500)
    older = np.argsort(
        np.argsort(table["age"] + np.random.default_rng(0).normal(0, 20, len(table)))
    )
    table["date"] = np.sort(table["date"])[older]
    rows = published.trend(feedback(table), 11).query("measure == 'use'")
    assert rows["first"].tolist() == [f"{y} Q{q}" for y in (2022, 2023) for q in (1, 2, 3, 4)]
    assert np.ptp(rows["rate"]) > 0.08 and np.ptp(rows["adjusted_rate"]) < 0.025
    rows = published.trend(feedback(draw(6, visits=1500, drift=0.3)[0]), 11)
    assert rows["low"][7] > rows["high"][0]


def test_a_small_or_one_doctor_period_or_site_is_not_published():
    table, _ = draw(7, doctors=24, sites=4)
    table.loc[table["doctor"] == "d0000", ["site", "date"]] = "solo", pd.Timestamp("2024-02-01")
    found = feedback(table)
    assert (found.trend.first[-1], found.trend.last[-1]) == ("2023 Q4", "2024 Q1")
    assert found.trend.counts.min() >= 11
    assert len(published.anonymous_sites(found)) <= 2 * 4
    assert feedback(table, min_cell=0).trend.first[-1] == "2024 Q1"

    table, _ = draw(7, doctors=24, sites=4)
    table.loc[table["doctor"] == "d0000", "site"] = "solo"
    table.loc[table.index[table["positive"] & (table["site"] == "s001")][5:], "positive"] = False
    assert len(published.anonymous_sites(feedback(table, min_cell=0))) == 2 * 5
    assert len(published.anonymous_sites(feedback(table))) == 2 * 3


def test_a_site_whose_positives_are_few_patients_is_not_published():
    table, _ = draw(7, doctors=24, sites=4)
    table["patient"] = np.arange(len(table))
    assert len(published.anonymous_sites(feedback(table))) == 2 * 4
    table.loc[table["positive"] & (table["site"] == "s001"), "patient"] = -1
    # The smallest other site is hidden with it.
    assert len(published.anonymous_sites(feedback(table))) == 2 * 2


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t.assign(doctor="one"),
        lambda t: t.assign(site=t["doctor"]),
        lambda t: t.assign(positive=False),
        lambda t: t.assign(tested=True),
        lambda t: t.assign(leak=t["tested"], constant=1.0),
        lambda t: t.assign(site=t["site"].where(t["doctor"] > "d0002")),
        lambda t: t.assign(tested=t.index == 0, positive=False)[BARE],
    ],
)
def test_odd_tables_give_statuses_and_no_number_is_nan(change):
    listed = lists(change(draw(8, doctors=6, visits=150, sites=3)[0]))
    found, style = listed.feedback, Style()
    assert "ok" not in set(published.variation(found, style).tidy["status"])
    assert not any(re.search(r"\b(nan|inf)\b", text) for text in sheets(listed, style))
    for plot in (
        figures.site_funnel(found, style),
        figures.trend(found, style),
        figures.site_trend(found, style),
    ):
        assert plot.notes


def test_a_sheet_names_no_peer_and_keeps_a_label_as_text(tmp_path):
    table, _ = draw(9, doctors=12, sites=1)
    table.loc[table["doctor"] == "d0000", "tested"] |= table["smoker"]
    table["doctor"] = table["doctor"].replace({"d0000": "../<b>", "d0001": "../<B>"})
    publish(all_sheets(lists(table), Style()), [str(tmp_path / "sheets.zip")], False)
    with ZipFile(tmp_path / "sheets.zip") as archive:
        assert archive.namelist()[:3] == ["01-_B_.html", "02-_b_.html", "03-d0002.html"]
        text = archive.read("02-_b_.html").decode()
    assert "<b>" not in text and "../<b>" in unescape(text) and "d00" not in text
    assert "You test more than your peers, far outside the usual range." in text
    own = table[table["doctor"] == "../<b>"]
    assert f"{own['tested'].sum()} of {len(own)} visits" in text


def test_each_sheet_can_be_found_by_a_name_in_any_script(tmp_path):
    table, _ = draw(9, doctors=4, sites=1)
    names = ["Łucja Żak", "Иванов", "शर्मा", "王伟"]
    table["doctor"] = table["doctor"].map(lambda label: names[int(label[1:])])
    publish(all_sheets(lists(table), Style()), [str(tmp_path / "sheets.zip")], False)
    with ZipFile(tmp_path / "sheets.zip") as archive:
        for number, name in enumerate(names, 1):
            text = archive.read(f"{number}-{name.replace(' ', '_')}.html").decode()
            assert f"Doctor {name}" in text and 'charset="utf-8"' in text


@pytest.fixture(scope="module")
def hospital(run_workflow, tmp_path_factory):
    """A thousand visits by five doctors."""
    folder = tmp_path_factory.mktemp("hospital")
    table = draw(10, doctors=5, visits=300, sites=1)[0].sample(1000, random_state=0)
    table.to_csv(folder / "visits.csv", index=False)
    visits = {"path": "visits.csv", "date": "date", "covariates": ["age", "smoker"]}
    run_workflow(folder, {"testing": {"visits": visits}}, "feedback")
    return folder / "results"


def test_five_doctors_complete_and_only_private_files_name_them(hospital):
    variation = pd.read_csv(hospital / "testing/feedback/variation.csv")
    assert variation["status"].tolist() == ["weak"] * 2 + ["not_computable"] * 2
    assert variation["outliers"].isna().all()
    assert pd.read_csv(hospital / "testing/private/feedback/doctors.csv")["doctor"].nunique() == 5
    for path in hospital.rglob("*"):
        if path.is_file() and "private" not in path.parts:
            assert not re.search(rb"\bd000\d\b", path.read_bytes()), path


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_a_sheet_prints_on_one_page(hospital, tmp_path):
    with ZipFile(hospital / "testing/private/feedback/sheets.zip") as archive:
        sheet = Path(archive.extract("1-d0000.html", tmp_path))
    with chromium(tmp_path / "profile") as browser:
        browser.open(sheet)
        assert len(browser.texts("svg")) == 4
        pdf = base64.b64decode(browser.call("Page.printToPDF")["data"])
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1
