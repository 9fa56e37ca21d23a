"""The default cohort in plain pandas, for CCW files in Parquet that fit in memory.

The tests hold the DuckDB cohort against it, and the benchmark times it. The two share only the
code lists. It knows no revenue centres, interim bills or UPINs.
Run as a program: claims_pandas.py FOLDER VISITS.parquet
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from testyield.claims.codes import CodeLists

VISIT = ["99281", "99282", "99283", "99284", "99285"]
CRITICAL = "99291"
TEST = ["71260", "71270", "71275"]
EXCLUSIONS = ["pe", "trauma", "chest_cancer", "pleural_effusion", "aneurysm", "renal_failure"]
KEY = ["patient", "date"]
DAY = pd.Timedelta(days=1)


def cohort(folder):
    lists = CodeLists()
    names = [n for n in lists.names() if n.startswith(("prior_pe", "prior_dvt", "ccw_", "elix_"))]
    names.remove("elix_renal_failure")
    conditions = {name: lists.condition(name) for name in names + EXCLUSIONS}

    carrier = read(folder, "carrier")
    status = carrier["LINE_PRCSG_IND_CD"]
    carrier = carrier[status.isin(["A", "R", "S"]) | status.isna()]
    carrier = carrier.assign(start=carrier["LINE_1ST_EXPNS_DT"], end=carrier["CLM_THRU_DT"])
    stays = read(folder, "inpatient")
    stays = stays.assign(start=stays["CLM_ADMSN_DT"], end=stays["NCH_BENE_DSCHRG_DT"])
    supplied = carrier["HCPCS_CD"].str.match(r"A[04-7]|[EKL]")
    bills = {"carrier": carrier[~supplied], "supplier": carrier[supplied], "inpatient": stays}
    other = read(folder, "outpatient")
    bills["outpatient"] = other.assign(start=other["CLM_FROM_DT"], end=other["CLM_THRU_DT"])
    found = pd.concat([diagnoses(b, conditions).assign(source=s) for s, b in bills.items()])

    visits = emergencies(carrier)
    services = carrier.loc[carrier["HCPCS_CD"].isin([*VISIT, CRITICAL, *TEST]), "start"]
    filed = filled(pd.concat([services, stays["end"]]))
    visits = visits[
        month(visits["date"]).isin(filed) & month(visits["date"] + 21 * DAY).isin(filed)
    ]
    people = read(folder, "beneficiary")
    visits = enrolled(visits, people)
    visits["short_history"] = ~has_history(visits, people, filled(bills["carrier"]["start"]))
    add_admissions(visits, stays, lists.surgical_drgs())
    first = first_dates(found, conditions).reindex(visits["patient"])
    for name in conditions:
        visits[name] = (
            first[name].to_numpy() < visits["date"].to_numpy() if name in first else False
        )

    near = beside(visits, found[found["name"].isin(EXCLUSIONS) & found["on_arrival"]])
    clinic, stay = near["source"] == "outpatient", near["source"] == "inpatient"
    spans = clinic & near["date"].between(near["start"], near["end"])
    today = near[(near["start"] == near["date"]) | spans | stay & own(near) & (near["lag"] < 0)]
    nights = (near["end"] - near["start"]).dt.days
    after = near[stay & own(near) | clinic & near["lag"].between(0, 1) & nights.between(1, 4)]

    def coded(name, *places):
        return visits.index.isin(pd.concat([p.loc[p["name"] == name, "index"] for p in places]))

    visits["positive"] = pd.Series(coded("pe", after), dtype="boolean").where(visits["tested"])
    out = coded("trauma", today) | coded("chest_cancer", today, after)
    out |= coded("pleural_effusion", today, after) & ~coded("pe", today, after)
    out |= visits["aneurysm"] | visits["renal_failure"]
    visits = visits[~out].drop(columns=EXCLUSIONS).sort_values(KEY, ignore_index=True)
    visits["site"] = sites(visits, bills["outpatient"], stays)
    return visits.drop(columns=[c for c in ("within", "short_history") if not visits[c].any()])


def month(dates):
    return 12 * dates.dt.year + dates.dt.month - 1


def filled(dates):
    """The months that the files cover, where they are not thin."""
    counts = month(dates).value_counts()
    return counts.index[counts >= 0.05 * counts.median()]


def beside(visits, bills):
    pairs = visits[KEY].reset_index().merge(bills, on="patient")
    return pairs.assign(lag=(pairs["start"] - pairs["date"]).dt.days)


def own(pairs):
    ongoing = pairs["lag"].between(-3, 0) & (pairs["end"] > pairs["date"])
    return pairs["lag"].between(0, 1) | ongoing


def sites(visits, clinics, stays):
    def hospital(bills, chosen):
        pairs = beside(visits, bills.reindex(columns=["patient", "start", "end", "PRVDR_NUM"]))
        pairs = pairs[chosen(pairs)].dropna().assign(later=lambda p: p["lag"] > 0)
        pairs = pairs.sort_values(["later", "PRVDR_NUM"]).drop_duplicates("index")
        return pairs.set_index("index")["PRVDR_NUM"].reindex(visits.index).astype("str")

    clinic = hospital(clinics, lambda p: p["date"].between(p["start"], p["end"]))
    ward, year = hospital(stays, own), visits["date"].dt.year
    share = clinic.notna()[ward.isna()].groupby(year).mean()
    known = year.map(share) > 0.5
    if not known.any():
        return visits["site"]
    usual = clinic.groupby([visits["doctor"], year]).transform(lambda seen: seen.mode().min())
    return visits["site"].mask(known, clinic.fillna(ward).fillna(usual).fillna(visits["site"]))


def has_history(visits, people, filed):
    since, until = month(visits["date"] - 365 * DAY), month(visits["date"])
    years = pd.MultiIndex.from_frame(people[["patient", "BENE_ENROLLMT_REF_YR"]])
    people = people[~years.duplicated()]
    covered = np.column_stack([is_covered(people, m) for m in range(1, 13)])
    whole = np.ones(len(visits), dtype=bool)
    for back in range(13):
        needed = np.maximum(until - back, since)
        row = years.unique().get_indexer(
            pd.MultiIndex.from_arrays([visits["patient"], needed // 12])
        )
        whole &= (row >= 0) & covered[row, needed % 12] & needed.isin(filed).to_numpy()
    return whole


def is_covered(people, m):
    both_parts = people[f"MDCR_ENTLMT_BUYIN_IND_{m:02}"].isin(["3", "C"])
    return both_parts & people[f"HMO_IND_{m:02}"].isin(["0", "4"])


def read(folder, name):
    frame = pd.read_parquet(
        Path(folder, f"{name}.parquet"), to_pandas_kwargs={"date_as_object": False}
    )
    return frame.rename(columns={"BENE_ID": "patient"})


def emergencies(carrier):
    lines = carrier.rename(columns={"start": "date", "PRF_PHYSN_NPI": "doctor", "TAX_NUM": "site"})
    here = lines["HCPCS_CD"].isin([*VISIT, CRITICAL]) & (lines["LINE_PLACE_OF_SRVC_CD"] == "23")
    visits = lines[here & lines["doctor"].notna()]
    visits = visits.reindex(columns=[*KEY, "HCPCS_CD", "doctor", "site", "PRVDR_SPCLTY"])
    kind, code = visits.pop("PRVDR_SPCLTY"), visits.pop("HCPCS_CD")
    rank = 1000 * (kind != "93") + 100 * (code == CRITICAL) - code.astype(int)
    visits = visits.assign(rank=rank, within=kind.isin(["50", "89", "97"]).astype(int))
    visits = (
        visits.sort_values(["rank", "doctor", "site"]).drop_duplicates(KEY).drop(columns="rank")
    )
    tests = lines.loc[lines["HCPCS_CD"].isin(TEST), KEY].drop_duplicates()
    visits = visits.merge(tests, how="left", indicator="tested")
    return visits.assign(tested=visits["tested"] == "both")


def enrolled(visits, people):
    rows = visits.assign(BENE_ENROLLMT_REF_YR=visits["date"].dt.year).merge(people)
    date, birth = rows["date"].dt, rows["BENE_BIRTH_DT"].dt
    age = date.year - birth.year - (date.month * 100 + date.day < birth.month * 100 + birth.day)
    covered = False
    for m in range(1, 13):
        covered |= (date.month == m) & is_covered(rows, m)
    flags = {f"age_{low}_{low + 4}": age.between(low, low + 4) for low in range(65, 95, 5)}
    flags["female"] = rows["SEX_IDENT_CD"] == "2"
    for name, code in {"black": "2", "asian": "4", "hispanic": "5"}.items():
        flags[name] = rows["BENE_RACE_CD"] == code
    return rows[visits.columns].assign(**flags)[covered & (age >= 65)].reset_index(drop=True)


def add_admissions(visits, stays, drgs):
    numbers = {
        system: [n for low, high in ranges for n in range(int(low), int(high) + 1)]
        for system, ranges in drgs.items()
    }
    drg, new = stays["CLM_DRG_CD"].astype(int), stays["end"] >= "2007-10-01"
    surgical = drg.isin(numbers["ms_drg"]).where(new, drg.isin(numbers["cms_drg"]))
    pairs = beside(visits, stays[["patient", "start", "end"]].assign(surgical=surgical))
    ended = (pairs["end"] < pairs["date"]) | (pairs["end"] == pairs["date"]) & (pairs["lag"] < -3)
    for window, length in {"7d": 7, "30d": 30, "1y": 365}.items():
        recent = pairs[ended & pairs["lag"].between(-length, -1)]
        visits[f"admitted_{window}"] = visits.index.isin(recent["index"])
        visits[f"surgery_{window}"] = visits.index.isin(recent.loc[recent["surgical"], "index"])


def diagnoses(bills, conditions):
    """A row for each bill and each list that one of its codes is in."""
    places = {c: int(c[11:]) for c in bills if c.startswith("ICD_DGNS_CD")}
    places |= {"LINE_ICD_DGNS_CD": 99} if "LINE_ICD_DGNS_CD" in bills else {}
    bills = bills.assign(icd10=bills["ICD_DGNS_VRSN_CD1"] == "0")
    long = pd.concat(
        bills[[column, "icd10"]]
        .assign(position=position, on_arrival=bills.get(f"CLM_POA_IND_SW{position}", "") != "N")
        .dropna()
        .rename(columns={column: "code"})
        for column, position in places.items()
    ).reset_index(names="bill")
    distinct = long[["code", "icd10", "position"]].drop_duplicates()

    def matching(pairs):
        rows = [
            (code, icd10, position, name)
            for code, icd10, position in distinct.itertuples(index=False)
            for name, codes in pairs
            if position <= (codes.positions or 99)
            and among(code, codes, icd10)
            and not any(among(code, omitted, icd10) for omitted in codes.omitted)
            and not (codes.initial and len(code) == 7 and code[6] > "C")
        ]
        table = pd.DataFrame(rows, columns=[*distinct.columns, "name"])
        table["name"] = pd.Categorical(table["name"], list(conditions))
        return long.merge(table.astype(distinct.dtypes))[["bill", "name", "on_arrival"]]

    hits = matching([(name, c.codes) for name, c in conditions.items()])
    void = matching([(name, codes) for name, c in conditions.items() for codes in c.unless])
    if len(void):
        hits = hits.merge(void[["bill", "name"]], how="left_anti")
    return hits.join(bills[["patient", "start", "end"]], on="bill").drop(columns="bill")


def among(code, codes, icd10):
    ranges = codes.icd10 if icd10 else codes.icd9
    return any(low <= code[: len(low)] and code[: len(high)] <= high for low, high in ranges)


def first_dates(found, conditions):
    """For each patient and condition, the end of the bill that completed its rule."""
    firsts = {}
    for name, rows in found.groupby("name"):
        rule = conditions[name]
        pairs = rows.loc[rows["source"].isin(rule.twice), ["patient", "end"]].drop_duplicates()
        pairs = pairs.sort_values("end")
        second = pairs[pairs.groupby("patient")["end"].diff() <= rule.within_days * DAY]
        once = rows.loc[rows["source"].isin(rule.once), ["patient", "end"]]
        firsts[name] = pd.concat([once, second]).groupby("patient")["end"].min()
    return pd.DataFrame(firsts)


if __name__ == "__main__":
    cohort(sys.argv[1]).to_parquet(sys.argv[2])
