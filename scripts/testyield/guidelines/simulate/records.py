"""The raw records of a simulated population, with near misses for every rule of the cohort."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testyield.guidelines.simulate.population import BLEEDS, FIRST_YEAR, YEARS

FIBRILLATION, UNRELATED = "427.31", "724.2"
CODES = {
    "heart_failure": ("428.0", "428.22"),
    "hypertension": ("401.1", "401.9"),
    "diabetes": ("250.00", "250.60"),
    "prior_stroke": ("434.91", "435.9", "V12.54"),
    "vascular_disease": ("412", "443.9"),
    "renal_failure": ("585.3", "586"),
    "prior_bleed": ("578.9", "431"),
    "fall_risk": ("V15.88", "E888.9"),
    "neurological": ("332.0", "345.90"),
    "tumor": ("185", "162.9"),
    "chronic_pulmonary": ("496", "493.90"),
    "liver_disease": ("571.5", "070.54"),
    "alcohol_abuse": ("303.90", "305.00"),
    "vision_loss": ("369.4", "369.9"),
    "stroke": ("434.11", "434.91"),
    "systemic_embolism": ("444.22",),
    "intracranial_bleed": ("432.1", "852.20"),
    "digestive_bleed": ("578.1", "535.51"),
}
EXCLUDING = {"valve": ("V43.3",), "stenosis": ("394.0",)}
WARFARIN = ("WARFARIN NA 5MG TAB", "Coumadin 2 mg")
DIRECT = ("apixaban 5 mg", "XARELTO 20MG", "Dabigatran etexilate 150 mg")
DIRECT_FROM = np.datetime64("2013-01-01")
FATES = ["too_soon", "too_late", "no_visit", *EXCLUDING, "leaver", "earlier_user"]
# The share of further patients who meet each of these fates, and are removed.
REMOVED = 0.02


class _Writer:
    """Collects rows for some of the patients, dated from each one's visit."""

    def __init__(self, people: pd.DataFrame, rng: np.random.Generator):
        self.people, self.rng = people, rng
        self.parts: dict[str, list[pd.DataFrame]] = {}

    def some(self, share: float) -> NDArray[np.bool_]:
        return self.rng.random(len(self.people)) < share

    def days(self, first: int, last: int) -> NDArray[np.int64]:
        return self.rng.integers(first, last + 1, len(self.people))

    def add(self, table: str, who: NDArray, days: NDArray | int, **columns: object) -> None:
        """Each column has a value for every patient, or is a tuple of words to draw from."""
        rows = np.flatnonzero(who)
        dates = self.people["date"].to_numpy("M8[D]") + days
        part = {"patient": self.people["patient"].to_numpy()[rows], "date": dates[rows]}
        for name, values in columns.items():
            if isinstance(values, tuple):
                part[name] = pd.array(values).take(self.rng.integers(len(values), size=len(rows)))
            else:
                part[name] = np.asarray(values)[rows]
        self.parts.setdefault(table, []).append(pd.DataFrame(part))


def to_records(cohort: pd.DataFrame, seed: int) -> dict[str, pd.DataFrame]:
    """The tables from which the default rules rebuild `cohort` exactly."""
    rng = np.random.default_rng([seed, 1])
    extra = int(REMOVED * len(cohort))
    others = cohort.iloc[rng.integers(len(cohort), size=len(FATES) * extra)]
    others = others.assign(mentioned=False, death=False)
    people = pd.concat([cohort, others], ignore_index=True)
    people["patient"] = np.arange(len(people))
    fate = np.repeat(["kept", *FATES], [len(cohort), *[extra] * len(FATES)])
    out, everyone = _Writer(people, rng), np.ones(len(people), dtype=bool)
    doctor, site = people["doctor"].to_numpy(), people["site"].to_numpy()

    onset = -out.days(1, 60)
    gaps = [out.days(1, 29), out.days(366, 600)]
    gap = np.select([fate == "too_soon", fate == "too_late"], gaps, out.days(30, 365))
    for days in (onset, onset + gap):
        out.add("diagnoses", everyone, days, code=(FIBRILLATION,))
    for name, codes in CODES.items():
        has, is_outcome = people[name].to_numpy(bool), name in ("stroke", *BLEEDS)
        inside, outside = ((1, 182), (183, 400)) if is_outcome else ((-1095, -1), (-1500, -1096))
        days = out.days(*inside)
        out.add("diagnoses", has, days, code=codes)
        out.add("diagnoses", out.some(0.02), out.days(*outside), code=codes)
        if is_outcome:
            out.add("encounters", has, days, doctor=doctor + 10**6, site=site, kind=("inpatient",))
    for name, codes in EXCLUDING.items():
        out.add("diagnoses", fate == name, out.days(-1400, 0), code=codes)
        out.add("diagnoses", out.some(0.01), out.days(1, 300), code=codes)
    out.add("diagnoses", out.some(0.5), out.days(-1095, 182), code=(UNRELATED,))
    first = people["patient"].to_numpy() == 0
    for year in range(FIRST_YEAR - 4, FIRST_YEAR + YEARS + 2):
        for month in ("01", "07"):
            days = np.datetime64(f"{year}-{month}-01") - people["date"].to_numpy("M8[D]")
            out.add("diagnoses", first, days, code=(UNRELATED,))
            out.add("prescriptions", first, days, drug=("Aspirin",))
    follow_up_care = (people["prior_stroke"] & ~people["bleed"]).to_numpy() & out.some(0.3)
    out.add("diagnoses", follow_up_care, out.days(1, 182), code=CODES["stroke"])

    visits, colleague = fate != "no_visit", doctor + 2 * 10**6
    kinds = ("cardiology", "emergency", "inpatient")
    out.add("encounters", everyone, onset, doctor=doctor + 10**6, site=site, kind=kinds)
    for who, days, seen_by in (
        (visits, out.days(0, 0), doctor),
        (out.some(0.3), onset - out.days(1, 900), colleague),
        (visits & out.some(0.3), out.days(1, 300), colleague),
    ):
        out.add("encounters", who, days, doctor=seen_by, site=site, kind=("primary_care",))

    treated, visit = people["treated"].to_numpy(), people["date"].to_numpy("M8[D]")
    direct = (visit >= DIRECT_FROM) & out.some(0.5)
    out.add("prescriptions", treated & ~direct, out.days(0, 30), drug=WARFARIN)
    out.add("prescriptions", treated & direct, out.days(0, 30), drug=DIRECT)
    out.add("prescriptions", fate == "earlier_user", out.days(-180, -1), drug=WARFARIN)
    for days in (out.days(31, 300), out.days(-900, -181)):
        out.add("prescriptions", out.some(0.05), days, drug=WARFARIN)
    out.add("prescriptions", out.some(0.4), out.days(0, 30), drug=("METOPROLOL 25MG", "Aspirin"))

    mentioned = people["mentioned"].to_numpy()
    scored = ("AF. CHADS2 score reviewed.", "Stroke risk (chads2) discussed.", "CHA₂DS₂-VASc 4")
    out.add("notes", mentioned, 0, doctor=doctor, text=scored)
    out.add("notes", visits & ~mentioned, 0, doctor=doctor, text=("AF, rate controlled.",))

    lived = (365.25 * people["age"].to_numpy()).astype(int) + out.days(3, 360)
    dies = people["death"].to_numpy()
    death_date = visit + np.where(dies, out.days(1, 182), out.days(183, 2000))
    patients = {
        "patient": people["patient"],
        "birth_date": visit - lived,
        "death_date": np.where(dies | out.some(0.2), death_date, np.datetime64("NaT", "D")),
        "sex": np.where(people["female"], "F", "M"),
        "race": people["race"],
    }
    covered = np.where(fate == "leaver", out.days(0, 181), out.days(182, 2000))
    coverage = {
        "patient": people["patient"],
        "start_date": visit - out.days(1500, 3000),
        "end_date": np.where(dies, death_date, visit + covered),
    }
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in out.parts.items()}
    return {"patients": pd.DataFrame(patients), "coverage": pd.DataFrame(coverage), **tables}
