"""Which shape fits the decisions: the linear propensity, or the normal model's probit?

Each predicts every decision without having seen it. b comes from the other half of the doctors.
θ makes the doctor's expected tests equal a shrunken count that leaves the visit out, and that
count is the same for both shapes. So they differ only in how a risk factor's effect on testing
changes with the level of testing: not at all, or with it. With the predictions p, regress

    T − p_linear = α·(p_normal − p_linear) + error,      clustered by doctor

α is 0 in a linear world and 1 in a normal one (Davidson and MacKinnon 1981). The normal model has
the lower Brier score exactly if α > ½, and z = (α − ½)/se tests that. A shape is rejected if z
says so, or if it has the higher score and its own α is rejected while the other's is not.
"""

from collections.abc import Callable

import numpy as np
import scipy
from scipy.special import ndtr, ndtri, stdtrit

from testyield.stats.linear import Floats, demean, group_sums
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.calibration import by_decile, miscalibration
from testyield.testing.estimate.checks import Shape
from testyield.testing.estimate.linear.propensity import Propensity
from testyield.testing.estimate.normal.propensity import Probit

# The chance of a test at each index and its derivative, given the SD of θ's posterior.
Link = Callable[[Floats, Floats], tuple[Floats, Floats]]


def compare_shapes(visits: Visits, propensity: Propensity, probit: Probit) -> Shape:
    visits = visits.first(probit.doctors)
    if not (propensity.verdict & probit.verdict).computable or visits.doctors < 2:
        return Shape(np.nan, None, {}, {})
    target, pull, unsure = _shrunken_tests(visits)
    rate, first = target / visits.volume, visits.halves(0)
    predicted, missed = {}, {}
    slope = scipy.stats.norm.pdf(ndtri(target.sum() / visits.volume.sum()))
    for name, fit, link, start, sd in (
        ("linear", propensity, _linear, rate, unsure),
        ("normal", probit, _normal, ndtri(rate), unsure / slope),
    ):
        # One Newton step from the whole sample's b gives that of each half.
        to_first = np.where(first[: len(fit.influence)], 1.0, -1.0) @ fit.influence
        effects = visits.x.dot(fit.effects)
        index = effects + visits.x.dot(to_first) * visits.spread(np.where(first, -1.0, 1.0))
        index += visits.spread(start - visits.totals(index) / visits.volume)
        predicted[name] = _held_out(visits, index, link, visits.spread(sd), target, pull)
        missed[name] = [
            miscalibration(by_decile(predicted[name], visits.tested.astype(float), ranking))
            for ranking in (None, effects)
        ]
    brier = {name: float(np.mean((visits.tested - p) ** 2)) for name, p in predicted.items()}
    return Shape(*_choose(visits, predicted["linear"], predicted["normal"]), brier, missed)


def _choose(visits: Visits, linear: Floats, normal: Floats) -> tuple[float, str | None]:
    gap = normal - linear
    squares, products = visits.totals(gap**2), visits.totals(gap * (visits.tested - linear))
    if not squares.sum() > 1e-6:
        return 0.0, None
    weight = products.sum() / squares.sum()
    se = (
        np.linalg.norm(
            (products - weight * squares) / (1 - np.minimum(squares / squares.sum(), 0.5))
        )
        / squares.sum()
    )
    z, (usual, strict) = (weight - 0.5) / se, stdtrit(visits.doctors - 1, [0.975, 0.99])
    winner, loser = abs(z) - 0.5 / se, abs(z) + 0.5 / se
    decided = abs(z) > usual or (loser > strict and winner > -strict)
    return float(z), ("normal" if z > 0 else "linear") if decided else None


def _linear(index: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean of max(0, I), capped at 1."""
    above = ndtr(index / sd)
    chance = index * above + sd * scipy.stats.norm.pdf(index / sd)
    return np.minimum(chance, 1), above * (chance < 1)


def _normal(index: Floats, sd: Floats) -> tuple[Floats, Floats]:
    spread = np.sqrt(1 + sd**2)
    return ndtr(index / spread), scipy.stats.norm.pdf(index / spread) / spread


def _shrunken_tests(visits: Visits) -> tuple[Floats, Floats, Floats]:
    """Each doctor's tests, shrunk toward their site's rate and that toward the overall one; how
    much one of their own tests adds to that; and the posterior SD of their rate."""
    site, volume = visits.site + 1, visits.volume.astype(float)
    overall, rate = visits.tests.sum() / volume.sum(), visits.tests / volume
    noise, size = overall * (1 - overall), group_sums(volume, site, 0)
    gap = demean(rate, site, volume)

    def reliability(squares: float, degrees: int, count: Floats) -> Floats:
        signal = max(squares - degrees * noise, 0) / volume.sum()
        return np.asarray(signal * count / (signal * count + noise))

    sites = int(np.count_nonzero(size))
    own = reliability(float(volume @ gap**2), visits.doctors - sites, volume)
    common = reliability(volume @ (rate - gap - overall) ** 2, sites - 1, size[site])
    shrunk = own * rate + (1 - own) * (overall + common * (rate - gap - overall))
    pull = own + (1 - own) * common * volume / size[site]
    return volume * np.clip(shrunk, 1e-6, 1 - 1e-6), pull, np.sqrt(pull * noise / volume + 1e-12)


def _held_out(
    visits: Visits, index: Floats, link: Link, sd: Floats, target: Floats, pull: Floats
) -> Floats:
    """Newton's method for θ. A visit's own decision is then taken out of its prediction."""
    for _ in range(30):
        chance, slope = link(index, sd)
        excess, total = visits.totals(chance) - target, np.maximum(visits.totals(slope), 1e-3)
        step = np.clip(excess / total, -0.5, 0.5)
        if (np.abs(excess) < 0.02 * target).all():
            break
        index = index - visits.spread(step)
    chance -= slope * visits.spread(step)
    return np.clip(chance - slope * visits.spread(pull / total) * (visits.tested - chance), 0, 1)
