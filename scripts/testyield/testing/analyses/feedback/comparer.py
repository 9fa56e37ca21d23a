"""From visits to the comparisons of doctors, of sites and of periods."""

from collections.abc import Sequence

import numpy as np

from testyield.disclosure.counts import hide_parts, merge_bins
from testyield.disclosure.people import Tally
from testyield.disclosure.review import behind, report_withheld
from testyield.stats.linear import Flags, Ints
from testyield.status import Verdict, not_computable, remark
from testyield.testing.analyses.feedback.case_mix import CaseMix, fit_case_mix
from testyield.testing.analyses.feedback.comparison import Comparison, compare
from testyield.testing.analyses.feedback.findings import Feedback, Funnel, SiteTrends, Trend, Units
from testyield.testing.analyses.feedback.spans import periods_of, spans_of
from testyield.testing.data.published import beyond_busiest, commonest, of_few_doctors
from testyield.testing.data.visits import Visits

# With more sites than this, their trends are private.
NAMED_SITES = 10


class Comparer:
    """Compares any units on use and on yield, with one adjustment for case mix."""

    def __init__(self, visits: Visits):
        group = visits.doctor * (visits.cell.max() + 1) + visits.cell
        tests = np.flatnonzero(visits.tested)
        of_tests = visits.positive[tests], visits.x.take(tests), group[tests]
        self._fits: dict[str, tuple[Ints | slice, CaseMix]] = {
            "use": (slice(None), fit_case_mix(visits.tested, visits.x, group, visits.patient)),
            "yield": (tests, fit_case_mix(*of_tests, visits.patient[tests])),
        }

    @property
    def low_risk(self) -> Ints:
        """The tenth of the tests whose risk factors predict the lowest yield."""
        tests, mix = self._fits["yield"]
        return np.asarray(tests)[mix.score.round(9) < np.quantile(mix.score.round(9), 0.1)]

    def __call__(self, unit: Ints, units: int, cell: Ints) -> dict[str, Comparison]:
        """A visit whose unit is -1 is left out, as it is put in a cell without a peer."""
        cell, unit = np.where(unit < 0, 0, cell + 1), np.maximum(unit, 0)
        return {
            measure: compare(mix, unit[rows], units, cell[rows])
            for measure, (rows, mix) in self._fits.items()
        }


def find_feedback(
    visits: Visits, min_cell: int, period: str | int | None = None, by: str = "auto"
) -> Feedback:
    """Every doctor counts, whatever `min_tests` is. Doctors are compared within their cells, and
    sites within the same periods and values of `within`. Both are listed by name. `period` and
    `by` are as in `testing.feedback`."""
    comparer, spans = Comparer(visits), spans_of(visits, period, by)
    chosen, covered = spans[0].holds(visits), spans[-1].holds(visits)

    def units(labels: Sequence[str], unit: Ints, cell: Ints) -> Units:
        size, unit = max(len(labels), 1), np.where(covered, unit, -1)
        found = comparer(unit, size, cell) if labels else {}
        counts = visits.counts(unit + 1, size + 1)[1 : len(labels) + 1]
        return Units(labels, counts, {key: Funnel.of(each) for key, each in found.items()})

    doctor, site = by_name(visits), visits.visit_site
    doctors = units(sorted(visits.labels), doctor, visits.cell)
    sites = units(visits.site_labels, site, visits.cells.stratum[visits.cell])
    place, names = periods_of(visits, spans[0].length if len(spans) > 1 and by == "auto" else by)
    shown = names[: place[covered].max() + 1]
    history = _history(visits, comparer, doctor, place, len(shown)) if len(shown) > 1 else {}
    latest = {}
    if len(spans) > 1:
        latest = comparer(np.where(chosen, doctor, -1), visits.doctors, visits.cell)
    usual_site = commonest(doctor[covered], site[covered] + 1)
    return Feedback(
        doctors=doctors,
        sites=sites,
        site_of=np.pad(usual_site, (0, visits.doctors - len(usual_site))) - 1,
        hidden=_hidden_sites(visits, np.where(covered, site, -1), len(sites.labels), min_cell),
        patients=visits.tally(covered - 1).sizes()[0],
        trend=_trend(visits, comparer, place, names, min_cell),
        site_trends=_site_trends(visits, comparer, place, names, min_cell),
        periods=shown,
        history=history,
        spans=spans,
        current=np.bincount(doctor[chosen], minlength=visits.doctors) > 0,
        latest=latest,
        low_risk=visits.row[comparer.low_risk].astype(np.intp),
    )


def by_name(visits: Visits) -> Ints:
    """Each visit's doctor, in the order of their labels."""
    return visits.spread(np.argsort(np.argsort(visits.labels)))


def _history(
    visits: Visits, comparer: Comparer, doctor: Ints, period: Ints, periods: int
) -> dict[str, Comparison]:
    """Each doctor in each of the first `periods`, against their peers at that time."""
    unit = np.where(period < periods, doctor * periods + period, -1)
    return comparer(unit, visits.doctors * periods, visits.cell * periods + period)


def _site_trends(
    visits: Visits, comparer: Comparer, period: Ints, names: Sequence[str], min_cell: int
) -> SiteTrends:
    """Each site's periods against all visits. They are joined for publication, for each measure
    apart, since a site has far fewer positives than tests."""
    site, sites, periods = visits.visit_site, len(visits.site_labels), len(names)
    if sites < 2 or periods < 2:
        return SiteTrends()
    unit = np.where(site < 0, -1, site * periods + period)
    counts = visits.counts(unit + 1, sites * periods + 1)[1:].reshape(sites, periods, 3)
    found, joined = comparer(unit, sites * periods, 0 * unit), {}
    named = np.flatnonzero(~of_few_doctors(visits, site, sites, min_cell) & (sites <= NAMED_SITES))
    kinds = {
        "use": (~visits.tested, visits.tested),
        "yield": (visits.tested & ~visits.positive, visits.positive),
    }
    for measure, rows in kinds.items():
        joined[measure] = np.full((sites, periods), -1)
        for number in named:
            own = np.where(site == number, period, -1)
            patients = Tally.of(own, visits.person, *rows, groups=periods)
            joined[measure][number] = merge_bins(
                patients.beside(beyond_busiest(visits, own), required=True), min_cell
            )
    expected = {measure: each.expected.reshape(sites, periods) for measure, each in found.items()}
    return SiteTrends(names, counts, expected, joined)


def _trend(
    visits: Visits, comparer: Comparer, period: Ints, names: Sequence[str], min_cell: int
) -> Trend:
    """Periods are joined until none has a small count, or is nearly all one doctor's."""

    def none(note: str) -> Trend:
        return Trend(not_computable(note), [], [], np.zeros((0, 3)), {})

    if not names:
        return none("A trend needs the visits' dates. Name their column in testing.visits.date.")
    # A count of 0 may be published, but a period with no other doctor may not.
    patients = visits.tally(period).beside(beyond_busiest(visits, period), required=True)
    joined = merge_bins(patients, min_cell)
    if joined.max() < 1:
        return none("Fewer than two periods have enough visits and results to publish.")
    starts, ends = (np.searchsorted(joined, np.unique(joined), side) for side in ("left", "right"))
    verdict = Verdict()
    if len(starts) < len(names):
        verdict = remark("Some periods are joined, as a count would be small.")
    first, last = [names[i] for i in starts], [names[i - 1] for i in ends]
    found = comparer(joined[period], len(starts), visits.visit_site + 1)
    return Trend(verdict, first, last, visits.counts(joined[period]), found)


@behind("site_funnel")
def _hidden_sites(visits: Visits, site: Ints, sites: int, min_cell: int) -> Flags:
    """Those with a small cell, and those that are nearly all one doctor's."""
    others = beyond_busiest(visits, site).sizes()[:, 0]
    alone = (np.pad(others, (0, sites - len(others))) < min_cell) & (min_cell > 1)
    if alone.any():
        report_withheld("the sites that have about one doctor")
    return np.array(hide_parts(visits.tally(site, sites), min_cell), dtype=bool) | alone
