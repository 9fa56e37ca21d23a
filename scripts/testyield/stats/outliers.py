"""Values that stand apart from the rest of their column, and coefficients that few rows carry."""

import numpy as np

from testyield.stats.linear import Floats

WILD = (
    "A few values of these covariates lie far from all others, as slips of typing would, so each "
    "counts as the nearest usual value"
)
FEW_ROWS = 5
# Wild values are at most so many, or so large a share of the rows, whichever is more.
_MOST_WILD, _WILD_SHARE = 10, 0.002
_TAIL = 200
_ENOUGH_ROWS = 50
_LEAST_JUMP = 3


def usual_range(values: Floats) -> tuple[float, float]:
    """The least and the greatest value that is not wild, as a pulse of 9898 is.

    Let d₁ ≥ d₂ ≥ … be the distances from the median. The farthest i values are wild if they are
    few, if dᵢ > 3·dᵢ₊₁, and if either

    - they hold over three quarters of Σ d², so that they alone would set a slope, or
    - the column's own tail does not explain the jump. In a tail of any heaviness γ,
      i·log(dᵢ/dᵢ₊₁) is exponential with mean γ (Rényi), and here it is over 12·γ.
    """
    if len(values) < _ENOUGH_ROWS:
        return -np.inf, np.inf
    distance = np.abs(values - np.median(values))
    few = min(max(_MOST_WILD, int(_WILD_SHARE * len(values))), len(values) // 20)
    size = min(few + _TAIL, len(values) // 4)
    far = np.sort(np.partition(distance, -size)[-size:])[::-1]
    far = far[far > 0]
    for count in np.flatnonzero(far[:-1] > _LEAST_JUMP * far[1:])[::-1] + 1:
        wild, tail = far[:count], far[count:]
        if count > few or len(tail) < FEW_ROWS:
            continue
        heaviness = np.log(tail / tail[-1]).mean()
        unexplained = count * np.log(wild[-1] / tail[0]) > 12 * heaviness
        # A count or a dose with a handful of values has jumps by nature.
        unexplained &= len(np.unique(tail)) >= FEW_ROWS
        if unexplained or wild @ wild > 0.75 * (distance @ distance):
            usual = values[distance <= tail[0]]
            return float(usual.min()), float(usual.max())
    return -np.inf, np.inf


def without_heaviest(x: Floats, residual: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """What becomes of each coefficient of a regression without the five rows that weigh most in
    it: how far it moves, and the factor by which its variance grows (k each).

    With V = `inverse` = (X′X)⁻¹, those rows R, u = X_R·Vⱼ and H = X_R·V·X_R′, they are

        −u′(I − H)⁻¹·e_R      and      1 + u′(I − H)⁻¹·u / Vⱼⱼ

    Unless those rows hold over half of the information, so that the factor is above 2, they are
    given as 0 and 1. The factor is missing where they hold all of it.
    """
    shift, factor = np.zeros(len(inverse)), np.ones(len(inverse))
    if len(x) <= 4 * FEW_ROWS:
        return shift, factor
    for j, weights in enumerate(inverse @ x.T):
        rows = np.argpartition(np.abs(weights), -FEW_ROWS)[-FEW_ROWS:]
        u, rest = weights[rows], np.eye(FEW_ROWS) - x[rows] @ inverse @ x[rows].T
        pull = np.linalg.solve(rest + 1e-9 * np.eye(FEW_ROWS), u)
        if abs(pull @ u) > inverse[j, j] > 0:
            shift[j], factor[j] = -pull @ residual[rows], 1 + abs(pull @ u) / inverse[j, j]
    return shift, np.where(factor < 1e6, factor, np.nan)
