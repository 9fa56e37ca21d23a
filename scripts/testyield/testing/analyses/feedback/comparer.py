"""From visits to the comparisons of doctors, of sites and of periods."""

from collections.abc import Sequence

import numpy as np

from testyield.disclosure.counts import hide_parts, merge_bins
from testyield.disclosure.review import behind, report_withheld
from testyield.readers.dates import are_years
from testyield.stats.linear import Flags, Ints
from testyield.status import Verdict, not_computable, remark
from testyield.testing.analyses.feedback.case_mix import CaseMix, fit_case_mix
from testyield.testing.analyses.feedback.comparison import Comparison, compare
from testyield.testing.analyses.feedback.findings import Feedback, Funnel, Trend, Units
from testyield.testing.data.cells import renumber
from testyield.testing.data.published import beyond_busiest, commonest
from testyield.testing.data.visits import Visits

MOST_PERIODS = 12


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

    def __call__(self, unit: Ints, units: int, cell: Ints) -> dict[str, Comparison]:
        """A visit whose unit is -1 is left out, as it is put in a cell without a peer."""
        cell, unit = np.where(unit < 0, 0, cell + 1), np.maximum(unit, 0)
        return {
            measure: compare(mix, unit[rows], units, cell[rows])
            for measure, (rows, mix) in self._fits.items()
        }


def find_feedback(visits: Visits, min_cell: int) -> Feedback:
    """Every doctor counts, whatever `min_tests` is. Doctors are compared within their cells, and
    sites within the same periods and values of `within`. Both are listed by name."""
    comparer, site = Comparer(visits), visits.visit_site

    def units(labels: Sequence[str], unit: Ints, cell: Ints) -> Units:
        size = max(len(labels), 1)
        found = comparer(unit, size, cell) if labels else {}
        counts = visits.counts(unit + 1, size + 1)[1 : len(labels) + 1]
        return Units(labels, counts, {key: Funnel.of(each) for key, each in found.items()})

    doctor = visits.spread(np.argsort(np.argsort(visits.labels)))
    doctors = units(sorted(visits.labels), doctor, visits.cell)
    sites = units(visits.site_labels, site, visits.cells.stratum[visits.cell])
    period, names = periods_of(visits)
    history = {}
    if len(names) > 1:
        unit, cell = (each * len(names) + period for each in (doctor, visits.cell))
        history = comparer(unit, visits.doctors * len(names), cell)
    site_of = commonest(doctor, site + 1) - 1
    hidden = _hidden_sites(visits, len(sites.labels), min_cell)
    trend = _trend(visits, comparer, period, names, min_cell)
    patients = np.array(visits.patients, dtype=float)
    return Feedback(doctors, sites, site_of, hidden, patients, trend, names, history)


def periods_of(visits: Visits) -> tuple[Ints, list[str]]:
    """Each visit's period, and the periods' names: months or quarters if they are few, or years."""
    if visits.day is None:
        return np.zeros(len(visits), np.intp), []
    month = visits.day.astype("M8[D]").astype("M8[M]").astype(np.intp) + 12 * 1970
    shorter = () if are_years(visits.day.astype("M8[D]")) else (1, 3)
    months = next((n for n in shorter if np.ptp(month // n) < MOST_PERIODS), 12)
    found, period = renumber(month // months)
    form = {1: "{}-{:02}", 3: "{} Q{}", 12: "{}"}[months]
    return period, [form.format(n * months // 12, n % (12 // months) + 1) for n in found]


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
def _hidden_sites(visits: Visits, sites: int, min_cell: int) -> Flags:
    """Those with a small cell, and those that are nearly all one doctor's."""
    alone = (beyond_busiest(visits, visits.visit_site).sizes()[:, 0] < min_cell) & (min_cell > 1)
    if alone.any():
        report_withheld("the sites that have about one doctor")
    return (
        np.array(hide_parts(visits.tally(visits.visit_site, sites), min_cell), dtype=bool) | alone
    )
