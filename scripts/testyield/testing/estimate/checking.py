"""Run the checks. Steps that only read their result import `checks`, which needs no SciPy."""

import numpy as np

from testyield.status import weak
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.calibration import by_decile, miscalibration
from testyield.testing.estimate.checks import Checks
from testyield.testing.estimate.linear.cell_scale import yield_slopes
from testyield.testing.estimate.linear.propensity import Propensity
from testyield.testing.estimate.normal.propensity import Probit
from testyield.testing.estimate.screening import screen
from testyield.testing.estimate.shape import compare_shapes

FEW_CLUSTERS = 10


def run_checks(visits: Visits, propensity: Propensity, probit: Probit) -> Checks:
    screening = screen(visits)
    if visits.groups.max() + 1 < FEW_CLUSTERS:
        screening &= weak(f"With under {FEW_CLUSTERS} doctors, intervals tend to be too narrow.")
    fit = yield_slopes(visits)
    predicted = visits.positive.sum() / visits.tested.sum() + fit.within
    yields = miscalibration(by_decile(predicted, predicted + fit.residual))
    return Checks(
        compare_shapes(visits, propensity, probit), float(np.nan_to_num(yields)), screening
    )
