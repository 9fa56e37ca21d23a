"""κ from comparing doctors within a cell, where patients meet them as if at random.

There τ = constant − 2κθ, so the yield τ + κI + xΔ is a cell's constant − κθ + xγ, with
γ = κb + Δ. All doctors take part, since the `min_tests` rule selects on the noise in θ.
"""

from dataclasses import dataclass

import numpy as np

from testyield.stats.clustering import repeated, shared_root
from testyield.stats.linear import Floats, Ints, demean, independent, invert
from testyield.testing.data.visits import Visits
from testyield.testing.models.diagnostics import NO_SITE, covariate_balance
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.scale import Scale, estimated_scale, no_scale
from testyield.testing.models.within import WithinCells

REMEDY = "Use scale: {anchors: [...]}, or give the scale as a number and sweep it."


@dataclass(frozen=True)
class TestRates:
    """By doctor: their tests; θ net of their cells' effects; how much one test moves it; the
    chance that a tested visit was not tested, leaving that visit out; and θ's reliability."""

    tests: Ints
    effect: Floats
    step: Floats
    untested: Floats
    reliability: Floats


@dataclass(frozen=True)
class YieldSlopes:
    """γ (k), from comparing each doctor's own tests, and each doctor's `influence` on it (D × k).
    For each test, `within` is x·γ less its doctor's mean, and `residual` what that leaves."""

    slopes: Floats
    influence: Floats
    within: Floats
    residual: Floats


def site_scale(visits: Visits, propensity: Propensity) -> Scale:
    """The slope of the risk-adjusted yield y on θ within cells, with the sign reversed:

        κ = −Σ z·ỹ / (Σ z·θ̃ − noise),    z = tests · reliability · θ̃

    The sums are over each doctor in each cell, and a tilde marks a gap from the cell's mean.
    `noise` is what the error in θ adds to z·θ.
    """
    if not propensity.verdict.computable:
        return no_scale(visits.doctors, propensity.verdict.reason)
    if (visits.site < 0).all():
        return no_scale(visits.doctors, NO_SITE)
    rows = visits.doctor_cells
    tests = rows.totals(visits.tested) * (visits.cells.site[rows.cell] >= 0)
    tests *= np.bincount(rows.cell, tests > 0)[rows.cell] > 1
    if not tests.any():
        return no_scale(visits.doctors, f"No cell has two doctors who test. {REMEDY}")

    index, within = visits.x.dot(propensity.effects), WithinCells(rows, rows.volume.astype(float))
    rates = doctor_rates(visits, index, within)
    reliability = rates.reliability[rows.doctor]
    gap = demean(rates.effect[rows.doctor], rows.cell, tests * reliability)
    instrument = rows.by_doctor(tests * reliability * gap)

    # Each test's part in z, its doctor and cell, and its result net of x·γ and of the cell's mean.
    tested = np.flatnonzero(visits.tested)
    row = np.searchsorted(np.cumsum(rows.volume), tested, side="right")
    weight, doctor, x = (reliability * (tests > 0))[row], rows.doctor[row], visits.x.take(tested)
    fit = yield_slopes(visits)
    scores = (
        weight
        * gap[row]
        * demean(visits.positive[tested] - x.dot(fit.slopes), rows.cell[row], weight)
    )
    reduced_form = fit.influence @ x.weighted_sum(weight * gap[row])
    reduced_form -= np.bincount(doctor, scores, visits.doctors)

    first_stage = rows.by_doctor(tests * reliability * gap**2) - _own_noise(
        rates, within, tests, gap
    )
    first_stage[: propensity.doctors] -= propensity.influence @ (instrument @ visits.mean_x)
    again, cluster = repeated(visits.tested_patient), visits.clusters
    shared = shared_root(
        scores[again, None], visits.tested_patient[again], cluster[doctor[again]]
    ).item()
    scale = estimated_scale(reduced_form, first_stage, cluster, REMEDY, shared=shared)
    balance = covariate_balance(visits, rates.effect, rates.reliability)
    return scale.noting(balance.verdict, balance=balance.record)


def doctor_rates(visits: Visits, index: Floats, within: WithinCells) -> TestRates:
    """Each doctor's θ makes the expected number of tests the observed one, given x·b and the
    effects of their cells, which come from least squares on doctors and cells together."""
    pairs, tests, rows = within.rows, visits.tests, visits.volume
    if len(pairs) > visits.doctors:
        raw = pairs.totals(visits.tested - index) / pairs.volume
        by_doctor = within.solve(within.scores(raw), 0.01)
        index = index + pairs.spread(within.cell_means(raw - by_doctor[pairs.doctor])[pairs.cell])
    effect = (tests - visits.totals(index)) / rows
    # Newton's method falls monotonically to the root. Without a test, the linear value stands.
    for _ in range(50):
        active = index > visits.spread(np.where(tests > 0, -effect, -np.inf))
        before, rows = rows, np.maximum(visits.totals(active), 1)
        if (rows == before).all():
            break
        effect = (tests - visits.totals(index * active)) / rows
    tested = np.flatnonzero(visits.tested)
    doctor = visits.doctor[tested]
    chance = np.clip(index[tested] + (effect - 1 / np.maximum(rows - 1, 1))[doctor], 0, 1)
    untested = 1 - np.bincount(doctor, chance, visits.doctors) / np.maximum(tests, 1)

    rate = tests.sum() / visits.volume.sum()
    noise = rate * (1 - rate) / visits.volume
    excess = effect @ within.scores(effect[pairs.doctor]) - within.rank * rate * (1 - rate)
    signal = max(excess / visits.volume.sum(), 0.05 * noise.mean(), 1e-12)
    return TestRates(tests, effect, 1 / rows, untested, signal / (signal + noise))


def _own_noise(rates: TestRates, within: WithinCells, tests: Floats, gap: Floats) -> Floats:
    """What the noise in θ adds to each doctor's z·θ, found by leaving out one test at a time.

    For a visit tested with chance p, E[(T − p)·g] = E[T·(1 − p)·(g − g without that test)] for
    any function g of the tests. Here g is the doctor's sum of z. Without the test, θ is a step
    lower in all of their cells, and their weight is lower in that test's cell.
    """
    rows = within.rows
    reliability, step = rates.reliability[rows.doctor], rates.step[rows.doctor]
    weight = tests * reliability
    others = np.where(tests > 0, np.bincount(rows.cell, weight)[rows.cell] - weight, 1)
    lowered = gap * (others + weight) / others - step

    def instrument(own: Floats) -> Floats:
        return np.asarray(own * lowered * others / (others + own))

    through_rate = rows.by_doctor(weight * gap - instrument(weight))
    through_weight = instrument(weight) - instrument(np.maximum(weight - reliability, 0))
    change = rates.tests * through_rate + rows.by_doctor(tests * through_weight)
    # The cells' effects add noise of their own. With one cell a doctor, this factor is 1.
    indirect = within.rank / (within.diagonal / within.total).sum()
    return np.asarray(indirect * rates.untested * rates.step * change)


def yield_slopes(visits: Visits) -> YieldSlopes:
    rows = np.flatnonzero(visits.tested)
    doctor, x = visits.doctor[rows], visits.x.take(rows)
    tests = np.maximum(visits.tests, 1)
    means = x.group_sums(doctor, visits.doctors) / tests[:, None]
    gram = x.gram()
    within = gram - (means.T * tests) @ means
    inverse = invert(within, independent(within, np.diag(gram)))
    outcome = visits.positive[rows] - (visits.positives / tests)[doctor]
    slopes = inverse @ x.weighted_sum(outcome)
    fitted = x.dot(slopes) - (means @ slopes)[doctor]
    influence = x.group_sums(doctor, visits.doctors, outcome - fitted) @ inverse
    return YieldSlopes(slopes, influence, fitted, outcome - fitted)
