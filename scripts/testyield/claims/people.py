"""Beneficiary files as a row for each patient and year. Coverage has a bit for each month."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from testyield.claims.batches import NONE, Coded, Flags, Numbers, day, first, months
from testyield.claims.fields import BLANK, OTHER, Fields
from testyield.claims.folder import ANNUAL
from testyield.claims.staging import RACES
from testyield.errors import InputError

ALL_YEAR = 2**12 - 1
_MEDICARE_BEGINS, _OPEN_ENDED = 1966 * 12, 2060 * 12 + 11

Columns = dict[str, Any]


def people(fields: Fields) -> Columns:
    year = _year(fields)
    birth = fields.numbers("birth")
    if "birth_year" in fields.plan.columns:
        month, nth = (np.maximum(fields.numbers(key), 1) for key in ("birth_month", "birth_day"))
        birth = first(birth, day(fields.numbers("birth_year"), month, nth))
    if (birth == NONE).any():
        age = fields.numbers("age")
        birth = first(birth, day(np.where(age == NONE, NONE, year - age)))
    entitled, _ = _coverage(fields, "entitlement", "both_parts", _whole_year(fields, year, birth))
    managed_months = fields.numbers("managed_months")
    unmanaged, blank = _coverage(fields, "managed", "fee_for_service", managed_months <= 0)
    # Where no column says, the patient may be in a plan, whose claims the files would lack.
    trusted = "" in fields.plan.table.layout.values.get("fee_for_service", ())
    unknown = (entitled & blank) * ((managed_months == NONE) & (not trusted))
    sex = fields.meaning(fields.coded("sex"), {"male": 0, "female": 1})
    numbered = {name: i for i, name in enumerate(RACES, 1)}
    race = fields.meaning(fields.coded("race"), numbered)
    origin = fields.meaning(fields.coded("ethnicity"), {"hispanic": numbered["hispanic"]})
    race = np.where(origin > 0, origin, np.where(race == OTHER, 0, race))
    return {
        "year": year,
        "birth": birth,
        "death": fields.numbers("death"),
        "female": np.where(sex < 0, NONE, sex.astype(np.int32)),
        "race": np.where(race < 0, NONE, race.astype(np.int32)),
        "part_a": entitled,
        "part_b": entitled,
        "managed": ALL_YEAR - unmanaged | unknown,
        "plan_unknown": unknown != 0,
    }


def conditions(fields: Fields) -> Iterator[tuple[str, Numbers]]:
    """Each condition in the file, and when it became known: a flag does as its year ends."""
    for name, columns in fields.plan.first_dates.items():
        for column in columns:
            yield name, fields.dates(column)
    new_years_eve = day(_year(fields), 12, 31) if fields.plan.flags else NONE
    for name, columns in fields.plan.flags.items():
        for column in columns:
            has = fields.meaning(fields.batch.coded(column), {"has_condition": 1}) == 1
            yield name, np.where(has, new_years_eve, NONE)


def periods(fields: Fields) -> tuple[NDArray[np.intp], Columns]:
    """The same columns as `people`, and the row of the batch that each row comes from. A plan that
    the layout does not list may be Medicare Advantage, and counts as such."""
    opening, closing = months(fields.numbers("start")), months(fields.numbers("end"))
    opening = np.where(opening == NONE, NONE, np.maximum(opening, _MEDICARE_BEGINS))
    closing = np.where(closing == NONE, _OPEN_ENDED, np.minimum(closing, _OPEN_ENDED))
    years = np.where((opening == NONE) | (opening > closing), 0, closing // 12 - opening // 12 + 1)
    rows = np.repeat(np.arange(fields.rows), years)
    year = opening[rows] // 12 + np.arange(len(rows)) - (np.cumsum(years) - years)[rows]
    after, until = opening[rows] - 12 * year, closing[rows] - 12 * year
    covered = (2 << np.minimum(until, 11)) - (1 << np.maximum(after, 0))
    kinds = {"part_a": 0, "part_b": 1, "managed_plan": 2, "other_plan": 3}
    plan = fields.meaning(fields.coded("plan"), kinds)
    unknown = plan < 0
    plan = np.where(unknown, kinds["managed_plan"], plan)[rows]
    return rows, {
        "year": year,
        "plan_unknown": unknown,
        **dict.fromkeys(["birth", "death", "female", "race"], np.full(len(rows), NONE)),
        **{key: covered * (plan == i) for i, key in enumerate(["part_a", "part_b", "managed"])},
    }


def _year(fields: Fields) -> Numbers:
    """A table with years of birth and no year of its own describes people once, for all years."""
    stated = fields.numbers("year")
    stated = np.where((stated >= 0) & (stated < 100), 1980 + (stated + 20) % 100, stated)
    table = fields.plan.table
    timeless = table.layout.timeless_people and not table.has(*ANNUAL) and not table.flags
    named = None if timeless or table.has("birth_year") else table.year
    return first(stated, np.full(fields.rows, named or NONE, dtype=np.int32))


def _whole_year(fields: Fields, year: Numbers, birth: Numbers) -> Flags:
    """Whether the yearly counts of Parts A and B cover every month from January, or from the 65th
    birthday, to December or death. To demand twelve would drop the patients who die."""
    held = np.minimum(fields.numbers("part_a_months"), fields.numbers("part_b_months"))
    if not (held > 0).any():
        return held > 0
    death, turning = months(fields.numbers("death")), months(birth) + 65 * 12
    until = np.where(death // 12 == year, death % 12, 11)
    since = np.where(turning // 12 == year, turning % 12, 0)
    return np.asarray(held > np.maximum(until - since, 0))


def _coverage(fields: Fields, key: str, meaning: str, otherwise: Flags) -> tuple[Numbers, Numbers]:
    """The months whose cell has the `meaning`, and those with no cell, which go by `otherwise`."""
    total, blank = np.zeros((2, fields.rows), dtype=np.int32)
    in_one_column = fields.coded(key) if list(fields.plan.columns.get(key, ())) == [0] else None
    if in_one_column and any(text and len(text) != 12 for text in in_one_column.values):
        cause = "a cell lacks a letter for each of the twelve months, as when zeros are lost"
        remedy = "Export it again as text, or as twelve columns."
        raise InputError(fields.plan.table.path, cause, remedy, f"column {fields.name(key)}")
    for month in range(12):
        if in_one_column:
            letters = [
                (text or "")[month : month + 1].strip() or None for text in in_one_column.values
            ]
            cells = Coded(letters, in_one_column.index)
        else:
            cells = fields.coded(key, month + 1)
        said = fields.meaning(cells, {meaning: 1})
        total |= (said == 1).astype(np.int32) << month
        blank |= (said == BLANK).astype(np.int32) << month
    return total | blank * otherwise, blank
