"""Every patient-day with a visit code, and all that the rules and the covariates need to know.

Nothing is removed here, and no patient's row depends on another's. So any split of the patients
into shards gives the same rows.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import duckdb

from testyield.claims.engine import Resources, among, connected, read_parquet
from testyield.claims.history import events
from testyield.claims.link import link
from testyield.claims.people import ALL_YEAR
from testyield.claims.staging import SOURCE, scratch_writer
from testyield.files import StrPath, atomic, read_json, write_json
from testyield.testing.data.cohort.definition import Definition
from testyield.testing.data.cohort.follow_up import month_bits

# Medicare gave these in place of a UPIN to residents, retired doctors and others who had none.
_SURROGATE_UPIN = "(INT|RES|PHS|RET|VAD|OTH|SLF|AMB|NPP|PHY|CNA|CNM|CNS|AA0|FOR|OPT|MD0)000|0+"
_MS_DRG_BEGINS = "DATE '2007-10-01'"
# Observation seldom outlasts two nights. A longer outpatient claim is a course of treatment.
_OBSERVATION_DAYS = 4
_STAY = f"e.source = {SOURCE['inpatient']}"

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
        crosswalk = read_parquet(connection, [Path(staged[0], "doctor_ids.parquet")])
        crosswalk.create_view("doctor_ids")
        writer = None
        for number, part in enumerate(parts, 1):
            log.info("Building visits: part %d of %d", number, len(parts))
            counts += link(connection, staged, part, definition.bits)
            _find_visits(connection, definition)
            rows = connection.sql(_describe_visits(definition)).to_arrow_reader(250_000)
            writer = writer or scratch_writer(partial, rows.schema)
            for batch in rows:
                writer.write_batch(batch)
        if writer:
            writer.close()
    write_json(summary, manifest | {"unlinked": counts})


def _find_visits(connection: duckdb.DuckDBPyConnection, definition: Definition) -> None:
    """The table `visits` names each patient-day's best line in `choices`: one that was paid, at
    the right place and names a doctor, with the best standing (see `staging`), the highest code
    and then the smallest id. `shared` marks the days on which two doctors have such lines."""
    line = ("procedure", "place", "doctor", "upin", "site", "standing", "paid")
    is_visit = among("procedure", definition.visit_codes)
    placed = f"coalesce({among('place', definition.places)}, true)" if definition.places else "true"
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE choices AS
        SELECT *, row_number() OVER (ORDER BY paid DESC, placed DESC, who IS NULL, standing DESC,
                procedure DESC, length(who), who, workplace NULLS LAST, by_upin)::INTEGER AS choice,
            if(paid AND placed AND who IS NOT NULL, dense_rank() OVER (ORDER BY who), NULL)::INTEGER
                AS rival
        FROM (
            SELECT s.*, {placed} AS placed,
                if(regexp_full_match(s.site, '0+'), NULL, s.site) AS workplace,
                coalesce(if(regexp_full_match(s.doctor, '0+'), NULL, s.doctor), ids.doctor) AS npi,
                coalesce(npi, if(regexp_full_match(upper(s.upin), '{_SURROGATE_UPIN}'), NULL,
                    upper(s.upin))) AS who,
                npi IS NULL AND who IS NOT NULL AS by_upin
            FROM (SELECT DISTINCT {", ".join(line)} FROM services WHERE {is_visit}) AS s
            LEFT JOIN doctor_ids AS ids ON ids.upin = upper(s.upin));

        CREATE OR REPLACE TEMP TABLE visits AS
        SELECT patient, date, min(choice) AS choice, min(rival) < max(rival) AS shared
        FROM services AS s JOIN choices AS c
            ON {" AND ".join(f"s.{key} IS NOT DISTINCT FROM c.{key}" for key in line)}
        GROUP BY ALL""")


def _under_observation(definition: Definition) -> str:
    """An outpatient claim with hours of observation or a night in hospital, or a stay whose claim
    begins in time although the admission came later."""
    last = f"v.date + {definition.admission_days}"
    return f"""CASE e.source
        WHEN {SOURCE["outpatient"]} THEN e.start BETWEEN v.date AND {last}
            AND (e.arrived IS NOT NULL OR e."end" - e.start BETWEEN 1 AND {_OBSERVATION_DAYS})
        WHEN {SOURCE["inpatient"]} THEN e.arrived <= {last}
            AND e.start - ({last}) BETWEEN 1 AND {_OBSERVATION_DAYS} END"""


def _describe_visits(definition: Definition) -> str:
    """The words known*, today* and after* hold the diagnoses before the visit, on the bills of
    its date, and on the admission that follows. `admitted` and `surgery` count the days since the
    last such stay, and `diagnosed` and `died` the days until a later stay with the diagnosis and
    until death. `covered` has a bit for each month in which the patient's claims are complete.
    `observed` says that the diagnosis was made under observation that began at the visit."""
    bits = definition.bits
    before = 'e."end" < v.date'
    if definition.history_days:
        recent = f'e."end" >= v.date - {definition.history_days}'
        before += f" AND ({recent} OR e.source = {SOURCE['flags']})"
    today = f"""CASE WHEN e.source = {SOURCE["outpatient"]} THEN v.date BETWEEN e.start AND e."end"
        ELSE e.start = v.date AND e.source IN ({SOURCE["carrier"]}, {SOURCE["inpatient"]}) END"""
    after = f"{_STAY} AND e.start BETWEEN v.date AND v.date + {definition.admission_days}"
    words = {f"known{w}": f"if({before}, e.known{w}, 0)" for w in bits.words}
    nearby = bits.split(bits.of(definition.criteria))
    for name, when in {"today": today, "after": after}.items():
        words |= {f"{name}{w}": f"if({when}, e.bits{w}, 0)" for w in bits.words if nearby[w]}
    old, new = (
        " OR ".join([f"e.drg BETWEEN {int(a)} AND {int(b)}" for a, b in ranges] or ["false"])
        for ranges in (definition.surgical["cms_drg"], definition.surgical["ms_drg"])
    )
    # Records get corrected from year to year, so those of the visit's year come first.
    traits = ", ".join(
        f"coalesce(max(if(p.year = year(v.date), p.{key}, NULL)), max(p.{key})) AS {key}"
        for key in ("birth", "female", "race")
    )
    this_month = "(({}) >> (month(v.date) - 1)) & 1 = 1".format
    covered = "n.entitled & ~n.managed" if definition.fee_for_service else "n.listed"
    later = f"""{_STAY} AND e.start > v.date + {definition.admission_days}
        AND {bits.has(definition.diagnosis, "e.bits")}"""
    observed = f"({_under_observation(definition)}) AND {bits.has(definition.diagnosis, 'e.bits')}"
    return f"""
        WITH events AS (
            SELECT *, CASE WHEN NOT {_STAY} THEN false WHEN e."end" < {_MS_DRG_BEGINS} THEN {old}
                ELSE {new} END AS surgical
            FROM ({events(bits, "bills")}) AS e),
        history AS (
            SELECT v.rowid AS visit,
                {", ".join(f"bit_or({sql}) AS {name}" for name, sql in words.items())},
                min(if({_STAY} AND e.start < v.date, v.date - e.start, NULL))::INTEGER AS admitted,
                min(if(surgical AND e.start < v.date, v.date - e.start, NULL))::INTEGER AS surgery,
                bool_or({observed}) AS observed,
                min(if({later}, e.start - v.date, NULL))::INTEGER AS diagnosed
            FROM events AS e JOIN visits AS v USING (patient) GROUP BY 1),
        enrolment AS (
            SELECT v.rowid AS visit, {traits},
                {month_bits(str(ALL_YEAR))} AS listed, {month_bits("p.managed")} AS managed,
                {month_bits("p.part_a")} & {month_bits("p.part_b")} AS entitled,
                min(if(p.death >= v.date, p.death - v.date, NULL))::INTEGER AS died
            FROM staged_people AS p JOIN visits AS v USING (patient) GROUP BY v.rowid, v.date),
        tests AS (
            SELECT DISTINCT v.rowid AS visit
            FROM visits AS v JOIN services AS s USING (patient)
            WHERE s.paid AND {among("s.procedure", definition.test_codes)}
                AND s.date BETWEEN v.date AND v.date + {definition.test_days})
        SELECT v.patient, v.date, c.who AS doctor, c.workplace AS site, c.paid, c.placed, c.by_upin,
            t.visit IS NOT NULL AS tested, h.admitted, h.surgery, h.diagnosed, n.died,
            coalesce(h.observed, false) AS observed, v.shared,
            (year(v.date) - year(birth) - (month(v.date) * 32 + day(v.date)
                < month(birth) * 32 + day(birth))::INTEGER)::SMALLINT AS age,
            n.female, n.race, {this_month("n.listed")} AS listed, {covered} AS covered,
            {this_month("n.entitled")} AS entitled, {this_month("n.managed")} AS managed,
            {", ".join(f"coalesce({name}, 0) AS {name}" for name in words)}
        FROM visits AS v JOIN choices AS c USING (choice)
        LEFT JOIN history AS h ON h.visit = v.rowid
        LEFT JOIN enrolment AS n ON n.visit = v.rowid
        LEFT JOIN tests AS t ON t.visit = v.rowid"""
