"""Which claims stand, where files hold originals, cancellations and adjustments.

The rule is that of section 5.2 of CMS's information packet for the Claim and Claim Line Feed: in a
family of related claims, each cancellation withdraws one claim, and several may be left.
"""

import duckdb

from testyield.claims.bits import Bits

# In the order in which they follow one another within a day.
ORIGINAL, CANCELLED, ADJUSTED = range(3)
# The staged tables that hold diagnoses.
CODED = ("bills", "lines", "headers", "details")


def final_action(connection: duckdb.DuckDBPyConnection, bits: Bits, has_versions: bool) -> int:
    """Make the views final_<table>, without cancellations and the claims that they withdraw.
    Returns the number of both."""
    without = "ANTI JOIN withdrawn USING (patient, claim)" if has_versions else ""
    if has_versions:
        connection.execute(f"CREATE OR REPLACE TEMP TABLE withdrawn AS {_withdrawn(bits)}")
    for table in ("services", *CODED):
        connection.execute(f"CREATE OR REPLACE VIEW final_{table} AS FROM staged_{table} {without}")
    return len(connection.table("withdrawn")) if has_versions else 0


def _withdrawn(bits: Bits) -> str:
    """A cancellation repeats the claim that it withdraws, so it takes an earlier one with the same
    diagnoses, or else the earliest. An adjustment withdraws an original even before its
    cancellation arrives. A claim that was delivered twice counts once."""
    words = bits.each("bits{w}")
    coded = " UNION ALL ".join(f"SELECT patient, claim, {words} FROM staged_{t}" for t in CODED)
    cancels = f"change = {CANCELLED}"
    so_far = f"""ORDER BY effective, change <> {ORIGINAL}, if(effective IS NULL, 0, change),
        length(claim), claim ROWS UNBOUNDED PRECEDING"""
    return f"""
        WITH contents AS (
            SELECT patient, claim, [{bits.each("bit_or(bits{w})")}] AS content
            FROM ({coded}) WHERE {bits.any_of("bits{w}")} GROUP BY ALL),
        ranked AS (
            SELECT *, count(*) FILTER (NOT {cancels}) OVER (PARTITION BY patient, family {so_far})
                    AS nth,
                count(*) FILTER (NOT {cancels})
                    OVER (PARTITION BY patient, family, content {so_far}) AS nth_alike
            FROM (SELECT DISTINCT * FROM staged_versions WHERE claim IS NOT NULL)
            LEFT JOIN contents USING (patient, claim)),
        counted AS (
            SELECT *, greatest(count(*) FILTER ({cancels} AND nth > 0) OVER related,
                    least(count(*) FILTER (change = {ADJUSTED} AND nth > 1) OVER related,
                        count(*) FILTER (change = {ORIGINAL}) OVER related)) AS gone,
                NOT {cancels} AND nth <= max(nth - (change = {ADJUSTED})::INTEGER)
                    FILTER (change <> {ORIGINAL}) OVER related AS corrected,
                nth_alike <= count(*) FILTER ({cancels} AND nth_alike > 0)
                    OVER (PARTITION BY patient, family, content) AS repeated
            FROM ranked WINDOW related AS (PARTITION BY patient, family))
        SELECT DISTINCT patient, claim FROM counted
        QUALIFY {cancels} OR corrected AND gone >= row_number()
            OVER (PARTITION BY patient, family, corrected ORDER BY repeated DESC, nth)"""
