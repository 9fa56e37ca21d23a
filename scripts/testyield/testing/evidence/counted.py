"""Which visits lie behind each exact count that the evidence publishes."""

import numpy as np

from testyield.disclosure.review import report_counts
from testyield.stats.linear import Floats, Ints
from testyield.testing.data.published import Counted
from testyield.testing.evidence.findings import Evidence
from testyield.testing.evidence.study import Predicted


def counted(predicted: Predicted, evidence: Evidence) -> Counted:
    """Every count is of the visits, or the tests, between two values of the predicted risk."""
    records, bins = predicted.records, evidence.by_risk["rows"]
    tested, band = records.tested, np.zeros(len(records), dtype=np.int16)
    below = [row["tests"] for row in (evidence.low_yield, *evidence.sweep) if row["tests"]]
    if bins or below:
        tests = np.cumsum([row["tests"] for row in bins], dtype=np.intp)
        untested = np.cumsum([row["visits"] for row in bins], dtype=np.intp) - tests
        band[tested] = _bands(predicted.risk.held_out[tested], np.union1d(tests, below))
        band[~tested] = _bands(predicted.risk.held_out[~tested], untested)
    doctor_tests = np.bincount(records.doctor, tested).astype(np.int32)[records.doctor]
    result = tested.astype(np.int8) + records.positive
    report_counts(records.row, 3 * band + result)
    return Counted(records.x, result, band, doctor_tests, records.patient, records.row)


def _bands(risk: Floats, sizes: Ints) -> Ints:
    """`sizes` counts the rows up to the top of each band."""
    tops = np.sort(risk)[sizes[sizes > 0].astype(np.intp) - 1]
    return np.searchsorted(tops, risk)
