"""What SciPy lacks of the normal distribution."""

from functools import cache

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Floats

# What rests on a normal shape for risk is off by about this share where risk is logistic.
SHAPE_ERROR = 0.1


def density(z: Floats) -> Floats:
    """φ(z). SciPy's `norm.pdf` checks its arguments, which takes several times as long."""
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def mills(z: Floats) -> Floats:
    """The inverse Mills ratio φ(z)/Φ(z): the mean of a standard normal that exceeds −z."""
    z = np.maximum(z, -30)
    return np.asarray(density(z) / ndtr(z))


def bivariate(h: Floats, k: Floats, correlation: float | Floats) -> Floats:
    """Φ₂(h, k; ρ). SciPy's `multivariate_normal.cdf` takes one ρ for all rows, and over ten times
    as long."""
    return np.asarray(ndtr(h) * ndtr(k) + dependence(h, k, correlation))


def dependence(h: Floats, k: Floats, correlation: float | Floats) -> Floats:
    """Φ₂(h, k; ρ) − Φ(h)·Φ(k), by Gauss–Legendre quadrature of Drezner's integral:

        (1/2π) ∫ exp(−(h² + k² − 2hk·sin t) / (2cos² t)) dt,      t from 0 to arcsin ρ

    It holds for |ρ| up to 0.97.
    """
    largest = np.abs(correlation).max()
    nodes, weights = _legendre(4 if largest < 0.65 else 7 if largest < 0.85 else 12)
    end = np.arcsin(correlation)
    squares, product = (h * h + k * k) / 2, h * k
    total = np.zeros(np.broadcast_shapes(np.shape(product), np.shape(end)))
    for node, weight in zip((nodes + 1) / 2, weights / (4 * np.pi), strict=True):
        angle = end * node
        total += weight * end * np.exp((product * np.sin(angle) - squares) / np.cos(angle) ** 2)
    return np.asarray(total)


@cache
def _legendre(points: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(points)
