"""Every patient-day with a visit code, and all that the rules and the covariates need to know.

Nothing is removed here, and no patient's row depends on another's. So any split of the patients
into shards gives the same rows.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from testyield.claims.engine import Resources, among, connected
from testyield.claims.history import events
from testyield.claims.link import link
from testyield.claims.people import ALL_YEAR
from testyield.files import StrPath, atomic, read_json, write_json
from testyield.readers.stream import read_parquet
from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.months import holds, month_bits

# Medicare gave these in place of a UPIN to residents, retired doctors and others who had none.
_SURROGATE_UPIN = "(INT|RES|PHS|RET|VAD|OTH|SLF|AMB|NPP|PHY|CNA|CNM|CNS|AA0|FOR|OPT|MD0)000|0+"
_MS_DRG_BEGINS = "DATE '2007-10-01'"
# Observation seldom outlasts two nights. A longer outpatient claim is a course of treatment.
_OBSERVATION_DAYS = 4
_STAY = "e.source = 'inpatient'"
_CLINIC = "e.source = 'outpatient'"
_EMERGENCY_ROOM = "23"

log = logging.getLogger(__name__)


def build_shard(
    staged: Sequence[StrPath],
    shard: int,
    definition: Definition,
    candidates: StrPath,
    summary: StrPath,
    resources: Resources,
) -> None:
    """Work through the shard's parts, one at a time. The first of the folders `staged` has the
    manifest, which `summary` passes on."""
    manifest = read_json(Path(staged[0], "manifest.json"))
    parts = range(shard, manifest["parts"], manifest["shards"])
    counts: Counter[str] = Counter()
    with connected(resources) as connection, atomic(candidates) as partial:
        connection.execute("SET preserve_insertion_order = false")
        for name in ("doctor_ids", "doctors"):
            read_parquet(connection, [Path(staged[0], f"{name}.parquet")]).create_view(name)
        writer = None
        for number, part in enumerate(parts, 1):
            log.info("Building visits: part %d of %d", number, len(parts))
            counts += link(connection, staged, part, definition.bits)
            _find_visits(connection, definition)
            rows = connection.sql(_describe_visits(definition)).to_arrow_reader(250_000)
            writer = writer or pq.ParquetWriter(partial.absolute(), rows.schema, compression="lz4")
            for batch in rows:
                writer.write_batch(batch)
        if writer:
            writer.close()
    write_json(summary, manifest | {"unlinked": counts})


def _find_visits(connection: duckdb.DuckDBPyConnection, definition: Definition) -> None:
    """The table `visits` names each patient-day's best line in `choices`: one that was paid, at
    the right place and names a doctor; of a preferred specialty; known to be a doctor's bill; not
    for critical care; and with the highest code and then the smallest id. `shared` marks the days
    on which two doctors have such lines."""
    line = ("procedure", "place", "doctor", "upin", "site", "specialty", "professional", "paid")
    placed = f"coalesce({among('place', definition.places)}, true)" if definition.places else "true"
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE choices AS
        SELECT *, row_number() OVER (ORDER BY paid DESC, placed DESC, who IS NULL, preferred DESC,
                professional DESC, critical, procedure DESC, length(who), who, workplace NULLS LAST,
                npi IS NULL, non_physician, old_id NULLS LAST)::INTEGER AS choice,
            if(paid AND placed AND who IS NOT NULL, dense_rank() OVER (ORDER BY who), NULL)::INTEGER
                AS rival
        FROM (
            SELECT s.*, {placed} AS placed,
                NOT {among("procedure", definition.visit_codes)} AS critical,
                coalesce(s.specialty, kinds.value) AS kind,
                {among("kind", definition.specialties)} IS TRUE AS preferred,
                {among("kind", definition.non_physicians)} IS TRUE AS non_physician,
                if(regexp_full_match(s.site, '0+'), NULL, s.site) AS workplace,
                if(regexp_full_match(s.doctor, '0+'), NULL, s.doctor) AS npi,
                if(regexp_full_match(upper(s.upin), '{_SURROGATE_UPIN}'), NULL, upper(s.upin))
                    AS old_id,
                coalesce(npi, ids.value, old_id) AS who
            FROM (SELECT DISTINCT {", ".join(line)} FROM services
                WHERE {among("procedure", definition.candidate_codes)}) AS s
            LEFT JOIN doctor_ids AS ids ON ids.id = upper(s.upin)
            LEFT JOIN doctors AS kinds ON kinds.id = s.doctor)
        WHERE NOT critical OR coalesce(place = '{_EMERGENCY_ROOM}', preferred);

        CREATE OR REPLACE TEMP TABLE visits AS
        SELECT patient, date, min(choice) AS choice, min(rival) < max(rival) AS shared
        FROM services AS s JOIN choices AS c
            ON {" AND ".join(f"s.{key} IS NOT DISTINCT FROM c.{key}" for key in line)}
        GROUP BY ALL""")


def _describe_visits(definition: Definition) -> str:
    """`seen_from` and `seen_until` bound the patient's period of observation around the visit.
    `treated` counts the days until a procedure of the outcome."""
    return f"""
        WITH history AS ({_history(definition)}),
        enrolment AS ({_enrolment(definition)}),
        spans AS (
            SELECT *, max("end") OVER (PARTITION BY patient ORDER BY start, "end"
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
            FROM (SELECT DISTINCT patient, coalesce(start, DATE '1900-01-01') AS start,
                coalesce("end", DATE '9999-01-01') AS "end" FROM staged_spans)),
        joined_spans AS (
            SELECT patient, seen_from, max("end") AS seen_until
            FROM (SELECT *, max(if(start <= reached + 1, NULL, start))
                OVER (PARTITION BY patient ORDER BY start) AS seen_from FROM spans)
            GROUP BY ALL),
        tests AS (
            SELECT DISTINCT v.rowid AS visit
            FROM visits AS v JOIN services AS s USING (patient)
            WHERE s.paid AND {among("s.procedure", definition.test_codes)}
                AND s.date BETWEEN v.date AND v.date + {definition.test_days}),
        treatments AS (
            SELECT v.rowid AS visit, min(s.date - v.date)::INTEGER AS treated
            FROM visits AS v JOIN services AS s USING (patient)
            WHERE s.paid AND {among("s.procedure", definition.outcome_codes)} AND s.date >= v.date
            GROUP BY 1),
        workups AS (
            SELECT DISTINCT patient, date FROM services
            WHERE paid AND {among("procedure", definition.workup_codes)})
        SELECT v.patient, v.date, v.shared, c.who AS doctor, c.npi, c.old_id AS upin,
            c.workplace AS site, c.non_physician, c.paid, c.placed, t.visit IS NOT NULL AS tested,
            w.date IS NOT NULL AS workup, r.treated, o.seen_from, o.seen_until,
            h.* EXCLUDE (visit), n.* EXCLUDE (visit)
        FROM visits AS v JOIN choices AS c USING (choice)
        LEFT JOIN history AS h ON h.visit = v.rowid
        LEFT JOIN enrolment AS n ON n.visit = v.rowid
        LEFT JOIN tests AS t ON t.visit = v.rowid
        LEFT JOIN treatments AS r ON r.visit = v.rowid
        LEFT JOIN workups AS w ON w.patient = v.patient AND w.date = v.date
        LEFT JOIN joined_spans AS o
            ON o.patient = v.patient AND v.date BETWEEN o.seen_from AND o.seen_until"""


def _history(definition: Definition) -> str:
    """The words known*, today* and after* hold the diagnoses before the visit, on the bills of its
    date, and on its own stay. `admitted` and `surgery` count the days since the last such stay
    began, and `diagnosed` the days until a later one with the diagnosis. `clinic` and `ward` are
    the hospitals of that day's outpatient claim and of the visit's own stay."""
    bits, found = definition.bits, definition.found("e.bits")
    earliest, last = f"v.date - {definition.lead_days}", f"v.date + {definition.admission_days}"
    at_once = f"e.start BETWEEN v.date AND {last}"
    ongoing = f'e.start BETWEEN {earliest} AND v.date AND e."end" > v.date'
    own = f"{_STAY} AND ({at_once} OR {ongoing})"
    # A stay of a few days that ends on the visit's date may be its own, or the one before.
    over = f"""{_STAY} AND e.start < v.date
        AND (e."end" < v.date OR e."end" = v.date AND e.start < {earliest})"""
    hours = f"{_CLINIC} AND e.arrived IS NOT NULL"
    brief = f'e."end" - e.start <= {_OBSERVATION_DAYS}'
    observed = f"""({hours} AND ({at_once} OR {ongoing})
        OR {_CLINIC} AND {at_once} AND e."end" > e.start AND {brief}
        OR {_STAY} AND e.arrived <= {last}
            AND e.start - ({last}) BETWEEN 1 AND {_OBSERVATION_DAYS})"""
    after, hospitalised = own, _STAY
    if definition.observation:
        after, hospitalised = f"{own} OR {observed}", f"({_STAY} OR {hours})"
    before = 'e."end" < v.date'
    if definition.history_days:
        recent = f'e."end" >= v.date - {definition.history_days}'
        before += f" AND ({recent} OR e.source = 'flags')"
    in_clinic = f'{_CLINIC} AND v.date BETWEEN e.start AND e."end"'
    today = f"""{in_clinic} OR {own} AND e.start <= v.date
        OR e.start = v.date AND e.source IN ('carrier', 'supplier')"""
    words = {f"known{w}": f"if({before}, e.known{w}, 0)" for w in bits.words}
    nearby = [w for w in bits.words if bits.word(definition.arriving, w)]
    for name, when in {"today": today, "after": after}.items():
        words |= {f"{name}{w}": f"if({when}, e.bits{w}, 0)" for w in nearby}
    old, new = (
        " OR ".join([f"e.drg BETWEEN {int(a)} AND {int(b)}" for a, b in ranges] or ["false"])
        for ranges in (definition.surgical["cms_drg"], definition.surgical["ms_drg"])
    )
    later = f"{hospitalised} AND e.start > {last} AND {found}"
    return f"""
        SELECT v.rowid AS visit,
            {", ".join(f"bit_or({sql}) AS {name}" for name, sql in words.items())},
            min(if({over}, v.date - e.start, NULL))::INTEGER AS admitted,
            min(if(surgical AND {over}, v.date - e.start, NULL))::INTEGER AS surgery,
            bool_or({own} AND {found}) AS diagnosed_on_admission,
            bool_or({observed} AND {found}) IS TRUE AS observed,
            min(if({later}, e.start - v.date, NULL))::INTEGER AS diagnosed,
            coalesce(min(e.hospital) FILTER ({in_clinic} AND e.emergency),
                min(e.hospital) FILTER ({in_clinic} AND {brief})) AS clinic,
            coalesce(min(e.hospital) FILTER ({own} AND e.start <= v.date),
                min(e.hospital) FILTER ({own})) AS ward
        FROM (SELECT *, CASE WHEN NOT {_STAY} THEN false WHEN e."end" < {_MS_DRG_BEGINS} THEN {old}
                ELSE {new} END AS surgical
            FROM ({events(bits, "bills")}) AS e) AS e
        JOIN visits AS v USING (patient) GROUP BY 1"""


def _enrolment(definition: Definition) -> str:
    """`covered` has a bit for each month in which the patient's claims are complete, and
    `was_covered` says that they were so before the visit. `died` counts the days until death."""
    past = f"v.date - {definition.past_days}"

    def entitled(day: str) -> str:
        return f"{month_bits('p.part_a', day)} & {month_bits('p.part_b', day)}"

    def covered(day: str) -> str:
        if definition.fee_for_service:
            return f"{entitled(day)} & ~{month_bits('p.managed', day)}"
        return month_bits(str(ALL_YEAR), day)

    # Records get corrected from year to year, so those of the visit's year come first.
    def trait(key: str) -> str:
        return f"coalesce(max(if(p.year = year(v.date), p.{key}, NULL)), max(p.{key}))"

    born = trait("birth")
    return f"""
        SELECT v.rowid AS visit, {trait("female")} AS female, {trait("race")} AS race,
            {trait("state")} AS state,
            (year(v.date) - year({born}) - (month(v.date) * 32 + day(v.date)
                < month({born}) * 32 + day({born}))::INTEGER)::SMALLINT AS age,
            {holds(month_bits(str(ALL_YEAR), "v.date"), "v.date", 0)} AS listed,
            {holds(entitled("v.date"), "v.date", 0)} AS entitled,
            {holds(month_bits("p.managed", "v.date"), "v.date", 0)} AS managed,
            {covered("v.date")} AS covered,
            {holds(covered(past), past, definition.past_days)} AS was_covered,
            min(if(p.death >= v.date, p.death - v.date, NULL))::INTEGER AS died
        FROM staged_people AS p JOIN visits AS v USING (patient) GROUP BY v.rowid, v.date"""
