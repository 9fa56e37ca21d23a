"""The normal model's decision: P(tested) = Φ(J), with J = x·b + θ and x measured from its mean.

Fisher scoring alternates between b and the posterior of θ (see `effects`). Averaged over that
posterior, with mean θ̄ and variance v, the chance of a test is Φ((x·b + θ̄)/√(1 + v)). b solves

    Σ (x − x̄_d)·score = 0,    score = (T − P)·P′/(P·(1 − P))

where x̄_d is the doctor's mean x, weighted by information. So b comes from each doctor's own
patients, and with fixed effects for θ it is the ordinary probit's. All doctors take part.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from testyield.stats.linear import Flags, Floats, blocks, invert
from testyield.stats.normal import density
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.data.cells import Cells, DoctorCells
from testyield.testing.data.published import counted_visits
from testyield.testing.data.visits import Visits
from testyield.testing.models.held_out import HeldOut, ShrunkenRates, held_out_chance, other_half
from testyield.testing.models.normal.effects import Effects, fit_effects
from testyield.testing.models.separation import settled_visits

MAX_ITERATIONS = 60
# The fit has converged when no visit's J moves by this much.
TOLERANCE = 5e-4
# A prior for b, for a change of 2 SD, so wide that it matters only if a covariate settles a test.
PRIOR_SD = 10
_BLOCK = 32_768
_NODES = np.linspace(-8, 8, 257)

FitEffects = Callable[[DoctorCells, Cells, Floats, Floats], Effects]


@dataclass(frozen=True)
class Probit:
    """The fit, for k covariates and D doctors.

    effects    b (k); 0 where a column is not `kept`
    mean_x     the mean over all visits (k), and `ranges` each column's 2 SD, or 1 for a flag
    theta      the intercepts
    influence  each doctor's share of the sampling error of b (D × k)
    doubt      a root of the covariance that a prior adds to it (k × any)
    slopes     each doctor's score for a slope on x·b of their own, and its information; and the
               same without the strongest covariate (2 × 2 × D)
    slope      what turns each b into points of probability (k); missing where not `bounded`
    bounded    the columns that do not settle the decision, so that the data bound their b
    """

    effects: Floats
    kept: Flags
    mean_x: Floats
    ranges: Floats
    theta: Effects
    influence: Floats
    doubt: Floats
    slopes: Floats
    slope: Floats
    bounded: Flags
    sse: float
    iterations: int
    converged: bool
    verdict: Verdict

    @property
    def doctors(self) -> int:
        return len(self.influence)

    def centred(self, visits: Visits, weights: Floats) -> Floats:
        """x·weights for each visit."""
        return visits.x.dot(weights) - float(self.mean_x @ weights)

    def of(self, visits: Visits) -> Floats:
        """The posterior mean of J for each visit."""
        rows = visits.doctor_cells
        return self.centred(visits, self.effects) + rows.spread(self.theta.means(rows))

    def arises(self, visits: Visits) -> Floats | float:
        """The chance that the question of a test arises at each visit."""
        return 1.0

    @property
    def yield_miscalibration(self) -> float:
        """It depends on fp, so the outcome's fit judges it."""
        return 0.0

    def held_out(self, visits: Visits, rates: ShrunkenRates) -> HeldOut:
        return HeldOut(self.held_out_chance(visits, rates, np.ones(1)), self.ranking(visits))

    def ranking(self, visits: Visits) -> Floats:
        return visits.x.dot(self.effects)

    def held_out_chance(self, visits: Visits, rates: ShrunkenRates, arises: Floats) -> Floats:
        def link(index: Floats, sd: Floats) -> tuple[Floats, Floats]:
            spread = np.sqrt(1 + sd**2)
            return arises * ndtr(index / spread), arises * density(index / spread) / spread

        index, share = other_half(visits, self.effects, self.influence), arises.mean()
        slope = share * density(ndtri(rates.tests.sum() / len(visits) / share))
        start = ndtri(np.minimum(rates.tests / visits.volume / share, 1 - 1e-6))
        return held_out_chance(visits, rates, index, link, start, rates.sd / slope)

    def on_testing(self) -> tuple[Floats, Floats]:
        """Each covariate's effect in points of probability, and its standard error."""
        se = np.where(self.kept, np.linalg.norm(self.influence, axis=0), np.nan)
        return self.slope * self.columns()["probit_effect"], self.slope * se

    def columns(self) -> dict[str, Floats]:
        """What the CSV of Table 2 has of the model's own coefficients."""
        return {"probit_effect": np.where(self.kept & self.bounded, self.effects, np.nan)}

    def record(self) -> dict[str, float]:
        """What estimates.json has of them."""
        return {}


def publishable_probit(visits: Visits, min_tests: int, min_cell: int) -> Probit:
    """The fit to those doctors whose totals may be published beside the linear model's."""
    counted, verdict = counted_visits(visits, min_tests, min_cell)
    probit = fit_probit(counted)
    return replace(probit, verdict=probit.verdict & verdict)


def fit_probit(visits: Visits, fit_theta: FitEffects = fit_effects) -> Probit:
    rows, rate = visits.doctor_cells, float(visits.tested.mean())
    mean_x = visits.volume @ visits.mean_x / len(visits.tested)
    gram, kept = visits.gram, visits.varying
    spread = np.sqrt(np.maximum(np.diag(gram) / len(visits.tested) - mean_x**2, 0))
    ranges = np.where(visits.x.is_flag, 1, 2 * spread)
    prior = np.diag((ranges / PRIOR_SD) ** 2)

    # These are overwritten in place: new memory would take a quarter of a large fit's time.
    index, score, weight, change = (np.zeros(len(visits.tested)) for _ in range(4))
    effects = np.zeros(len(kept))
    means = np.full(len(rows), ndtri(np.clip(rate, 1e-6, 1 - 1e-6)))
    variances, moved, before = np.zeros(len(rows)), np.inf, np.inf
    for iteration in range(1, MAX_ITERATIONS + 1):
        sse, slope = _terms(visits, index, means, variances, score, weight)
        # The information is costly, so it is renewed only once the fit is close, or if it stalls.
        if iteration == 1:
            centres = visits.mean_x
            information = weight[0] * (gram - (centres.T * visits.volume) @ centres)
        elif iteration == 3 or (iteration > 4 and moved > 0.7 * before):
            total = visits.totals(weight)
            centres = visits.x.group_sums(visits.doctor, visits.doctors, weight) / total[:, None]
            information = visits.x.gram(weight) - (centres.T * total) @ centres
        inverse = invert(information + prior, kept)
        gradient = visits.x.weighted_sum(score) - visits.totals(score) @ centres
        step = inverse @ (gradient - prior @ effects)
        visits.x.dot(step, out=change)
        change -= float(mean_x @ step)
        largest = float(max(change.max(), -change.min()))
        damping = min(1, (1 if iteration < 3 else 3) / max(largest, 1e-12))
        effects += damping * step
        change *= damping
        index += change

        precision = rows.totals(weight)
        change *= weight
        raw = means + (rows.totals(score) - rows.totals(change)) / precision
        theta = fit_theta(rows, visits.cells, raw, precision)
        shift = np.clip(theta.means(rows) - means, -0.7, 0.7)
        means, variances = means + shift, theta.variances(rows)
        before, moved = moved, max(largest, float(np.abs(shift).max()))
        if iteration > 3 and moved < TOLERANCE:
            break

    scores = visits.x.group_sums(visits.doctor, visits.doctors, score)
    scores -= centres * visits.totals(score)[:, None]
    bounded = settled_visits(visits) == 0
    by_flag = _flag_slopes(visits, effects, index + rows.spread(means), variances)
    points = np.where(bounded, np.where(visits.x.is_flag, by_flag, slope), np.nan)
    errors = scores @ inverse, np.zeros((len(kept), 0)), own_slopes(visits, effects, score, weight)
    fit = theta, *errors, points, bounded, sse, iteration, moved < TOLERANCE
    return Probit(effects, kept, mean_x, ranges, *fit, _verdict(visits, kept, moved < TOLERANCE))


def own_slopes(visits: Visits, effects: Floats, score: Floats, weight: Floats) -> Floats:
    """`Probit.slopes`, from each visit's score for J and the information in that."""
    mean = visits.sum_x.sum(axis=0) / len(visits)
    strength = effects**2 * (np.diag(visits.gram) / len(visits) - mean**2)
    others = effects * (strength < strength.max(initial=0))
    found = []
    for weights in (effects, others if others.any() else effects):
        index = visits.x.dot(weights)
        index -= visits.spread(visits.totals(weight * index) / visits.totals(weight))
        found.append([visits.totals(score * index), visits.totals(weight * index**2)])
    return np.array(found)


def _terms(
    visits: Visits, index: Floats, means: Floats, variances: Floats, score: Floats, weight: Floats
) -> tuple[float, float]:
    """Fill in each visit's `score` and its information for J, `weight`. Returns the sum of squared
    errors, and the mean of dP/dJ."""
    ends, flatter = np.cumsum(visits.doctor_cells.volume), 1 / np.sqrt(1 + variances)
    sse = slope = 0.0
    for part in blocks(len(index), _BLOCK):
        first, last = np.searchsorted(ends, [part.start + 1, part.stop])
        rows = slice(first, last + 1)
        volume = np.diff(np.minimum(ends[rows], part.stop), prepend=part.start)
        factor = np.repeat(flatter[rows], volume)
        z = np.clip((np.repeat(means[rows], volume) + index[part]) * factor, -6, 6)
        chance, rise = ndtr(z), density(z) * factor
        error, ratio = visits.tested[part] - chance, rise / (chance * (1 - chance))
        score[part], weight[part] = error * ratio, rise * ratio
        sse, slope = sse + error @ error, slope + rise.sum()
    return float(sse), float(slope) / len(index)


def _flag_slopes(visits: Visits, effects: Floats, index: Floats, variances: Floats) -> Floats:
    """The mean of (Φ(J) − Φ(J − b))/b over the visits that have each flag. b times the mean of
    dP/dJ would do for a small b, but would make a strong flag add over 100 points.

    Each visit is shared between the two nearest nodes of a grid, which spares a pass for each flag.
    """
    flatter = visits.doctor_cells.spread(1 / np.sqrt(1 + variances))
    place = np.interp(index * flatter, _NODES, np.arange(len(_NODES)))
    node = np.minimum(place.astype(np.intp), len(_NODES) - 2)
    having = visits.x.group_sums(node, len(_NODES), node + 1 - place)
    having += visits.x.group_sums(node + 1, len(_NODES), place - node)
    effects = np.where(np.abs(effects) > 1e-6, effects, 1e-6)
    rise = ndtr(_NODES[:, None]) - ndtr(_NODES[:, None] - effects * flatter.mean())
    return np.asarray((having * rise).sum(axis=0) / np.maximum(having.sum(axis=0), 1) / effects)


def _verdict(visits: Visits, kept: Flags, converged: bool) -> Verdict:
    if visits.tested.all():
        return not_computable("Every visit was tested, so there is no decision to model.")
    verdict = Verdict()
    if not kept.all():
        names = ", ".join(np.array(visits.x.names)[~kept])
        verdict &= remark(
            "Dropped as constant within doctors or cells, or collinear with earlier covariates: "
            f"{names}."
        )
    if not converged:
        verdict &= weak(
            f"The probit had not converged after {MAX_ITERATIONS} iterations. Drop covariates "
            "that are rare, or that settle the decision alone."
        )
    return verdict
