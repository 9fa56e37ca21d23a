"""Compare doctors with their peers in a cell, free of the noise that a visit shares with itself.

For an outcome y, S_d(y) adds up doctor d's gaps from the means of their cells. With a weight w_d,

    Q(y, x) = Σ_d w_d·S_d(y)·S_d(x) = Σ_ij G_ij·y_i·x_j

measures how doctors' tendencies in y and x go together, once the pairs i, j of one patient in one
cell are left out. With s_i the share of visit i's cell that its doctor has, and q = Σ w_d·s_d² over
the cell's doctors, such a pair has

    G_ij = w_i·1{same doctor} − w_i·s_i − w_j·s_j + q
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from testyield.stats.linear import Floats, Ints, group_sums, renumber
from testyield.testing.data.visits import Visits


@dataclass(frozen=True)
class Peers:
    """A `row` is a doctor in a cell. Each has a `doctor`, a `cell` and a `volume`; each visit has
    its `row` and its `patient`. The visits in `repeats` share their patient and cell with another:
    `in_cell` numbers their pairs of patient and cell, and `in_row` those of patient and row."""

    row: Ints
    patient: Ints
    doctor: Ints
    cell: Ints
    volume: Floats
    repeats: Ints
    in_cell: Ints
    in_row: Ints
    doctors: int

    @staticmethod
    def of(doctor: Ints, cell: Ints, patient: Ints, doctors: int = 0) -> "Peers":
        """The arrays have an entry for each visit. `doctors` may allow for some with no visit."""
        found, cell = renumber(cell)
        cells = max(len(found), 1)
        keys, row = renumber(doctor * cells + cell)
        again = np.flatnonzero(np.bincount(patient)[patient] > 1)
        pair = np.unique(patient[again] * cells + cell[again], return_inverse=True)[1]
        repeats = again[np.bincount(pair)[pair] > 1]
        in_cell, in_row = (
            np.unique(patient[repeats] * size + part[repeats], return_inverse=True)[1]
            for part, size in ((cell, cells), (row, len(keys)))
        )
        by_row = keys // cells, keys % cells, np.bincount(row).astype(float)
        doctors = max(doctors, int(doctor.max(initial=-1)) + 1)
        return Peers(row, patient, *by_row, repeats, in_cell, in_row, doctors)

    @staticmethod
    def among(visits: Visits, rows: Ints | slice = slice(None)) -> "Peers":
        by_visit = visits.doctor[rows], visits.cell[rows], visits.patient[rows]
        return Peers.of(*by_visit, int(visits.doctor.max()) + 1)

    @cached_property
    def share(self) -> Floats:
        """Each row's share of its cell."""
        return self.volume / self.of_cell(self.volume)

    @cached_property
    def caseload(self) -> Floats:
        return self.by_doctor(self.volume)

    @cached_property
    def pairs(self) -> Floats:
        """If doctors' own tendencies have a variance of 1, S_d² exceeds its noise by about this."""
        compared = self.by_doctor(self.volume * (1 - self.share))
        return compared * np.maximum(self.caseload - 1, 0)

    def by_row(self, by_visit: NDArray) -> Floats:
        return group_sums(by_visit, self.row, len(self.volume))

    def by_doctor(self, by_row: Floats) -> Floats:
        return group_sums(by_row, self.doctor, self.doctors)

    def of_cell(self, by_row: Floats) -> Floats:
        """For each row, the total over its cell."""
        return _totals(self.cell, by_row)

    def demean(self, y: NDArray) -> Floats:
        """Each visit's gap from the mean of its cell."""
        return y - (self.of_cell(self.by_row(y)) / self.of_cell(self.volume))[self.row]

    def sums(self, gaps: Floats) -> Floats:
        """S_d."""
        return self.by_doctor(self.by_row(gaps))

    def leave_out(
        self, gaps: Floats, weight: Floats, shares: tuple[Floats, Floats] | None = None
    ) -> Floats:
        """z_i = Σ G_ij·gap_j over other patients' visits j, so that Q(y, x) = z(x)·gaps of y.

        With w = 1/caseload, z is the doctor's leave-out mean less the cell's. If y and x are each
        known for only some visits, `shares` has the rows' shares of those, y's first.
        """
        left, right = shares or (self.share, self.share)
        w = weight[self.doctor]
        tendency = (weight * self.sums(gaps))[self.doctor]
        tendency -= self.of_cell(left * tendency)
        q = self.of_cell(w * left * right)
        own = (w * (1 - left - right) + q)[self.row] * gaps
        row, shared = self.row[self.repeats], gaps[self.repeats]
        own[self.repeats] = (
            w[row] * _totals(self.in_row, shared)
            + (q - w * right)[row] * _totals(self.in_cell, shared)
            - _totals(self.in_cell, (w * left)[row] * shared)
        )
        return np.asarray(tendency[self.row] - own * self._freedom[self.row])

    def share_of(self, visits: Ints) -> Floats:
        """Each row's share of those of its cell's visits that are among `visits`."""
        volume = np.bincount(self.row[visits], minlength=len(self.volume)).astype(float)
        return np.asarray(volume / np.maximum(self.of_cell(volume), 1))

    def noise(self, gaps: Floats) -> Floats:
        """What S_d² would be by chance: over each cell's patients, Σ (their gaps with doctor d −
        share × all their gaps)²."""
        shared = gaps[self.repeats]
        with_doctor, with_all = gaps.copy(), gaps.copy()
        with_doctor[self.repeats] = _totals(self.in_row, shared)
        with_all[self.repeats] = _totals(self.in_cell, shared)
        own, crossed = self.by_row(gaps * with_doctor), self.by_row(gaps * with_all)
        by_row = own - 2 * self.share * crossed + self.share**2 * self.of_cell(crossed)
        return self.by_doctor(by_row * self._freedom)

    def by_patient(self, by_visit: Floats) -> Floats:
        return group_sums(by_visit, self.patient, 0)

    @cached_property
    def _freedom(self) -> Floats:
        """m/(m − 1) for each row, where its cell has m patients: gaps from a mean are too small."""
        extra = 1 - 1 / np.bincount(self.in_cell)[self.in_cell]
        repeated = np.bincount(self.row[self.repeats], extra, len(self.volume))
        patients = self.of_cell(self.volume - repeated).round()
        return np.asarray(patients / np.maximum(patients - 1, 1))


def _totals(group: Ints, values: Floats) -> Floats:
    """For each value, the total over its group."""
    return group_sums(values, group, 0)[group]
