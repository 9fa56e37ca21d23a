"""Claims and their lines in one standard form, whatever the layout."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from testyield.claims.batches import NONE, Coded, Flags, Numbers, as_coded, first
from testyield.claims.bits import Bits, Words
from testyield.claims.codes import SOURCES
from testyield.claims.fields import BLANK, OTHER, Fields
from testyield.claims.folder import CLAIM_CODES
from testyield.claims.profile import FileProfile
from testyield.claims.staging import ADJUSTED, CANCELLED, ORIGINAL, SOURCE

IGNORED = 99
_KINDS = {kind: SOURCE[kind] for kind in SOURCES} | {"ignored": IGNORED}
_ICD_10_BEGINS = np.datetime64("2015-10-01").astype(int)
_IS_ICD_10 = {"0": 1, "10": 1, "9": 0, "09": 0}
# Among codes of every kind, those that can only be diagnoses. Without its dot, the CPT code 80053
# would be a skull fracture, and the HCPCS code V2020 a motorcycle accident.
_ONLY_A_DIAGNOSIS = r"^(\w{3,4}\.\w+|E[89]\d{2,3}|[V-Z]\d\w{1,5})$"
_LENS_OR_HEARING_AID = r"^(V2\d|V5[0-3])\d\d$"
# A code and its modifiers, as in 71275-26 or 71275TC.
_MODIFIED = r"^(\w\d{3}\w)(\w\w|(\W+\w\w)+)$"
# Ambulances, supplies, equipment and prostheses.
_SUPPLIED = re.compile(r"A[04-7]\d{3}|[EKL]\d{4}")
# After the state's two digits, a provider number tells the kind of facility. A letter marks a
# hospital's nursing beds.
_FACILITIES = {
    "snf": r"5\d{3}|6[0-4]\d\d|[UWYZ]\d{3}",
    "home_health": r"(31|7\d|8[0-4]|9[0-7])\d\d",
    "ignored": r"1[5-7]\d\d",
}
_NO_HOSPITAL = r"(1[4-9]|2\d|3[0-24-9]|[4-9]\d)\d\d"

Columns = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """The diagnoses and the procedure codes to keep."""

    bits: Bits
    procedures: Collection[str]


def bills(fields: Fields, request: Request, profile: FileProfile) -> Iterator[Columns]:
    """The batch's rows, once for each line slot that it has. `present` says which use the slot.

    A line holds its own diagnosis and its claim's. `procedure` is null unless it is asked for.
    """
    bits, procedures = request.bits, request.procedures
    claim = _claim(fields, profile)
    opening, end = claim.pop("opening"), claim["end"]
    slots = sorted(fields.plan.columns.get("procedure", [0]))
    no_place = "" if "place" in fields.plan.columns else None
    shared: Words | None = None
    unused = np.ones(fields.rows, dtype=bool)
    for slot in slots:
        procedure, diagnosis = _line_codes(fields, slot)
        # A claim with no line at all takes the last slot, so that its diagnoses count.
        present = (
            procedure.map(bool, bool) | diagnosis.map(bool, bool) | unused & (slot == slots[-1])
        )
        unused &= ~present
        if not present.any():
            continue
        if "procedure" in fields.plan.columns:
            profile.add_procedures(procedure)
        date = first(fields.numbers("line_start", slot), fields.numbers("line_end", slot))
        icd10 = _is_icd10(fields, slot, first(date, end, opening))
        if shared is None:
            shared = np.zeros((len(bits.words), fields.rows), dtype=np.uint64)
            for key in CLAIM_CODES:
                for n in fields.plan.columns.get(key, ()):
                    position = None if key == "external" else max(n, 1)
                    late = _acquired(fields, n) if position else None
                    _match(shared, fields.coded(key, n), position, late, icd10, bits, profile)
        words = shared.copy()
        # Where an encounter's diagnoses have no order, each counts as its first.
        position = 1 if fields.plan.table.role == "details" else None
        late = _acquired(fields, slot) if position else None
        _match(words, diagnosis, position, late, icd10, bits, profile)
        if "position" in fields.plan.columns:
            allowed = fields.coded("position")
            table = [bits.split(bits.at_position(n or 1)) for n in allowed.values]
            words &= np.array(table, dtype=np.uint64).T[:, allowed.index]
        paid = fields.meaning(fields.coded("status", slot), {"paid": 1}) != OTHER
        source = claim["source"]
        if fields.plan.table.role == "lines":
            supplied = procedure.map(lambda v: bool(v and _SUPPLIED.fullmatch(v)), bool)
            source = np.where(supplied & (source == SOURCE["carrier"]), SOURCE["supplier"], source)
        yield claim | {
            "present": present,
            "coded": words.any(axis=0),
            "start": first(date, opening),
            "paid": paid & ~claim["denied"],
            "source": source,
            "specialty": fields.coded("specialty", slot).texts(lambda v: v and v.upper().zfill(2)),
            "procedure": procedure.texts(
                lambda v: v.zfill(5) if v and v.zfill(5) in procedures else None
            ),
            "place": fields.coded("place", slot).texts(lambda v: v.zfill(2) if v else no_place),
            **{key: fields.ids(key, slot) for key in ("doctor", "upin", "site")},
            **{f"bits{w}": word for w, word in enumerate(words)},
        }


def revenue(fields: Fields) -> Columns:
    """The rows of a file of revenue centres. `outpatient` marks those that may be such."""
    kind = fields.meaning(fields.coded("claim_type"), _KINDS)
    return {
        "claim": fields.ids("claim"),
        "start": fields.numbers("revenue_date"),
        "end": fields.numbers("end"),
        "observed": _is(fields, "observation"),
        "emergency": _is(fields, "emergency"),
        "outpatient": (kind < 0) | (kind == SOURCE["outpatient"]),
    }


def versions(fields: Fields) -> Columns:
    """A claim's family is what its corrections repeat: a hospital and its dates, a carrier's
    control number or, without that, a line's doctor, code and dates."""
    change = fields.meaning(
        fields.coded("adjustment"), {"cancelled": CANCELLED, "adjusted": ADJUSTED}
    )
    parts = [pa.array(fields.numbers(key)).cast(pa.string()) for key in ("start", "end")]
    parts += [fields.ids(key) for key in ("hospital", "doctor", "procedure")]
    family = pc.binary_join_element_wise(*parts, "|", null_handling="replace")
    return {
        "claim": fields.ids("claim"),
        "family": pc.coalesce(fields.ids("control"), family)
        if fields.plan.table.role == "lines"
        else family,
        "change": np.maximum(change, ORIGINAL),
        "effective": fields.numbers("effective"),
    }


def _claim(fields: Fields, profile: FileProfile) -> Columns:
    """What all lines of a claim share. `opening` is its first day: for a stay, the admission."""
    start, end, admitted = (fields.numbers(key) for key in ("start", "end", "admitted"))
    end = np.maximum(end, fields.numbers("discharged"))
    # A provider number that was stored as a number has lost its zero.
    numbers = as_coded(fields.ids("hospital"))
    numbers = Coded([v.zfill(6) if v and len(v) == 5 else v for v in numbers.values], numbers.index)
    source = _source(fields, profile, numbers, lasting=(start != NONE) & (end > start + 1))
    stay = source == SOURCE["inpatient"]
    begun = first(start, admitted, fields.numbers("revenue_date"), end)
    opening = np.where(stay, first(admitted, start), begun)
    origin = fields.meaning(fields.coded("origin"), {"institutional": 0, "professional": 1})
    denied = fields.meaning(fields.coded("claim_status"), {"claim_paid": 1}) == OTHER
    denied |= fields.meaning(fields.coded("nonpayment"), {"excused": 1}) == OTHER
    # The patient was in hospital, whoever paid.
    denied &= ~stay
    # An encounter that names its own code holds a service, whatever its kind.
    by_doctor = (source == SOURCE["carrier"]) | ("source_code" in fields.plan.columns)
    return {
        "claim": fields.ids("claim"),
        "source": source,
        "opening": opening,
        "end": end,
        "arrived": np.where(
            np.where(stay, begun < opening, _is(fields, "observation")), begun, NONE
        ),
        "hospital": numbers.texts(lambda v: None if _numbered(v, _NO_HOSPITAL) else v),
        "emergency": _is(fields, "emergency"),
        "ongoing": fields.meaning(fields.coded("discharge_status"), {"still_patient": 1}) == 1,
        "drg": fields.coded("drg").map(
            lambda v: int(v[:4]) if v and v.isdecimal() else NONE, np.int32
        ),
        "denied": denied,
        "professional": origin == 1,
        "by_doctor": by_doctor & (origin != 0),
    }


def _is(fields: Fields, meaning: str) -> Flags:
    """Whether the row's revenue centre, or its kind of encounter, has the `meaning`."""
    if "encounter_type" in fields.plan.columns:
        return np.asarray(fields.meaning(fields.coded("encounter_type"), {meaning: 1}) == 1)
    centres = fields.coded("revenue")
    padded = Coded([code and code.zfill(4) for code in centres.values], centres.index)
    return np.asarray(fields.meaning(padded, {meaning: 1}) == 1)


def _acquired(fields: Fields, n: int) -> Flags | None:
    """Whether diagnosis `n` is flagged as not present on admission."""
    if "poa" not in fields.plan.columns:
        return None
    return np.asarray(fields.meaning(fields.coded("poa", n), {"acquired": 1}) == 1)


def _numbered(provider: str | None, pattern: str) -> bool:
    return bool(provider and len(provider) == 6 and re.fullmatch(pattern, provider[2:].upper()))


def _line_codes(fields: Fields, slot: int) -> tuple[Coded, Coded]:
    """A line's procedure, without modifiers, and its diagnosis. A `source_code` may be either, or
    anything else."""
    if "source_code" not in fields.plan.columns or "procedure" in fields.plan.columns:
        given = fields.coded("procedure", slot)
        plain = [v and re.sub(_MODIFIED, r"\1", v.upper()) for v in given.values]
        return Coded(plain, given.index), fields.coded("line_diagnosis", slot)
    cells = pc.utf8_upper(fields.ids("source_code"))
    codes = pc.replace_substring_regex(cells, _MODIFIED, r"\1")
    codes = pc.if_else(pc.equal(pc.utf8_length(codes), 5), codes, None)
    is_diagnosis = pc.and_not(
        pc.match_substring_regex(cells, _ONLY_A_DIAGNOSIS),
        pc.match_substring_regex(cells, _LENS_OR_HEARING_AID),
    )
    is_diagnosis = pc.and_(is_diagnosis, fields.plan.table.role == "details")
    return as_coded(codes), as_coded(pc.if_else(is_diagnosis, cells, None))


def _source(fields: Fields, profile: FileProfile, providers: Coded, lasting: Flags) -> Numbers:
    """Encounters come in hundreds of kinds, so only a `lasting` one of an unlisted kind is odd."""
    key = "encounter_type" if "encounter_type" in fields.plan.columns else "claim_type"
    stated = fields.meaning(fields.coded(key), _KINDS)
    profile.odd_types += int(((stated == OTHER) & (lasting | (key == "claim_type"))).sum())
    usual = SOURCE.get(fields.plan.table.source or "either", IGNORED)
    if usual == SOURCE["inpatient"] and not fields.plan.table.named:
        for kind, pattern in _FACILITIES.items():
            told = providers.map(partial(_numbered, pattern=pattern), bool) & (stated < 0)
            stated = np.where(told, _KINDS[kind], stated)
    return np.where(stated < 0, usual, stated)


def _is_icd10(fields: Fields, slot: int, date: Numbers) -> Flags:
    """By the version column where it is filled, and otherwise by the date."""
    result = date >= _ICD_10_BEGINS
    for key in ("line_version", "version"):
        stated = fields.coded(key, slot).map(lambda v: _IS_ICD_10.get(v, BLANK), np.int8)
        result = np.where(stated == BLANK, result, stated == 1)
    return result


def _match(
    words: Words,
    codes: Coded,
    position: int | None,
    acquired: Flags | None,
    icd10: Flags,
    bits: Bits,
    profile: FileProfile,
) -> None:
    """Add one column of diagnoses to each row's `words`."""
    if not any(codes.values):
        return
    rows = np.flatnonzero(codes.map(bool, bool))
    index = 2 * codes.index[rows] + icd10[rows]
    matches = [bits.match(code) if code else None for code in codes.values]
    profile.add_codes(codes.values, matches, np.bincount(index, minlength=2 * len(matches)))
    allowed = bits.at_position(position)
    table = [bits.split(mask & allowed) for pair in matches for mask in pair or (0, 0)]
    lookups, early = np.array(table, dtype=np.uint64).T, bits.split(bits.on_admission)
    for word, lookup, lost in zip(words, lookups, early, strict=True):
        if lookup.any():
            found = lookup[index]
            if acquired is not None:
                found[acquired[rows]] &= ~np.uint64(lost)
            word[rows] |= found
