"""Whom the study's published counts describe, and which covariates it may say anything of.

The linear model counts the doctors who pass `min_tests`. The normal model and the evidence count
all doctors, so a reader can subtract the one from the other.
"""

import numpy as np

from testyield.disclosure.counts import allowed, publishable, publishable_rows
from testyield.disclosure.covariates import reportable_with
from testyield.disclosure.people import Tally, headcount
from testyield.disclosure.review import report_withheld
from testyield.stats.linear import Flags, Ints, renumber
from testyield.status import Verdict, remark
from testyield.testing.data.visits import Visits

FEW_DOCTORS = 5
LEFT_OUT = "Doctors under testing.min_tests are left out, as subtraction would give a small count."


def sample_of(visits: Visits, min_tests: int) -> Visits:
    """The visits that Table 1 and Figure 2 describe."""
    return visits.sample(min_tests)


def counted_visits(visits: Visits, min_tests: int, min_cell: int) -> tuple[Visits, Verdict]:
    """Those of all doctors, unless the ones under `min_tests` add few untested, negative or
    positive patients."""
    others = visits.tests < min_tests
    added = visits.tally(visits.spread(others.astype(np.intp)), 2).sizes()[1]
    if others.all() or allowed(added, min_cell, "the doctors under min_tests"):
        return visits, Verdict()
    return visits.sample(min_tests), remark(LEFT_OUT)


def sample_counts(sample: Visits, min_tests: int, min_cell: int) -> dict[str, int | None]:
    """Its size, with None for a count that may not be published."""
    tested, person = sample.tested, sample.person
    enough = allowed(headcount(np.ones_like(tested), person), min_cell, "a count")
    return {
        "n_visits": len(tested) if enough else None,
        "n_tested": publishable_rows(tested, person, min_cell),
        "n_positive": publishable_rows(sample.positive[tested], sample.tested_patient, min_cell),
        "n_doctors": publishable(sample.doctors, min_cell, (sample.tests >= min_tests).sum()),
    }


def hidden_columns(visits: Visits, min_cell: int) -> Flags:
    """Covariates whose coefficient rests on few patients, or on few tested ones."""
    return ~reportable_with(visits.x, visits.tested, min_cell, visits.person)


def commonest(group: Ints, value: Ints) -> Ints:
    """For each group from 0 up, its most frequent value."""
    values = int(value.max()) + 1
    pairs, place = renumber(group * values + value)
    order = np.lexsort([np.bincount(place), pairs // values])
    top = order[np.diff(pairs[order] // values, append=-1) != 0]
    found = np.zeros(int(group.max()) + 1, np.intp)
    found[pairs[top] // values] = pairs[top] % values
    return found


def beyond_busiest(visits: Visits, group: Ints) -> Tally:
    """Each group's patients of all but its busiest doctor."""
    busiest = commonest(group + 1, visits.doctor)[group + 1]
    return Tally.of(group, visits.patient, visits.doctor != busiest)


def of_few_doctors(visits: Visits, group: Ints, groups: int, min_cell: int) -> Flags:
    """The groups whose figures would be those of one doctor, or of a few among many."""
    if min_cell <= 1:
        return np.zeros(groups, dtype=bool)
    doctors, others = (
        np.pad(tally.sizes()[:, 0], (0, groups - tally.groups))
        for tally in (Tally.of(group, visits.doctor, group >= 0), beyond_busiest(visits, group))
    )
    few = (doctors > 0) & ((others < min_cell) | (doctors < min(FEW_DOCTORS, visits.doctors)))
    if few.any():
        report_withheld("the groups that have few doctors")
    return np.asarray(few)
