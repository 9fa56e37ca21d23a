"""Spell simulated episodes and their bills as files under the CCW's long names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from testyield.testing.simulate.bills import DIAGNOSES, NO_DOCTOR, PLACES, STATUSES, Columns
from testyield.testing.simulate.codebook import Codebook

_ICD_10_BEGINS = np.datetime64("2015-10-01").astype(int)
_MS_DRG_BEGINS = np.datetime64("2007-10-01").astype(int)
# Pneumonia and removal of the gallbladder, as CMS-DRGs and then as MS-DRGs.
_DRGS = ("089", "494", "194", "419")

Numbers = NDArray[Any]


def patient_ids(numbers: Numbers) -> pa.Array:
    return _digits(numbers, 10)


def doctor_ids(numbers: Numbers) -> pa.Array:
    """The NPI of doctor n is 1000000000 + n."""
    return _digits(numbers.astype(np.int64) + 10**9, 10)


def site_ids(numbers: Numbers) -> pa.Array:
    """They start at 1, since a tax number of zeros names no site."""
    return _digits(numbers + 1, 9)


def carrier(
    episodes: pd.DataFrame, lines: Columns, site_of: Numbers, first_claim: int, book: Codebook
) -> pa.Table:
    """One row for each line, with its claim's columns repeated."""
    episode, shared = lines["episode"], lines["claim"]
    day = episodes["date"].to_numpy()[episode] + lines["day"]
    continues = np.append(
        False, (np.diff(episode) == 0) & (np.diff(shared) == 0) & (shared[1:] > 0)
    )
    icd10 = day >= _ICD_10_BEGINS
    # Those outside the department follow the last doctor, at a site that follows the last site.
    doctor = np.where(lines["doctor"] < 0, len(site_of) - 1 - lines["doctor"], lines["doctor"])
    sites = np.append(site_of, [site_of.max() + 1] * -NO_DOCTOR)
    return pa.table(
        {
            **_claim(episodes, episode, first_claim + np.cumsum(~continues), "71"),
            "CLM_FROM_DT": _dates(day),
            "CLM_THRU_DT": _dates(day),
            **_diagnoses(lines, icd10, book),
            "LINE_NUM": pa.array(1 + continues.astype(np.int8)),
            "PRF_PHYSN_NPI": _pick(
                doctor_ids(np.arange(len(sites))),
                np.where(lines["doctor"] == NO_DOCTOR, -1, doctor),
            ),
            "TAX_NUM": _pick(site_ids(np.arange(sites.max() + 1)), sites[doctor]),
            "LINE_PLACE_OF_SRVC_CD": _pick(PLACES, lines["place"]),
            "LINE_1ST_EXPNS_DT": _dates(day),
            "HCPCS_CD": _spelled(book.procedures, lines["procedure"]),
            "LINE_PRCSG_IND_CD": _pick(STATUSES, lines["status"]),
            "LINE_ICD_DGNS_CD": _codes(lines["line_code"], icd10, book),
        }
    )


def inpatient(episodes: pd.DataFrame, stays: Columns, first_claim: int, book: Codebook) -> pa.Table:
    episode = stays["episode"]
    admitted = episodes["date"].to_numpy()[episode] + stays["day"]
    discharged = admitted + stays["nights"]
    return pa.table(
        {
            **_claim(episodes, episode, first_claim + np.arange(len(episode)), "60"),
            "CLM_FROM_DT": _dates(admitted),
            "CLM_THRU_DT": _dates(discharged),
            "CLM_ADMSN_DT": _dates(admitted),
            "NCH_BENE_DSCHRG_DT": _dates(discharged),
            "CLM_DRG_CD": _pick(_DRGS, 2 * (discharged >= _MS_DRG_BEGINS) + stays["surgical"]),
            **_diagnoses(stays, discharged >= _ICD_10_BEGINS, book),
        }
    )


def outpatient(
    episodes: pd.DataFrame, bills: Columns, first_claim: int, book: Codebook
) -> pa.Table:
    episode = bills["episode"]
    day = episodes["date"].to_numpy()[episode] + bills["day"]
    return pa.table(
        {
            **_claim(episodes, episode, first_claim + np.arange(len(episode)), "40"),
            "PRVDR_NUM": _pick(["010001"], np.zeros(len(episode))),
            "CLM_FROM_DT": _dates(day),
            "CLM_THRU_DT": _dates(day),
            **_diagnoses(bills, day >= _ICD_10_BEGINS, book),
        }
    )


def beneficiaries(episodes: pd.DataFrame, end: int) -> pa.Table:
    """One row for each patient and each year with a visit, and for the year before. A patient
    without the test is also followed through the next year, if that begins before the day `end`."""
    traits = ["patient", "site", "fate", "birth", "female", "black", "asian", "hispanic"]
    months = episodes["date"].to_numpy().astype("M8[D]").astype("M8[M]").astype(int)
    year, fate = months // 12, episodes["fate"]
    known = (fate != "unlisted").to_numpy()
    covered = known & ~fate.isin(["no_part_b", "managed"]).to_numpy()
    followed = covered & ~episodes["tested"].to_numpy()
    followed &= year + 1 < np.datetime64(end, "D").astype("M8[Y]").astype(int)
    rows, offset = np.nonzero(np.column_stack([covered, known, followed]))
    year = year[rows] + offset - 1
    _, once = np.unique(episodes["patient"].to_numpy()[rows] * 1000 + year, return_index=True)
    listed, month, year = episodes[traits].take(rows[once]), months[rows[once]] % 12, year[once]
    race = (listed["black"] + 2 * listed["asian"] + 3 * listed["hispanic"]).to_numpy()
    no_part_b, managed = ((listed["fate"] == f).to_numpy() for f in ("no_part_b", "managed"))
    state_pays = (listed["patient"].to_numpy() % 7 == 0).astype(np.int8)
    columns = {
        "BENE_ID": patient_ids(listed["patient"].to_numpy()),
        "BENE_ENROLLMT_REF_YR": pa.array((year + 1970).astype(np.int16)),
        "BENE_BIRTH_DT": _dates(listed["birth"].to_numpy()),
        "BENE_DEATH_DT": pa.nulls(len(listed), pa.date32()),
        "SEX_IDENT_CD": _pick(["1", "2"], listed["female"].to_numpy()),
        "BENE_RACE_CD": _pick(["1", "2", "4", "5"], race),
        "STATE_CODE": _pick([f"{n:02}" for n in range(1, 13)], listed["site"].to_numpy() % 12),
    }
    for m in range(12):
        entitlement = np.where(no_part_b & (m <= month), 2, state_pays)
        columns[f"MDCR_ENTLMT_BUYIN_IND_{m + 1:02}"] = _pick(["3", "C", "1"], entitlement)
    for m in range(12):
        columns[f"HMO_IND_{m + 1:02}"] = _pick(["0", "C"], managed & (m >= month))
    return pa.table(columns)


def _claim(
    episodes: pd.DataFrame, episode: Numbers, claim: Numbers, kind: str
) -> dict[str, pa.Array]:
    return {
        "BENE_ID": patient_ids(episodes["patient"].to_numpy()).take(episode),
        "CLM_ID": pa.array(claim).cast(pa.string()),
        "NCH_CLM_TYPE_CD": _pick([kind], np.zeros(len(episode))),
    }


def _diagnoses(bills: Columns, icd10: Numbers, book: Codebook) -> dict[str, pa.Array]:
    columns = {}
    for i in range(DIAGNOSES):
        code = bills[f"code{i}"]
        columns[f"ICD_DGNS_CD{i + 1}"] = _codes(code, icd10, book)
        columns[f"ICD_DGNS_VRSN_CD{i + 1}"] = _pick(["9", "0"], np.where(code < 0, -1, icd10))
    return columns


def _codes(number: Numbers, icd10: Numbers, book: Codebook) -> pa.Array:
    both = [code for pair in book.diagnoses.values() for code in pair]
    return _spelled(both, np.where(number < 0, -1, 2 * number + icd10))


def _spelled(values: Sequence[str], index: Numbers) -> pa.Array:
    """Given a value twice in a dictionary, Arrow writes Parquet slowly and with stray bytes."""
    distinct, place = np.unique(values, return_inverse=True)
    return _pick(distinct.tolist(), np.append(place, -1).astype(np.int32).take(index))


def _pick(values: Sequence[str] | pa.Array, index: Numbers) -> pa.Array:
    """`values[index]`, and nothing where the index is negative. The values must all differ."""
    index = index.astype(np.int32, copy=False)
    return pa.DictionaryArray.from_arrays(pa.array(index, mask=index < 0), values, safe=False)


def _digits(numbers: Numbers, width: int) -> pa.Array:
    return pc.ascii_lpad(pa.array(numbers).cast(pa.string()), width, "0")


def _dates(days: Numbers) -> pa.Array:
    return pa.array(days.astype(np.int32)).cast(pa.date32())
