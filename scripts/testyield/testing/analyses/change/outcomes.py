"""What a change did to tests, positives, misses and the threshold.

For the first three, a unit's exposure is the events that its patients' risk factors predict, and
trends are in proportion. The threshold is that of `groups.thresholds`, on the leading spec's scale.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from testyield.disclosure.counts import allowed, is_small
from testyield.disclosure.people import Tally
from testyield.disclosure.review import behind
from testyield.stats.linear import Flags, Floats, Ints
from testyield.stats.ratio import Z95
from testyield.status import OK, Verdict, not_computable, weak
from testyield.testing.analyses.change.adoption import Adoption
from testyield.testing.analyses.change.estimates import NO_COMPARISON, Estimates, statistics_of
from testyield.testing.analyses.change.noise import Panel
from testyield.testing.analyses.feedback.case_mix import fit_case_mix
from testyield.testing.data.published import of_few_doctors
from testyield.testing.data.visits import Visits
from testyield.testing.models.interface import Fit, Margins, Row

# The event study shows so many periods on either side, and joins so many where counts are small.
SHOWN, WIDTHS = 12, (1, 2, 3, 4, 6, 12)
SMALL = not_computable("Withheld: it rests on a small count, or on few doctors.")


@behind("effects", "event_study", "summary")
def measure_change(
    visits: Visits,
    table: pd.DataFrame,
    change: Mapping[str, Any],
    seed: int,
    min_cell: int,
    fits: Sequence[Fit] = (),
    headline: Mapping[str, Any] | None = None,
) -> Row:
    """The rows of both tables. `change` is that section of the settings."""
    adoption = Adoption.of(visits, table, change["start"], change["period"])
    report = _Report(visits, adoption, change["against"], seed, min_cell)
    everyone, followed = np.ones(len(visits)), np.isfinite(visits.missed)
    found = [
        report.of_counts("tests", visits.tested, everyone),
        report.of_counts("positives", visits.positive, everyone),
    ]
    if followed.any():
        found.append(report.of_counts("misses", visits.missed == 1, _followed(visits, adoption)))
    else:
        found.append(_nothing("misses", not_computable("It needs testing.visits.missed.")))
    lead = next((fit for fit in fits if headline and fit.spec["name"] == headline["spec"]), None)
    if lead and headline and (margins := lead.margins()):
        status = headline["tau_mean"]["status"]
        doubt = Verdict() if status == OK else weak("The model behind the threshold is doubtful.")
        found.append(report.of_threshold(lead, margins, doubt))
    else:
        found.append(_nothing("threshold", not_computable("No spec gives thresholds.")))
    adopters = np.unique(adoption.site[report.adopts]) - 1
    is_one = len(adopters) == 1 and adopters[0] >= 0 and len(visits.site_labels) > 1
    return {
        "effects": [effect for effect, _ in found],
        "event_study": [row for _, rows in found for row in rows],
        "period": adoption.length,
        "site": visits.site_labels[adopters[0]] if is_one and not report.few_doctors else None,
        "notes": _notes(adoption),
    }


def _followed(visits: Visits, adoption: Adoption) -> Floats:
    """How much each visit counts. The tested count as far as the untested of their period could be
    followed, or the last weeks would seem to have few misses."""
    followed = np.isfinite(visits.missed)
    untested = np.bincount(adoption.period, ~visits.tested)
    share = np.bincount(adoption.period, followed) / np.maximum(untested, 1)
    return np.where(visits.tested, share[adoption.period], followed)


def _notes(adoption: Adoption) -> list[str]:
    notes = []
    if not adoption.by_doctor:
        notes.append("Few doctors were there both before and after, so whole sites are compared.")
    if (adoption.start == 0).any():
        notes.append("Sites that had adopted by the first period are left out.")
    return notes


def _nothing(outcome: str, verdict: Verdict) -> tuple[Row, list[Row]]:
    return {"outcome": outcome, "status": verdict.status, "reason": verdict.reason}, []


def _figures(prefix: str, estimate: float, margin: float) -> Row:
    """To three digits, so that no count follows from them."""
    names = (prefix, f"{prefix}_low", f"{prefix}_high") if prefix else ("estimate", "low", "high")
    values = estimate, estimate - margin, estimate + margin
    return {name: float(f"{value:.3g}") for name, value in zip(names, values, strict=True)}


@dataclass(frozen=True)
class _Report:
    """Each method gives an outcome's row of effects.csv, and its rows of event_study.csv."""

    visits: Visits
    adoption: Adoption
    against: str
    seed: int
    min_cell: int

    @property
    def adopts(self) -> Flags:
        return (self.adoption.start > 0) & (self.adoption.start <= self.adoption.period.max())

    @property
    def few_doctors(self) -> bool:
        group = self.adopts[self.adoption.unit] - 1
        return bool(of_few_doctors(self.visits, group, 1, self.min_cell)[0])

    def of_counts(self, outcome: str, event: Flags, counts: Floats) -> tuple[Row, list[Row]]:
        visits, adoption = self.visits, self.adoption
        if not event.any() or not self._publishable(event):
            return _nothing(outcome, SMALL if event.any() else NO_COMPARISON)
        score = fit_case_mix(event, visits.x, adoption.unit, visits.patient).score
        chance = expit(logit(event.mean()) + score - score.mean()) * counts
        design = adoption.design(adoption.sums(chance), True, self.against)
        events = adoption.sums(event)
        dispersion = float(1 - chance @ chance / chance.sum() * event.sum() / chance.sum())
        panel = Panel(design, events, adoption.site, max(dispersion, 0.05))
        found = Estimates.of(panel, self._times(event), self.seed)
        if not found.verdict.computable:
            return _nothing(outcome, found.verdict)
        exposure, cases, seen = (
            design.of_cohorts(each)[found.compared].sum()
            for each in (design.exposure, adoption.sums(counts), events)
        )
        count, margin = found.values[0] * exposure, found.margins[0] * exposure
        row = _figures("", count / cases, margin / cases) | _figures("count", count, margin)
        row["relative"] = round(count / (seen - count), 2) if seen > count else None
        return self._rows(outcome, row, found, exposure / cases, event, Verdict())

    def of_threshold(self, fit: Fit, margins: Margins, doubt: Verdict) -> tuple[Row, list[Row]]:
        if not self._publishable(self.visits.positive):
            return _nothing("threshold", SMALL)
        times = self._times(self.visits.positive)
        panel, shift = self._thresholds(fit, margins, times)
        found = Estimates.of(panel, times, self.seed)
        if not found.verdict.computable:
            return _nothing("threshold", found.verdict)
        values, errors = found.values + shift, found.margins
        step = -min(fit.scale.se, fit.scale.value / 2)
        if step and (moved := fit.moved(fit.scale.value + step).margins()):
            other, its_shift = self._thresholds(fit, moved, times)
            gap = statistics_of(other.design, other.events, times) + its_shift - values
            errors = np.hypot(errors, Z95 * gap * fit.scale.se / step)
        found = replace(found, values=values, margins=errors)
        row = _figures("", values[0], errors[0])
        return self._rows("threshold", row, found, 1, self.visits.positive, doubt)

    def _thresholds(self, fit: Fit, margins: Margins, times: range) -> tuple[Panel, Floats]:
        """Each test's measure of its threshold; and what to add to the statistics, where the change
        has moved the test rate in a way that the model's own periods do not follow."""
        adoption, sample = self.adoption, fit.sample
        tests, measure = np.flatnonzero(sample.tested), margins.threshold + margins.surprise
        design = adoption.design(adoption.sums(np.ones(len(tests)), tests), False, self.against)
        per_event = float(np.mean(margins.surprise**2) / max(measure.mean(), 1e-6))
        panel = Panel(design, adoption.sums(measure, tests), adoption.site, per_event)
        expected = adoption.sums(margins.chance, slice(len(sample)))
        rates = adoption.design(expected, True, self.against)
        excess = np.nan_to_num(statistics_of(rates, design.exposure, times))
        return panel, margins.per_log_rate.mean() * np.log1p(np.maximum(excess, -0.9))

    def _rows(
        self,
        outcome: str,
        row: Row,
        found: Estimates,
        per_visit: float,
        event: Flags,
        doubt: Verdict,
    ) -> tuple[Row, list[Row]]:
        verdict, times = found.verdict & doubt, found.times
        values, margins = found.values[2:] * per_visit, found.margins[2:] * per_visit
        shown = ~self._small(event, times) & np.isfinite(values + margins)
        first, last = int(found.design.since.min()), int(found.design.since.max())
        rows = [
            {
                "outcome": outcome,
                "first": max(times[place], first),
                "last": min(times[place] + times.step - 1, last),
                **_figures("", values[place], margins[place]),
                "status": verdict.status,
            }
            for place in np.flatnonzero(shown).tolist()
        ]
        return {"outcome": outcome, **row, "status": verdict.status, "reason": verdict.reason}, rows

    def _times(self, event: Flags) -> range:
        """The event study's finest steps at which no count is small, but for the two at its ends.
        To leave out each small one instead would show only the periods that happened to be high."""
        for times in (range(-SHOWN, SHOWN, width) for width in WIDTHS):
            steps = self._steps(times)
            if not self._small(event, times)[steps[steps >= 0].min() + 1 : steps.max()].any():
                break
        return times

    def _small(self, event: Flags, times: range) -> Flags:
        people = Tally.of(self._steps(times), self.visits.person, event, ~event, groups=len(times))
        return np.asarray(is_small(people.sizes(), self.min_cell).any(axis=1))

    def _steps(self, times: range) -> Ints:
        """Each adopter's visit's place among `times`, or −1."""
        since = self.adoption.period - self.adoption.start[self.adoption.unit]
        inside = self.adopts[self.adoption.unit] & (times.start <= since) & (since < times.stop)
        return np.where(inside, (since - times.start) // times.step, -1)

    def _publishable(self, event: Flags) -> bool:
        """The adopters' patients before and after, and the others'."""
        unit = self.adoption.unit
        side = self.adopts[unit] * (1 + (self.adoption.period >= self.adoption.start[unit]))
        people = Tally.of(side, self.visits.person, event, ~event).sizes()
        what = "an effect that rests on a small count"
        return not self.few_doctors and allowed(people, self.min_cell, what)
