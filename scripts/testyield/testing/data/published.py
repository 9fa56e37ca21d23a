"""Whom the study's published counts describe, and which covariates it may say anything of.

The linear model counts the doctors who pass `min_tests`. The normal model and the evidence count
all doctors, so a reader can subtract the one from the other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from testyield.disclosure.counts import allowed
from testyield.disclosure.covariates import reportable_with
from testyield.disclosure.people import Tally
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags, Ints
from testyield.status import Verdict, remark
from testyield.testing.data.visits import Visits

LEFT_OUT = "Doctors under testing.min_tests are left out, as subtraction would give a small count."


@dataclass(frozen=True)
class Counted:
    """The visits whose exact counts are published, for Table 1 to be judged beside them.

    By visit: `result` is 0 if untested, 1 if negative and 2 if positive; `band` numbers the range
    of predicted risk that it is counted in; `doctor_tests` is how many tests its doctor has;
    `person` numbers its patient; and `row` is its place in the visit table, if that is known.
    """

    x: Covariates
    result: NDArray[np.integer]
    band: NDArray[np.integer]
    doctor_tests: NDArray[np.integer]
    person: Ints | None
    row: Ints | None = None

    @staticmethod
    def of(sample: Visits) -> "Counted":
        """For a sample of which only the totals are published."""
        result = sample.tested.astype(np.int8) + sample.positive
        tests = sample.spread(sample.tests)
        return Counted(sample.x, result, np.zeros_like(result), tests, sample.person)


def counted_doctors(
    tests: NDArray[np.number], by_doctor: Tally, min_tests: int, min_cell: int
) -> tuple[Flags, Verdict]:
    """All doctors, unless those under `min_tests` add few untested, negative or positive
    patients, whom `by_doctor` holds."""
    in_sample = tests >= min_tests
    what = "the doctors under min_tests"
    if not in_sample.any() or allowed(by_doctor.together(~in_sample), min_cell, what):
        return np.ones(len(tests), dtype=bool), Verdict()
    return in_sample, remark(LEFT_OUT)


def counted_visits(visits: Visits, min_tests: int, min_cell: int) -> tuple[Visits, Verdict]:
    by_doctor = visits.tally(np.arange(visits.doctors))
    doctors, verdict = counted_doctors(visits.tests, by_doctor, min_tests, min_cell)
    return visits.first(int(doctors.sum())), verdict


def hidden_columns(visits: Visits, min_cell: int) -> Flags:
    """Covariates whose coefficient rests on few patients, or on few tested ones."""
    return ~reportable_with(visits.x, visits.tested, min_cell, visits.person)
