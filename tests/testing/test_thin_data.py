"""Runs on thin data complete, warn, and publish no small count."""

import json
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from support import evidence_cases
from support import small_study as small
from testyield.api import analyse_testing
from testyield.disclosure.counts import is_small, rates

HARTFORD = {
    "doctor": "officer",
    "site": "district",
    "tested": "searched",
    "positive": "contraband_if_searched",
    "covariates": ["age", "race", "sex", "reason"],
}
COUNT = re.compile(r"^(n_.*|visits|tested|positive|tests|positives|doctors|doctors_dropped)$")


def thin_table():
    """A rare flag, one that nearly equals another, a few gaps, and one idle doctor."""
    table, _ = small.draw(70, doctors=50, visits=90, sites=4)
    table["rare"] = table.index % 600 == 0
    table["heavy_smoker"] = table["smoker"] & (table.index % 700 > 1)
    table.loc[:4, "age"] = np.nan
    idle = table.iloc[:6].assign(doctor="d-idle", tested=False, positive=False)
    return pd.concat([table, idle], ignore_index=True)


@pytest.fixture(scope="module")
def thin(run_workflow, tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("thin"), thin_table()
    table.to_csv(folder / "visits.csv", index=False)
    traits = pd.DataFrame({"doctor": table["doctor"].unique()[3:]})
    traits.assign(years=traits.index % 17, chief=traits.index < 2).to_csv(
        folder / "traits.csv", index=False
    )
    covariates = [*small.COVARIATES, "rare", "heavy_smoker"]
    testing = {
        "visits": {"path": "visits.csv", "site": "site", "covariates": covariates},
        "specs": [small.KNOWN | {"marginal": 0.1}],
        "show": {"table1": covariates, "figure2": ["smoker", "cancer", "rare"]},
        "sweep": {"marginal": [], "fp": [0.04], "vsl": [], "scale": [0.3]},
        "calibration": {"preset": "paper"},
        "headline": {"replicates": 40},
        "intervals": {"replicates": 40, "batch": 20},
        "robustness": {"traits": {"path": "traits.csv"}},
    }
    run_workflow(folder, {"testing": testing}, "all", "intervals", "robustness")
    files = [path for path in (folder / "results").rglob("*") if path.is_file()]
    return (
        folder / "results/testing",
        table,
        [path for path in files if "private" not in path.parts],
    )


def test_the_first_screen_says_that_the_costs_are_those_of_another_test(thin):
    page = (thin[0].parent / "index.html").read_text(encoding="utf-8")
    first = page.partition('<section class="first">')[2].partition("</section>")[0]
    assert "are the paper&#39;s, for chest CT and pulmonary embolism" in first


def test_no_count_or_difference_of_counts_is_small(thin):
    counts, seen = {}, 0
    for path in thin[2]:
        if path.suffix == ".csv" and path.stem != "appendix_table1":  # Its columns hold means.
            counts = {
                k: v.dropna().tolist() for k, v in pd.read_csv(path).items() if COUNT.match(k)
            }
        elif path.suffix == ".json":
            counts = {
                k: [v] for k, v in json.loads(path.read_text()).items() if COUNT.match(k) and v
            }
        else:
            continue
        # Expected counts of a model are not counts of anybody, so they may lie close together.
        whole = [v for values in counts.values() for v in values if v == round(v)]
        assert not is_small([v for values in counts.values() for v in values], 11).any(), path
        if path.name in ("attrition.csv", "robustness.csv"):
            assert not is_small([a - b for a, b in combinations(whole, 2)], 11).any(), path
        seen += len(whole)
    assert seen > 15
    assert pd.read_csv(thin[0] / "attrition.csv")["positive"].isna().tolist() == [True, False]


def test_no_rate_is_a_ratio_of_small_counts(thin):
    results, table, _ = thin
    first = pd.read_csv(results / "table1.csv")
    hidden = set(first.loc[first["test_yield"].isna(), "covariate"])
    assert hidden == {"rare", "heavy_smoker"}

    second = pd.read_csv(results / "figure2.csv")
    assert set(second["panel"]) == set("ABC")
    sample = table[table.groupby("doctor")["tested"].transform("sum") >= 7]
    rate = sample.groupby("doctor")["tested"].transform("mean")
    for (covariate, group), points in second.fillna({"covariate": ""}).groupby(
        ["covariate", "group"]
    ):
        rows = sample[sample[covariate] == (group == "with")] if covariate else sample
        counts = rows.assign(visits=1).groupby(rate)[["visits", "tested", "positive"]].sum()
        below, start = np.vstack([np.zeros(3), counts.cumsum()]), 0
        for point in points.itertuples():
            # Find the doctors behind the point: the next ones in order of their test rate.
            visits, tests, positives = (below - below[start]).T
            fits = (rates(tests, visits, 11) == point.fraction_tested) & (
                rates(positives, tests, 11) == point.test_yield
            )
            (start, *_) = np.flatnonzero(fits)
            assert not is_small(
                [v[start] for v in (visits - tests, tests - positives, positives)], 11
            ).any()


def test_words_and_logs_hold_no_small_count_and_no_id(thin):
    texts = {path: path.read_text() for path in thin[2] if path.suffix not in (".png", ".pdf")}
    assert "age (fewer than 11)" in texts[thin[0] / "summary.md"]
    assert "left out: fewer than 11" in texts[thin[0] / "known/traits.md"]
    for path, text in texts.items():
        assert not re.search(r"\bd00\d\d\b|d-idle", text), path
        assert not re.search(
            r"(?<![\d,.])(10|[1-9]) (visits|rows|patients|doctors|positive)", text
        ), path


def test_a_sample_with_few_positives_is_withheld_whole():
    table, _ = small.draw(71)
    table["positive"] &= table["positive"].cumsum() <= 6
    study = analyse_testing(table, covariates=small.COVARIATES, specs=[small.KNOWN])
    record = study.estimates["known"]
    assert (record["status"], record["n_positive"], record["tau_mean"]) == (
        "not_computable",
        None,
        None,
    )
    for name, column in (("table1", "test_yield"), ("table2", "se"), ("table4", "positives")):
        assert study.table(name)[column].isna().all()
    assert not study.plot("figure2").axes[0].lines
    assert not study.plot("figure3").axes[0].lines
    shown = analyse_testing(table, specs=[small.KNOWN], min_cell=0)
    assert shown.estimates["known"]["n_positive"] == 6


def test_hartford_completes_with_warnings(public_data):
    stops = pd.read_csv(public_data("decisions/hartford_stops.csv.gz"))
    study = analyse_testing(stops, **HARTFORD)
    assert "ok" not in set(study.table("specifications")["status"])
    assert "The scale is imprecise" in " ".join(study.estimates["corrected"]["notes"])
    assert "Most doctors overtest" not in study.summary()


@pytest.mark.parametrize("seed", range(3))
def test_a_thousand_visits_by_five_doctors_earn_no_ok_from_a_model(seed):
    table = evidence_cases.draw(seed, doctors=5, visits=200, sites=1, error=0.5)[0]
    study = analyse_testing(table, site="site", missed="missed", covariates=["worried", "smoker"])
    assert study.headline["status"] != "ok"
    assert "ok" not in set(study.table("specifications")["status"])
    assert "Most doctors overtest" not in study.summary()
    assert study.estimates["normal"]["n_doctors"] is None
