"""The study on one draw of a world."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.review import reviewing
from testyield.steps import Runner
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.visits import Visits
from testyield.testing.simulate.patients import Draw
from testyield.testing.study import VISITS, TestingStudy
from testyield.testing.validation.worlds import WORLDS, World, named_world
from testyield.workflow.config import resolve

Row = dict[str, Any]


@dataclass(frozen=True)
class Drawn:
    """The study has the default settings and the paper's calibration, and withholds nothing."""

    world: World
    draw: Draw
    visits: Visits
    seed: Sequence[int]
    study: TestingStudy
    run: Runner

    @staticmethod
    def of(
        world: World, seed: Sequence[int], rates: list[float] | None = None, **testing: Any
    ) -> "Drawn":
        """`rates` are the false positive rates of its sweep."""
        visits, draw = world.draw(np.random.default_rng(seed))
        testing |= {
            "sweep": {"marginal": [], "caught": [], "fp": rates},
            "calibration": {"preset": "paper"},
        }
        testing["misses"] = {"caught": getattr(world.design, "caught", None)}
        config = resolve({"seed": seed[0], "min_cell": 0, "testing": testing})
        study = TestingStudy(config, simulated=False, from_claims=False, source="")
        return Drawn(world, draw, visits, seed, study, Runner({VISITS: visits}))

    @property
    def true_calibration(self) -> Calibration:
        return Calibration(fp=getattr(self.world.design, "fp", Calibration.fp))


def score_draws(
    score: Callable[[World, Sequence[int]], Iterable[Row]],
    name: str,
    sizes: Mapping[str, int],
    seed: int,
    first: int,
    last: int,
) -> pd.DataFrame:
    """The rows of each draw from `first` to `last`, which is seeded by its world and its number."""
    world, rows = named_world(name, sizes, seed), []
    # What is withheld of simulated draws is no matter for the export review.
    with reviewing():
        for number in range(first, last + 1):
            logging.getLogger(__name__).info(
                "%.0f%% done", 100 * (number - first) / (last + 1 - first)
            )
            found = score(world, [seed, list(WORLDS).index(name), number])
            rows += [{"world": name, "draw": number, **row} for row in found]
    return pd.DataFrame(rows)
