"""A doctor's likelihood: her cells multiplied together, then integrated over her styles.

    L_i = ∫ Π_c f(y_c | x_c′b + z_c′Lv) φ(v) dv  ≈  |F| Σ_m w_m Π_c f(y_c | v_m) φ(v_m) / φ(e_m)

c runs over her cells, b holds the fixed effects, LL′ = Λ, and v is standard normal with density φ.
The rule's nodes e_m, with weights w_m, are moved to v_m = v̂ + F e_m, where v̂ is the mode of the
integrand and (FF′)⁻¹ its curvature. One node at the mode is Laplace's approximation. The gradient
is that of the approximation itself: it follows the mode and the curvature as they move.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtri
from scipy.stats.qmc import Sobol

from testyield.stats.linear import Floats
from testyield.styles.models.design import DoctorBatch
from testyield.styles.models.families import Counts, over_patients

_BANK, _AT_ONCE = 2**16, 32
_MOST_PER_AXIS, _FEWEST_PER_AXIS = 256, 5


@dataclass(frozen=True)
class QuadratureRule:
    """Nodes (sets × dimensions × nodes) and their log weights over the normal density. Doctors
    take the sets in turn, so that the errors of a random rule cancel between them."""

    name: str
    nodes: Floats
    log_weights: Floats


@cache
def quadrature_rule(dimensions: int, size: int) -> QuadratureRule:
    """At most `size` nodes: Gauss–Hermite where that gives five on each axis, else antithetic
    Sobol points. The scrambling is fixed, since the rule is part of the estimator."""
    side = min(int(size ** (1 / dimensions) + 1e-9), _MOST_PER_AXIS)
    if size == 1 or side >= _FEWEST_PER_AXIS:
        points, weights = hermegauss(side)
        grid = np.array(list(product(range(side), repeat=dimensions))).T
        nodes, logs = points[grid][None], np.log(weights / weights.sum())[grid].sum(axis=0)
        name = "Laplace" if size == 1 else f"adaptive quadrature on {side**dimensions:,} nodes"
    else:
        half = ndtri(Sobol(dimensions, rng=0).random(_BANK) + 2.0**-31)
        half = half.reshape(-1, size // 2, dimensions).transpose(0, 2, 1)
        nodes, logs = np.concatenate([half, -half], axis=2), np.full(size, -np.log(size))
        name = f"importance sampling with {size:,} draws a doctor"
    return QuadratureRule(name, nodes, logs + (nodes**2).sum(axis=1) / 2)


@dataclass(frozen=True)
class Proposal:
    """The likelihood that places the nodes: binomial `counts`, with the index
    shift + slope × (the fixed effects' part) + z′u. It is concave in the styles, as the Poisson
    likelihood and the one over differing patients need not be."""

    counts: Counts
    z: Floats
    slope: Floats | float = 1.0
    shift: Floats | float = 0.0


@dataclass(frozen=True)
class Mode:
    """Each doctor's mode `v` (doctors × styles) and the curvature there (doctors × styles ×
    styles). `index` and each of `Counts.terms` at the mode are doctors × cells."""

    v: Floats
    index: Floats
    terms: list[Floats]
    precision: Floats

    @property
    def weights(self) -> Floats:
        """W: minus the second derivative of each cell's log-probability, kept positive."""
        return np.maximum(-self.terms[2], 1e-12)


def matvec(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("nij,nj->ni", matrices, vectors)


def find_mode(counts: Counts, offset: Floats, loadings: Floats, start: Floats) -> Mode:
    """Maximise Σ_c log f(y_c | offset_c + loadings_c′v) − v′v / 2 by Newton's method, for all
    doctors at once. `loadings` is doctors × cells × styles. A step that loses ground is halved."""
    v, step, best = start, np.zeros(start.shape), np.full(len(start), -np.inf)
    for _ in range(200):
        index = offset + matvec(loadings, v)
        terms = [term.reshape(index.shape) for term in counts.terms(index.reshape(-1, 1), 3)]
        value = terms[0].sum(axis=1) - (v**2).sum(axis=1) / 2
        worse = value < best - 1e-7 * (1 + np.abs(best))
        precision = np.eye(v.shape[1]) - loadings.mT @ (loadings * terms[2].clip(max=0)[..., None])
        if worse.any():
            step = step * worse[:, None] / 2
            v = v - step
            continue
        slope = matvec(loadings.mT, terms[1]) - v
        step, best = np.linalg.solve(precision, slope[..., None])[..., 0], value
        reach = np.abs(matvec(loadings, step)).max(axis=1)
        if reach.max() < 1e-9 and np.abs(step).max() < 1e-7:
            return Mode(v, index, terms, precision)
        step /= np.maximum(reach / 3, 1)[:, None]
        v = v + step
    raise FloatingPointError("a doctor's most likely style was not found")


@dataclass(frozen=True)
class Integral:
    """Each doctor's log L_i, its derivatives, and her posterior.

    value               doctors
    by_index            doctors × cells: the derivative in each cell's index
    by_mean             doctors × styles: that in the mean styles, through patients' spread
    by_covariance       doctors × styles × styles: that in Λ
    posterior_factor    doctors × styles × styles: LF, a root of the posterior's Laplace variance
    v, weights          doctors × styles × nodes, and doctors × nodes: the posterior of v
    """

    value: Floats
    by_index: Floats
    by_mean: Floats
    by_covariance: Floats
    posterior_factor: Floats
    v: Floats
    weights: Floats


@dataclass(frozen=True)
class Point:
    """The parameters, unpacked: b, L, and the mean styles if patients differ within cells."""

    fixed: Floats
    root: Floats
    means: Floats | None


def integrate(
    batch: DoctorBatch,
    counts: Counts,
    proposal: Proposal,
    mode: Mode,
    point: Point,
    nodes: QuadratureRule,
) -> Integral:
    """The formula at the top of this module, for one batch of doctors."""
    z, root, means = batch.z, point.root, point.means
    doctors, cells, _ = z.shape
    turn = (batch.first + np.arange(doctors)) % len(nodes.nodes)
    points = nodes.nodes[turn]
    factor = np.linalg.inv(np.linalg.cholesky(mode.precision)).mT
    centre, spread = batch.x @ point.fixed + matvec(z, mode.v @ root.T), z @ (root @ factor)
    v = mode.v[..., None] + factor @ points
    styles = None if means is None else means[:, None] + root @ v
    logs = nodes.log_weights[turn] - (v**2).sum(axis=1) / 2
    slopes, d_styles = np.empty((doctors, cells, v.shape[2])), np.zeros(v.shape)
    for some in (np.s_[..., m : m + _AT_ONCE] for m in range(0, v.shape[2], _AT_ONCE)):
        index = centre[..., None] + spread @ points[some]
        if styles is not None:
            index, by_index, by_variance = over_patients(index, batch.variances @ styles[some] ** 2)
        terms = counts.terms(index.reshape(doctors * cells, -1))
        log, slope = (term.reshape(index.shape) for term in terms)
        if styles is not None:
            d_styles[some] = 2 * styles[some] * (batch.variances.mT @ (slope * by_variance))
            slope *= by_index
        logs[some] += log.sum(axis=1)
        slopes[some] = slope
    top = logs.max(axis=1, keepdims=True)
    weights = np.exp(logs - top)
    total = weights.sum(axis=1, keepdims=True)
    weights /= total
    value = (top + np.log(total))[:, 0] + np.log(np.einsum("njj->nj", factor)).sum(axis=1)

    # The chain rule, backwards: first with the nodes held still, then through the nodes.
    d_styles *= weights[:, None]
    by_mean = d_styles.sum(axis=2)
    d_styles += (z.mT @ slopes) * weights[:, None]
    d_index, d_root = matvec(slopes, weights), d_styles @ v.mT
    d_nodes = root.T @ d_styles - v * weights[:, None]
    through_index, through_root = _through_nodes(proposal, mode, root, factor, points, d_nodes)
    inverse = np.linalg.inv(root)
    by_covariance = inverse.T @ _symmetric_lower(root.T @ (d_root + through_root)) @ inverse
    by_index = d_index + through_index
    return Integral(value, by_index, by_mean, by_covariance, root @ factor, v, weights)


def _through_nodes(
    proposal: Proposal, mode: Mode, root: Floats, factor: Floats, points: Floats, d_nodes: Floats
) -> tuple[Floats, Floats]:
    """The part of the derivatives in the cells' indices and in L that comes from moving the nodes.
    `d_nodes` (doctors × styles × nodes) is the derivative of log L_i in the nodes v_m."""
    # Through the curvature, which scales the nodes,
    _, score, second, third = mode.terms
    z, spread = proposal.z, proposal.z @ (root @ factor)
    inner = _symmetric_lower(points @ d_nodes.mT @ factor) + np.eye(len(root)) / 2
    hessian = z.mT @ (z * second[..., None])
    d_root = 2 * hessian @ root @ factor @ inner @ factor.mT
    d_index = np.einsum("ntj,ntj->nt", spread @ inner, spread) * third
    # and through the mode, which centres them.
    d_mode = d_nodes.sum(axis=2) + matvec(z.mT, d_index) @ root
    move = matvec(factor, matvec(factor.mT, d_mode))
    d_index += second * matvec(z, move @ root.T)
    d_root += matvec(z.mT, d_index)[..., None] * mode.v[:, None]
    d_root += matvec(z.mT, score)[..., None] * move[:, None]
    return proposal.slope * d_index, d_root


def _symmetric_lower(matrices: Floats) -> Floats:
    """The step that carries a derivative back through a Cholesky factorisation."""
    return (np.tril(matrices) + np.tril(matrices, -1).mT) / 2
