import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from testyield.disclosure.differencing import LinkedTables
from testyield.guidelines.analyses import adoption, checks
from testyield.guidelines.analyses.policy.rules import as_written
from testyield.guidelines.analyses.practice import describe_practice
from testyield.guidelines.data.groups import bands
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.data.scores import Score, compute_scores
from testyield.guidelines.models.instrument import build_instruments
from testyield.guidelines.validation.replicate import simulated_sample
from testyield.status import Verdict
from testyield.workflow.config import resolve


def practice(doctors, sorting=0.0, defiance=1.0, size=20_000):
    rng = np.random.default_rng(0)
    doctor, leniency = rng.integers(doctors, size=size), np.linspace(-0.25, 0.25, doctors)
    frail = rng.random(size) < 0.2 + sorting * leniency[doctor]
    chance = 0.35 + 0.3 * frail + leniency[doctor] * np.where(frail, defiance, 1)
    columns = {"doctor": doctor, "site": 0, "treated": rng.random(size) < chance}
    sample = PatientSample(pd.DataFrame(columns | {"covariate.frail": frail}), {}, 11)
    return sample, build_instruments(sample)[0]["empirical_bayes"]


@pytest.mark.parametrize("doctors", [7, 400])
def test_the_checks_pass_under_random_assignment(doctors):
    assert checks.balance(*practice(doctors)).verdict.status == "ok"
    assert checks.monotonicity(*practice(doctors)).verdict.status == "ok"


def test_balance_finds_sorting():
    verdict = checks.balance(*practice(200, sorting=0.2)).verdict
    assert verdict.status == "weak"
    assert "frail" in verdict.reason


def test_monotonicity_finds_a_subgroup_that_doctors_rank_the_other_way():
    found = checks.monotonicity(*practice(200, defiance=-0.5))
    assert "frail: yes" in found.verdict.reason
    slope = found.where(subgroup="frail: yes", on="other_patients")[0]
    # 0.88 is the reliability of 80 decisions.
    assert abs(slope["estimate"] + 0.5 * 0.88) < 3.5 * slope["se"] < 0.2


def scored(defaults, **columns):
    names = "heart_failure hypertension diabetes prior_stroke vascular_disease female"
    frame = pd.DataFrame(dict.fromkeys(names.split(), 0) | columns).add_prefix("covariate.")
    return compute_scores(PatientSample(frame, {}, 0), defaults["scores"])


def test_the_scores_are_the_published_ones(defaults):
    last = [0, 0, 0, 0, 1]
    everything = dict.fromkeys(["heart_failure", "hypertension", "diabetes"], last)
    everything |= {"vascular_disease": last, "female": last, "prior_stroke": [0, 0, 0, 1, 1]}
    chads, vasc = scored(defaults, age=[64, 65, 75, 74, 80], **everything)
    assert list(chads.points) == [0, 0, 1, 2, 6]
    assert list(vasc.points) == [0, 1, 2, 3, 9]


def test_a_score_is_not_guessed_from_other_codings(defaults):
    assert "0 or 1 in diabetes" in scored(defaults, age=[70, 70], diabetes=[1, 2])[0].verdict.reason
    assert not scored(defaults, age=["old", "young"])[0].verdict.computable
    assert "missing item" in scored(defaults, age=[80, np.nan])[0].verdict.reason


def test_no_small_count_stands_behind_table_2_or_the_trends(draw, defaults):
    sample = simulated_sample(draw(2500), min_cell=11)
    found = describe_practice(sample, defaults["scores"])
    table = found["table2"].table
    assert 1 < len(table) < 7
    assert table["patients"].sum() == 2500
    years = pd.concat([found["figure1"].table, found["figure2"].table])
    for rows, shares in ((table, table.filter(like="rate")), (years, years[["share"]])):
        for side in (shares, 1 - shares):
            counts = side.mul(rows["patients"], axis=0).round()
            assert ((counts == 0) | (counts >= 11)).all(axis=None)


def test_the_event_study_matches_a_dense_regression(draw, defaults):
    patients = draw(3000, doctors=40).patients
    patients["date"] = patients["date"].dt.to_period("Y").dt.start_time
    columns = {
        name: patients[name] for name in ("doctor", "site", "date", "treated", "first_mention")
    }
    sample = PatientSample(pd.DataFrame(columns | {"covariate.age": patients["age"]}), {}, 0)
    guideline = {
        "name": "Old",
        "high": 1,
        "items": [{"column": "age", "at_least": 73, "points": 1}],
    }
    found = adoption.event_study(sample, compute_scores(sample, [guideline])[0])

    since = (patients["date"].dt.year - patients["first_mention"].dt.year).clip(-5, 5)
    data = patients.assign(high=1.0 * (patients["age"] >= 73), ever=1.0 * since.notna())
    years = {r: f"y{r + 5}" for r in range(-5, 6) if r != -1}
    data = data.assign(w=1.0 * data["treated"], **{y: 1.0 * (since == r) for r, y in years.items()})
    formula = f"w ~ high * ({' + '.join(years.values())}) + high:ever + age + C(doctor) + C(date)"
    options = {"groups": data["doctor"], "use_correction": False}
    dense = smf.ols(formula, data).fit(cov_type="cluster", cov_kwds=options)
    for year, name in years.items():
        (row,) = found.where(year=year)
        assert row["estimate"] == pytest.approx(dense.params[f"high:{name}"], abs=1e-9)
        assert row["se"] == pytest.approx(dense.bse[f"high:{name}"] * np.sqrt(40 / 39), rel=1e-6)


def test_without_noise_the_event_study_gives_the_simulators_effect(draw, defaults):
    population = draw(10_000, doctor_range=0.0)
    sample = simulated_sample(population)
    sample.frame["treated"] = population.propensity
    found = adoption.event_study(sample, compute_scores(sample, defaults["scores"])[0])
    assert found.facts["after"]["estimate"] == pytest.approx(0.07, abs=0.001)
    assert found.table.query("year < 0")["estimate"].abs().max() < 0.001


def test_a_thin_year_does_not_follow_from_the_two_figures_totals():
    """Figure 1 needs 2001's three patients to complete 2000, and Figure 2 does not."""
    year, high = np.repeat([2000, 2001, 2002], [109, 3, 100]), np.arange(212) // 100 == 1
    columns = {"doctor": 0, "date": pd.to_datetime(year.astype(str)), "first_mention": pd.NaT}
    sample = PatientSample(pd.DataFrame(columns | {"treated": True}), {}, 11)
    score, tables = Score("", 1, Verdict(), 1 * high), LinkedTables(len(sample), sample.min_cell)
    figures = adoption.trends(sample, score, tables), adoption.diffusion(sample, tables)
    totals = [found.table.groupby("year")["patients"].sum().cumsum() for found in figures]
    assert np.diff(np.union1d(*totals)).min(initial=212) >= 11


def test_a_score_may_have_half_points():
    items = [{"column": "clot", "points": 1.5}, {"column": "cancer"}]
    scores = resolve({"guidelines": {"scores": [{"name": "Halves", "high": 1.5, "items": items}]}})
    frame = pd.DataFrame({"clot": [0, 0, 1, 1], "cancer": [0, 1, 0, 1]}).add_prefix("covariate.")
    (score,) = compute_scores(PatientSample(frame, {}, 0), scores["guidelines"]["scores"])
    assert bands(score.points, [np.ones(4)], 0)[1] == ["0", "1", "1.5", "2.5"]
    assert as_written(score.points, score.high).share.tolist() == [0, 0, 1, 1]
