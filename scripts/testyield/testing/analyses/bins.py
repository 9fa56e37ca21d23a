"""Deciles of doctors for Figures 2 and 3, and the yield in each with its interval."""

import numpy as np

from testyield.disclosure.counts import merge_bins
from testyield.disclosure.people import Tally
from testyield.stats.linear import Flags, Floats, Ints
from testyield.stats.proportions import design_effect, wilson
from testyield.testing.data.visits import Visits


def deciles(values: Floats) -> Ints:
    """Numbered from 0 without gaps. Equal values share a decile."""
    _, place, counts = np.unique(values.round(12), return_inverse=True, return_counts=True)
    middle = (np.cumsum(counts) - counts / 2) / max(len(values), 1)
    return np.unique((10 * middle).astype(int), return_inverse=True)[1][place]


def publishable_bins(bins: Ints, patients: Tally, min_cell: int) -> Ints | None:
    """Join bins of doctors until none has few doctors, or a small cell among its `patients`."""
    if not len(bins):
        return None
    merged = merge_bins(patients.beside(Tally.of(bins, None, bins >= 0)), min_cell)
    return None if merged[0] < 0 else merged[bins]


def yield_intervals(sample: Visits, bins: Ints, among: Flags | None = None) -> Floats:
    """Each bin's 95% interval (2 × bins), which allows for shared doctors and patients. Its ends
    are rounded outward to three digits, since exact ones would give the counts away."""
    doctor, result = sample.doctor[sample.tested], sample.positive[sample.tested] * 1.0
    place = np.where(True if among is None else among[sample.tested], bins[doctor], -1)
    ends = np.zeros((2, int(bins.max()) + 1))
    for number in range(ends.shape[1]):
        own = place == number
        inflation = design_effect(result[own], doctor[own], sample.tested_patient[own])
        ends[:, number] = wilson(result[own].sum(), own.sum(), inflation)
    return np.array([np.floor(1000 * ends[0]), np.ceil(1000 * ends[1])]) / 1000
