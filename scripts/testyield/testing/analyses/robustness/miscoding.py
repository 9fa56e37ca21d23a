"""Appendix D: what the figures would be if the recorded results were partly wrong.

Say a share r of positive tests is recorded as positive, and a share q of negative ones too. Then

    recorded yield = q + (r − q)·true yield

The records behave as the results of another test, with a false positive rate of q + (r − q)·fp
and a sensitivity of q + (r − q)·s. So each model is fitted as usual, at a calibration under which
each recorded test and positive is worth what the true ones behind it are.
"""

import numpy as np

from testyield.testing.analyses.costs import judge
from testyield.testing.analyses.headline import FIGURES, with_intervals
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.interface import Fit, Row

ENDS = {"": "estimate", "_low": "low", "_high": "high"}


def under_miscoding(
    fit: Fit,
    recorded: float,
    spurious: float,
    calibration: Calibration,
    replicates: int,
    seed: int,
    min_cell: int,
) -> Row:
    """`fit` is at the accuracy of `calibration.as_recorded`."""
    at = calibration.as_recorded(recorded, spurious)
    verdict = judge(fit.practice(at.fp), at, min_cell)
    found = {name: dict.fromkeys(ENDS.values(), np.nan) for name in FIGURES}
    if verdict.computable:
        found = with_intervals(fit, at, replicates, seed, min_cell)
    found["tau_mean"] = {
        end: (value - spurious) / (recorded - spurious) for end, value in found["tau_mean"].items()
    }
    head = {"spec": fit.spec["name"], "recorded": recorded, "spurious": spurious}
    numbers = {name + suffix: found[name][end] for name in FIGURES for suffix, end in ENDS.items()}
    return head | {"status": verdict.status, **numbers, "reason": verdict.reason}
