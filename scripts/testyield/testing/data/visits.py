"""The visits in the form that every estimator takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from testyield.disclosure.covariates import mask_rare_levels
from testyield.disclosure.people import Tally, headcount
from testyield.errors import InputError
from testyield.files import StrPath
from testyield.stats.covariates import Column, Covariates, encode
from testyield.stats.linear import Flags, Floats, Ints
from testyield.testing.data.cells import YEARLY, Cells, DoctorCells, renumber, strata_of

if TYPE_CHECKING:
    import pandas as pd

ROLES = (
    *("patient", "date", "doctor", "site", "within"),
    *("tested", "positive", "missed", "missed_later"),
)
FEW_SITES = 10


@dataclass(frozen=True)
class Visits:
    """Rows are sorted by doctor and then by cell, and doctors by falling number of tests. So the
    sample for any `min_tests` is the first rows and the first doctors, under the same numbers.

    `volume`, the most frequent `site` (-1 if unknown) and `labels` are by doctor. `patient`
    numbers the patient of each tested visit. `person` numbers that of every visit, for the
    disclosure rules, and is None if nobody comes twice.
    """

    volume: Ints
    site: Ints
    labels: Sequence[str]
    tested: Flags
    positive: Flags
    x: Covariates
    cells: Cells
    patient: Ints
    person: Ints | None = None

    @property
    def doctors(self) -> int:
        return len(self.volume)

    @cached_property
    def doctor(self) -> Ints:
        return self.spread(np.arange(self.doctors))

    @cached_property
    def tests(self) -> Ints:
        return self.totals(self.tested)

    @cached_property
    def positives(self) -> Ints:
        return self.totals(self.positive)

    @cached_property
    def mean_x(self) -> Floats:
        return self.x.group_sums(self.doctor, self.doctors) / self.volume[:, None]

    @cached_property
    def doctor_cells(self) -> DoctorCells:
        return DoctorCells.of(self.doctor, self.cells.of_visit)

    @cached_property
    def sum_x(self) -> Floats:
        """The sum of x in each of `doctor_cells`."""
        rows = self.doctor_cells
        if len(rows) == self.doctors:
            return self.mean_x * self.volume[:, None]
        return self.x.group_sums(rows.spread(np.arange(len(rows))), len(rows))

    @cached_property
    def patients(self) -> tuple[int, ...]:
        """How many patients have an untested, a negative and a positive visit."""
        return tuple(headcount(rows, self.person) for rows in outcomes(self.tested, self.positive))

    def tally(self, group: Ints, among: Flags | bool = True) -> Tally:
        """The same in each group of doctors, `among` some visits."""
        kinds = (rows & among for rows in outcomes(self.tested, self.positive))
        return Tally.of(self.spread(group), self.person, *kinds)

    def spread(self, by_doctor: NDArray) -> NDArray:
        """Give each visit its doctor's value."""
        return np.repeat(by_doctor, self.volume)

    def totals(self, by_visit: NDArray) -> NDArray:
        """Add up over each doctor's visits."""
        if not self.doctors:
            return np.zeros(0, dtype=np.intp)
        kind = np.intp if by_visit.dtype == bool else float
        return np.add.reduceat(by_visit, np.cumsum(self.volume) - self.volume, dtype=kind)

    def sample(self, min_tests: int) -> "Visits":
        return self.first(int((self.tests >= min_tests).sum()))

    def first(self, doctors: int) -> "Visits":
        if doctors == self.doctors:
            return self
        rows = int(self.volume[:doctors].sum())
        x = replace(self.x, packed=self.x.packed[:, :rows], numbers=self.x.numbers[:, :rows])
        return Visits(
            self.volume[:doctors],
            self.site[:doctors],
            self.labels[:doctors],
            self.tested[:rows],
            self.positive[:rows],
            x,
            self.cells.take(slice(rows)),
            self.patient[: int(self.tests[:doctors].sum())],
            None if self.person is None else self.person[:rows],
        )

    @cached_property
    def clusters(self) -> Ints:
        """Each doctor's cluster: the site, or the doctor alone where sites are few or unknown.

        Clusters are numbered by what they hold, so that a random choice among them does not
        depend on their labels or on the order of the rows.
        """
        order = np.lexsort([np.bincount(self.groups, values) for values in self._contents])
        return np.argsort(order)[self.groups]

    @cached_property
    def groups(self) -> Ints:
        """The same clusters, in any order."""
        site = self.site if self.clustered_by_site else np.full(self.doctors, -1)
        alone = site.max(initial=0) + 1 + np.arange(self.doctors)
        return np.unique(np.where(site < 0, alone, site), return_inverse=True)[1]

    def halves(self, seed: int) -> Flags:
        """A random half of the doctors: one of each pair of similar ones."""
        coin = np.random.default_rng(seed).random(self.doctors // 2 + 1) < 0.5
        place = np.argsort(np.lexsort(self._contents))
        return np.asarray(coin[place // 2] ^ (place % 2 == 1))

    @cached_property
    def _contents(self) -> list[NDArray]:
        """Whole numbers that tell doctors apart, the least important first."""
        marks = self.x.dot(self.x.is_flag * (1.0 + np.arange(len(self.x.columns)) ** 2))
        tested = self.totals(marks * (self.tested.view(np.uint8) + self.positive))
        return [tested, self.totals(marks), self.volume, self.positives, self.tests]

    @property
    def clustered_by_site(self) -> bool:
        return int((np.bincount(self.site[self.site >= 0]) > 1).sum()) >= FEW_SITES


def outcomes(tested: Flags, positive: Flags) -> tuple[Flags, Flags, Flags]:
    """The untested, the negative and the positive visits."""
    return ~tested, tested & ~positive, positive


def require_tests(visits: "pd.DataFrame", source: StrPath, notes: Sequence[str] = ()) -> None:
    """The cohort's `notes` begin with the reason, where it knows one."""
    if not visits["tested"].any():
        reason = [note for note in notes[:1] if note.startswith(("The cohort", "No visit"))]
        remedy = "Check the codes or the column that mark a test. The target cohort still works."
        cause = "no visit was tested, so there is nothing to estimate"
        raise InputError(source, cause, " ".join([*reason, remedy]))


def find_columns(columns: Sequence[Column], names: Sequence[str], setting: str) -> list[int]:
    """A text covariate's name stands for all its dummies. Letter case does not count."""
    found: list[int] = []
    for name in names:
        key = name.strip().casefold()
        matches = [i for i, c in enumerate(columns) if c.name.casefold() == key]
        matches = matches or [i for i, c in enumerate(columns) if c.source.casefold() == key]
        if not matches:
            nearest = get_close_matches(name, [column.name for column in columns], n=1)
            guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
            remedy = f"{guess}The commonest level of a text covariate has no column of its own."
            raise InputError("The configuration", f"'{name}' is not a covariate", remedy, setting)
        found += matches
    return list(dict.fromkeys(found))


def arrange(frame: "pd.DataFrame", cells: Mapping[str, Any] = YEARLY, min_cell: int = 0) -> Visits:
    """From a checked visit table. `cells` is the setting `testing.cells`."""
    doctor, labels = frame["doctor"].factorize(sort=True)
    tested = frame["tested"].to_numpy(bool)
    positive = frame["positive"].to_numpy(bool, na_value=False) & tested
    x = covariates_of(frame, min_cell)
    by_visit = tested, positive, x, Cells.crossing(sites_of(frame), strata_of(frame, cells))
    return sort_visits(doctor, [str(label) for label in labels], *by_visit, patients_of(frame))


def sites_of(frame: "pd.DataFrame") -> Ints:
    """Each visit's site, numbered from 0, or -1 if it is unknown."""
    return frame["site"].factorize(sort=True)[0] if "site" in frame else np.full(len(frame), -1)


def patients_of(frame: "pd.DataFrame") -> Ints:
    """Each visit's patient, numbered in order of appearance."""
    if "patient" not in frame:
        return np.arange(len(frame))
    ids = frame["patient"].array
    # Visits from claims are in order of patient, which spares hashing millions of ids.
    if ids.dtype == "str" and (ids[1:] >= ids[:-1]).all():
        return np.append(0, np.cumsum(ids[1:] != ids[:-1]))[: len(ids)]
    return np.asarray(ids.factorize()[0])


def covariates_of(frame: "pd.DataFrame", min_cell: int) -> Covariates:
    """Every column without one of the ROLES. A level that few patients have loses its name here,
    so that no exhibit, note or log can print it."""
    covariates = frame.drop(columns=list(ROLES), errors="ignore").rename(columns=_shown)
    x = encode(covariates, list(covariates.columns))
    named = min_cell > 1 and "patient" in frame and any(column.level for column in x.columns)
    return mask_rare_levels(x, min_cell, patients_of(frame) if named else None)


def _shown(name: str) -> str:
    """A covariate that is named after one of these roles is published under its own name."""
    own = name.removesuffix(" (covariate)")
    return own if own.casefold() in ("within", "missed", "missed_later") else name


def sort_visits(
    doctor: Ints,
    labels: Sequence[str],
    tested: Flags,
    positive: Flags,
    x: Covariates,
    cells: Cells,
    patient: Ints | None = None,
) -> Visits:
    """`patient` numbers each visit's patient, from 0 without gaps. By default all differ."""
    volume = np.bincount(doctor, minlength=len(labels))
    order = np.lexsort([-volume, -np.bincount(doctor[tested], minlength=len(labels))])
    place = np.argsort(order).astype(np.int32)[doctor]
    rows = np.lexsort([*_digits(cells.of_visit, len(cells)), *_digits(place, len(labels))])
    order, cells = order[volume[order] > 0], cells.take(rows)
    site = _usual_site(DoctorCells.of(place[rows], cells.of_visit), cells)
    test = np.searchsorted(np.flatnonzero(tested), rows[tested[rows]])
    by_visit = tested[rows], positive[rows], x.take(rows), cells
    names = [labels[i] for i in order]
    if patient is None or patient.max(initial=-1) + 1 == len(patient):
        return Visits(volume[order], site, names, *by_visit, test)
    of_test = renumber(patient[tested])[1][test]
    return Visits(volume[order], site, names, *by_visit, of_test, patient[rows])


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
