"""The periods that some of the files leave out. A month is 12 × its year + its number from 0."""

import calendar
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from testyield.claims.folder import ANNUAL
from testyield.claims.profile import FileProfile, total

# A period lacks its hospital file if it has under a tenth of the stays that its visits imply, and
# they imply enough that chance cannot explain it.
_SHORTFALL, ENOUGH = 0.1, 25
# Runs of months are many, and an extract's stays may thin out at its end, so a run needs more.
_ENOUGH_IN_A_RUN = 100
# A year with less than this share of another's rows holds only strays.
_STRAY = 0.05
# With fewer rows in the usual month, an empty month says nothing.
_ENOUGH_A_MONTH = 50
# A monthly feed has nearly all of a month's claims only after so many more months.
_RUN_OUT = 3


def months_without_stays(profiles: Sequence[FileProfile]) -> list[int]:
    """The months whose hospital stays are missing: all their tests would be negative.

    Whole years show even in thin data. Files by quarter or fiscal year leave out shorter runs.
    """
    services, stays = _services(profiles), _stays(profiles)
    rate = stays.total() / max(services.total(), 1)

    def visits(months: Iterable[int]) -> int:
        return sum(services[month] for month in months)

    def short(months: Sequence[int]) -> bool:
        return sum(stays[month] for month in months) < _SHORTFALL * rate * visits(months)

    years = [range(12 * year, 12 * year + 12) for year in by_year(services)]
    found = {m for year in years if short(year) and rate * visits(year) >= ENOUGH for m in year}
    others = sorted(month for year in years for month in year if month not in found)
    for run in _runs(month for month in others if short([month])):
        # A stay can fill many rows, so the visits themselves must be enough too.
        if min(rate, 1) * visits(run) >= _ENOUGH_IN_A_RUN:
            found.update(run)
    return sorted(found)


def covered_months(profiles: Sequence[FileProfile], study: range) -> dict[str, list[int]]:
    """The months in which a stay that ended would be seen; those in which coverage is known too;
    and those whose claims can serve as history."""
    services, stays = _services(profiles), _stays(profiles)
    lacking = set(months_without_stays(profiles))
    hospital = _filled(services + stays) - lacking if stays else set()
    if sent := max((p.table.sent for p in profiles if p.table.sent), default=None):
        hospital = {m for m in hospital if m < 12 * sent.year + sent.month - 1 - _RUN_OUT}
    yearly = [p for p in profiles if p.table.role == "people" and p.table.has(*ANNUAL)]
    listed = {year for profile in yearly for year in profile.years}
    return {
        "months_without_stays": sorted(month for month in lacking if month // 12 in study),
        "months_with_stays": sorted(hospital),
        "months_of_follow_up": sorted(m for m in hospital if not listed or m // 12 in listed),
        "months_of_history": sorted(_filled(_rows(profiles, "carrier", "either")) - lacking),
    }


def _rows(profiles: Sequence[FileProfile], *kinds: str) -> Counter[int]:
    return total((m, rows) for p in profiles for kind, m, rows, _ in p.months if kind in kinds)


def _stays(profiles: Sequence[FileProfile]) -> Counter[int]:
    return _rows([profile for profile in profiles if profile.has_stays], "inpatient")


def _services(profiles: Sequence[FileProfile]) -> Counter[int]:
    return total((month, lines) for p in profiles for _, month, _, lines in p.months)


def _filled(rows: Counter[int]) -> set[int]:
    """The months that hold more than strays. Thin data, or data without a usual month, can only
    be judged by whole years."""
    usual = _typical(rows) if rows else 0
    if usual >= _ENOUGH_A_MONTH and sum(count >= usual / 2 for count in rows.values()) >= 3:
        return {month for month, count in rows.items() if count >= _STRAY * usual}
    return {12 * year + month for year in busy_years(by_year(rows), 1) for month in range(12)}


def _typical(months: Counter[int]) -> int:
    """The count of the month that the median row lies in, which stray months do not move."""
    counts = np.sort(list(months.values()))
    return int(counts[np.searchsorted(counts.cumsum(), counts.sum() / 2)])


def year_notes(profiles: Sequence[FileProfile], study: range, min_cell: int) -> list[str]:
    services = by_year(_services(profiles))
    busy = busy_years(services, min_cell)
    years = {year for year in busy if year in study}
    if not years:
        return []
    clinics = by_year(_rows(profiles, "outpatient", "either"))
    notes = []
    between = range(min(busy), max(years))
    fewest = min(services[year] for year in busy)
    if gaps := [year for year in between if services[year] < _STRAY * fewest]:
        notes.append(
            f"The carrier files hold almost no visit in {spans(gaps)}. If files are missing, "
            "the later visits lack that history."
        )
    most = max(clinics.values(), default=0)
    if gaps := [year for year in years if clinics[year] < _STRAY * most]:
        notes.append(
            f"The files hold almost no outpatient claim in {spans(gaps)}, so observation stays, "
            "and some exclusions and conditions, are missed then."
        )
    return notes


def busy_years(visits: Counter[int], min_cell: int) -> list[int]:
    """Only years with many visits may be named: a rare one would date someone's claim."""
    least = max(min_cell, _STRAY * max(visits.values(), default=0))
    return sorted(year for year, count in visits.items() if count >= least)


def by_year(months: Counter[int]) -> Counter[int]:
    return total((month // 12, count) for month, count in months.items())


def spans(years: Iterable[int]) -> str:
    """Years as ranges: 2000-2003, 2005."""
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in _runs(years))


def month_spans(months: Iterable[int]) -> str:
    """Months as ranges: 2000-2003, October 2009 to December 2009."""
    words = []
    for run in _runs(months):
        if run[0] % 12 == 0 and run[-1] % 12 == 11:
            words.append(spans(month // 12 for month in run))
        else:
            ends = sorted({run[0], run[-1]})
            words.append(" to ".join(f"{calendar.month_name[m % 12 + 1]} {m // 12}" for m in ends))
    return ", ".join(words)


def _runs(numbers: Iterable[int]) -> list[list[int]]:
    groups = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    return [[number for _, number in pairs] for _, pairs in groups]
