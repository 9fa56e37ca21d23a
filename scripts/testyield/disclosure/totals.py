"""The totals that any export of a study is taken to give away, from its private table of rows.

Each function returns a release for each kind of thing that is counted. The first is of the table's
own rows, about which steps report further tables.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.differencing import LinkedTables
from testyield.disclosure.releases import Release

Settings = Mapping[str, Any]


def _testing(visits: pd.DataFrame, settings: Settings) -> dict[str, Release]:
    return of_visits(visits, settings["testing"]["min_tests"], settings["min_cell"])


def of_visits(
    visits: pd.DataFrame, min_tests: int, min_cell: int, has_attrition: bool = True
) -> dict[str, Release]:
    """Only an attrition table may give the visits or the tests without their positives."""
    if pd.api.types.is_integer_dtype(visits["patient"]):
        visits = visits.drop(columns="patient")  # The table had no ids, and these are its rows.
    tested = visits["tested"].to_numpy(np.int8)
    result = tested + visits["positive"].to_numpy(bool, na_value=False)
    doctor, names = visits["doctor"].astype(str).factorize()
    in_sample = np.bincount(doctor, tested) >= min_tests
    person = visits["patient"].factorize()[0] if "patient" in visits else None
    # Those that would give a small count by themselves were withheld.
    of_rows = LinkedTables(len(visits), min_cell, person)
    of_doctors = LinkedTables(len(names), min_cell)
    groups = [in_sample, np.ones_like(in_sample)]
    splits = [*[np.zeros_like(tested), tested] * has_attrition, result]
    tables = [np.where(group[doctor], split, -1) for group in groups for split in splits]
    doctors = [group - 1 for group in groups]
    return {
        "visits": Release(visits, list(filter(of_rows.admit, tables))),
        "doctors": Release(_caseloads(visits), list(filter(of_doctors.admit, doctors))),
    }


def _guidelines(patients: pd.DataFrame, settings: Settings) -> dict[str, Release]:
    counted = {"patients": patients, "doctors": _caseloads(patients)}
    return {
        name: Release(rows, [np.zeros(len(rows), np.intp)] * (len(rows) >= settings["min_cell"]))
        for name, rows in counted.items()
    }


def _styles(counts: pd.DataFrame, settings: Settings) -> dict[str, Release]:
    cells = counts[["doctor", "setting", "year"]].astype(str)
    setting, (doctor, names) = cells["setting"].factorize()[0], cells["doctor"].factorize()
    members = [np.isin(np.arange(len(names)), doctor[setting == s]) for s in np.unique(setting)]
    of_doctors = LinkedTables(len(names), settings["min_cell"])
    shown = np.array([of_doctors.admit(member - 1) for member in members], dtype=bool)
    doctors = [members[s] - 1 for s in np.flatnonzero(shown)]
    return {
        "cells": Release(cells, [np.where(shown[setting], setting, -1)]),
        "doctors": Release(_caseloads(cells), doctors),
    }


def _caseloads(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each doctor, in order of appearance. She is the same in two exports only if her
    caseload is: when all have a year more, two newcomers are not set apart by any difference."""
    doctor, names = rows["doctor"].astype(str).factorize()
    sizes = np.bincount(doctor, minlength=len(names))
    return pd.DataFrame({"caseload": names + " " + sizes.astype(str)})


TOTALS: dict[str, Callable[[pd.DataFrame, Settings], dict[str, Release]]] = {
    "results/testing/private/visits.parquet": _testing,
    "results/guidelines/private/patients.parquet": _guidelines,
    "results/styles/private/counts.parquet": _styles,
}
