"""The feedback that may be published. It names no doctor, and holds no exact count
of visits, so nothing can be subtracted from the study's other tables."""

from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import allowed, count_words, outward, publishable, rates
from testyield.exhibits.tables import Layout, Table, printed
from testyield.stats.linear import Floats
from testyield.stats.proportions import wilson
from testyield.status import Verdict, not_computable
from testyield.testing.analyses.feedback.findings import MEASURES, Feedback, Funnel
from testyield.testing.analyses.feedback.funnel import interval, position
from testyield.testing.exhibits.style import MARKS, Style, capital, warnings

NO_SITES = "Comparing sites needs each visit's site. Name its column in testing.visits.site."
WHERE = "The funnel plots with names, and the sheets, are in results/testing/private/feedback/."
TREND = ["measure", "first", "last", "rate", "adjusted_rate", "low", "high"]
VARIATION = ["level", "measure", "status", "spread", "low", "high", "noise", "outliers", "reason"]


def title(measure: str, style: Style) -> str:
    return f"Use of {style.plural('test')}" if measure == "use" else "Yield"


def trend(feedback: Feedback, min_cell: int) -> pd.DataFrame:
    """The adjusted rate is the period's O/E times the rate over all periods."""
    found, rows = feedback.trend, []
    for measure, comparison in found.comparisons.items():
        counts = found.counts if measure == "use" else found.counts[:, 1:]
        cases = counts.sum(axis=1)
        events = cases - counts[:, 0]
        ratios = comparison.ratio, *interval(*comparison.points())
        share, low, high = np.minimum(np.array(ratios) * events.sum() / cases.sum(), 1)
        rate, adjusted = (rates(part, cases, min_cell) for part in (events, share * cases))
        # The ends are rounded as coarsely as the rates, but outwards.
        unit = 10 ** np.round(np.log10(np.maximum(cases, 1))) if min_cell > 1 else 1e6
        ends = np.floor(low * unit) / unit, np.ceil(high * unit) / unit
        columns = found.first, found.last, rate, adjusted, *ends
        rows += [(measure, *row) for row in zip(*columns, strict=True)]
    return pd.DataFrame(rows, columns=TREND)


def site_trend(feedback: Feedback, min_cell: int) -> pd.DataFrame:
    """The same for each site that may be named, against all sites. `place` is the middle of the
    periods that are joined."""
    found, rows = feedback.site_trends, []
    for measure, joined in found.joined.items():
        counts = found.counts if measure == "use" else found.counts[..., 1:]
        cases, events = counts.sum(axis=-1), counts[..., 1:].sum(axis=-1)
        bands = {(site, band) for (site, _), band in np.ndenumerate(joined) if band >= 0}
        for site, band in sorted(bands):
            own = np.flatnonzero(joined[site] == band)
            n, k = cases[site, own].sum(), events[site, own].sum()
            expected = found.expected[measure][site, own].sum()
            if not expected > 0:
                continue
            factor = n / expected * events.sum() / cases.sum()
            low, high = np.minimum(factor * np.array(wilson(k, n)), 1)
            ends = outward(low, high, n, min_cell)
            shares = rates([k, min(k * factor, n)], [n, n], min_cell)
            names = found.periods[own[0]], found.periods[own[-1]]
            rows.append([feedback.sites.labels[site], measure, *names, *shares, *ends, own.mean()])
    return pd.DataFrame(rows, columns=["site", *TREND, "place"])


def anonymous_sites(feedback: Feedback) -> pd.DataFrame:
    """The funnel's points, rounded and in order of precision. A site is left out if it has a
    small count, or is nearly all one doctor's."""
    sites, tables = feedback.sites, []
    if not sites.labels:
        return pd.DataFrame(columns=["measure", "precision", "ratio", "outlier"])
    for measure, funnel in sites.funnels.items():
        table = funnel.table()[~feedback.hidden].dropna(subset="ratio")
        shown = {
            "measure": measure,
            "precision": [float(f"{value:.2g}") for value in table["precision"]],
            "ratio": table["ratio"].round(2),
            "outlier": table["outlier"],
        }
        tables.append(pd.DataFrame(shown).sort_values(["precision", "ratio"]))
    return pd.concat(tables, ignore_index=True)


def variation(feedback: Feedback, style: Style) -> Table:
    """How much doctors and sites truly differ, and how much of what is seen is noise."""
    rows, lines, notes = [], [], []
    levels = {
        "doctor": (feedback.doctors, style.plural("doctor")),
        "site": (feedback.sites, "sites"),
    }
    for level, (units, name) in levels.items():
        lines.append([f"Between {name}"])
        for measure in MEASURES:
            funnel = units.funnels.get(measure)
            if funnel is None:
                verdict = not_computable(NO_SITES)
            else:
                verdict = _publishable(funnel, feedback.patients, style.min_cell)
            figures: dict[str, Any] = {}
            words = [""] * 4
            if funnel is not None and verdict.computable:
                figures, words = _figures(funnel, style.min_cell)
            row = {"level": level, "measure": measure, "status": verdict.status}
            rows.append(row | figures | {"reason": verdict.reason})
            lines.append([title(measure, style) + MARKS[verdict.status], *words])
            notes += [f"{capital(name)}: {note}" for note in verdict.notes]
    header = ["", "True spread", "95% interval", "Share that is noise", "Outside the 99.8% limits"]
    explained = (
        "The spread is the standard deviation of the true ratio of observed to expected, so at 20% "
        "two in three lie within a fifth of what their patients predict. Noise is the part of the "
        "typical difference that chance explains. † Weak. ‡ Not computable."
    )
    layout = Layout("How much of the variation is real", header, lines, [explained, *notes, WHERE])
    return Table(pd.DataFrame(rows, columns=VARIATION), layout)


def site_notes(feedback: Feedback, points: pd.DataFrame) -> list[str]:
    funnels = feedback.sites.funnels.values()
    notes = [note for funnel in funnels for note in warnings(funnel.verdict)]
    if len(points) < sum(f.comparison.compared.sum() for f in funnels if f.verdict.computable):
        notes.append("Sites with a small count or about one doctor are only in the private figure.")
    return notes if funnels else [NO_SITES]


def _publishable(funnel: Funnel, patients: Floats, min_cell: int) -> Verdict:
    events, cases = int(funnel.comparison.observed.sum()), int(funnel.comparison.cases.sum())
    cells = [events, cases - events, *patients]
    if funnel.verdict.computable and not allowed(cells, min_cell, "a count"):
        return not_computable("There are too few results to publish.")
    return funnel.verdict


def _figures(funnel: Funnel, min_cell: int) -> tuple[dict[str, Any], list[str]]:
    assert funnel.signal is not None
    found, noise = funnel.comparison, float(np.median(funnel.signal.noise))
    places = position(*found.points(found.compared), funnel.widening)
    outliers, units = int((abs(places) == 2).sum()), int(found.compared.sum())
    spread, low, high = (round(float(value), 3) for value in funnel.signal.spread)
    figures = {"spread": spread, "low": low, "high": high, "noise": round(noise, 2)}
    words = [printed(spread, ".0%"), f"{low:.0%} to {high:.0%}", printed(noise, ".0%")]
    # Among a few doctors, even a count of none says something of each.
    if units < min_cell:
        return figures, [*words, "withheld"]
    count = publishable(outliers, min_cell, units)
    return figures | {"outliers": count}, [*words, count_words(outliers, min_cell, units)]
