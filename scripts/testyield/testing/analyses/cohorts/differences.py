"""The difference between a cohort's headline and the main one's.

Cohorts overlap, so their replicates are paired: a site, or a doctor where sites are few, has the
same exponential weight in all of them (Rubin's Bayesian bootstrap). The interval is the estimate
± t·SD of the replicates' differences. Costs are compared for each visit.
"""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from testyield.stats.linear import Floats
from testyield.testing.analyses.headline import FIGURES
from testyield.testing.analyses.resampling import tail
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.visits import Visits
from testyield.testing.models.bootstrap import Replicate
from testyield.testing.models.interface import Fit, Row
from testyield.testing.models.practice import CORRECTED, TODAY, Policy


def paired_replicates(
    fits: Sequence[Fit],
    headline: Mapping[str, Any],
    calibration: Calibration,
    count: int,
    seed: int,
) -> Row:
    """Each of the leading spec's FIGURES in each replicate."""
    fit = next((fit for fit in fits if fit.spec["name"] == headline["spec"]), None)
    if fit is None or not count:
        return {}
    bootstrap = fit.bootstrap([calibration.fp], 1)
    drawn = [
        _figures(bootstrap.replicate(weights, np.random.default_rng([seed, number])), calibration)
        for number, weights in enumerate(_weights(fit.visits, count, seed))
    ]
    return dict(zip(FIGURES, np.transpose(drawn), strict=True)) | {"tail": tail(fit)}


def difference(
    name: str, own: Mapping[str, Any], main: Mapping[str, Any]
) -> tuple[float, float, float]:
    """Each has its `headline`, its `replicates` and its number of `visits`."""
    estimates, drawn = [], []
    for each in (own, main):
        estimate = each["headline"][name]["estimate"]
        if estimate is None or not each["replicates"]:
            return np.nan, np.nan, np.nan
        unit = each["visits"] if name.startswith("cost") else 1
        estimates.append(estimate / unit)
        drawn.append(np.array(each["replicates"][name], float) / unit)
    gap, gaps = estimates[0] - estimates[1], drawn[0] - drawn[1]
    tails = np.array([each["replicates"]["tail"] for each in (own, main)], float)
    if np.isfinite(gaps).mean() < 0.95:
        return gap, np.nan, np.nan
    margin = -ndtri(tails.min()) * np.nanstd(gaps, ddof=1)
    return gap, gap - margin, gap + margin


def _weights(visits: Visits, count: int, seed: int) -> Floats:
    """For each replicate and doctor. They depend on nothing but the seed and the cluster's name."""
    site = visits.site if visits.clustered_by_site else np.full(visits.doctors, -1)
    names = [
        visits.site_labels[number] if number >= 0 else f"doctor {label}"
        for number, label in zip(site.tolist(), visits.labels, strict=True)
    ]
    distinct, cluster = np.unique(names, return_inverse=True)
    streams = (np.random.default_rng([seed, zlib.crc32(name.encode())]) for name in distinct)
    weights = np.array([stream.exponential(size=count) for stream in streams]).T
    return np.asarray((weights / weights.mean(axis=1, keepdims=True))[:, cluster])


def _figures(replicate: Replicate, calibration: Calibration) -> list[float]:
    practice, best = replicate.practices.get(calibration.fp), calibration.tau_star
    if practice is None or not calibration.has_threshold:
        return [replicate.tau_mean, np.nan, np.nan, np.nan]
    today = practice.totals(TODAY).sums
    changes = (practice.totals(policy).sums - today for policy in (Policy(lowest=best), CORRECTED))
    costs = (calibration.value(*change)["net_benefit"] for change in changes)
    return [replicate.tau_mean, practice.share_below(best), *costs]
