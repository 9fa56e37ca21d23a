"""Put one part's claims together again, whatever files they came in.

`link` leaves two views:

    services  patient, date, procedure, place, doctor, upin, specialty, professional, site, paid
    bills     patient, source, start, "end", arrived, drg, hospital, emergency, bits0, bits1, ...

A carrier bill is a paid line, which starts on the line's date and ends with its claim. The bills of
one stay all have the dates of the whole stay.
"""

from collections import Counter
from collections.abc import Sequence

import duckdb

from testyield.claims.bits import Bits
from testyield.claims.staging import attach
from testyield.claims.versions import final_action
from testyield.files import StrPath


def link(
    connection: duckdb.DuckDBPyConnection, folders: Sequence[StrPath], part: int, bits: Bits
) -> Counter[str]:
    """Counts the paid lines without a base claim, the diagnoses that nothing gives a date, and the
    claims that were cancelled or replaced."""
    present = attach(connection, folders, part, bits)
    counts = Counter(withdrawn=final_action(connection, bits, "versions" in present))
    columns = 'patient, claim, source, start, "end", arrived, drg, hospital, emergency, '
    columns += bits.each("bits{w}")
    pieces = [f"SELECT {columns} FROM final_bills"]
    if "lines" in present:
        counts["orphans"] = _join_lines(connection, bits)
        pieces.append(f"SELECT {columns} FROM joined WHERE paid")
    if "headers" in present:
        apart = "AND source NOT IN ('carrier', 'either')" if "lines" in present else ""
        pieces.append(f"SELECT {columns} FROM final_headers WHERE paid {apart}")
    if "details" in present:
        pieces.append(_details(bits))
        undated = "(FROM final_details WHERE start IS NULL) ANTI JOIN final_headers"
        counts["undated"] = len(connection.sql(f"FROM {undated} USING (patient, claim)"))
    claims = " UNION ALL ".join(pieces)
    if "revenue" in present:
        claims = _with_revenue(claims)
    if _join_stays(connection):
        claims = _as_whole_stays(claims)
    connection.execute(f"""
        CREATE OR REPLACE VIEW bills AS
        SELECT patient, if(source = 'either', 'outpatient', source) AS source, start,
            greatest(start, "end") AS "end", arrived, drg, hospital, emergency, {_voided(bits)}
        FROM ({claims}) WHERE start IS NOT NULL""")
    connection.execute(f"CREATE OR REPLACE VIEW services AS {_services('headers' in present)}")
    return counts


def _services(has_headers: bool) -> str:
    """A line is denied with its claim. Without a doctor or a site of its own, it takes those of
    its encounter or of that day's emergency visit. A stay's come last: its doctor is the one who
    admitted the patient."""
    columns = "s.patient, s.start AS date, procedure, place, upin, specialty, professional"
    if not has_headers:
        return f"SELECT {columns}, paid, doctor, site FROM final_services AS s"
    stay, taken, first = "source = 'inpatient'", [], []
    for key in ("doctor", "site"):
        first.append(f"arg_min({key}, ({stay}, {key})) FILTER ({key} <> '0') AS {key}")
        own = f"nullif(s.{key}, '0'), if(e.stay, NULL, e.{key})"
        taken.append(f"coalesce({own}, d.{key}, e.{key}) AS {key}")
    named = "FROM final_headers WHERE (doctor IS NOT NULL OR site IS NOT NULL)"
    return f"""
        SELECT {columns}, s.paid AND h.patient IS NULL AS paid, {", ".join(taken)}
        FROM final_services AS s
        LEFT JOIN (SELECT patient, claim, bool_and({stay}) AS stay, {", ".join(first)}
            {named} GROUP BY ALL) AS e USING (patient, claim)
        LEFT JOIN (SELECT patient, start, {", ".join(first)}
            {named} AND emergency GROUP BY ALL) AS d ON d.patient = s.patient AND d.start = s.start
        LEFT JOIN (FROM final_headers WHERE NOT paid AND source IN ('carrier', 'either')) AS h
            ON {_same_claim("s")}"""


def _join_stays(connection: duckdb.DuckDBPyConnection) -> bool:
    """The table `whole_stays` has the dates of each stay that was billed in pieces. A bill goes on
    from one that ends with the patient still in hospital. Returns whether there is any."""
    bills = " UNION ALL ".join(
        f"""SELECT patient, start, "end", ongoing FROM final_{table} WHERE source = 'inpatient'"""
        for table in ("bills", "headers")
    )
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE whole_stays AS
        WITH bills AS ({bills}),
        pieces AS (
            SELECT patient, start, max("end") AS "end", max("end" + 1) FILTER (ongoing) AS resumes
            FROM bills WHERE patient IN (SELECT patient FROM bills WHERE ongoing) GROUP BY ALL),
        opened AS (
            SELECT *, if(start <= max(resumes) OVER (PARTITION BY patient ORDER BY start
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), NULL, start) AS opens
            FROM pieces)
        SELECT patient, start, began, max("end") OVER (PARTITION BY patient, began) AS ended
        FROM (SELECT *, max(opens) OVER (PARTITION BY patient ORDER BY start) AS began
            FROM opened)""")
    return len(connection.table("whole_stays")) > 0


def _as_whole_stays(claims: str) -> str:
    return f"""
        SELECT b.* REPLACE (coalesce(w.began, b.start) AS start,
            greatest(w.ended, b."end") AS "end")
        FROM ({claims}) AS b LEFT JOIN whole_stays AS w
            ON b.patient = w.patient AND if(b.source = 'inpatient', b.start, NULL) = w.start"""


def _same_claim(line: str) -> str:
    """Claim numbers can recur from year to year, so the dates must agree with the header's too."""
    within = f'{line}.start BETWEEN h.start AND coalesce(h."end", h.start + 366)'
    return f"""{line}.patient = h.patient AND {line}.claim = h.claim
        AND coalesce({line}."end" = h."end", {within})"""


def _with_revenue(claims: str) -> str:
    """An outpatient claim begins with its first revenue centre, and may include observation."""
    return f"""
        SELECT b.* REPLACE (least(b.start, r.start) AS start,
            if(r.observed, least(b.start, r.start), b.arrived) AS arrived,
            b.emergency OR r.emergency IS TRUE AS emergency)
        FROM ({claims}) AS b
        LEFT JOIN (SELECT patient, claim, "end", min(start) AS start, bool_or(observed) AS observed,
                bool_or(emergency) AS emergency
            FROM staged_revenue GROUP BY ALL) AS r
            ON b.patient = r.patient AND coalesce(b."end" = r."end", true)
            AND if(b.source IN ('outpatient', 'either'), b.claim, NULL) = r.claim"""


def _join_lines(connection: duckdb.DuckDBPyConnection, bits: Bits) -> int:
    """A base claim with no line at all still counts: some extracts keep only lines of interest."""
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE joined AS
        SELECT coalesce(l.patient, h.patient) AS patient, h.claim, h.arrived, NULL::INTEGER AS drg,
            coalesce(l.source, h.source) AS source,
            if(l.patient IS NULL, h.hospital, NULL) AS hospital,
            l.patient IS NULL AND h.emergency AS emergency,
            coalesce(l.start, h.start) AS start, greatest(l."end", h."end") AS "end",
            l.paid IS NOT FALSE AND h.paid IS NOT FALSE AS paid, h.patient IS NULL AS orphan,
            {bits.each("coalesce(l.bits{w}, 0) | coalesce(h.bits{w}, 0) AS bits{w}")}
        FROM final_lines AS l
        FULL JOIN (FROM final_headers WHERE source IN ('carrier', 'either')) AS h
            ON {_same_claim("l")}""")
    (count,) = connection.sql("SELECT count(*) FROM joined WHERE orphan AND paid").fetchall()[0]
    return int(count)


def _details(bits: Bits) -> str:
    """A diagnosis takes the dates of its stay, and otherwise keeps its own if it has one. One on a
    doctor's bill is not the hospital's, even during a stay. One that names no encounter belongs to
    the stay, or else the latest encounter, that spans its date."""
    words = bits.each("d.bits{w}")
    own = "d.start IS NOT NULL AND (professional OR h.source IS DISTINCT FROM 'inpatient')"
    billed = "professional AND h.source IS DISTINCT FROM 'supplier'"
    source = f"if({billed}, 'carrier', coalesce(h.source, 'carrier'))"
    return f"""
        SELECT patient, claim, source, start, "end", min(arrived), NULL, NULL, false,
            {bits.each("bit_or(bits{w})")}
        FROM (SELECT d.patient, d.claim, {source} AS source, h.arrived,
                if({own}, d.start, h.start) AS start, greatest(h."end", d.start) AS "end", {words}
            FROM (FROM final_details SEMI JOIN final_headers USING (patient, claim)
                UNION ALL BY NAME
                SELECT d.patient, d.start, d.professional, {words},
                    coalesce(arg_max(h.claim, (h.source = 'inpatient', h.start, h.claim)), d.claim)
                        AS claim
                FROM (FROM final_details ANTI JOIN final_headers USING (patient, claim)) AS d
                LEFT JOIN final_headers AS h ON h.patient = if(d.professional, NULL, d.patient)
                    AND d.start BETWEEN h.start AND greatest(h.start, h."end")
                GROUP BY d.patient, d.claim, d.start, d.professional, {words}) AS d
            LEFT JOIN final_headers AS h USING (patient, claim)
            WHERE h.paid IS NOT FALSE)
        GROUP BY patient, claim, source, start, "end\""""


def _voided(bits: Bits) -> str:
    """The words of a bill, less each condition that another of its codes rules out."""
    words = []
    for w in bits.words:
        word = f"bits{w}"
        for name, index in bits.voiding:
            if own := bits.word([name], w):
                word += f" & if({bits.has_bit(index, 'bits')}, ~{own}::UBIGINT, ~0::UBIGINT)"
        words.append(f"{word} AS bits{w}")
    return ", ".join(words)
