"""Which visits lie behind each exact count that the evidence publishes."""

from dataclasses import dataclass

import numpy as np

from testyield.disclosure.review import report_counts
from testyield.stats.linear import Floats, Ints
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.analyses.evidence.risk import Risk
from testyield.testing.data.visits import Visits


@dataclass(frozen=True)
class Counted:
    """The visits whose exact counts are published, for Table 1 to be judged beside them. `band`
    numbers the range of predicted risk that each is counted in."""

    visits: Visits
    band: Ints

    @property
    def result(self) -> Ints:
        """0 if untested, 1 if negative and 2 if positive."""
        return self.visits.tested.astype(np.intp) + self.visits.positive


def counted(visits: Visits, risk: Risk, evidence: Evidence) -> Counted:
    """Every count is of the visits, or the tests, between two values of the predicted risk."""
    visits, bins = visits.first(risk.doctors), evidence.by_risk["rows"]
    tested, band = visits.tested, np.zeros(len(visits), dtype=np.intp)
    below = [row["tests"] for row in (evidence.low_yield, *evidence.sweep) if row["tests"]]
    below += [row["tests_avoided"] for row in evidence.tradeoff["rows"]]
    if bins or below:
        tests = np.cumsum([row["tests"] for row in bins], dtype=np.intp)
        untested = np.cumsum([row["visits"] for row in bins], dtype=np.intp) - tests
        band[tested] = _bands(risk.held_out[tested], np.union1d(tests, below))
        band[~tested] = _bands(risk.held_out[~tested], untested)
    return Counted(visits, band)


def report_evidence(counted: Counted) -> None:
    """For later exports to be judged beside this one."""
    report_counts(counted.visits.row, 3 * counted.band + counted.result)


def _bands(risk: Floats, sizes: Ints) -> Ints:
    """`sizes` counts the rows up to the top of each band."""
    tops = np.sort(risk)[sizes[sizes > 0].astype(np.intp) - 1]
    return np.searchsorted(tops, risk)
