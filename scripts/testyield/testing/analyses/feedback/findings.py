"""What the feedback finds. All of it is private: `published` makes what may leave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from testyield.stats.linear import Flags, Floats, Ints
from testyield.status import Verdict, not_computable, weak
from testyield.testing.analyses.feedback.comparison import Comparison
from testyield.testing.analyses.feedback.funnel import (
    LEVELS,
    Signal,
    interval,
    limits,
    overdispersion,
    position,
    separate_noise,
)
from testyield.testing.analyses.feedback.spans import Span

# Tests among visits, and positives among tests.
MEASURES = ("use", "yield")
FEWEST_UNITS, FEW_UNITS, FEW_EVENTS = 3, 10, 5


@dataclass(frozen=True)
class Funnel:
    """One measure over doctors or sites. `widening` is the spread that the limits allow for.
    `signal` covers the units that were compared, if the verdict is computable."""

    comparison: Comparison
    verdict: Verdict
    widening: float = 0.0
    signal: Signal | None = None

    @staticmethod
    def of(comparison: Comparison) -> "Funnel":
        ratio, precision, rate = comparison.points(comparison.compared)
        if len(ratio) < FEWEST_UNITS:
            note = f"A funnel takes at least {FEWEST_UNITS} that have a peer to compare with."
            return Funnel(comparison, not_computable(note))
        verdict = Verdict()
        if len(ratio) < FEW_UNITS:
            verdict &= weak(
                f"With under {FEW_UNITS} to compare, the usual spread is poorly known, and one "
                "outlier widens the limits for all."
            )
        # For a common event, what counts is the precision of its absence.
        if np.median(precision * np.minimum((1 - rate) / rate, 1) ** 2) < FEW_EVENTS:
            verdict &= weak("Most counts are so small that only a very large difference can show.")
        spread, signal = overdispersion(ratio, precision), separate_noise(ratio, precision, rate)
        return Funnel(comparison, verdict, spread, signal)

    def table(self) -> pd.DataFrame:
        """A row for each unit. One that was not compared has only its counts."""
        found = self.comparison
        counts = {"cases": found.cases.astype(int), "observed": found.observed.astype(int)}
        table = pd.DataFrame(counts | {"expected": found.expected})
        rows = np.flatnonzero(found.compared & self.verdict.computable)
        ratio, precision, rate = found.points(rows)
        own = {"ratio": ratio, "precision": precision}
        own["low"], own["high"] = interval(ratio, precision, rate)
        own["chance_low"], own["chance_high"] = limits(precision, rate, LEVELS[0])
        none = np.zeros(0)
        signal = self.signal or Signal((np.nan, np.nan, np.nan), none, none, none, none)
        own["noise"], own["estimate"] = signal.noise, signal.estimate
        own["estimate_low"], own["estimate_high"] = signal.low, signal.high
        places = {
            "beyond_chance": position(ratio, precision, rate),
            "outlier": position(ratio, precision, rate, self.widening),
        }
        shown = pd.DataFrame(own | places, index=rows).astype(dict.fromkeys(places, "Int64"))
        return table.join(shown)


@dataclass(frozen=True)
class Units:
    """Doctors or sites. `counts` has their untested, negative and positive visits."""

    labels: Sequence[str]
    counts: Floats
    funnels: Mapping[str, Funnel]

    def table(self, name: str) -> pd.DataFrame:
        """A row for each unit and measure. `name` heads the column of labels."""
        tables = []
        for measure, funnel in self.funnels.items():
            first = {name: self.labels, "measure": measure, "status": funnel.verdict.status}
            table = pd.DataFrame(first).join(funnel.table())
            table.loc[table["ratio"].isna(), "status"] = "not_computable"
            tables.append(table)
        return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class Trend:
    """Periods, each against the others at the same sites. `first` and `last` name its ends."""

    verdict: Verdict
    first: Sequence[str]
    last: Sequence[str]
    counts: Floats
    comparisons: Mapping[str, Comparison]


@dataclass(frozen=True)
class SiteTrends:
    """For S sites in P `periods`: their `counts` (S × P × 3), and by measure the `expected` events
    and the band that each period is `joined` into for publication, or −1 (S × P)."""

    periods: Sequence[str] = ()
    counts: Floats = field(default_factory=lambda: np.zeros((0, 0, 3)))
    expected: Mapping[str, Floats] = field(default_factory=dict)
    joined: Mapping[str, Ints] = field(default_factory=dict)


@dataclass(frozen=True)
class Feedback:
    """`site_of` is each doctor's most frequent site, or -1. `hidden` marks the sites that may not
    be published, and `patients` counts the untested, negative and positive ones. `history` compares
    each doctor in each of the `periods`, with the doctors' periods running fastest.

    The funnels cover the last of the `spans`. The `current` doctors worked in the first, and if
    there are two, `latest` compares them in it. `low_risk` has places in the visit table."""

    doctors: Units
    sites: Units
    site_of: Ints
    hidden: Flags
    patients: Floats
    trend: Trend
    periods: Sequence[str]
    history: Mapping[str, Comparison]
    site_trends: SiteTrends
    spans: Sequence[Span]
    current: Flags
    latest: Mapping[str, Comparison]
    low_risk: Ints
