"""Which rules the held-out half supports. No other may be put to a reader as advice.

With Δ a rule's change from today's decisions, a rule is supported if all of these hold:

1. It prevents events: Δbenefit + t·se < 0, with t = Φ⁻¹(1 − 5%/K) for K rules. So where no rule
   prevents any, at most 5% of samples support one.
2. Its harms are acceptable. Either Δharm + 1.96·se is within the budget; or Δharm − 1.96·se is,
   and the net change Δbenefit + weight·Δharm is below 0 by 1.96 of its standard errors.
3. It is not shown to raise deaths, which would prevent events too.
4. Its status is `ok`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from scipy.special import ndtri

from testyield.guidelines.data.sample import DEATH
from testyield.guidelines.models.selection.estimate import Estimate
from testyield.stats.ratio import Z95

LEVEL = 0.05
# The objection to a gain whose own 95% interval excludes 0.
BY_CHANCE = "gain may be chance"
Key = TypeVar("Key")
# A rule's change in each outcome, by role.
Changes = Mapping[str, Estimate]


def _bound(change: Estimate, errors: float) -> float:
    return change.value + errors * change.se


@dataclass(frozen=True)
class Standard:
    """What a rule must meet, as one of so many `rules`. The budget lets harms rise by `spare`.
    With no `harm_weight`, harms and events cannot be set against each other."""

    rules: int
    spare: float
    harm_weight: float | None

    @property
    def critical(self) -> float:
        return float(ndtri(1 - LEVEL / self.rules))

    def _net(self, changes: Changes) -> Estimate:
        return changes["benefit"] + changes["harm"] * (self.harm_weight or 0.0)

    def objection(self, changes: Changes) -> str:
        """The first of conditions 1 to 3 that the rule fails, or nothing."""
        if _bound(changes["benefit"], self.critical) >= 0:
            return BY_CHANCE if _bound(changes["benefit"], Z95) < 0 else "no gain shown"
        if _bound(changes["harm"], -Z95) > self.spare:
            return "over budget"
        outweighed = self.harm_weight is not None and _bound(self._net(changes), Z95) < 0
        if _bound(changes["harm"], Z95) > self.spare and not outweighed:
            return "harms too uncertain"
        return "more deaths" if DEATH in changes and _bound(changes[DEATH], -Z95) > 0 else ""

    def ranked(self, supported: Mapping[Key, Changes]) -> list[Key]:
        """First comes the rule whose net change is lowest even at the top of its interval."""
        return sorted(supported, key=lambda key: _bound(self._net(supported[key]), Z95))
