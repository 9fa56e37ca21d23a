"""Treatment rules, learnt from the effects that one model predicts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testyield.guidelines.analyses.policy.programme import best_depth, from_the_top, optimise
from testyield.guidelines.data.sample import OUTCOMES
from testyield.guidelines.models.selection.model import SwitchingRegression
from testyield.stats.linear import Floats, Ints, group_sums

STRICT = np.array([0.0, 1.0])
DISCRETIONARY = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class TreatmentRule:
    """Doctors treat the share `upper` (n,) of patients like each one with probability `fraction`,
    and the share `lower` (n,) otherwise. Under a strict rule each share is 0 or 1.
    """

    lower: Floats
    upper: Floats
    fraction: float
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def mixture(self) -> list[tuple[float, Floats]]:
        both = [(1 - self.fraction, self.lower), (self.fraction, self.upper)]
        return [(chance, share) for chance, share in both if chance > 0]

    @property
    def share(self) -> Floats:
        return self.lower + self.fraction * (self.upper - self.lower)


def _plain(score: float) -> float:
    """So that a whole score is written as 2, and not as 2.0."""
    return float(score) if score % 1 else int(score)


def as_written(points: Floats, high: float) -> TreatmentRule:
    """Everyone from the score `high` up, whatever the harms. Nothing is learnt."""
    share = (points >= high).astype(float)
    facts = {"last_score": high, "last_share": 1.0, "top_score": _plain(points.max())}
    return TreatmentRule(share, share, 0.0, facts | {"everyone": bool(share.all())})


def _down_to(levels: NDArray[np.number], level: Ints, depth: float | None) -> TreatmentRule | None:
    """Treat the highest `depth` levels of a score, which may end in a fraction of one."""
    if depth is None:
        return None
    last = max(len(levels) - 1 - int(depth), 0)
    fraction = depth - (len(levels) - 1 - last)
    facts = {
        "last_score": _plain(levels[last]),
        "last_share": fraction,
        "next_score": _plain(levels[min(last + 1, len(levels) - 1)]),
        "top_score": _plain(levels[-1]),
        "everyone": depth == len(levels),
    }
    lower, upper = (level > last).astype(float), (level >= last).astype(float)
    return TreatmentRule(lower, upper, fraction, facts)


@dataclass(frozen=True)
class Learner:
    """Makes rules for the patients that `weights` averages over. It sees their covariates, but
    `models` has seen none of their outcomes. An `allowance` is the harms that treatment may add."""

    models: Mapping[str, SwitchingRegression]
    weights: Floats

    @property
    def has_selection_terms(self) -> bool:
        return self.models["harm"].design.degree > 0

    @cached_property
    def effects(self) -> list[Floats]:
        """(n,) for the benefit, and for the harm."""
        models = [self.models[role] for role in OUTCOMES]
        return [m.treated.potential_outcome() - m.untreated.potential_outcome() for m in models]

    def allowance(self, budget: float) -> float:
        """`budget` is a multiple of the harms under the status quo."""
        model = self.models["harm"]
        today, untreated = model.status_quo(self.weights).value, model.risk(self.weights).value
        return today + (budget - 1) * abs(today) - untreated

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        """Each patient's group of like patients, and one patient of each group."""
        strata = [self.models[role].treated.stratum for role in OUTCOMES]
        keys = pd.DataFrame(dict(enumerate([*self.effects, *strata])))
        group = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
        return group, np.unique(group, return_index=True)[1]

    def _options(self, shares: Floats) -> list[Floats]:
        """What each share does to each outcome, for one patient of each group."""
        one = self._groups[1]
        options = [effect[one, None] * shares for effect in self.effects]
        if self.has_selection_terms:
            for table, role in zip(options, OUTCOMES, strict=True):
                model = self.models[role]
                table += model.discretion(shares)[model.treated.stratum[one]]
        return options

    def optimal(self, allowance: float, shares: Floats) -> TreatmentRule | None:
        """The best of `shares` for each group."""
        group = self._groups[0]
        size = np.bincount(group, self.weights)[:, None]
        events, harms = (size * table for table in self._options(shares))
        if (best := optimise(events, harms, allowance)) is None:
            return None
        lower, upper = shares[best.lower][group], shares[best.upper][group]
        return TreatmentRule(lower, upper, best.fraction, {"price": best.price})

    def strict_score(self, points: Floats, allowance: float) -> TreatmentRule | None:
        """Everyone from the highest score down until the budget is spent, as in the paper."""
        levels, level = np.unique(points, return_inverse=True)
        harms = group_sums(self.weights * self.effects[1], level, len(levels))
        return _down_to(levels, level, from_the_top(harms, allowance))

    def learnt_score(self, points: Ints | Floats, allowance: float) -> TreatmentRule | None:
        """The same, but stopping early if the lower scores would gain nothing."""
        levels, level = np.unique(points, return_inverse=True)
        events, harms = (group_sums(self.weights * e, level, len(levels)) for e in self.effects)
        value, depth = best_depth(events, harms, allowance)
        return _down_to(levels, level, float(depth) if np.isfinite(value) else None)

    def discretionary_score(self, points: Floats, allowance: float) -> TreatmentRule | None:
        """The best share for each score. Doctors choose whom, by what the records do not show."""
        levels, level = np.unique(points, return_inverse=True)
        sums = []
        for effect, role in zip(self.effects, OUTCOMES, strict=True):
            model = self.models[role]
            inside = np.eye(model.treated.stratum.max() + 1)[model.treated.stratum]
            mix = group_sums(inside * self.weights[:, None], level, level.max() + 1)
            linear = np.bincount(level, self.weights * effect)[:, None] * DISCRETIONARY
            sums.append(linear + mix @ model.discretion(DISCRETIONARY))
        if (best := optimise(sums[0], sums[1], allowance)) is None:
            return None
        lower, upper = DISCRETIONARY[best.lower], DISCRETIONARY[best.upper]
        shares = lower + best.fraction * (upper - lower)
        facts = {"shares": list(zip(map(_plain, levels), shares.tolist(), strict=True))}
        return TreatmentRule(lower[level], upper[level], best.fraction, facts)
