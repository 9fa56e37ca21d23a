"""A simulated emergency department's record tables, as resources/testing/records.sql reads them.

Doctors differ in how readily they test, and use creeps up everywhere. Central begins decision
support, which raises its doctors' thresholds. Half of the patients who are missed come back.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from testyield.claims.listing import SIMULATED
from testyield.files import StrPath, atomic, write_json

HOSPITALS = ("Central", "North", "South")
FIRST, START, DAYS = np.datetime64("2022-01-01"), np.datetime64("2024-07-01"), 1461
VISITS, DOCTORS = 120_000, 45
# Each complaint's share, and the chance that it raises the question of an embolism.
COMPLAINTS = {
    "Chest pain": (0.12, 0.6),
    "Breathless": (0.1, 0.7),
    "Syncope": (0.04, 0.3),
    "Other": (0.74, 0.03),
}
HISTORY = {"Z86.718": 0.04, "C50.919": 0.05, "J44.9": 0.08, "I50.9": 0.06}
SCAN, EMBOLISM = "CT ANGIOGRAM CHEST PE", "I26.99"
# Doctors test above these log odds, and decision support adds this much.
THRESHOLD, SUPPORT = -3.9, 0.6


def write_records(folder: StrPath, seed: int) -> None:
    """Five CSV files, and truth.json with what the decision support did."""
    tables, truth = draw_records(np.random.default_rng(seed))
    with atomic(folder) as partial:
        Path(partial).mkdir(exist_ok=True)
        for name, table in tables.items():
            table.to_csv(Path(partial, f"{SIMULATED}{name}.csv"), index=False)
        write_json(Path(partial, "truth.json"), truth)


def draw_records(
    rng: np.random.Generator, visits: int = VISITS
) -> tuple[dict[str, pd.DataFrame], dict[str, int]]:
    seen = _encounters(rng, visits)
    history = {code: rng.random(visits) < share for code, share in HISTORY.items()}
    wells = 3 * seen["dvt_signs"] + seen["hemoptysis"] + history["C50.919"]
    wells += 1.5 * ((seen["pulse"] > 100) * 1 + seen["recent_surgery"] + history["Z86.718"])
    hunch, doctor = rng.normal(size=visits), seen.pop("doctor").to_numpy()
    age, spo2 = seen["age"].to_numpy(), seen["spo2"].to_numpy()
    odds = -4.7 + 0.35 * wells.to_numpy() + 0.015 * (age - 50) - 0.08 * (spo2 - 97) + 1.2 * hunch
    in_question = seen["chief_complaint"].map({c: p for c, (_, p) in COMPLAINTS.items()})
    arises = rng.random(visits) < in_question.to_numpy()
    ill = arises & (rng.random(visits) < expit(odds))
    day = seen["arrival_dttm"].to_numpy("M8[D]")
    usual = THRESHOLD + rng.normal(0, 0.3, DOCTORS)[doctor] - 0.2 * (day - FIRST).astype(int) / DAYS
    supported = (seen["hospital"] == "Central").to_numpy() & (day >= START)
    otherwise, tested = (arises & (odds > cut) for cut in (usual, usual + SUPPORT * supported))
    shows = rng.random(visits) < np.where(ill, 0.9, 0.005)
    seen["wells_score"] = (wells + 3 * (hunch > 1.5)).where(arises & (rng.random(visits) < 0.6))

    ddimer = np.exp(rng.normal(6.1 + 1.3 * ill, 0.6)).round().astype(int).astype(str)
    scans = _orders(seen, tested, SCAN, np.where(shows, "Positive", "Negative"), rng)
    ddimers = _orders(seen, arises & (rng.random(visits) < 0.5), "D-DIMER", ddimer, rng)
    cancelled = _orders(seen, ~tested & (rng.random(visits) < 0.002), SCAN, None, rng)
    orders = pd.concat([scans, ddimers, cancelled], ignore_index=True).reset_index(names="order_id")
    coded = [(code, has, -rng.integers(1, 900, visits)) for code, has in history.items()]
    returns = ill & ~tested & (rng.random(visits) < 0.5)
    coded.append((EMBOLISM, tested & shows, np.zeros(visits, int)))
    coded.append((EMBOLISM, returns, rng.integers(2, 30, visits)))
    diagnoses = [
        pd.DataFrame({"mrn": seen["mrn"], "icd10": code, "dx_date": day + days})[has]
        for code, has, days in coded
    ]
    ids = [f"A{number:02}" for number in range(DOCTORS)]
    names = [f"Simulated attending {each}" for each in ids]
    flags = seen.select_dtypes(bool).columns
    tables = {
        "encounters": seen.assign(**{name: np.where(seen[name], "Y", "N") for name in flags}),
        "orders": orders.drop(columns="result_value"),
        "results": orders[["order_id", "result_value"]].dropna(),
        "diagnoses": pd.concat(diagnoses),
        "providers": pd.DataFrame({"prov_id": ids, "name": names}),
    }
    avoided = otherwise & ~tested
    truth = {"tests_avoided": int(avoided.sum()), "positives_lost": int(shows[avoided].sum())}
    return tables, truth


def _encounters(rng: np.random.Generator, visits: int) -> pd.DataFrame:
    """Each is another patient's. A few have no attending."""
    doctor = rng.integers(DOCTORS, size=visits)
    minute = np.sort(rng.integers(DAYS * 1440, size=visits))
    of_complaints = [share for share, _ in COMPLAINTS.values()]
    shares = {"recent_surgery": 0.03, "estrogen": 0.04, "dvt_signs": 0.02, "hemoptysis": 0.01}
    return pd.DataFrame(
        {
            "csn": 500_000 + np.arange(visits),
            "mrn": np.char.add("S", rng.permutation(visits).astype(str)),
            "hospital": np.array(HOSPITALS)[doctor % len(HOSPITALS)],
            "ed_area": rng.choice(["Main", "Fast track"], visits, p=[0.75, 0.25]),
            "arrival_dttm": FIRST + minute.astype("m8[m]"),
            "doctor": doctor,
            "attending_id": pd.Series(doctor).map("A{:02}".format).mask(rng.random(visits) < 0.003),
            "age": rng.integers(18, 95, visits),
            "sex": rng.choice(["F", "M"], visits),
            "esi": rng.integers(2, 6, visits),
            "chief_complaint": rng.choice(list(COMPLAINTS), visits, p=of_complaints),
            "pulse": rng.normal(86, 15, visits).round().clip(40),
            "spo2": (100 - rng.gamma(2, 1.4, visits)).round(),
            "sbp": rng.normal(135, 20, visits).round(),
            "resp": rng.normal(18, 2.5, visits).round(),
            **{name: rng.random(visits) < share for name, share in shares.items()},
        }
    )


def _orders(
    seen: pd.DataFrame,
    rows: np.ndarray,
    name: str,
    results: np.ndarray | None,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Without `results`, they were cancelled. Residents place a quarter."""
    by_resident = rng.random(len(seen)) < 0.25
    columns = {
        "csn": seen["csn"],
        "proc_name": name,
        "order_dttm": seen["arrival_dttm"] + pd.Timedelta(hours=1),
        "ordering_prov_id": seen["attending_id"].mask(by_resident, "R" + seen["hospital"].str[0]),
        "status": "Canceled" if results is None else "Completed",
        "result_value": results,
    }
    return pd.DataFrame(columns)[rows]
