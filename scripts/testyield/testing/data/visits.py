"""The visits, in the one form that every later step takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from testyield.disclosure.people import Tally, headcount
from testyield.errors import InputError, did_you_mean
from testyield.stats.covariates import Column, Covariates
from testyield.stats.linear import Flags, Floats, Ints, group_sums, independent, renumber
from testyield.testing.data.cells import Cells, DoctorCells
from testyield.testing.data.stakes import Stakes

FEW_SITES = 10
# The fields that have an entry for each visit, besides x and the cells.
_BY_VISIT = ("tested", "positive", "row", "person", "day", "missed", "background", "stakes")


@dataclass(frozen=True)
class Visits:
    """Rows are sorted by doctor and then by cell, and doctors by falling number of tests. So the
    sample for any `min_tests` is the first rows and the first doctors, under the same numbers.

    `volume`, the most frequent `site` (-1 if unknown) and `labels` are by doctor. The rest is by
    visit:

    row         its place in the visit table
    missed      1 if an untested patient soon came back with the diagnosis. NaN if the visit was
                tested, or the patient could not be followed
    background  the same for a later window, rescaled to the length of the first
    person      the number of its patient, or None if nobody comes twice
    day         its date in days since 1970, or None without dates
    stakes      how its benefit and harm differ from the calibration's, or None if they never do

    `misattributed` is the share of visits that may be credited to the wrong doctor.
    """

    volume: Ints
    site: Ints
    labels: Sequence[str]
    site_labels: Sequence[str]
    x: Covariates
    cells: Cells
    tested: Flags
    positive: Flags
    row: NDArray[np.integer]
    missed: NDArray[np.floating]
    background: NDArray[np.floating]
    person: Ints | None = None
    day: NDArray[np.integer] | None = None
    stakes: Stakes | None = None
    misattributed: float = 0.0

    def __len__(self) -> int:
        return len(self.tested)

    @property
    def doctors(self) -> int:
        return len(self.volume)

    @cached_property
    def doctor(self) -> Ints:
        return self.spread(np.arange(self.doctors))

    @cached_property
    def cell(self) -> Ints:
        return self.cells.of_visit.astype(np.intp)

    @cached_property
    def visit_site(self) -> Ints:
        """Each visit's own site, which need not be its doctor's usual one."""
        return self.cells.site[self.cells.of_visit]

    @cached_property
    def patient(self) -> Ints:
        return np.arange(len(self)) if self.person is None else self.person

    @cached_property
    def tested_patient(self) -> Ints:
        """The patient of each test, numbered from 0 without gaps."""
        return renumber(self.patient[self.tested])[1]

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
    def gram(self) -> Floats:
        return self.x.gram()

    @cached_property
    def gram_in_cells(self) -> Floats:
        """x′x, with x measured from its cell's mean."""
        rows, cells = self.doctor_cells, len(self.cells)
        by_cell = group_sums(self.sum_x, rows.cell, cells)
        size = np.maximum(np.bincount(rows.cell, rows.volume, cells), 1)
        return np.asarray(self.gram - (by_cell.T / size) @ by_cell)

    @cached_property
    def varying(self) -> Flags:
        """The columns that vary within doctors, and within cells, beyond what earlier ones
        explain."""
        in_doctors = self.gram - (self.mean_x.T * self.volume) @ self.mean_x
        kept = independent(in_doctors, np.diag(self.gram))
        return kept & independent(self.gram_in_cells * np.outer(kept, kept), np.diag(self.gram))

    @cached_property
    def patients(self) -> tuple[int, ...]:
        """How many patients have an untested, a negative and a positive visit."""
        return tuple(headcount(rows, self.person) for rows in outcomes(self.tested, self.positive))

    def counts(self, group: Ints, groups: int = 0) -> Floats:
        """The untested, negative and positive visits (columns) of each group of visits (rows)."""
        code = 3 * group + self.tested + self.positive
        size = 3 * max(groups, int(group.max(initial=0)) + 1)
        return np.bincount(code, minlength=size).reshape(-1, 3).astype(float)

    def tally(self, group: Ints, groups: int = 0) -> Tally:
        """The patients behind those counts. A visit of group -1 is left out."""
        return Tally.of(group, self.person, *outcomes(self.tested, self.positive), groups=groups)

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
        rows = slice(int(self.volume[:doctors].sum()))
        x = replace(self.x, packed=self.x.packed[:, rows], numbers=self.x.numbers[:, rows])
        return self._part(rows, x, self.volume[:doctors])

    def take(self, rows: Ints) -> "Visits":
        """Some of the visits, listed by doctor. The doctors who have any keep their order."""
        return self._part(rows, self.x.take(rows), np.bincount(self.doctor[rows]))

    def _part(self, rows: Ints | slice, x: Covariates, volume: Ints) -> "Visits":
        doctors = np.flatnonzero(volume)
        known = (name for name in _BY_VISIT if getattr(self, name) is not None)
        return replace(
            self,
            volume=volume[doctors],
            site=self.site[doctors],
            labels=[self.labels[doctor] for doctor in doctors.tolist()],
            x=x,
            cells=self.cells.take(rows),
            **{name: getattr(self, name)[rows] for name in known},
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
        marks = self.x.marks()
        tested = self.totals(marks * (self.tested.view(np.uint8) + self.positive))
        return [tested, self.totals(marks), self.volume, self.positives, self.tests]

    @property
    def clustered_by_site(self) -> bool:
        return int((np.bincount(self.site[self.site >= 0]) > 1).sum()) >= FEW_SITES


def outcomes(tested: Flags, positive: Flags) -> tuple[Flags, Flags, Flags]:
    """The untested, the negative and the positive visits."""
    return ~tested, tested & ~positive, positive


def find_columns(columns: Sequence[Column], names: Sequence[str], setting: str) -> list[int]:
    """A text covariate's name stands for all its dummies. Letter case does not count."""
    found: list[int] = []
    for name in names:
        key = name.strip().casefold()
        matches = [i for i, c in enumerate(columns) if c.name.casefold() == key]
        matches = matches or [i for i, c in enumerate(columns) if c.source.casefold() == key]
        if not matches:
            guess = did_you_mean(name, [column.name for column in columns])
            remedy = f"{guess}The commonest level of a text covariate has no column of its own."
            raise InputError("The configuration", f"'{name}' is not a covariate", remedy, setting)
        found += matches
    return list(dict.fromkeys(found))
