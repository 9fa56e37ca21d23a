"""Three readings of why a group is tested more or less than others. Each is wrong somewhere.

A single index takes the whole difference to be in how far its patients are above the threshold.
The two-part model allows that the question arises more or less often. And doctors may see more, or
less, of what is wrong with these patients. That leaves the same trace in the decisions as the
second, and calls for a correction in the same direction that is up to twice as large.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import OK, Verdict, weak
from testyield.testing.models.interface import Fit

ONE_READING = weak(
    "The two-part model cannot be fitted, so a higher test rate cannot be told from a question "
    "that arises more often."
)


@dataclass(frozen=True)
class Readings:
    """A spec's `own` fit, and the same under the `other` model."""

    own: Fit
    other: Fit

    @property
    def fits(self) -> Sequence[Fit]:
        """The single index first."""
        return (self.other, self.own) if self.own.model.extends else (self.own, self.other)

    @property
    def verdict(self) -> Verdict:
        """The other model may well be rejected, but it must have estimates."""
        fitted = self.other.verdict.computable and self.other.decisions.verdict.status == OK
        return Verdict() if fitted else ONE_READING


def of_spec(name: str, fits: Sequence[Fit], others: Sequence[Fit]) -> Readings:
    """Each of `fits` has its own among the `others`."""
    return next(
        Readings(*pair) for pair in zip(fits, others, strict=True) if pair[0].spec["name"] == name
    )


def all_three(estimates: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """From the two models' (2 × …), those of all readings (3 × …). The second is the first plus a
    correction that is independent of it."""
    (single, two_part), (variance, wider) = estimates, errors**2
    third = np.sqrt(wider + 3 * np.maximum(wider - variance, 0))
    return np.array([single, two_part, 2 * two_part - single]), np.array([*errors, third])
