"""Claims and their lines in one standard form, whatever the layout. `staging` names the columns."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import duckdb

from testyield.claims.bits import Bits
from testyield.claims.codes import SOURCES
from testyield.claims.engine import among
from testyield.claims.fields import Fields, padded
from testyield.claims.folder import CLAIM_CODES
from testyield.claims.profile import FileProfile
from testyield.claims.versions import ADJUSTED, CANCELLED, ORIGINAL

_ICD_10_BEGINS = "DATE '2015-10-01'"
# Among codes of every kind, those that can only be diagnoses. Without its dot, the CPT code 80053
# would be a skull fracture, and the HCPCS code V2020 a motorcycle accident.
_ONLY_A_DIAGNOSIS = r"\w{3,4}\.\w+|E[89]\d{2,3}|[V-Z]\d\w{1,5}"
_LENS_OR_HEARING_AID = r"(V2\d|V5[0-3])\d\d"
# A code and its modifiers, as in 71275-26 or 71275TC.
_MODIFIED = r"^(\w\d{3}\w)(\w\w|(\W+\w\w)+)$"
# Ambulances, supplies, equipment and prostheses.
_SUPPLIED = r"A[04-7]\d{3}|[EKL]\d{4}"
# After the state's two digits, a provider number tells the kind of facility. A letter marks a
# hospital's nursing beds.
_FACILITIES = {
    "snf": r"5\d{3}|6[0-4]\d\d|[UWYZ]\d{3}",
    "home_health": r"(31|7\d|8[0-4]|9[0-7])\d\d",
    "ignored": r"1[5-7]\d\d",
}
_NO_HOSPITAL = r"(1[4-9]|2\d|3[0-24-9]|[4-9]\d)\d\d"


@dataclass(frozen=True)
class Request:
    """The diagnoses and the procedure codes to keep."""

    bits: Bits
    procedures: Collection[str]


def standardise(
    connection: duckdb.DuckDBPyConnection, fields: Fields, request: Request, profile: FileProfile
) -> None:
    """From the view `records`, make `lines`, which has each row once for each line slot, and
    `coded`, which adds the diagnoses of the line and of its claim. `procedure` is null unless it
    is asked for."""
    connection.execute(f"CREATE OR REPLACE VIEW lines AS {_lines(fields, request)}")
    diagnoses = _diagnoses(fields)
    uses = _uses(connection, list(diagnoses))
    profile.add_codes(uses)
    connection.register("matches", request.bits.table([(code, icd10) for code, icd10, _ in uses]))
    connection.execute(f"CREATE OR REPLACE VIEW coded AS {_coded(diagnoses, request.bits)}")


def revenue(fields: Fields) -> str:
    """The rows of a file of revenue centres, where they may be of outpatient claims."""
    kind = fields.meaning(fields("claim_type"), *SOURCES, "ignored")
    return f"""
        SELECT patient, claim, {fields("revenue_date")} AS start, {fields("end")} AS "end",
            {_is(fields, "observation")} AS observed, {_is(fields, "emergency")} AS emergency
        FROM records WHERE named AND coalesce({kind} = 'outpatient', true)"""


def versions(fields: Fields) -> str:
    """A claim's family is what its corrections repeat: a hospital and its dates, a carrier's
    control number or, without that, a line's doctor, code and dates."""
    parts = map(fields, ("start", "end", "hospital", "doctor", "procedure"))
    family = "concat({})".format(", '|', ".join(parts))
    if fields.table.role == "lines":
        family = f"coalesce({fields('control')}, {family})"
    return f"""
        SELECT patient, claim, {family} AS family, {fields("effective")} AS effective,
            CASE {fields.meaning(fields("adjustment"), "cancelled", "adjusted")}
                WHEN 'cancelled' THEN {CANCELLED} WHEN 'adjusted' THEN {ADJUSTED}
                ELSE {ORIGINAL} END AS change
        FROM records WHERE named"""


def _claims(fields: Fields) -> str:
    """What all lines of a claim share. `opening` is its first day: for a stay, the admission.
    Encounters come in hundreds of kinds, so only a lasting one of an unlisted kind is odd."""
    table, start, admitted = fields.table, fields("start"), fields("admitted")
    kind = fields("encounter_type" if fields.has("encounter_type") else "claim_type")
    lasting = f'"end" > {start} + 1' if fields.has("encounter_type") else "true"
    usual = f"'{table.source or 'either'}'"
    if table.source == "inpatient" and not table.named:
        cases = (f"WHEN {_provider_is(it)} THEN '{name}'" for name, it in _FACILITIES.items())
        usual = f"CASE {' '.join(cases)} ELSE {usual} END"
    origin, provider = fields("origin"), fields("hospital")
    denied = f"""{fields.means(fields("claim_status"), "claim_paid")} IS FALSE
        OR {fields.means(fields("nonpayment"), "excused")} IS FALSE"""
    # The patient was in hospital, whoever paid. An encounter that names its own code holds a
    # service, whatever its kind.
    return f"""
        SELECT *, coalesce(stated, {usual}) AS kind, kind = 'inpatient' AS stay,
            {kind} IS NOT NULL AND stated IS NULL AND {lasting} AS odd_type,
            coalesce({start}, {admitted}, {fields("revenue_date")}, "end") AS begun,
            if(stay, coalesce({admitted}, {start}), begun) AS opening,
            if(if(stay, begun < opening, {_is(fields, "observation")}), begun, NULL) AS arrived,
            if({_provider_is(_NO_HOSPITAL)}, NULL, provider) AS hospital,
            {_is(fields, "emergency")} AS emergency,
            {fields.means(fields("discharge_status"), "still_patient")} IS TRUE AS ongoing,
            nullif(regexp_extract({fields("drg")}, '^(\\d{{1,4}})\\d*$', 1), '') AS drg,
            ({denied}) AND NOT stay AS denied,
            {fields.means(origin, "professional")} IS TRUE AS professional,
            (kind = 'carrier' OR {fields.has("source_code")})
                AND {fields.means(origin, "institutional")} IS NOT TRUE AS by_doctor
        FROM (SELECT *, {fields.meaning(kind, *SOURCES, "ignored")} AS stated,
                greatest({fields("end")}, {fields("discharged")}) AS "end",
                if(length({provider}) = 5, '0' || {provider}, {provider}) AS provider
            FROM records)"""


def _lines(fields: Fields, request: Request) -> str:
    """A claim with no line at all takes the last slot, so that its diagnoses count. A diagnosis
    is ICD-10 by the version column where that is filled, and otherwise by the date."""
    slots = fields.numbers("procedure") or [0]

    def each(value: Callable[[int], object]) -> str:
        values = ", ".join(str(value(slot)) for slot in slots)
        return f"unnest([{values}])" if slots[1:] else values

    def line(key: str) -> str:
        return each(lambda slot: fields(key, slot))

    given, diagnosis = line("procedure"), line("line_diagnosis")
    code = f"regexp_replace(upper(given), '{_MODIFIED}', '\\1')"
    if fields.has("source_code"):
        # This may be a procedure, a diagnosis or anything else.
        given = f"upper({fields('source_code')})"
        code = f"if(length({code}) = 5, {code}, NULL)"
        diagnosis = f"""if({fields.table.role == "details"}
            AND regexp_full_match({given}, '{_ONLY_A_DIAGNOSIS}')
            AND NOT regexp_full_match({given}, '{_LENS_OR_HEARING_AID}'), {given}, NULL)"""
    filled = [fields(key, slot) for key in ("procedure", "line_diagnosis") for slot in slots]
    bare = f"slot = {slots[-1]} AND coalesce({', '.join(filled)}) IS NULL"
    icd_versions = ("version", "line_version")
    plain = ("status", "doctor", "upin", "site", "line_start", "line_end", *icd_versions)
    said = [
        f"CASE WHEN {key} IN ('0', '10') THEN true WHEN {key} IN ('9', '09') THEN false END"
        for key in icd_versions
    ]
    supplied = f"{fields.table.role == 'lines'} AND regexp_full_match(code, '{_SUPPLIED}')"
    return f"""
        SELECT *, slot = {slots[0]} AS is_first, {code} AS code,
            coalesce(line_start, line_end, opening) AS start,
            coalesce({", ".join(said)}, coalesce(line_start, line_end, "end", opening)
                >= {_ICD_10_BEGINS}, false) AS icd10,
            if(kind = 'carrier' AND {supplied}, 'supplier', kind) AS source,
            {fields.means("status", "paid")} IS NOT FALSE AND NOT denied AS paid,
            if({among(padded("code", 5), request.procedures)}, {padded("code", 5)}, NULL)
                AS procedure,
            {padded("upper(line_specialty)", 2)} AS specialty,
            coalesce({padded("line_place", 2)}, if({fields.has("place")}, '', NULL)) AS place,
            named AND kind <> 'ignored'
                AND (coalesce(given, line_diagnosis) IS NOT NULL OR {bare}) AS usable
        FROM (SELECT *, {each(int)} AS slot, {given} AS given, {diagnosis} AS line_diagnosis,
                {line("specialty")} AS line_specialty, {line("place")} AS line_place,
                {", ".join(f"{line(key)} AS {key}" for key in plain)}
            FROM ({_claims(fields)}))"""


def _is(fields: Fields, meaning: str) -> str:
    """Whether the row's revenue centre, or its kind of encounter, has the `meaning`."""
    value = f"coalesce({fields('encounter_type')}, {padded(fields('revenue'), 4)})"
    return f"{fields.means(value, meaning)} IS TRUE"


def _provider_is(pattern: str) -> str:
    return f"regexp_full_match(upper(provider), '..({pattern})')"


def _diagnoses(fields: Fields) -> dict[str, tuple[str, str]]:
    """Each column of diagnoses, with SQL for its position and for whether it is flagged as
    acquired in hospital. Causes of injury and a carrier line's own diagnosis have neither."""
    unranked = ("NULL", "false")
    columns = {"line_diagnosis": unranked}
    if fields.table.role == "details":
        # Where an encounter's diagnoses have no order, each counts as its first.
        position = f"coalesce({fields('position')}, 1)"
        columns["line_diagnosis"] = (position, fields.means(fields("poa"), "acquired"))
    for key in CLAIM_CODES:
        for n in fields.numbers(key):
            ranked = (str(max(n, 1)), fields.means(fields("poa", n), "acquired"))
            columns[fields(key, n)] = unranked if key == "external" else ranked
    return columns


def _uses(connection: duckdb.DuckDBPyConnection, columns: list[str]) -> list[tuple[str, bool, int]]:
    """How often each code stands on an ICD-9 claim and on an ICD-10 claim. A claim's own codes
    are counted with its first slot alone."""
    return connection.execute(f"""
        SELECT diagnosis, icd10, sum(uses) FROM (
            SELECT coalesce({", ".join(columns)}) AS diagnosis, icd10,
                if(grouping(line_diagnosis) = 0, count(*), count(*) FILTER (is_first)) AS uses
            FROM lines
            GROUP BY GROUPING SETS ({", ".join(f"({name}, icd10)" for name in columns)}))
        WHERE diagnosis IS NOT NULL GROUP BY ALL""").fetchall()


def _coded(diagnoses: dict[str, tuple[str, str]], bits: Bits) -> str:
    words = []
    for w in bits.words:
        found = [
            f"(coalesce(of_{name}.bits{w}, 0) & {bits.allowed(w, position, acquired)})"
            for name, (position, acquired) in diagnoses.items()
        ]
        words.append(f"{' | '.join(found)} AS bits{w}")
    joins = (
        f"LEFT JOIN matches AS of_{name} ON of_{name}.code = {name} AND of_{name}.icd10 = l.icd10"
        for name in diagnoses
    )
    return f"""
        SELECT *, {bits.any_of("bits{w}")} AS coded
        FROM (SELECT l.*, {", ".join(words)} FROM lines AS l {" ".join(joins)})"""
