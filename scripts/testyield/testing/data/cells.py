"""Who is compared with whom: a cell is a visit's own site × its period × the `within` columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from testyield.stats.linear import Floats, Ints, renumber, run_starts


@dataclass(frozen=True)
class Cells:
    """`of_visit` is each visit's cell. Each cell has a `site` (-1 if unknown) and a `stratum`:
    its period and its values of `within`, which are the same at every site."""

    of_visit: NDArray[np.int32]
    site: Ints
    stratum: Ints

    @staticmethod
    def crossing(site: Ints, stratum: Ints | None = None) -> "Cells":
        """From each visit's site and stratum."""
        strata = 1 if stratum is None else int(stratum.max(initial=0)) + 1
        codes = (site.astype(np.intp) + 1) * strata + (0 if stratum is None else stratum)
        found, cell = renumber(codes)
        return Cells(cell.astype(np.int32), found // strata - 1, found % strata)

    def __len__(self) -> int:
        return len(self.site)

    def take(self, rows: Ints | slice) -> "Cells":
        """Without the cells that none of these visits is in, which have no effect to estimate."""
        found, cell = renumber(self.of_visit[rows].astype(np.intp))
        return Cells(cell.astype(np.int32), self.site[found], self.stratum[found])


@dataclass(frozen=True)
class DoctorCells:
    """A row for each doctor in each of their cells, in the order of the visits."""

    doctor: Ints
    cell: Ints
    volume: Ints

    @staticmethod
    def of(doctor: NDArray, cell: NDArray) -> "DoctorCells":
        starts = np.flatnonzero(run_starts(doctor) | run_starts(cell))
        volume = np.diff(starts, append=len(doctor))
        return DoctorCells(doctor[starts].astype(np.intp), cell[starts].astype(np.intp), volume)

    def __len__(self) -> int:
        return len(self.doctor)

    def spread(self, values: NDArray) -> NDArray:
        """Give each visit its row's value."""
        return np.repeat(values, self.volume)

    def totals(self, by_visit: NDArray) -> Floats:
        return np.add.reduceat(by_visit, np.cumsum(self.volume) - self.volume, dtype=float)

    def by_doctor(self, values: NDArray) -> Floats:
        return np.bincount(self.doctor, values).astype(float)

    def doctor_means(self, values: Floats) -> Floats:
        """The mean over each doctor's visits."""
        return self.by_doctor(values * self.volume) / self.by_doctor(self.volume)
