"""Beneficiary files as a row for each patient and year. Coverage has a bit for each month."""

from collections.abc import Callable

import duckdb

from testyield.claims.bits import Bits
from testyield.claims.fields import Fields, month_of
from testyield.claims.folder import ANNUAL
from testyield.errors import InputError

ALL_YEAR = 2**12 - 1
# Numbered from 1. Any other race is 0.
RACES = ("black", "asian", "hispanic")
_MEDICARE_BEGINS, _OPEN_ENDED = 1966 * 12, 2060 * 12 + 11


def people(fields: Fields) -> str:
    """SQL over the view `records`, as are the others here."""
    managed_months = fields("managed_months")
    entitled = _months(
        fields, "entitlement", lambda v: f"coalesce({fields.means(v, 'both_parts')}, whole_year)"
    )
    in_plan = _months(
        fields,
        "managed",
        lambda v: f"coalesce(NOT {fields.means(v, 'fee_for_service')}, {managed_months} > 0)",
    )
    # Where no column says, the patient may be in a plan, whose claims the files would lack.
    trusted = "" in fields.table.layout.values.get("fee_for_service", ())
    blank = _months(fields, "managed", lambda v: f"{v} IS NULL")
    unknown = "0" if trusted else f"if({managed_months} IS NULL, part_a & {blank}, 0)"
    race = f"""CASE WHEN {fields.means(fields("ethnicity"), "hispanic")} THEN 'hispanic'
        ELSE {fields.meaning(fields("race"), *RACES)} END"""
    return f"""
        SELECT *, part_a AS part_b, {unknown} AS unknown, {in_plan} | unknown AS managed,
            {fields.meaning(fields("sex"), "male", "female")} = 'female' AS female,
            coalesce(list_position({list(RACES)}, {race}),
                if({fields("race")} IS NULL, NULL, 0)) AS race,
            regexp_replace({fields("state")}::VARCHAR, '^[0-9]$', '0\\0') AS state
        FROM (SELECT *, {entitled} AS part_a
            FROM (SELECT *, {_whole_year(fields)} AS whole_year
                FROM (SELECT *, {_year(fields)} AS year, {_birth(fields)} AS birth,
                    {fields("death")} AS death FROM records)))"""


def refuse_lost_months(records: duckdb.DuckDBPyRelation, fields: Fields) -> None:
    for key in ("entitlement", "managed"):
        if fields.numbers(key) == [0] and len(records.filter(f"length({fields(key)}) <> 12")):
            cause = "a value lacks a letter for each of the twelve months, as when zeros are lost"
            remedy = "Export it again as text, or as twelve columns."
            table = fields.table
            raise InputError(table.path, cause, remedy, f"column {table.column(key)}")


def conditions(fields: Fields, bits: Bits) -> str | None:
    """A bill for each condition in the file, of the day when it became known: a flag does as its
    year ends. None if the file has no condition of `bits`."""
    table, known = fields.table, []
    for n, (name, _) in enumerate(table.conditions):
        if name in bits.conditions:
            day = f"condition_{n}"
            if name not in table.first_dates:
                year_ends = f"try(make_date({_year(fields)}, 12, 31))"
                day = f"if({fields.means(day, 'has_condition')}, {year_ends}, NULL)"
            words = ", ".join(f"bits{w}: {bits.word([name], w)}::UBIGINT" for w in bits.words)
            known.append(f"{{start: {day}, {words}}}")
    sql = f"""
        SELECT *, start AS "end", 'flags' AS source, false AS emergency, false AS ongoing
        FROM (SELECT patient, unnest([{", ".join(known)}], recursive := true)
            FROM records WHERE named)
        WHERE start IS NOT NULL"""
    return sql if known else None


def plan(fields: Fields) -> str:
    """The kind of a period's plan, or null if the layout does not list it."""
    return fields.meaning(fields("plan"), "part_a", "part_b", "managed_plan", "other_plan")


def periods(fields: Fields) -> str:
    """Periods of coverage, by year. An unlisted plan may be Medicare Advantage, and counts so."""
    return f"""
        SELECT patient, year, (2 << least(closing - 12 * year, 11))
                - (1 << greatest(opening - 12 * year, 0)) AS months,
            if(plan = 'part_a', months, 0) AS part_a, if(plan = 'part_b', months, 0) AS part_b,
            if(coalesce(plan = 'managed_plan', true), months, 0) AS managed
        FROM (SELECT *, unnest(generate_series(opening // 12, closing // 12)) AS year
            FROM (SELECT patient, {plan(fields)} AS plan,
                    greatest({month_of(fields("start"))}, {_MEDICARE_BEGINS}) AS opening,
                    least({month_of(fields("end"))}, {_OPEN_ENDED}) AS closing
                FROM records WHERE named AND {fields("start")} IS NOT NULL)
            WHERE opening <= closing)"""


def _year(fields: Fields) -> str:
    """A table with years of birth and no year of its own describes people once, for all years."""
    table, stated = fields.table, fields("year")
    timeless = table.layout.timeless_people and not table.has(*ANNUAL) and not table.flags
    named = None if timeless or table.has("birth_year") else table.year
    in_full = f"if({stated} < 100, 1980 + ({stated} + 20) % 100, {stated})"
    return f"coalesce({in_full}, {named or 'NULL'})"


def _birth(fields: Fields) -> str:
    year, age = fields("birth_year"), fields("age")
    later = f"""to_months(greatest({fields("birth_month")}, 1) - 1)
        + to_days(greatest({fields("birth_day")}, 1) - 1)"""
    return f"""coalesce({fields("birth")},
        if({year} > 0, try(make_date({year}, 1, 1) + {later})::DATE, NULL),
        if(year > {age}, try(make_date(year - {age}, 1, 1)), NULL))"""


def _whole_year(fields: Fields) -> str:
    """Whether the yearly counts of Parts A and B cover every month from January, or from the 65th
    birthday, to December or death. To demand twelve would drop the patients who die."""
    until = "if(year(death) = year, month(death), 12)"
    since = "if(year(birth) + 65 = year, month(birth), 1)"
    needed = f"greatest({until} - {since}, 0) + 1"
    return f"{fields('part_a_months')} >= {needed} AND {fields('part_b_months')} >= {needed}"


def _months(fields: Fields, key: str, holds: Callable[[str], str]) -> str:
    """The months of whose value `holds` is true. One column may have a letter for each."""
    values = [fields(key, month) for month in range(1, 13)]
    if fields.numbers(key) == [0]:
        values = [f"nullif(trim({fields(key)}[{month}]), '')" for month in range(1, 13)]
    return "({})".format(" + ".join(f"if({holds(v)}, {1 << m}, 0)" for m, v in enumerate(values)))
