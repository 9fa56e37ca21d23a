"""The visits on and off each protocol, and what following it would have changed.

The tests that it would have spared, and their positives, are counted. What it would have found
among the untested is only bounded. It is at least the misses that the test would have caught. It is
at most the yield of those whom doctors did test on its advice, since they take the likelier first,
or the yield of the extra such tests by doctors who test more, where that is known to be lower.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from testyield.stats.linear import Flags, Floats, Ints
from testyield.stats.proportions import design_effect, wilson
from testyield.status import OK
from testyield.testing.analyses.evidence.marginal import Instrument
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.data.columns import ADVICE, aside
from testyield.testing.data.visits import Visits

TEST, NO_TEST, UNKNOWN, NOT_DONE = range(len(ADVICE))


@dataclass(frozen=True)
class Advised:
    """For each of the `visits`, the protocol's `advice` as a place in ADVICE, and any `score`."""

    name: str
    visits: Visits
    advice: Ints
    score: Floats | None

    @staticmethod
    def of(name: str, table: pd.DataFrame, visits: Visits) -> "Advised":
        advice = pd.Categorical(table[aside(name, "protocol")], ADVICE).codes.astype(np.intp)
        score = table.get(aside(name, "score"))
        own = None if score is None else score.to_numpy(float)[visits.row]
        return Advised(name, visits, advice[visits.row], own)

    @property
    def measures(self) -> dict[str, Flags]:
        """The visits that each count is of. Misses are counted only if any visit was followed."""
        visits = self.visits
        found = {"visits": np.ones(len(visits), bool), "tests": visits.tested}
        misses = {"misses": visits.missed == 1} if np.isfinite(visits.missed).any() else {}
        return found | {"positives": visits.positive} | misses

    def counts(self, unit: Ints, labels: list[str]) -> pd.DataFrame:
        """A row for each unit and kind of advice. A visit of unit −1 is left out."""
        place, size = (unit + 1) * len(ADVICE) + self.advice, (len(labels) + 1) * len(ADVICE)
        counts = {
            measure: np.bincount(place[rows], minlength=size)[len(ADVICE) :]
            for measure, rows in self.measures.items()
        }
        keys = {"name": np.repeat(labels, len(ADVICE)), "advice": np.tile(ADVICE, len(labels))}
        return pd.DataFrame({"protocol": self.name, **keys, **counts})

    def positives_interval(self, advice: int) -> tuple[float, float]:
        """How many to expect of the tests that were done on this advice."""
        tests = self.visits.tested & (self.advice == advice)
        low, high = self._yield_interval(tests, 0)
        return low * tests.sum(), high * tests.sum()

    def most_found(self, min_cell: int) -> float:
        """Among the untested whom it would test. So that it gives no count away, it is rounded up
        to two digits, and few positives count as `min_cell`."""
        visits, advised = self.visits, self.advice == TEST
        most = float(np.fmin(self._yield_interval(advised & visits.tested, min_cell)[1], 1))
        rows = np.flatnonzero(advised)
        if 0 < visits.tested[rows].sum() < len(rows):
            slope = Instrument(Peers.among(visits, rows), visits.tested[rows]).slope(
                visits.positive[rows]
            )
            most = min(most, max(slope.ratio.high, 0)) if slope.verdict.status == OK else most
        most *= (advised & ~visits.tested).sum()
        unit = 10 ** max(math.floor(math.log10(max(most, 1))) - 1, 0)
        return float(math.ceil(most / unit) * unit)

    def _yield_interval(self, tests: Flags, least: int) -> tuple[float, float]:
        results = self.visits.positive[tests].astype(float)
        inflation = design_effect(results, self.visits.patient[tests])
        return wilson(min(max(results.sum(), least), len(results)), len(results), inflation)
