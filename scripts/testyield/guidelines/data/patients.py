"""The columns of a table of patients, and the one form in which the study uses them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from testyield.errors import InputError
from testyield.guidelines.data.sample import (
    CONTROL,
    COVARIATE,
    DEATH,
    FURTHER,
    OUTCOMES,
    PatientSample,
)
from testyield.guidelines.settings import CONFIG
from testyield.readers.columns import Field, Kind, fold

Roles = Mapping[str, Any]
KEY = "guidelines.patients"
_SINGLE: dict[str, Kind] = {
    "patient": "id",
    "doctor": "id",
    "date": "date",
    "treated": "flag",
    "benefit": "flag",
    "harm": "flag",
    DEATH: "flag",
    "mentioned": "flag",
    "first_mention": "date",
}
_LISTS: dict[str, Kind] = {
    "site": "id",
    "outcomes": "flag",
    "covariates": "covariate",
    "controls": "covariate",
}


def _listed(roles: Roles, role: str) -> list[str]:
    given = roles.get(role) or []
    return [given] if isinstance(given, str) else list(given)


def _continuous(roles: Roles) -> set[str]:
    """The folded names of the outcomes that are amounts."""
    outcomes = {fold(name) for role in (*OUTCOMES, "outcomes") for name in _listed(roles, role)}
    for name in _listed(roles, "continuous"):
        if fold(name) not in outcomes:
            remedy = f"Name it under {KEY}.benefit, harm or outcomes too."
            raise InputError(CONFIG, f"'{name}' is not an outcome", remedy, f"key {KEY}.continuous")
    return set(map(fold, _listed(roles, "continuous")))


def fields(roles: Roles) -> list[Field]:
    """The columns to read. Each has one role, except that the date may also be the site."""
    found: dict[str, Field] = {}
    others = [
        name for role in _SINGLE | _LISTS if role != "patient" for name in _listed(roles, role)
    ]
    if roles.get("patient") == "patient" and "patient" in map(fold, others):
        roles = {**roles, "patient": None}
    amounts = _continuous(roles)
    for role, kind in (_SINGLE | _LISTS).items():
        for name in _listed(roles, role):
            is_amount = role in (*OUTCOMES, "outcomes") and fold(name) in amounts
            field = Field(
                name,
                "number" if is_amount else kind,
                f"{KEY}.{role}",
                required=(role, name) != ("patient", "patient"),
                missing_ok=role in ("patient", "first_mention"),
            )
            earlier = found.setdefault(fold(name), field)
            if earlier is not field and (earlier.setting, role) != (f"{KEY}.date", "site"):
                cause = f"the column '{name}' is already named by {earlier.setting}"
                raise InputError(
                    CONFIG, cause, "Give each column one role.", f"key {field.setting}"
                )
    return list(found.values())


def arrange(table: pd.DataFrame, roles: Roles, min_cell: int) -> PatientSample:
    """`table` holds the `fields`, already typed. Several site columns become their combinations."""
    table = table.rename(columns=fold)
    single = [role for role in _SINGLE if roles.get(role) and role != "patient"]
    columns = {role: table[fold(roles[role])] for role in single}
    sites = [fold(name) for name in _listed(roles, "site")]
    if len(sites) == 1:
        columns["site"] = table[sites[0]]
    else:
        columns["site"] = table.groupby(sites, observed=True).ngroup() if sites else 0
    for role, prefix in (("covariates", COVARIATE), ("controls", CONTROL), ("outcomes", FURTHER)):
        columns |= {prefix + name: table[fold(name)] for name in _listed(roles, role)}
    names = {role: roles[role] for role in OUTCOMES if roles.get(role)}
    further = {FURTHER + name: name for name in _listed(roles, "outcomes")}
    amounts = _continuous(roles)
    sample = PatientSample(
        pd.DataFrame(columns).reset_index(drop=True),
        names,
        min_cell,
        further,
        tuple(role for role, name in (names | further).items() if fold(name) in amounts),
        roles.get("treatment_name"),
        roles.get("outcome_days"),
    )
    return sample.with_death(roles[DEATH]) if roles.get(DEATH) else sample
