"""From a checked visit table to `Visits`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testyield.disclosure.covariates import mask_rare_levels
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.readers.dates import are_years
from testyield.stats.covariates import Covariates, encode
from testyield.stats.linear import Flags, Ints, renumber
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.cells import Cells, DoctorCells
from testyield.testing.data.columns import aside, is_covariate, shown_name
from testyield.testing.data.periods import period_of
from testyield.testing.data.stakes import Stakes
from testyield.testing.data.visits import Visits

# A smaller share of visits with the wrong doctor moves no figure by much.
MISATTRIBUTED = 0.05
YEARLY = {"period": "year", "days": "all"}


def arrange_for_study(
    table: pd.DataFrame,
    flow: Mapping[str, Any],
    source: StrPath,
    cells: Mapping[str, Any],
    min_cell: int,
    misattributed: float | None = None,
    calibration: Mapping[str, Any] | None = None,
) -> Visits:
    """Refuses a table without a test. The notes of its `flow` begin with the reason, where the
    cohort knows one. The `calibration` is needed where benefit or harm goes by patient."""
    if not table["tested"].any():
        reason = [note for note in flow["notes"][:1] if note.startswith(("The cohort", "No visit"))]
        remedy = "Check the codes or the column that mark a test. The target cohort still works."
        cause = "no visit was tested, so there is nothing to estimate"
        raise InputError(source, cause, " ".join([*reason, remedy]))
    visits = arrange(table, cells, min_cell)
    share = flow.get("misattributed", 0.0) if misattributed is None else misattributed
    visits = replace(visits, misattributed=share * (share >= MISATTRIBUTED))
    if calibration is None:
        return visits
    benefit, harm = (
        table[name].to_numpy(float)[visits.row] if name in table else np.zeros(len(visits))
        for name in map(aside, ("benefit", "harm"))
    )
    return replace(visits, stakes=Stakes.of(benefit, harm, Calibration.of(**calibration)))


def arrange(frame: pd.DataFrame, cells: Mapping[str, Any] = YEARLY, min_cell: int = 0) -> Visits:
    """`cells` is the setting `testing.cells`."""
    doctor, labels = frame["doctor"].factorize(sort=True)
    site, sites = frame["site"].factorize(sort=True) if "site" in frame else (0 * doctor - 1, [])
    tested, patient = frame["tested"].to_numpy(bool), patients_of(frame)

    def of_untested(name: str) -> NDArray[np.floating] | None:
        if name not in frame:
            return None
        return np.where(
            tested, np.float32("nan"), frame[name].to_numpy(np.float32, na_value=np.nan)
        )

    return sort_visits(
        doctor,
        [str(label) for label in labels],
        tested,
        frame["positive"].to_numpy(bool, na_value=False) & tested,
        covariates_of(frame, min_cell),
        Cells.crossing(site, strata_of(frame, cells)),
        [str(label) for label in sites],
        person=patient if patient.max(initial=-1) + 1 < len(patient) else None,
        day=_days(frame).astype(np.int32) if "date" in frame else None,
        missed=of_untested("missed"),
        background=of_untested("missed_later"),
    )


def _days(frame: pd.DataFrame) -> NDArray[np.datetime64]:
    return pd.to_datetime(frame["date"]).to_numpy("M8[D]")


def strata_of(frame: pd.DataFrame, settings: Mapping[str, Any]) -> Ints:
    """Each visit's period × kind of day × `within`. `settings` is `testing.cells`."""
    parts = [frame["within"].factorize(sort=True)[0]] if "within" in frame else []
    if "date" in frame:
        days = _days(frame)
        needs_days = settings["period"] in ("quarter", "month") or settings["days"] != "all"
        if needs_days and are_years(days):
            cause = "the visits' dates are years, which tell no quarter, month or day of the week"
            remedy = "Give whole dates, or set the period to year and the days to all."
            raise InputError("The configuration", cause, remedy, "key testing.cells")
        if settings["period"] != "all":
            parts.append(period_of(days, settings["period"]))
        weekday = (days.astype(np.intp) + 3) % 7
        parts += {"all": [], "weekend": [weekday // 5], "each": [weekday]}[settings["days"]]
    stratum = np.zeros(len(frame), dtype=np.intp)
    for part in parts:
        found, codes = renumber(part - part.min())
        stratum = renumber(stratum * len(found) + codes)[1]
    return stratum


def patients_of(frame: pd.DataFrame) -> Ints:
    """Each visit's patient, numbered in order of appearance."""
    if "patient" not in frame:
        return np.arange(len(frame))
    ids = frame["patient"].array
    # Visits from claims are in order of patient, which spares hashing millions of ids.
    if ids.dtype == "str" and (ids[1:] >= ids[:-1]).all():
        return np.append(0, np.cumsum(ids[1:] != ids[:-1]))[: len(ids)]
    return np.asarray(ids.factorize()[0])


def covariates_of(frame: pd.DataFrame, min_cell: int) -> Covariates:
    """A level that few patients have loses its name here,
    so that no exhibit, note or log can print it."""
    covariates = frame[list(filter(is_covariate, frame))].rename(columns=shown_name)
    x = encode(covariates, list(covariates.columns))
    named = min_cell > 1 and "patient" in frame and any(column.level for column in x.columns)
    return mask_rare_levels(x, min_cell, patients_of(frame) if named else None)


def sort_visits(
    doctor: Ints,
    labels: Sequence[str],
    tested: Flags,
    positive: Flags,
    x: Covariates,
    cells: Cells,
    site_labels: Sequence[str] = (),
    **by_visit: NDArray[Any] | None,
) -> Visits:
    """`by_visit` has any of the last four fields of `Visits`."""
    volume = np.bincount(doctor, minlength=len(labels))
    order = np.lexsort([-volume, -np.bincount(doctor[tested], minlength=len(labels))])
    place = np.argsort(order).astype(np.int32)[doctor]
    rows = np.lexsort([*_digits(cells.of_visit, len(cells)), *_digits(place, len(labels))])
    order, cells = order[volume[order] > 0], cells.take(rows)
    unknown = np.full(len(rows), np.nan, np.float32)
    optional: dict[str, Any] = {"missed": unknown, "background": unknown}
    optional |= {name: values[rows] for name, values in by_visit.items() if values is not None}
    return Visits(
        volume[order],
        _usual_site(DoctorCells.of(place[rows], cells.of_visit), cells),
        [labels[i] for i in order],
        site_labels,
        x.take(rows),
        cells,
        tested[rows],
        positive[rows],
        rows.astype(np.int32),
        **optional,
    )


def _digits(keys: NDArray[np.int32], count: int) -> list[NDArray[np.uint16]]:
    """NumPy sorts 16-bit keys by radix, several times faster than wider ones."""
    return [(keys >> shift).astype(np.uint16) for shift in range(0, count.bit_length(), 16)]


def _usual_site(rows: DoctorCells, cells: Cells) -> Ints:
    """Each doctor's most frequent site. A tie goes to the busier site."""
    site = cells.site[rows.cell]
    known, sites = site >= 0, int(site.max(initial=0)) + 1
    pairs, place = np.unique(rows.doctor[known] * sites + site[known], return_inverse=True)
    counts = np.bincount(place, rows.volume[known])
    size = np.bincount(site[known], rows.volume[known], sites)
    pairs = pairs[np.lexsort([size[pairs % sites], counts, pairs // sites])]
    last = np.diff(pairs // sites, append=-1) != 0
    usual = np.full(rows.doctor.max(initial=-1) + 1, -1)
    usual[pairs[last] // sites] = pairs[last] % sites
    return usual
