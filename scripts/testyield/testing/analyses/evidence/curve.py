"""Do all doctors lie on one concave curve? (After Frandsen, Lefgren and Leslie 2023.)

If doctors differ only in their thresholds, two who test at the same rate in a cell have the same
yield, and the same rate of misses. So for a tested visit's result, or an untested visit's miss:

    y = cell + case mix + g(θ_d) + u_d + noise,    and u_d = 0

θ_d is the log of the doctor's test rate over their peers', and g is a quadratic whose slope may
differ with the cell's own rate. θ_d is only estimated, which alone gives u_d a variance of
g′² × var(θ_d). That is taken off.

Positives per visit are concave in the test rate if neither the yield nor the marginal yield rises
with it: g′ ≤ 0 and g′ + g″ ≤ 0.

At a given test rate a skilled doctor has more positives and fewer misses, and leans less on the
recorded risk factors. A sum of such signs shows skill far better than any one of them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats, Ints, independent
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.data.visits import Visits

# A doctor with this many tests has about as much signal of skill as noise.
TELLING = 200


@dataclass(frozen=True)
class Rates:
    """By doctor: `tests`, and θ with its posterior `variance`. By visit: the log `level` of the
    cell's test rate."""

    tests: Floats
    theta: Floats
    variance: Floats
    level: Floats


@dataclass(frozen=True)
class Curve:
    """`residual` is for the visits in `rows`, which `peers` compares. `rise` is a z-score for g′
    and g′ + g″ together.

    By doctor: the error in θ_d adds `blur`² to the squared sum of residuals, and fitting the curve
    has taken `absorbed` out of it.
    """

    rows: Ints
    peers: Peers
    residual: Floats
    blur: Floats
    absorbed: Floats
    rise: float

    def as_sign(self, direction: int) -> "Curve":
        """In units of its own noise, and turned so that it rises with skill."""
        size = float(np.linalg.norm(self.residual))
        by = direction / size if size > 1e-9 else 0.0
        return replace(
            self, residual=by * self.residual, blur=by * self.blur, absorbed=by**2 * self.absorbed
        )

    def __add__(self, other: "Curve") -> "Curve":
        """Of two outcomes of the same visits."""
        parts = "residual", "blur", "absorbed"
        return replace(self, **{p: getattr(self, p) + getattr(other, p) for p in parts})


@dataclass(frozen=True)
class Scatter:
    """The variance of u_d."""

    variance: float
    se: float

    @property
    def p(self) -> float:
        return float(ndtr(-self.variance / self.se))

    def p_with(self, rise: float) -> float:
        """For no variance and no rise together. The two z-scores are independent, so at worst the
        squares of their positive parts add up to a χ² with 0, 1 or 2 degrees of freedom, with
        chances ¼, ½ and ¼."""
        total = max(self.variance / self.se, 0) ** 2 + max(rise, 0) ** 2
        return float(ndtr(-np.sqrt(total)) + np.exp(-total / 2) / 4) if total else 1.0


def relative_rates(peers: Peers, tested: Flags) -> Rates:
    """Tests are Poisson with mean visits × the cell's rate × exp(θ_d), and exp(θ_d) has a gamma
    prior whose variance comes from the doctors' excess over chance. Their noise is `dispersion`
    times the Poisson's, which is less where tests are common or doctors see the same cases."""
    gaps, tests = peers.demean(tested), peers.by_row(tested)
    usual = peers.of_cell(tests) / peers.of_cell(peers.volume)
    expected = peers.by_doctor(peers.volume * usual)
    against = peers.by_doctor(peers.volume * usual * (1 - peers.share))
    weight, noise = 1 / (expected + 10) ** 2, peers.noise(gaps)
    excess = weight @ (peers.sums(gaps) ** 2 - noise)
    dispersion = max(noise.sum() / max(against.sum(), 1e-12), 0.01)
    variance = excess / np.maximum(weight @ (expected * against), 1e-12)
    shape = dispersion / np.clip(variance, 1e-4, 10)
    total, ratio = peers.by_doctor(tests) + shape, np.ones(peers.doctors)
    # Half a test at the overall rate keeps the log of a cell without tests finite.
    in_cell, prior = peers.of_cell(tests) + 0.5, 0.5 / tested.mean()
    for _ in range(30):
        rate = in_cell / (peers.of_cell(peers.volume * ratio[peers.doctor]) + prior)
        ratio = total / (peers.by_doctor(peers.volume * rate) + shape)
    level = np.log(rate / tested.mean())[peers.row]
    return Rates(peers.by_doctor(tests), np.log(ratio), dispersion / total, level)


def fit_curve(
    visits: Visits, rows: Ints, y: Floats, case_mix: Floats, rates: Rates, steepest: float
) -> Curve:
    """`y` is for the visits in `rows`. On one curve, g′ lies between −`steepest` and 0."""
    peers = Peers.among(visits, rows)
    theta, level = rates.theta[visits.doctor[rows]], rates.level[rows]
    centre = theta.mean()
    theta, level = theta - centre, level - level.mean()
    terms = np.array([peers.demean(t) for t in (theta, theta**2, theta * level, case_mix[rows])])
    gram, gaps = terms @ terms.T, peers.demean(y)
    keep = independent(gram, np.full(len(gram), len(y) * 1e-3))
    # The rows of whiten·terms are orthonormal.
    whiten = np.zeros((keep.sum(), len(gram)))
    whiten[:, keep] = np.linalg.inv(np.linalg.cholesky(gram[np.ix_(keep, keep)]))
    basis = whiten @ terms
    fitted = basis @ gaps
    residual, g = gaps - fitted @ basis, whiten.T @ fitted

    mean_level = peers.sums(level) / np.maximum(peers.caseload, 1)
    slope = g[0] + 2 * g[1] * (rates.theta - centre) + g[2] * mean_level
    blur = np.clip(slope, -steepest, 0) * np.sqrt(peers.pairs * rates.variance)
    taken = sum((peers.sums(b) ** 2 - peers.noise(b) for b in basis), np.zeros(peers.doctors))
    absorbed = residual @ residual / len(y) * taken

    def standardised(contrast: Floats) -> Floats:
        error = np.linalg.norm(peers.by_patient(contrast @ basis * residual))
        return contrast / error if error else 0 * contrast

    both = standardised(whiten[:, 0]) + standardised(whiten[:, 0] + 2 * whiten[:, 1])
    return Curve(rows, peers, residual, blur, absorbed, float(standardised(both) @ fitted))


def scatter(curve: Curve, rates: Rates) -> Scatter | None:
    """From Q(e, e) for the residuals e, with w = 1/(tests + TELLING). Its standard error is
    √(2·Σ (z·e)²), summed by patient. Without doctors to compare there is none."""
    weight, peers = 1 / (rates.tests + TELLING), curve.peers
    scores = peers.leave_out(curve.residual, weight) * curve.residual
    bias = weight @ (curve.blur**2 - curve.absorbed)
    return _scatter(peers.by_patient(scores), float(bias), float(weight @ peers.pairs))


def joint_scatter(everyone: Peers, tested: Curve, untested: Curve, rates: Rates) -> Scatter | None:
    """The same for the sum of a sign among the tested and one among the untested."""
    weight, scores = 1 / (rates.tests + TELLING), np.zeros(len(everyone.row))
    for own, other in ((tested, untested), (untested, tested)):
        gaps = np.zeros(len(scores))
        gaps[other.rows] = other.residual
        shares = everyone.share_of(own.rows), everyone.share_of(other.rows)
        across = everyone.leave_out(gaps, weight, shares)[own.rows]
        scores[own.rows] = (own.peers.leave_out(own.residual, weight) + across) * own.residual
    bias = weight @ ((tested.blur + untested.blur) ** 2 - tested.absorbed - untested.absorbed)
    return _scatter(everyone.by_patient(scores), float(bias), float(weight @ tested.peers.pairs))


def _scatter(scores: Floats, bias: float, scale: float) -> Scatter | None:
    se = np.sqrt(2 * scores @ scores)
    if not (se > 1e-15 and scale > 0):
        return None
    return Scatter(float((scores.sum() - bias) / scale), float(se / scale))
