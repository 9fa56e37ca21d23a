"""What the quality team counts and lists for each doctor. Nothing here is suppressed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from testyield.stats.linear import Flags, Floats
from testyield.testing.analyses.feedback.comparer import by_name
from testyield.testing.analyses.feedback.findings import Feedback
from testyield.testing.analyses.protocols import NO_TEST, NOT_DONE, TEST, Advised
from testyield.testing.data.columns import aside
from testyield.testing.data.visits import Visits

LISTED = ("patient", "date", "site", "doctor")


@dataclass(frozen=True)
class Share:
    """A measure's `events` among its `cases`, for each span and doctor (spans × D). `protocol` is
    the name of the one that it is about."""

    measure: str
    protocol: str
    events: Floats
    cases: Floats


@dataclass(frozen=True)
class Lists:
    """`protocols` are the names of those in `table`."""

    feedback: Feedback
    table: pd.DataFrame
    visits: Visits
    protocols: Sequence[str]

    @cached_property
    def names(self) -> list[str]:
        """Each doctor's latest name, or their id, in the order of the feedback."""
        labels = self.feedback.doctors.labels
        name = aside("doctor_name")
        if name not in self.table:
            return list(labels)
        rows = self.table.filter(["date", "doctor", name]).dropna()
        rows = rows.sort_values(list(rows))
        known = dict(zip(rows["doctor"].astype(str), rows[name].astype(str), strict=True))
        return [known.get(label, label) for label in labels]

    def shares(self) -> list[Share]:
        visits, doctor = self.visits, by_name(self.visits)
        pairs = {
            ("use", ""): (visits.tested, np.ones(len(visits), bool)),
            ("yield", ""): (visits.positive, visits.tested),
        }
        if (followed := np.isfinite(visits.missed)).any():
            pairs["misses", ""] = visits.missed == 1, followed
        if aside("ordered_by") in self.table:
            pairs["by_others", ""] = self._ordered_by_another & visits.tested, visits.tested
        for each in self._advised:
            judged = visits.tested & (each.advice <= NO_TEST)
            pairs["followed", each.name] = judged & (each.advice == TEST), judged
            if (not_done := visits.tested & (each.advice == NOT_DONE)).any():
                pairs["not_done", each.name] = not_done, visits.tested
        spans = [span.holds(visits) for span in self.feedback.spans]

        def count(rows: Flags) -> Floats:
            return np.array([np.bincount(doctor, rows & span, visits.doctors) for span in spans])

        return [Share(*key, *map(count, pair)) for key, pair in pairs.items()]

    def orderers(self) -> pd.DataFrame:
        """The tests of the funnels' span, by who supervised and who ordered."""
        rows = self._listed(self.visits.tested & self.feedback.spans[-1].holds(self.visits))
        doctor = rows["doctor"].astype("str")
        rows["ordered_by"] = rows.get("ordered_by", doctor).astype("str").fillna(doctor)
        counts = rows.groupby(["doctor", "ordered_by"], observed=True)["positive"]
        return counts.agg(tests="size", positives="sum").reset_index()

    def review(self) -> pd.DataFrame:
        """The chosen period's tests that are worth a look at the chart, whatever their results."""
        visits = self.visits
        reasons = {}
        for each in self._advised:
            not_done = each.advice == NOT_DONE
            reasons[f"{each.name} said not to test"] = each.advice == NO_TEST
            reasons[f"{each.name} asks for a first test, which was not done"] = not_done
        low_risk = np.isin(visits.row, self.feedback.low_risk)
        reasons["in the tenth with the lowest predicted risk"] = low_risk
        marks = np.array(list(reasons.values())).T
        chosen = visits.tested & marks.any(axis=1) & self.feedback.spans[0].holds(visits)
        words = ["; ".join(np.array(list(reasons))[row]) for row in marks[chosen]]
        return self._listed(chosen).assign(reason=words).sort_index()

    def misses(self) -> pd.DataFrame:
        missed = (self.visits.missed == 1) & self.feedback.spans[-1].holds(self.visits)
        advice = {each.name: self.table[aside(each.name, "protocol")] for each in self._advised}
        rows = self._listed(missed).drop(columns="positive").sort_index()
        return rows.assign(**{f"advice of {name}": own[rows.index] for name, own in advice.items()})

    def _listed(self, chosen: Flags) -> pd.DataFrame:
        """Their index is their place in the table."""
        rows = self.table.iloc[self.visits.row[chosen]]
        own = {"id": rows.get(aside("id")), **{name: rows[name] for name in LISTED if name in rows}}
        if "date" in rows:
            own["date"] = rows["date"].dt.date
        if aside("ordered_by") in rows:
            own["ordered_by"] = rows[aside("ordered_by")]
        own["positive"] = self.visits.positive[chosen].astype(int)
        return pd.DataFrame(own, rows.index)

    @cached_property
    def _advised(self) -> list[Advised]:
        return [Advised.of(name, self.table, self.visits) for name in self.protocols]

    @property
    def _ordered_by_another(self) -> Flags:
        orderer = self.table[aside("ordered_by")].astype("str")
        doctor = self.table["doctor"].astype("str")
        return (orderer.notna() & (orderer != doctor)).to_numpy(bool)[self.visits.row]
