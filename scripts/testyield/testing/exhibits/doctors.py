"""Each doctor's posterior threshold. These rows are private."""

from dataclasses import asdict

import numpy as np

from testyield.exhibits.tables import Columns
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.interface import Fit, Posteriors


def posteriors(fit: Fit, calibration: Calibration) -> Columns:
    sample, unknown = fit.sample, np.full(fit.sample.doctors, np.nan)
    nothing = Posteriors(unknown, unknown, unknown, unknown, unknown, np.zeros(len(unknown), bool))
    columns = asdict(fit.posteriors(calibration.tau_star) or nothing)
    counts = {"visits": sample.volume, "tests": sample.tests, "positives": sample.positives}
    moves_result = columns.pop("moves_result")
    last = {"status": [fit.verdict.status] * sample.doctors, "moves_result": moves_result}
    return {"doctor": sample.labels, **counts, **columns, **last}
