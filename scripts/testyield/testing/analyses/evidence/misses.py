"""Missed diagnoses: untested patients who came back with it, beyond the rate of new illness.

With c the share of missed patients who come back, a test of the untested would have yielded

    fp + (s − fp) × miss rate / c

Where that exceeds τ*, testing them all would have paid.
"""

from typing import Any

import numpy as np

from testyield.disclosure.counts import allowed, merge_bins, outward, rates
from testyield.disclosure.people import Tally
from testyield.stats.linear import Floats, Ints, demean, group_means
from testyield.stats.proportions import design_effect, wilson
from testyield.stats.ratio import Z95
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.analyses.bins import deciles, publishable_bins
from testyield.testing.analyses.evidence.risk import FEW, FEWEST
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.visits import Visits
from testyield.testing.models.interface import Row


def judge_misses(visits: Visits, min_cell: int) -> Verdict:
    followed = visits.missed[np.isfinite(visits.missed)]
    count = int(followed.sum())
    if not len(followed):
        return not_computable(
            "No untested patient was followed up. Name a column in testing.visits.missed, or give "
            "claims that reach beyond the visits."
        )
    patients = _followed(visits, np.zeros(len(visits), np.intp)).sizes()
    if count < FEWEST or not allowed(patients, min_cell, "the misses"):
        return not_computable("There are too few missed diagnoses to study. Add years or sites.")
    verdict = Verdict()
    if count < FEW:
        verdict &= weak("Missed diagnoses are few.")
    if len(followed) < 0.8 * (~visits.tested).sum():
        verdict &= weak("Over a fifth of the untested were not followed up, and they may differ.")
    if not np.isfinite(visits.background).any():
        verdict &= remark("No rate of new illness is known, so none is taken off the misses.")
    return verdict


def followed_cells(visits: Visits) -> Ints:
    """The visits of the cells where some untested patient was followed."""
    return np.flatnonzero(np.bincount(visits.cell, np.isfinite(visits.missed))[visits.cell])


def excess_misses(visits: Visits) -> Floats:
    """For each visit: 0 if it was tested, or else its miss less its background.

    Those who were followed stand in for their cell's other untested. With ȳ their mean and f their
    share, each untested visit gets ȳ + 1{followed}·(y − ȳ)/f.
    """

    def completed(values: Any) -> Floats:
        known = np.isfinite(values)
        if not known.any():
            return np.zeros(len(values))
        values, cell = np.where(known, values, 0.0), visits.cell
        count, untested = np.bincount(cell, known), np.bincount(cell, ~visits.tested)
        mean = np.bincount(cell, values) / np.maximum(count, 1)
        mean = np.where(count > 0, mean, values.sum() / known.sum())[cell]
        return np.asarray(mean + known * (values - mean) * (untested / np.maximum(count, 1))[cell])

    return (completed(visits.missed) - completed(visits.background)) * ~visits.tested


def by_risk(visits: Visits, risk: Floats, bins: Ints, min_cell: int) -> list[Row]:
    """A row for each of `bins`, joined until no count of misses is small."""
    bins = merge_bins(_followed(visits, bins), min_cell)[bins]
    rows: list[Row] = []
    for number in range(bins.max() + 1):
        inside = bins == number
        own = np.flatnonzero(inside & np.isfinite(visits.missed))
        if len(own):
            later, share = visits.background[inside], visits.missed[own].mean(dtype=float)
            rows.append(
                {"by": "risk", "bin": len(rows) + 1, "predicted_risk": risk[own].mean()}
                | _test_rate(visits.tested[inside].mean(), inside.sum(), min_cell)
                | _miss_rate(visits, own, share, later, min_cell)
            )
    return rows


def by_test_rate(visits: Visits, theta: Floats, min_cell: int) -> list[Row]:
    """A row for each fifth of the doctors, in order of `theta`. Both rates are gaps from the
    visits' own cells, added to the overall rate."""
    present, doctor = np.unique(visits.doctor, return_inverse=True)
    ranked = deciles(theta[present]) // 2
    tests = Tally.of(ranked[doctor], visits.patient, visits.tested)
    fifth = publishable_bins(ranked, _followed(visits, ranked[doctor]).beside(tests), min_cell)
    if fifth is None or not fifth.any():
        return []
    bins, followed = fifth[doctor], np.flatnonzero(np.isfinite(visits.missed))

    def adjusted(values: Floats, rows: Ints | slice) -> Floats:
        gaps = demean(values, visits.cell[rows])
        return np.asarray(values.mean() + group_means(gaps, bins[rows], fifth.max() + 1))

    tested = adjusted(visits.tested.astype(float), slice(None))
    missed = adjusted(visits.missed[followed].astype(float), followed)
    rows: list[Row] = []
    for number, size in enumerate(np.bincount(bins)):
        if len(own := followed[bins[followed] == number]):
            rows.append(
                {"by": "test_rate", "bin": number + 1}
                | _test_rate(tested[number], size, min_cell)
                | _miss_rate(visits, own, max(missed[number], 0), visits.background, min_cell)
            )
    return rows


def implied_yield(row: Row, calibration: Calibration, caught: float) -> Row:
    gain = calibration.sensitivity - calibration.fp
    names = {"miss_rate": "implied_yield", "low": "implied_low", "high": "implied_high"}
    return {
        name: calibration.fp + gain * float(np.clip(row[key] / caught, 0, 1))
        for key, name in names.items()
    }


def _test_rate(share: float, visits: int, min_cell: int) -> Row:
    return {"test_rate": float(rates(share * visits, visits, min_cell))}


def _followed(visits: Visits, group: Ints) -> Tally:
    """The patients followed without a miss, and with one, in each group."""
    return Tally.of(group, visits.patient, visits.missed == 0, visits.missed == 1)


def _miss_rate(visits: Visits, own: Ints, share: float, later: Any, min_cell: int) -> Row:
    """Wilson's interval for the `share` of `own` who came back, widened by the error of the
    background rate, the mean of `later`. All are rounded, so that they give no exact count."""
    later = later[np.isfinite(later)].astype(float)
    background, error = (later.mean(), later.std() / np.sqrt(len(later))) if len(later) else (0, 0)
    missed = visits.missed[own].astype(float)
    inflation = design_effect(missed, visits.doctor[own], visits.patient[own])
    ends = np.array(wilson(share * len(own), len(own), inflation))
    below, above = np.hypot(ends - share, Z95 * error)
    rate = share - background
    low, high = outward(rate - below, rate + above, len(own), min_cell)
    shown = float(rates(rate * len(own), len(own), min_cell))
    return {"miss_rate": shown, "low": low, "high": high}
