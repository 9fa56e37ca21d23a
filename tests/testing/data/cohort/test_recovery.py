"""The cohort against the simulator's truth, and against an independent version in pandas."""

import numpy as np
import pandas as pd
import pytest

from support import claims_pandas
from support.claims_cases import Claims, assert_same, build, read, save, simulated
from support.fixed_width import deliver
from testyield.claims import extract
from testyield.files import RESOURCES, read_json
from testyield.readers import stream, text
from testyield.testing.simulate import claims as simulator
from testyield.testing.simulate.codebook import CODES
from testyield.workflow.config import read_yaml


@pytest.mark.parametrize("first_year", [2000, 2011])
def test_the_cohort_is_exactly_the_visits_that_were_drawn(tmp_path, monkeypatch, first_year):
    monkeypatch.setattr(simulator, "CHUNK_VISITS", 12_000)
    _, drawn = simulated(tmp_path, 30_000, first_year)
    cohort = build(tmp_path / "claims")
    assert_same(cohort.visits, drawn)
    assert (drawn.iloc[:, 4:].astype(float) > 0).any().all()
    removed = -np.diff([step["visits"] for step in cohort.steps])
    assert removed[removed > 0].tolist() == list(read_json(tmp_path / "removed.json").values())
    assert cohort.steps[-1]["tested"] == drawn["tested"].sum()
    assert cohort.steps[-1]["positive"] == drawn["positive"].sum()
    assert set(drawn.columns[8:]) <= set(read_yaml(RESOURCES / "testing/labels.yaml"))


def test_shards_batches_and_row_order_change_nothing(tmp_path, monkeypatch):
    files, _ = simulated(tmp_path / "simulated", 2000)
    whole = build(tmp_path / "simulated" / "claims")
    monkeypatch.setattr(stream, "BATCH_ROWS", 1000)
    monkeypatch.setattr(text, "BLOCK", 50_000)
    monkeypatch.setattr(extract, "PART_BYTES", 100_000)
    shuffled = {name: frame.sample(frac=1, random_state=2) for name, frame in files.items()}
    for shards in (2, 7):
        parted = build(save(shuffled, tmp_path / "shuffled"), {"shards": shards})
        pd.testing.assert_frame_equal(parted.visits, whole.visits)
        assert (parted.steps, parted.notes) == (whole.steps, whole.notes)


def test_a_shard_may_be_empty_and_progress_names_no_one(tmp_path, caplog):
    caplog.set_level("INFO", "testyield")
    assert Claims().visit("SECRET").build(tmp_path, claims={"shards": 4}).patients == {"SECRET"}
    assert "Reading file 1 of 1, carrier.csv" in caplog.text
    assert "Building visits: part 1 of 1" in caplog.text
    assert "SECRET" not in caplog.text


def test_the_same_seed_gives_the_same_claims(tmp_path):
    first, again, other = (
        simulated(tmp_path / f"{i}", 100, seed=s) for i, s in enumerate([1, 1, 2])
    )
    assert len(first[0]) == 4
    for name, claims in first[0].items():
        assert claims.equals(again[0][name])
        assert not claims.equals(other[0][name])
        saved = [(tmp_path / run / "claims" / f"{name}.parquet").read_bytes() for run in "01"]
        assert saved[0] == saved[1]


@pytest.mark.parametrize("seed", [1, 2])
def test_dense_random_claims_agree_with_pandas(tmp_path, seed):
    """Unlike the simulator's, these patients have bills on top of one another, across 2015."""
    rng = np.random.default_rng(seed)
    pairs = [*CODES.values(), ("2222", "D291"), ("V5789", "Z5189"), ("85200", "S066X0A")]
    pairs += [("41512", "I2690"), ("9053", "S72001S")]
    weights = np.array([0.05 if pair[0] in ("4414", "5849") else 1 for pair in pairs])
    claims = Claims()
    for patient in map(str, range(150)):
        for year in (2014, 2015, 2016):
            managed = {f"HMO_IND_{rng.integers(1, 13):02}": rng.choice(["C", "0", "0", None])}
            traits = {"SEX_IDENT_CD": str(rng.integers(1, 3)), "BENE_RACE_CD": str(rng.integers(6))}
            claims.person(
                patient,
                year,
                BENE_BIRTH_DT=f"{rng.integers(1918, 1953)}-09-15",
                **managed,
                **traits,
            )
        for day in rng.choice(rng.integers(600, 1655, 8), 70) + rng.integers(0, 3, 70):
            version = rng.integers(2)
            chosen = rng.choice(len(pairs), rng.integers(1, 4), p=weights / weights.sum())
            bill = (patient, int(day), *(pairs[i][version] for i in chosen))
            marked = {"ICD_DGNS_VRSN_CD1": "90"[version]}
            kind, nights = rng.random(), int(rng.integers(4))
            hospital = {"PRVDR_NUM": f"22000{rng.integers(3)}"}
            if kind < 0.1:
                marked |= hospital | {f"CLM_POA_IND_SW{n}": rng.choice(list("YYN")) for n in (2, 3)}
                pe = [CODES["pe"][version]] * (rng.random() < 0.3)
                claims.stay(*bill, *pe, nights=nights, CLM_DRG_CD=str(rng.integers(999)), **marked)
            elif kind < (0.4 if day > 1300 else 0.15):
                claims.clinic(*bill, nights=nights, **marked, **hospital)
            else:
                claims.line(
                    *bill,
                    hcpcs=rng.choice(
                        ["99283", "99285", "99291", "71275", "71275", "99213", "A0427"]
                    ),
                    PRF_PHYSN_NPI=f"100000000{(doctor := rng.integers(4))}",
                    PRVDR_SPCLTY=["06", "50", "93", "08"][doctor],
                    LINE_PRCSG_IND_CD=rng.choice(list("AAAN")),
                    **marked,
                )
    for name, frame in claims.frames().items():
        dates = {column: pd.to_datetime(frame[column]) for column in frame.filter(like="_DT")}
        frame.assign(**dates).to_parquet(tmp_path / f"{name}.parquet")
    visits = build(tmp_path).visits
    assert len(visits) > 500
    assert visits["positive"].sum() > 20
    assert visits["short_history"].nunique() == visits["site"].str.len().nunique() == 2
    assert_same(visits.drop(columns=["missed", "missed_later"]), claims_pandas.cohort(tmp_path))


@pytest.mark.long
def test_the_workflow_gives_the_drawn_visits_from_any_number_of_shards(tmp_path, run_workflow):
    private = tmp_path / "results/testing/private"
    targets = [f"results/testing/private/visits{end}.parquet" for end in ("", "_unrestricted")]
    config = {"testing": {"simulate": {"visits": 2000}, "claims": {"shards": 2}}}
    run_workflow(tmp_path, config, *targets)
    assert_same(read(private / "visits.parquet"), read(private / "simulated/visits.parquet"))
    removed = read_json(private / "simulated/removed.json")
    spared = sum(removed[fate] for fate in ("trauma", "chest_cancer", "pleural_effusion"))
    assert len(read(private / "visits_unrestricted.parquet")) == 2000 + spared
    assert len(list((private / "shards").glob("*.parquet"))) == 2
    assert not (private / "staged").exists()


@pytest.mark.long
def test_a_new_file_or_rule_has_no_other_file_read_again(tmp_path, run_workflow):
    claims, name = Claims().visit("p").visit("q"), "my claims [1]"
    folder = deliver(claims.frames(), tmp_path / name)
    config = {"testing": {"claims": {"path": name}}}
    target = "results/testing/private/visits.parquet"

    def run():
        run_workflow(tmp_path, config, target)
        copies = (tmp_path / target).parent.glob("claims/*.parquet")
        return read(tmp_path / target)["patient"].tolist(), {c: c.stat().st_mtime for c in copies}

    patients, before = run()
    assert (patients, len(before)) == (["p", "q"], 3)
    save({"2011/outpatient": claims.clinic("q", -300, "5849").frames()["outpatient"]}, folder)
    config["testing"]["cohort"] = {"test_codes": ["71275"], "codes": {"pe": {"icd9": "431"}}}
    patients, after = run()
    assert (patients, len(after)) == (["p"], 4)
    assert before.items() < after.items()
