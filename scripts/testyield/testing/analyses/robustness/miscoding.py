"""Appendix D: what the figures would be if the recorded results were partly wrong.

Say a share r of positive tests is recorded as positive, and a share q of negative ones too. Then

    recorded yield = q + (r − q)·true yield

The records behave as the results of another test, with a false positive rate of q + (r − q)·fp
and a sensitivity of q + (r − q)·s. So each model is fitted as usual, at a calibration under which
each recorded test and positive is worth what the true ones behind it are.
"""

from testyield.testing.analyses.costs import with_intervals
from testyield.testing.analyses.headline import FIGURES
from testyield.testing.analyses.resampling import resample_fit
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.interface import Fit, Row

ENDS = ("", "_low", "_high")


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
    drawn = resample_fit(fit, replicates, seed, min_cell, in_full=False, largest_fp=at.largest_fp)
    found = with_intervals(fit.practice(at.fp), at, min_cell, next(iter(drawn), None))
    numbers = {name + end: found[name + end] for name in FIGURES for end in ENDS}
    for end in ENDS:
        numbers[f"tau_mean{end}"] = (found[f"tau_mean{end}"] - spurious) / (recorded - spurious)
    head = {"spec": fit.spec["name"], "recorded": recorded, "spurious": spurious}
    return head | {"status": found["status"], **numbers, "reason": " ".join(found["notes"])}
