"""Covariates that could spoil any estimate: wild values, what settles the decision, and what was
recorded after it."""

import numpy as np

from testyield.disclosure.people import sides
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags
from testyield.stats.outliers import WILD
from testyield.status import Verdict, remark, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.separation import settled_visits

# One covariate should not tell two outcomes apart with this area under the ROC curve, nor make
# one of them this certain in at least so many visits.
AREA, CERTAIN, ENOUGH = 0.9, 0.98, 30


def screen(visits: Visits) -> Verdict:
    x = visits.x
    verdict = _wild(x) & _settling(visits)
    tested = np.flatnonzero(visits.tested)
    for outcome, among, what in (
        (visits.tested, x, "who is tested"),
        (visits.positive[tested], x.take(tested), "the test's result"),
    ):
        names = dict.fromkeys(
            x.columns[i].source for i in np.flatnonzero(gives_away(among, outcome))
        )
        for name in names:
            verdict &= weak(
                f"The covariate {name} predicts {what} so well that it may have been recorded "
                "after the decision. If it was, remove it."
            )
    return verdict


def _wild(x: Covariates) -> Verdict:
    names = [column.name for column in x.columns if column.had_wild]
    return remark(f"{WILD}: {', '.join(names)}.") if names else Verdict()


def _settling(visits: Visits) -> Verdict:
    """A rare flag is not named, since the note would tell what was decided for its few patients."""
    settled = settled_visits(visits)
    for column in np.flatnonzero(settled).tolist():
        apart = visits.x.column(column) > 0 if visits.x.is_flag[column] else visits.tested
        settled[column] = min(settled[column], *sides(apart, visits.person))
    names = [*np.array(visits.x.names)[settled >= ENOUGH]]
    names += ["one or more rare flags"] * bool(((settled > 0) & (settled < ENOUGH)).any())
    if not names:
        return Verdict()
    return remark(
        "These covariates settle the decision, since the visits that they set apart were all "
        "tested, or all untested, or the commonest level against which they are set was. They "
        "stay in the model, but the data put no bound on their effects, so Table 2 gives none: "
        f"{', '.join(names)}."
    )


def gives_away(x: Covariates, outcome: Flags) -> Flags:
    """Which columns all but settle the outcome."""
    rows, events = len(outcome), int(outcome.sum())
    if min(events, rows - events) < ENOUGH:
        return np.zeros(len(x.columns), dtype=bool)
    having = x.weighted_sum(np.ones(rows))
    both = x.take(np.flatnonzero(outcome)).weighted_sum(np.ones(events))
    area = 0.5 + (both / events - (having - both) / (rows - events)) / 2
    certain = (having >= ENOUGH) & (both >= CERTAIN * having)
    certain |= (rows - having >= ENOUGH) & (events - both >= CERTAIN * (rows - having))
    for column in np.flatnonzero(~x.is_flag):
        values = x.column(int(column))
        others = np.sort(values[~outcome])
        below = sum(np.searchsorted(others, values[outcome], side) for side in ("left", "right"))
        area[column] = np.mean(below) / 2 / len(others)
    return np.asarray(
        (np.abs(area - 0.5) > AREA - 0.5) | certain & x.is_flag & (events < 0.8 * rows)
    )
