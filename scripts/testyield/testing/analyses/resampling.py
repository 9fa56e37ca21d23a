"""Draw the `Replicates` of a fit, which the headline, the tables and the sweep all share."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import logit, ndtr, stdtrit

from testyield.stats.linear import Floats
from testyield.status import Verdict, remark, weak
from testyield.testing.analyses.costs import CORRECTIONS
from testyield.testing.analyses.misweighting import misweighted
from testyield.testing.analyses.ranking import UNTESTED, bearing_on
from testyield.testing.analyses.readings import Readings
from testyield.testing.analyses.replicates import LEAST_SHARE, Replicates
from testyield.testing.analyses.turning import threshold_at
from testyield.testing.models.bootstrap import Bootstrap, Replicate, Seed, resample
from testyield.testing.models.interface import Fit
from testyield.testing.models.practice import TODAY, Policy, Practice

# The mean of so many pairs of replicates is the overfitting.
PAIRS = 30
# With fewer replicates of a shape, even the extremes would not reach the ends of its interval.
FEWEST = 40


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
    bootstraps, moments = under_each_shape(fit, list(usable), 1), fit.moments()
    count = count and max(count, FEWEST * len(bootstraps))
    knots = {fp: _knots(practice, fp) for fp, practice in usable.items()}
    names = {fp: list(CORRECTIONS)[: 2 if in_full and fp == fit.rates[0] else 1] for fp in usable}
    drawn, counts = {}, {fp: dict[int, Floats]() for fp in usable}
    for number in range(1, count + 1):
        replicate = draw_replicate(fit, bootstraps, seed, number)
        drawn[number] = replicate.tau_mean, replicate.tau_sd
        for fp in replicate.practices:
            counts[fp][number] = _figures(replicate, fp, knots[fp], names[fp])

    found, may_be_none = [], _readings_differ(fit)
    for fp, rows in counts.items():
        numbers = [number for number, row in rows.items() if np.isfinite(row).all()]
        beyond = tail(fit) if numbers and len(numbers) >= 0.95 * count else np.nan
        none = np.zeros((1 + len(knots[fp]) + len(names[fp]), 4))
        table = np.stack([rows[number] for number in numbers] or [none], axis=-1)
        spread = np.transpose([drawn[number] for number in numbers] or [(np.nan, np.nan)])
        (today,), curves, corrected = np.split(table, [1, 1 + len(knots[fp])])
        found.append(
            Replicates(
                fp,
                beyond,
                np.array(numbers or [0]) % len(bootstraps),
                fit.sample.doctors,
                _caveat(fit, beyond if count else 0) & bearing_on(fit, comparable),
                may_be_none,
                moments,
                spread,
                knots[fp],
                PchipInterpolator(knots[fp], curves).c,
                today[1:3],
                {name: each[1:] for name, each in zip(names[fp], corrected, strict=True)},
                {name: overfitting(fit, bootstraps[0], fp, name, seed) for name in names[fp]},
            )
        )
    return found


def under_each_shape(fit: Fit, rates: Sequence[float], effort: int) -> list[Bootstrap]:
    """The fit's bootstrap, and those of its alternatives that can be computed at all `rates`."""
    others = (f for f in fit.alternatives() if all(f.practice(r).verdict.computable for r in rates))
    return [each.bootstrap(rates, effort) for each in (fit, *others)]


def draw_replicate(fit: Fit, bootstraps: Sequence[Bootstrap], seed: Seed, number: int) -> Replicate:
    """The shapes take turns."""
    own = bootstraps[number % len(bootstraps)]
    return own.replicate(*resample(fit.visits.clusters, seed, number))


def overfitting(fit: Fit, bootstrap: Bootstrap, fp: float, scenario: str, seed: Seed) -> Floats:
    """Noise in Δ looks like misweighting. This is what it adds to the sums."""
    policy = CORRECTIONS[scenario]
    draws = (resample(fit.visits.clusters, seed, n + 1) for n in range(PAIRS))
    added = [bootstrap.overfitting(fp, policy, *each) for each in draws]
    return _settled(policy, np.mean([each.sums for each in added], axis=0), fit.moments()[0])


def tail(fit: Fit) -> float:
    return percentile_tail(len(np.unique(fit.visits.clusters[: fit.sample.doctors])))


def percentile_tail(clusters: int) -> float:
    """2.5%, or with few clusters less, so that an interval reaches as far as Student's t does
    (Hesterberg 2015)."""
    if clusters < 2:
        return np.nan
    return float(ndtr(stdtrit(clusters - 1, 0.025) * np.sqrt(clusters / (clusters - 1))))


def _figures(replicate: Replicate, fp: float, knots: Floats, scenarios: Sequence[str]) -> Floats:
    """Today's totals; at each knot, what `Replicates.cubics` has; and for each scenario, the
    changes in the sums. Rows of sums start with a 0."""
    practice = replicate.practices[fp]

    def counts(policy: Policy) -> Floats:
        return practice.totals(policy).sums

    today = counts(TODAY)
    rows = [np.array([0, *today])]
    for knot in knots:
        dropped = today - counts(Policy(lowest=knot))
        shares = [practice.share_below(knot), *(dropped[:2] / np.maximum(today[:2], 1e-9))]
        odds = logit((np.clip(shares, 0, 1) + LEAST_SHARE) / (1 + 2 * LEAST_SHARE))
        rows.append(np.append(odds, dropped[2] / max(dropped[0], 1e-9)))
    for policy in map(CORRECTIONS.__getitem__, scenarios):
        rows.append(np.array([0, *_settled(policy, counts(policy) - today, replicate.tau_mean)]))
    return np.array(rows)


def _settled(policy: Policy, change: Floats, threshold: float) -> Floats:
    """A thinned sample keeps the tests only nearly the same. The rest have the marginal yield."""
    return change - change[0] * np.array([1, threshold, 0]) if policy.same_tests else change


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


def _readings_differ(fit: Fit) -> bool:
    """No one fit's replicates allow for that. Where a single index will do, the readings are
    one."""
    if fit.simpler is None or not fit.verdict.computable:
        return False
    return not misweighted(Readings(fit, fit.simpler), 0).rows["named"].any()


def _caveat(fit: Fit, beyond: float) -> Verdict:
    verdict = weak("There are too few doctors for intervals.") if np.isnan(beyond) else Verdict()
    if isinstance(fit.spec["scale"], int | float):
        verdict &= remark("The scale was given, so the intervals leave out any doubt about it.")
    return verdict
