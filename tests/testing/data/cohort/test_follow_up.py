"""Missed diagnoses, and the background rate that is taken off them."""

import numpy as np
import pandas as pd
import pytest

from support.claims_cases import DAY, Claims, assert_same, build, on, save, simulated
from testyield.errors import InputError
from testyield.testing.simulate import bills
from testyield.testing.simulate import claims as simulator

PE = "41519"


def followed(days):
    """A patient, named by the day, for each stay with PE so many days after the visit."""
    claims = Claims().stay("nobody", 400)
    for day in days:
        claims.visit(str(day)).person(str(day), 2013).stay(str(day), day, PE)
    return claims


def column(cohort, name):
    return {p: None if pd.isna(v) else v for p, v in cohort.visits[["patient", name]].values}


def test_the_edges_of_both_windows(tmp_path):
    claims = followed([1, 2, 30, 31, 90, 91, 360, 361]).stay("1", 9, PE).stay("2", 99, PE)
    claims.visit("tested", tested=True).person("tested", 2013).stay("tested", 9, PE)
    claims.visit("office").person("office", 2013).line("office", 9, PE).stay("office", 9, "486")
    cohort = claims.build(tmp_path)
    assert cohort.having("missed") == {"2", "30"}
    assert [p for p, v in column(cohort, "missed").items() if v is None] == ["tested"]
    later = {p: v for p, v in column(cohort, "missed_later").items() if v is not None}
    assert later == pytest.approx({"91": 29 / 270, "360": 29 / 270, "361": 0, "office": 0})

    cohort = claims.build(tmp_path, miss_days=31, background_days=[90, 91])
    assert cohort.having("missed") == {"2", "30", "31"}
    assert cohort.having("missed_later") == {"90", "91"}
    assert cohort.visits["missed_later"].max() == 30 / 2


def test_lost_coverage_is_null_whatever_followed_and_death_shortens_a_window(tmp_path):
    claims = followed([100])
    claims.visit("managed", person={"HMO_IND_07": "C"}).stay("managed", 5, PE)
    claims.visit("unlisted_next_year").stay("unlisted_next_year", 100, PE)
    for name, day in {"dies_soon": 11, "dies_later": 120}.items():
        gone = {f"MDCR_ENTLMT_BUYIN_IND_{m:02}": "0" for m in range(int(on(day)[5:7]) + 1, 13)}
        claims.visit(name, person={"BENE_DEATH_DT": on(day), **gone})
    cohort = claims.stay("dies_soon", 9, PE).build(tmp_path)
    assert column(cohort, "missed") == {
        **{"100": False, "dies_later": False, "dies_soon": True},
        **{"managed": None, "unlisted_next_year": False},
    }
    later = {p: v for p, v in column(cohort, "missed_later").items() if v is not None}
    alive = np.mean([29, 29, 10, 29]) / np.mean([270, 30])
    assert later == pytest.approx({"100": alive, "dies_later": 0})


def test_follow_up_ends_with_the_hospital_files_although_coverage_goes_on(tmp_path):
    claims = Claims()
    for month in range(1, 7):
        day = (pd.Timestamp(2012, month, 20) - DAY).days
        for n in range(30):
            claims.visit(f"{month}-{n}", day=day).stay(f"{month}-{n}", day)
    cohort = build(save(claims.frames(), tmp_path))
    assert cohort.visits["date"].dt.month.max() == 5
    assert cohort.visits["missed"].isna().equals(cohort.visits["date"].dt.month == 5)
    papers = build(tmp_path, discharge_days=0).visits
    assert papers["missed"].isna().equals(papers["date"].dt.month == 6)
    assert cohort.visits["missed_later"].isna().all()
    assert "No untested patient can be followed for 360 days" in cohort.notes


def test_windows_that_cannot_be(tmp_path):
    with pytest.raises(InputError, match=r"background_days: the window must follow miss_days"):
        followed([9]).build(tmp_path, miss_days=91)
    cohort = followed([9]).build(tmp_path, admission_days=30)
    assert column(cohort, "missed") == {"9": None}
    assert "No miss is measured" in cohort.notes


def test_the_simulator_s_misses_are_recovered_and_change_no_other_column(tmp_path, monkeypatch):
    def biller(missed):
        def bill(episodes, rng, book):
            chosen = episodes["last"] & ~episodes["tested"] & (episodes["patient"] % 10 == 0)
            return bills.Biller(episodes.assign(missed=chosen & missed), rng, book)

        return bill

    monkeypatch.setattr(simulator, "CHUNK_VISITS", 4000)
    monkeypatch.setattr(bills, "NEW_ILLNESS", 3e-4)
    drawn = {}
    for missed in (False, True):
        monkeypatch.setattr(simulator, "Biller", biller(missed))
        drawn[missed] = simulated(tmp_path / str(missed), 8000)[1]
    visits = build(tmp_path / "True/claims").visits
    assert_same(visits, drawn[True])
    assert_same(*(frame.drop(columns=["missed", "missed_later"]) for frame in drawn.values()))
    planted = ~visits["patient"].duplicated(keep="last") & visits["patient"].str.endswith("0")
    assert set(visits.loc[planted, "missed"].dropna()) == {True}

    # New illness alone leaves no excess, to within four standard errors.
    soon, later = drawn[False]["missed"].astype(float), drawn[False]["missed_later"]
    error = np.hypot(soon.sem(), later.sem())
    assert abs(soon.mean() - later.mean()) < 4 * error < soon.mean()
