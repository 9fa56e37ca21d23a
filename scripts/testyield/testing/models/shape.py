"""Which shape fits the decisions? Each pair of models is compared on held-out predictions p:

    T − p_one = α·(p_other − p_one) + error,      clustered by doctor

α is 0 in the first one's world and 1 in the other's (Davidson and MacKinnon 1981). The other has
the lower Brier score exactly if α > ½, and z = (α − ½)/se tests that. A shape is rejected if z
says so, or if it has the higher score and its own α is rejected while its rival's is not.

A model that extends another takes that one's place if its own test rejects it at 1%. The simpler
one still counts against third models, as it predicts with less noise.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import cast

import numpy as np
from scipy.special import stdtrit

from testyield.stats.linear import Floats
from testyield.testing.data.visits import Visits
from testyield.testing.models.deciles import by_decile, miscalibration
from testyield.testing.models.held_out import shrunken_rates
from testyield.testing.models.interface import Decisions, Extension
from testyield.testing.models.registry import MODELS

SIMPLER_LEVEL = 0.01


@dataclass(frozen=True)
class Shape:
    """`fits` names the only model that no other rejects, or is None. `z` compares the two with the
    lowest `brier` scores, and is above 0 if the later one is better. `miscalibration` is by tenths
    of each model's predictions, and of x·b. `rejected` has each loser's best rival, and their z.
    An extension is `spare` if the simpler model will do, and has otherwise `replaced` that one."""

    z: float = np.nan
    fits: str | None = None
    brier: dict[str, float] = field(default_factory=dict)
    miscalibration: dict[str, list[float]] = field(default_factory=dict)
    rejected: dict[str, tuple[str, float]] = field(default_factory=dict)
    spare: tuple[str, ...] = ()
    replaced: dict[str, str] = field(default_factory=dict)


def compare_shapes(visits: Visits, models: Mapping[str, Decisions]) -> Shape:
    models = {name: model for name, model in models.items() if model.verdict.computable}
    visits = visits.first(max((model.doctors for model in models.values()), default=0))
    replaced = {
        MODELS[name].extends: name
        for name, model in models.items()
        if MODELS[name].extends and cast(Extension, model).p_simpler < SIMPLER_LEVEL
    }
    spare = tuple(name for name in MODELS if MODELS[name].extends and name not in replaced.values())
    models = {name: model for name, model in models.items() if name not in spare}
    if len(models) < 2 or visits.doctors < 2:
        return Shape(spare=spare, replaced=replaced)
    rates, tested = shrunken_rates(visits), visits.tested.astype(float)
    predicted, missed = {}, {}
    for name, model in models.items():
        found = model.held_out(visits, rates)
        predicted[name] = found.chance
        missed[name] = [
            miscalibration(by_decile(found.chance, tested, ranking))
            for ranking in (None, found.ranking)
        ]
    brier = {name: float(np.mean((tested - p) ** 2)) for name, p in predicted.items()}
    best_first = sorted(brier, key=lambda name: (name in replaced, brier[name]))
    scores, rejected = {}, dict[str, tuple[str, float]]()
    for one, other in combinations(models, 2):
        z, decided = _contest(visits, predicted[one], predicted[other])
        scores[frozenset((one, other))] = z
        loser, winner = (one, other) if z > 0 else (other, one)
        decided &= replaced.get(one) != other
        if decided and (loser not in rejected or brier[winner] < brier[rejected[loser][0]]):
            rejected[loser] = winner, abs(z)
    left = [name for name in models if name not in (*rejected, *replaced)]
    fits = left[0] if len(left) == 1 else None
    return Shape(scores[frozenset(best_first[:2])], fits, brier, missed, rejected, spare, replaced)


def _contest(visits: Visits, one: Floats, other: Floats) -> tuple[float, bool]:
    """z, and whether the worse of the two is rejected."""
    gap = other - one
    squares, products = visits.totals(gap**2), visits.totals(gap * (visits.tested - one))
    if not squares.sum() > 1e-6:
        return 0.0, False
    weight = products.sum() / squares.sum()
    se = (
        np.linalg.norm(
            (products - weight * squares) / (1 - np.minimum(squares / squares.sum(), 0.5))
        )
        / squares.sum()
    )
    z, (usual, strict) = (weight - 0.5) / se, stdtrit(visits.doctors - 1, [0.975, 0.99])
    winner, loser = abs(z) - 0.5 / se, abs(z) + 0.5 / se
    decided = abs(z) > usual or (loser > strict and winner > -strict)
    return float(z), bool(decided)
