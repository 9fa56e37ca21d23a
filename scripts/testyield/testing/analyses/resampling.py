"""Draw the `Replicates` of a fit, which the headline, the tables and the sweep all share."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import logit, ndtr, stdtrit

from testyield.stats.linear import Floats
from testyield.status import Verdict, remark, weak
from testyield.testing.analyses.costs import CORRECTIONS
from testyield.testing.analyses.ranking import UNTESTED, bearing_on
from testyield.testing.analyses.replicates import LEAST_SHARE, Replicates
from testyield.testing.analyses.turning import threshold_at
from testyield.testing.models.bootstrap import Bootstrap, Replicate, Seed, resample
from testyield.testing.models.interface import Fit
from testyield.testing.models.practice import TODAY, Policy, Practice

# The mean of so many pairs of replicates is the overfitting.
PAIRS = 30


def resample_fit(
    fit: Fit,
    count: int,
    seed: Seed,
    min_cell: int,
    in_full: bool = True,
    comparable: Verdict = UNTESTED,
    largest_fp: float = 1,
) -> list[Replicates]:
    """At each of the fit's rates that the data support. `in_full` adds the gain at equal tests, at
    the first of them."""
    usable = {fp: fit.practice(fp) for fp in fit.rates if fp <= largest_fp}
    usable = {
        fp: p
        for fp, p in usable.items()
        if p.verdict.computable and not p.observed.too_small(min_cell)
    }
    if not usable:
        return []
    bootstrap, moments = fit.bootstrap(list(usable), 1), fit.moments()
    knots = {fp: _knots(practice, fp) for fp, practice in usable.items()}
    names = {fp: list(CORRECTIONS)[: 2 if in_full and fp == fit.rates[0] else 1] for fp in usable}
    drawn, counts = [], {fp: list[Floats]() for fp in usable}
    for number in range(1, count + 1):
        replicate = bootstrap.replicate(*resample(fit.visits.clusters, seed, number))
        drawn.append((replicate.tau_mean, replicate.tau_sd))
        for fp in replicate.practices:
            counts[fp].append(_figures(replicate, fp, knots[fp], names[fp]))

    found = []
    for fp, rows in counts.items():
        known = [row for row in rows if np.isfinite(row).all()]
        beyond = tail(fit) if known and len(known) >= 0.95 * count else np.nan
        table = np.stack(known or [np.zeros((1 + len(knots[fp]) + len(names[fp]), 3))], axis=-1)
        (today,), curves, corrected = np.split(table, [1, 1 + len(knots[fp])])
        found.append(
            Replicates(
                fp,
                beyond,
                fit.sample.doctors,
                _caveat(fit, beyond if count else 0) & bearing_on(fit, comparable),
                moments,
                np.reshape(drawn, (-1, 2)).T,
                knots[fp],
                PchipInterpolator(knots[fp], curves).c,
                today[1:],
                {name: each[1:] for name, each in zip(names[fp], corrected, strict=True)},
                {name: overfitting(fit, bootstrap, fp, name, seed) for name in names[fp]},
            )
        )
    return found


def overfitting(fit: Fit, bootstrap: Bootstrap, fp: float, scenario: str, seed: Seed) -> Floats:
    """Noise in Δ looks like misweighting. This is what it adds to the tests and the positives."""
    policy, draws = (
        CORRECTIONS[scenario],
        (resample(fit.visits.clusters, seed, n + 1) for n in range(PAIRS)),
    )
    added = [bootstrap.overfitting(fp, policy, *each) for each in draws]
    return _settled(
        policy, np.mean([(a.tests, a.positives) for a in added], axis=0), fit.moments()[0]
    )


def tail(fit: Fit) -> float:
    return percentile_tail(len(np.unique(fit.visits.clusters[: fit.sample.doctors])))


def percentile_tail(clusters: int) -> float:
    """2.5%, or with few clusters less, so that an interval reaches as far as Student's t does
    (Hesterberg 2015)."""
    if clusters < 2:
        return np.nan
    return float(ndtr(stdtrit(clusters - 1, 0.025) * np.sqrt(clusters / (clusters - 1))))


def _figures(replicate: Replicate, fp: float, knots: Floats, scenarios: Sequence[str]) -> Floats:
    """Today's totals; at each knot, the log odds of the shares that `Replicates.cubics` has; and
    for each scenario, the changes in tests and positives. Rows of two counts start with a 0."""
    practice = replicate.practices[fp]

    def counts(policy: Policy) -> Floats:
        totals = practice.totals(policy)
        return np.array([totals.tests, totals.positives])

    today = counts(TODAY)
    rows = [np.array([0, *today])]
    for knot in knots:
        dropped = 1 - counts(Policy(lowest=knot)) / np.maximum(today, 1e-9)
        shares = np.clip([practice.share_below(knot), *dropped], 0, 1)
        rows.append(logit((shares + LEAST_SHARE) / (1 + 2 * LEAST_SHARE)))
    for policy in map(CORRECTIONS.__getitem__, scenarios):
        rows.append(np.array([0, *_settled(policy, counts(policy) - today, replicate.tau_mean)]))
    return np.array(rows)


def _settled(policy: Policy, change: Floats, threshold: float) -> Floats:
    """A thinned sample keeps the tests only nearly the same. The rest have the marginal yield."""
    return change - change[0] * np.array([1, threshold]) if policy.same_tests else change


def _knots(practice: Practice, fp: float) -> Floats:
    """From fp to 1. They are close where thresholds are, and widen as tests run out above them."""
    quantiles = [threshold_at(practice, share) for share in (0.004, 0.04, 0.2, 0.5, 0.8, 0.97)]
    median, average = quantiles[3], practice.observed.positives / practice.observed.tests
    unit = max(abs(average - median) / 2, average / 20)
    knots = [fp]
    for knot in sorted(
        [*quantiles, *(median + unit * np.array([-3, -1.5, -0.6, 0.6, 1.5, 2.5, 4, 6.5, 12]))]
    ):
        if knots[-1] + unit / 4 < knot < 0.95:
            knots.append(float(knot))
    return np.array([*knots, 1.0])


def _caveat(fit: Fit, beyond: float) -> Verdict:
    verdict = weak("There are too few doctors for intervals.") if np.isnan(beyond) else Verdict()
    if isinstance(fit.spec["scale"], int | float):
        verdict &= remark("The scale was given, so the intervals leave out any doubt about it.")
    return verdict
