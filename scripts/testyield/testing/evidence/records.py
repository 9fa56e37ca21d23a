"""The visits as the evidence takes them: plain arrays, with every doctor and every miss."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from testyield.disclosure.people import Tally
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags, Floats, Ints
from testyield.status import Verdict
from testyield.testing.data.cells import YEARLY, Cells, strata_of
from testyield.testing.data.published import counted_doctors
from testyield.testing.data.visits import covariates_of, outcomes, patients_of, sites_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Records:
    """An entry for each visit. Doctors, patients, sites and cells are numbered from 0, and an
    unknown site is -1.

    `missed` is 1 if an untested patient soon came back with the diagnosis, and `background` is the
    same for a later window, rescaled to the length of the first. Both are NaN if the visit was
    tested or the patient could not be followed. `row` is the visit's place in the visit table.
    """

    doctor: Ints
    patient: Ints
    site: Ints
    cell: Ints
    tested: Flags
    positive: Flags
    missed: NDArray[np.floating]
    background: NDArray[np.floating]
    x: Covariates
    row: Ints

    def __len__(self) -> int:
        return len(self.doctor)

    @staticmethod
    def of(
        frame: "pd.DataFrame", cells: Mapping[str, Any] = YEARLY, min_cell: int = 0
    ) -> "Records":
        """From a checked visit table. `cells` is the setting `testing.cells`."""
        tested = frame["tested"].to_numpy(bool)

        def of_untested(name: str) -> NDArray[np.floating]:
            values = frame[name].to_numpy(np.float32, na_value=np.nan) if name in frame else np.nan
            return np.where(tested, np.float32("nan"), values)

        site = sites_of(frame)
        return Records(
            doctor=frame["doctor"].factorize(sort=True)[0],
            patient=patients_of(frame),
            site=site,
            cell=Cells.crossing(site, strata_of(frame, cells)).of_visit.astype(np.intp),
            tested=tested,
            positive=frame["positive"].to_numpy(bool, na_value=False) & tested,
            missed=of_untested("missed"),
            background=of_untested("missed_later"),
            x=covariates_of(frame, min_cell),
            row=np.arange(len(frame)),
        )

    def take(self, rows: Ints) -> "Records":
        arrays = {f.name: getattr(self, f.name)[rows] for f in fields(self) if f.name != "x"}
        return replace(self, **arrays, x=self.x.take(rows))

    def counts(self, group: Ints, groups: int = 0) -> Floats:
        """The untested, negative and positive visits (columns) of each group (rows)."""
        code = 3 * group + self.tested + self.positive
        size = 3 * max(groups, int(group.max(initial=0)) + 1)
        return np.bincount(code, minlength=size).reshape(-1, 3).astype(float)

    def tally(self, group: Ints, groups: int = 0) -> Tally:
        """The patients behind those counts."""
        return Tally.of(group, self.patient, *outcomes(self.tested, self.positive), groups=groups)


def publishable_records(records: Records, min_tests: int, min_cell: int) -> tuple[Records, Verdict]:
    tests, by_doctor = np.bincount(records.doctor, records.tested), records.tally(records.doctor)
    counted, verdict = counted_doctors(tests, by_doctor, min_tests, min_cell)
    if not counted.all():
        records = records.take(np.flatnonzero(counted[records.doctor]))
    return records, verdict
