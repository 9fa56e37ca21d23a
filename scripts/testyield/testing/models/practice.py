"""What a fitted model expects, as doctors decide today or under another policy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from testyield.stats.linear import Flags, Floats, Ints
from testyield.status import Verdict
from testyield.testing.models.totals import Totals


@dataclass(frozen=True)
class Policy:
    """A threshold below `lowest` rises to it, and one above `highest` falls to it. If `corrected`,
    doctors give the risk factors their right weights. With `same_tests`, all thresholds then move
    together until there are as many tests as today."""

    lowest: float = -math.inf
    highest: float = math.inf
    corrected: bool = False
    same_tests: bool = False


TODAY, CORRECTED, REALLOCATED = (
    Policy(),
    Policy(corrected=True),
    Policy(corrected=True, same_tests=True),
)


def with_same_tests(tests: Callable[[Floats], float], shift: Floats, reach: float) -> Floats:
    """`shift` plus the constant that leaves the `tests` as they are without any. A shift of
    `reach` makes every visit tested, or none."""
    wanted, reach = tests(0 * shift), reach + float(np.abs(shift).max())
    return shift + scipy.optimize.brentq(lambda c: tests(shift + c) - wanted, -reach, reach)


@dataclass(frozen=True)
class Expected:
    """The tests and positives to expect of some `visits` of the sample, given by their places.
    They are weighted so as to stand for all. `extra` is as in `Totals`."""

    visits: Ints | slice
    tests: Floats
    positives: Floats
    extra: float = 0.0

    def among(self, rows: Flags) -> tuple[float, float]:
        """The tests and the positives in any chosen rows of the sample."""
        chosen = rows[self.visits]
        return float(self.tests @ chosen), float(self.positives @ chosen)

    def by(self, group: Ints) -> tuple[Floats, Floats]:
        """The same in each group, where `group` numbers that of every row."""
        own, groups = group[self.visits], int(group.max()) + 1
        tests, positives = (np.bincount(own, v, groups) for v in (self.tests, self.positives))
        return tests.astype(float), positives.astype(float)


class Practice(ABC):
    """A fit at one false positive rate. Nothing may be asked of it unless `verdict` is computable.
    `observed` has the sample's own counts."""

    observed: Totals

    @property
    @abstractmethod
    def verdict(self) -> Verdict: ...

    @property
    def verdict_on_spread(self) -> Verdict:
        """What else bears on a figure that leaves doctors their own thresholds."""
        return Verdict()

    @abstractmethod
    def share_below(self, threshold: float) -> float:
        """The share of doctors whose threshold is lower."""

    @abstractmethod
    def expected(self, policy: Policy) -> Expected: ...

    def totals(self, policy: Policy = TODAY) -> Totals:
        if policy not in self._totals:
            found = self.expected(policy)
            sums = float(found.tests.sum()), float(found.positives.sum()), found.extra
            self._totals[policy] = Totals(self.observed.visits, *sums)
        return self._totals[policy]

    @cached_property
    def _totals(self) -> dict[Policy, Totals]:
        return {}


@dataclass(frozen=True)
class NoPractice(Practice):
    """Where the model cannot be fitted."""

    observed: Totals
    refusal: Verdict

    @property
    def verdict(self) -> Verdict:
        return self.refusal

    def share_below(self, threshold: float) -> float:
        raise ValueError(self.refusal.reason)

    def expected(self, policy: Policy) -> Expected:
        raise ValueError(self.refusal.reason)
