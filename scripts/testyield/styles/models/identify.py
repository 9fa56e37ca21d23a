"""Which covariance parameters the user's settings can identify (Section 1.4).

The covariance of two cells' propensities is z′Λz*, which is linear in the parameters. A
parameter, or a sum of them, is identified if no other values give the same covariance for every
pair of cells that the estimator looks at. That one condition covers the note's cases, and also
settings that no doctor shares and an h that moves in step with π.

One more condition concerns cells of one patient. Her outcome shows only the sign of a latent index,
so without the variance of that index nothing is known of its scale: see `unscaled_settings`.
"""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Floats
from testyield.styles.data.structure import SLOPES
from testyield.styles.models.design import Design


@dataclass(frozen=True)
class Identification:
    """`null_space` (parameters × q) has an orthonormal column for each direction in which the
    parameters can move without changing any covariance. `row_space` spans the rest."""

    null_space: Floats
    row_space: Floats

    def identifies(self, weights: Floats) -> bool:
        """Whether this weighted sum of the (scaled) parameters is identified."""
        return is_estimable(self.null_space, weights)


def is_estimable(null_space: Floats, weights: Floats) -> bool:
    """A linear combination w′γ is estimable if w is orthogonal to the null space."""
    return bool(np.linalg.norm(weights @ null_space) <= 1e-6 * np.linalg.norm(weights))


def trace_products(basis: Floats, matrices: Floats) -> Floats:
    """Σ_i tr(B_k M_i B_l M_i), for each two matrices B of `basis` (k × styles × styles).
    `matrices` is doctors × styles × styles."""
    size = matrices.shape[1]
    flat = matrices.reshape(len(matrices), -1)
    products = (flat.T @ flat).reshape((size,) * 4).transpose(0, 2, 1, 3).reshape(size**2, -1)
    return basis.reshape(len(basis), -1) @ products @ basis.reshape(len(basis), -1).T


def cell_variances(basis: Floats, z: Floats) -> Floats:
    """z′Bz for each cell (rows) and each matrix B of `basis` (columns)."""
    flat = z.reshape(-1, z.shape[-1])
    squares = (flat[:, :, None] * flat[:, None]).reshape(len(flat), flat.shape[1] ** 2)
    return squares @ basis.reshape(len(basis), -1).T


def identify(design: Design, by_cell: bool = False) -> Identification:
    """The null space of G_kl = Σ (z′B_k z*)(z′B_l z*), where B_k = ∂Λ/∂γ_k and the sum is over
    all pairs of cells (z, z*) of one doctor. With `by_cell` a cell is paired only with itself,
    as in an estimator that never looks at two cells together."""
    basis = design.structure.basis
    gram, size = np.zeros((len(basis),) * 2), np.zeros(len(basis))
    for batch in design.batches:
        pairs = trace_products(basis, batch.z.mT @ batch.z)
        # One patient's outcome says nothing of the variance of her cell's propensity.
        chosen = batch.patients > 1 if by_cell else batch.patients == 1
        alone = cell_variances(basis, batch.z[chosen])
        gram += alone.T @ alone if by_cell else pairs - alone.T @ alone
        size += np.diag(pairs)
    scale = 1 / np.sqrt(np.where(size > 0, size, 1))
    values, vectors = np.linalg.eigh(gram * np.outer(scale, scale))
    unseen = scale[:, None] * vectors[:, values < 1e-10]
    directions = np.vstack([np.zeros((len(design.fixed), unseen.shape[1])), unseen])
    frame = np.linalg.qr(directions, mode="complete").Q
    return Identification(frame[:, : unseen.shape[1]], frame[:, unseen.shape[1] :])


def unscaled_settings(design: Design, identification: Identification) -> list[str]:
    """Settings with a cell of one patient whose index has a variance z′Λz that is not identified.

    Such a cell shows its mean index, and its covariances with other cells, only as multiples of
    about √(π²/3 + z′Λz). Every parameter that it helps to estimate would depend on that unknown.
    """
    unseen, found = identification.null_space[len(design.fixed) :], set()
    for batch in design.batches:
        single = batch.patients == 1
        weights = cell_variances(design.structure.basis, batch.z[single])
        moves = np.linalg.norm(weights @ unseen, axis=1) > 1e-4 * np.linalg.norm(weights, axis=1)
        found |= set(batch.setting[single][moves].tolist())
    return [design.settings[s] for s in sorted(found)]


def why_unidentified(design: Design, name: str) -> str:
    """Why the covariance parameter `name` is not identified, in the note's terms."""
    structure = design.structure
    if name in structure.names:
        entries = np.argwhere(structure.basis[structure.names.index(name)])
        kinds = sorted({structure.styles[j].kind for j in entries.ravel()})
        if len({style.category for style in structure.styles if style.kind in kinds}) == 1:
            needs = " or ".join(SLOPES.get(kind, "an intercept") for kind in kinds)
            return (
                f"Only one category has settings with {needs}, so lasting and own parts cannot "
                "be told apart. Add such a setting in another category, or read the totals."
            )
    return (
        "The data cannot tell it from other parameters. That needs doctors who are seen in both "
        "settings and in two categories, and a health and reward that do not move in step."
    )
