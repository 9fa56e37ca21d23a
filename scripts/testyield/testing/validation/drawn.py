"""The study on one draw of a world."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.review import reviewing
from testyield.stats.linear import Floats
from testyield.steps import Runner
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.analyses.evidence.marginal import Instrument
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.visits import Visits
from testyield.testing.models.interface import Row
from testyield.testing.simulate.patients import Draw
from testyield.testing.study import VISITS, TestingStudy
from testyield.testing.validation.worlds import WORLDS, World, named_world
from testyield.workflow.config import resolve

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Drawn:
    """The study has the default settings and the paper's calibration, and withholds nothing."""

    world: World
    draw: Draw
    visits: Visits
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
            "misses": {"caught": getattr(world.design, "caught", None)},
        }
        config = resolve({"seed": seed[0], "min_cell": 0, "testing": testing})
        study = TestingStudy(config, simulated=False, from_claims=False, source="")
        return Drawn(world, draw, visits, study, Runner({VISITS: visits}))

    @property
    def true_calibration(self) -> Calibration:
        return Calibration(fp=getattr(self.world.design, "fp", Calibration.fp))

    @property
    def evidence(self) -> Evidence:
        return self.run(self.study.evidence)

    @property
    def true_waste(self) -> float:
        """What dropping every test that truly does not pay would gain."""
        return np.maximum(self.true_calibration.saved(1, self._chance), 0).sum()

    @property
    def true_marginal_yield(self) -> float:
        """The slope that the same doctors' tests would give without the luck of their results."""
        tested, positives = self.visits.tested, np.zeros(len(self.visits))
        positives[tested] = self._chance
        return Instrument(Peers.among(self.visits), tested).slope(positives).ratio.estimate

    def true_chances(self, tests: int) -> Floats:
        """Of a positive result, for so many `tests` with the lowest predicted risk."""
        risk = self.run(self.study.risk).held_out[self.visits.tested]
        return self._chance[np.argsort(risk)[:tests]]

    @cached_property
    def _chance(self) -> Floats:
        """Each test's true chance of a positive result."""
        return self.draw.chance[self.visits.row[self.visits.tested]]


def findings(flags: Mapping[str, bool]) -> Iterator[Row]:
    """A row for each thing that a draw finds or does not. It has only `rejects`."""
    return ({"quantity": name, "rejects": float(flag)} for name, flag in flags.items())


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
            log.info("%.0f%% done", 100 * (number - first) / (last + 1 - first))
            found = score(world, [seed, list(WORLDS).index(name), number])
            rows += [{"world": name, "draw": number, **row} for row in found]
    return pd.DataFrame(rows)
