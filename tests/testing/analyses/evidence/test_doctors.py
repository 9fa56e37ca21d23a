"""The marginal yield, misses and skill."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from support.evidence_cases import PERFECT, draw, evidence, words
from testyield.status import Verdict
from testyield.testing.analyses.evidence.doctors import PeerComparison
from testyield.testing.analyses.evidence.findings import rejects
from testyield.testing.analyses.evidence.marginal import Instrument
from testyield.testing.analyses.evidence.misses import excess_misses
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.analyses.evidence.risk import Risk
from testyield.testing.analyses.evidence.skill_model import decompose, fit_doctors
from testyield.testing.analyses.evidence.skill_split import Moments, split
from testyield.testing.data.arrange import arrange
from testyield.testing.data.calibration import Calibration


def compare(visits):
    """Without predicting risk, which takes most of the time."""
    records, none = arrange(visits), np.zeros(0)
    smoker = visits["smoker"].to_numpy(float)[records.row]
    risk = Risk(records.doctors, Verdict(), Verdict(), none, none, smoker, ())
    return PeerComparison(records, risk, Verdict(), Verdict())


@pytest.mark.parametrize("seed", range(3))
def test_the_slope_is_the_dense_jackknife_estimate(seed):
    rng, n = np.random.default_rng(seed), 300
    doctor, cell, patient = (rng.integers(size, size=n) for size in (7, 4, 150))
    tested, outcome = rng.random(n) < (doctor + 1) / 9, rng.normal(size=n)
    same_cell = cell[:, None] == cell
    within = np.eye(n) - same_cell / same_cell.sum(axis=1)
    g = within @ ((doctor[:, None] == doctor) / np.bincount(doctor)[doctor]) @ within
    patients = pd.Series(patient).groupby(cell).transform("nunique").to_numpy()
    g -= g * same_cell * (patient[:, None] == patient) * patients / (patients - 1)
    instrument = g @ within @ tested
    found = Instrument(Peers.of(doctor, cell, patient), tested).slope(outcome).ratio
    dense = instrument @ within @ outcome / (instrument @ within @ tested)
    assert found.estimate == pytest.approx(dense, rel=1e-9)


def marginal(doctors):
    skill = [doctors.one_curve, doctors.miss_slope, doctors.all_signs]
    return doctors.marginal_yields(None, skill)[0]


def test_intervals_cover_and_tests_hold_their_size_with_equal_skill():
    """The true slope is that of each visit's chance. 100 draws: a miss rate of 5% gives 12 or
    more once in 230 times."""
    wrong = np.zeros(3)
    for seed in range(100):
        visits, truth = draw(seed, doctors=30, visits=200, spread=0.25)
        doctors = compare(visits)
        instrument = Instrument(Peers.among(doctors.visits), doctors.visits.tested)
        slope = instrument.slope(
            (truth["chance"] * visits["tested"]).to_numpy()[doctors.visits.row]
        ).ratio.estimate
        row = marginal(doctors)
        covered = row["low"] is None or row["low"] < slope < row["high"]
        wrong += [not covered, rejects(doctors.one_curve), rejects(doctors.miss_slope)]
    assert wrong.max() < 12


@pytest.fixture(scope="module")
def unequal():
    visits, truth = draw(3, doctors=150, visits=1000, sites=10, skill=0.2)
    return visits, truth, evidence(visits)


def test_unequal_skill_is_found_and_split_as_brute_force_splits_it(unequal):
    _, truth, found = unequal
    assert rejects(found.skill[0]) and found.marginal_yield[0]["status"] == "weak"
    assert "from their skill or from the patients" in words(found)
    rng = np.random.default_rng(0)
    w = rng.normal(size=len(truth))

    def net_benefit(rho, z):
        index = (truth["h"] + rho * w) / np.sqrt(1 - rho**2)
        return 25_000 * ((ndtr(index) - 0.2) * (index > z)).sum()

    rho, z = truth["rho"], truth["z"]
    true = {
        "gain_same_threshold": net_benefit(rho, ndtri(ndtr(z).mean())) - net_benefit(rho, z),
        "gain_skill_raised": net_benefit(rho.clip(rho.mean()), z) - net_benefit(rho, z),
        "skill_sd": rho.std(),
    }
    rows = found.table("skill_split").query("caught == 1").set_index("quantity")
    assert set(rows["status"]) == {"weak"} and not rows["reason"].str.contains("edge|at all").any()
    for name, value in true.items():
        assert 0 < rows["low"][name] < value < rows["high"][name], name


def test_the_skill_model_gives_back_the_population_behind_its_moments():
    normal = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(1024)).T
    h, z = -1.3, -0.7 + 0.15 * normal[0]
    rho = np.tanh(0.8 + 0.03 * normal[0] + 0.08 * normal[1])

    def rates(z, rho):
        return ndtr((h - z * np.sqrt(1 - rho**2)) / rho)

    tests = rates(z, rho)
    w = -ndtri(tests * (np.arange(400)[:, None] + 0.5) / 400)
    ill = tests * ndtr((h + rho * w) / np.sqrt(1 - rho**2)).mean(axis=0)
    (var_tests, covariance), (_, var_ill) = np.cov(tests, ill, ddof=0)
    moments = [ndtr(h), tests.mean(), ill.mean(), var_tests, covariance, var_ill]
    doctors, distance = fit_doctors(np.array([moments]), np.diag(100 / np.array(moments[1:])))
    found = decompose(doctors, Calibration(**PERFECT), 1)
    same_skill, same_threshold = rates(z, rho.mean()).var(), rates(ndtri(ndtr(z).mean()), rho).var()
    assert distance[0] < 1e-6
    assert (*found["skill_mean"], *found["skill_sd"]) == pytest.approx(
        (rho.mean(), rho.std()), rel=0.03
    )
    share = (var_tests - same_skill + same_threshold) / (2 * var_tests)
    assert found["share_skill"][0] == pytest.approx(share, abs=0.02)


def test_misses_rise_with_risk_fall_with_testing_and_show_undertesting():
    """About 8% of the riskiest untested are ill. Tests pay above 4% here, and then above 40%."""
    visits, _ = draw(4, visits=1500, threshold=-0.5, spread=0.3)
    found = evidence(visits, calibration=PERFECT | {"test_cost": 1000})
    by_risk, by_rate = (rows for _, rows in found.table("misses").groupby("by"))
    assert by_risk["high"].iloc[0] < visits["missed"].mean() < by_risk["low"].iloc[-1]
    assert by_rate["miss_rate"].iloc[0] > by_rate["high"].iloc[-1]
    assert "testing them all would have paid" in words(found)
    dear = evidence(visits, calibration=PERFECT | {"test_cost": 10_000}, misses={"caught": 0.5})
    assert "would have paid" not in words(dear)
    half = dear.table("misses").query("by == 'risk'")
    assert half["implied_yield"].tolist() == pytest.approx(2 * half["miss_rate"])
    unknown = evidence(visits, misses={"caught": None})
    assert unknown.misses["status"] == unknown.skill_split[0]["status"] == "weak"


def test_new_illness_and_loss_to_follow_up_leave_the_miss_slope_alone():
    visits, _ = draw(5, doctors=60, visits=2000, spread=0.3)
    rng, untested = np.random.default_rng(5), ~visits["tested"]
    well = untested & ~visits["missed"].fillna(False)
    soon, later = (well & (rng.random(len(visits)) < 0.1) for _ in range(2))
    noisy = visits.assign(
        missed=(visits["missed"] | soon).mask(rng.random(len(visits)) < 0.3),
        missed_later=(1.0 * later).mask(rng.random(len(visits)) < 0.5),
    )
    clean, found = compare(visits).miss_slope, compare(noisy).miss_slope
    assert found["low"] < clean["estimate"] < found["high"]
    assert (
        not found["low"]
        < compare(noisy.drop(columns="missed_later")).miss_slope["estimate"]
        < found["high"]
    )
    arranged = arrange(noisy)
    assert excess_misses(arranged)[~arranged.tested].mean() == pytest.approx(
        visits["missed"].mean(), abs=0.005
    )


def test_sorted_patients_and_lone_doctors_earn_no_ok():
    visits, _ = draw(6, spread=0.3)
    eager = visits.groupby("doctor")["tested"].transform("mean") > visits["tested"].mean()
    sorted_ = visits[~(eager & ~visits["smoker"] & (visits.index % 2 == 0))]
    assert marginal(compare(visits))["status"] == "ok"
    assert "see different patients" in marginal(compare(sorted_))["notes"][0]
    alone = compare(visits.assign(site=visits["doctor"]))
    rows = [marginal(alone), alone.one_curve, alone.miss_slope]
    assert {(row["status"], row["estimate"]) for row in rows} == {("not_computable", None)}


def test_a_few_misses_are_withheld():
    visits, _ = draw(7, doctors=20)
    visits["missed"] &= visits["missed"].fillna(False).cumsum() <= 25
    found = evidence(visits, min_cell=30)
    assert found.misses["rows"] == found.skill_split[0]["rows"] == []
    assert found.skill[1]["estimate"] is None
    shown = evidence(visits, min_cell=11).table("misses").query("by == 'risk' and miss_rate > 0")
    assert len(shown) in (1, 2)


def test_viper(public_data):
    """The reference values come from a separate implementation."""
    reads = pd.read_csv(public_data("decisions/viper_reads.csv.gz"))
    tested, ill, site = reads["recall"] == 1, reads["cancerStatus455"] == 1, reads["subStudyLabel"]
    visits = pd.DataFrame({"patient": reads["caseID"], "doctor": reads["readerID"] + site})
    visits = visits.assign(site=site, tested=tested, positive=tested & ill, missed=ill & ~tested)
    found = evidence(visits)
    assert found.marginal_yield[0]["estimate"] == pytest.approx(0.197, abs=0.01)
    assert found.skill[1]["estimate"] == pytest.approx(-0.18, abs=0.01)
    assert found.marginal_yield[0]["low"] < 0.234 < found.marginal_yield[0]["high"]


def test_rounding_does_not_move_the_intervals_of_a_fit_at_the_edge_of_the_model():
    values = 1e-6 * np.array([39640, 2965, 948, 280, 12.8, -11.5, 1.14, -0.9, 0.49])
    errors = 1e-6 * np.array([1202, 336, 206, 97, 9.7, 6.4, 1.7, 0.67, 0.73])
    ends = []
    for rounding in (1, 1 + 1e-13):
        moments = Moments(values * rounding, np.diag(errors**2), 26_000)
        verdict, rows = split(moments, Calibration(), 0.5, True)
        ends.append([row[end] for row in rows for end in ("low", "high")])
    assert "near the edge" in str(verdict)
    assert ends[0] == pytest.approx(ends[1], rel=1e-6)
