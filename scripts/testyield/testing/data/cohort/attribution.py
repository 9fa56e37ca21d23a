"""Each visit's doctor and site, where they follow only from all the visits together."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import duckdb

from testyield.errors import InputError
from testyield.testing.data.cohort.periods import busy_years, spans
from testyield.testing.data.cohort.visit_notes import how_many

# Fewer visits than this share are strays, and make no era of their own.
_ERA = 0.05


def attribute(
    connection: duckdb.DuckDBPyConnection, manifest: Mapping[str, Any], min_cell: int
) -> list[str]:
    """Make the view `kept` from the view `eligible`. Returns notes."""
    notes = _link_upins(connection, min_cell)
    if manifest["site_is_chosen"]:
        connection.execute("CREATE VIEW kept AS FROM named")
        return notes
    return notes + _find_hospitals(connection, min_cell)


def _link_upins(connection: duckdb.DuckDBPyConnection, min_cell: int) -> list[str]:
    """The NPI replaced the UPIN in 2007. A UPIN that no crosswalk knows takes the one NPI that
    stands beside it on other lines, as both did for a time."""
    connection.execute("""
        CREATE TEMP TABLE npis AS
        SELECT upin, min(npi) AS beside FROM shards WHERE upin IS NOT NULL
        GROUP BY ALL HAVING min(npi) = max(npi);
        CREATE VIEW named AS
        SELECT e.* REPLACE (if(doctor = upin, coalesce(beside, upin), doctor) AS doctor)
        FROM eligible AS e LEFT JOIN npis USING (upin)""")
    visits, early, unlinked = connection.sql("""
        SELECT count(*), count(*) - count(npi), count(*) FILTER (npi IS NULL AND doctor = upin)
        FROM named""").fetchall()[0]
    if unlinked > early / 2 and min(unlinked, visits - early) > _ERA * visits:
        cause = "doctors have a UPIN at some visits and an NPI at others, so each would count twice"
        remedy = (
            "Give a table with the columns upin and npi as testing.claims.crosswalk, or keep to "
            "one era with testing.cohort.first_year or last_year."
        )
        raise InputError("The claims", cause, remedy)
    if 0 < unlinked < visits:
        count = how_many(connection.view("named"), "npi IS NULL AND doctor = upin", min_cell)
        return [f"At {count} visits the doctor has a UPIN that links to no NPI."]
    return []


def _find_hospitals(connection: duckdb.DuckDBPyConnection, min_cell: int) -> list[str]:
    """A tax number may span hospitals. But only the admitted have an inpatient claim, so hospitals
    are taken only in years in which most other visits have an outpatient claim. A visit with
    neither goes to its doctor's usual hospital."""
    years = connection.sql("""
        SELECT year(date), count(*) FROM eligible WHERE ward IS NULL
        GROUP BY ALL HAVING count(clinic) > count(*) / 2""").fetchall()
    if not years:
        connection.execute("CREATE VIEW kept AS FROM named")
        return []
    known = f"year(date) IN ({', '.join(str(year) for year, _ in years)})"
    connection.execute(f"""
        CREATE TEMP TABLE usual AS
        SELECT doctor, year, arg_min(clinic, (-visits, clinic)) AS hospital
        FROM (SELECT doctor, year(date) AS year, clinic, count(*) AS visits FROM named
            WHERE clinic IS NOT NULL GROUP BY ALL)
        GROUP BY ALL;
        CREATE VIEW kept AS
        SELECT n.* REPLACE (if({known}, coalesce(clinic, ward, hospital, site), site) AS site)
        FROM named AS n LEFT JOIN usual AS u ON u.doctor = n.doctor AND u.year = year(date)""")
    named = spans(busy_years(Counter(dict(years)), min_cell))
    return [
        f"The site is the hospital in the years with outpatient claims{named and f' ({named})'}."
    ]
