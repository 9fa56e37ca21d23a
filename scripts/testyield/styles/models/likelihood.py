"""The log-likelihood of all doctors, Σ log L_i, with its gradient and information."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from testyield.stats.linear import Floats
from testyield.styles.models.design import Design, DoctorBatch
from testyield.styles.models.families import Binomial, Counts, Poisson, over_patients
from testyield.styles.models.identify import trace_products
from testyield.styles.models.integrate import (
    Integral,
    Mode,
    Point,
    Proposal,
    find_mode,
    integrate,
    matvec,
    quadrature_rule,
)
from testyield.styles.models.optimise import Evaluation


class Likelihood:
    """The log-likelihood on `nodes` nodes. It remembers each doctor's mode as the next start."""

    def __init__(self, design: Design, nodes: int = 1):
        self.design, self.nodes, self.heterogeneous = design, nodes, False
        self.counts = [batch.counts() for batch in design.batches]
        self.proposals = [
            Proposal(c, b.z) for c, b in zip(self.counts, design.batches, strict=True)
        ]
        self.modes = [np.zeros(batch.z.shape[::2]) for batch in design.batches]

    def adapt(self, parameters: Floats, family: type[Counts] = Binomial) -> None:
        """Turn to this `family`, and to differing patients if the table describes them.
        The proposals take on those likelihoods' width and slope at `parameters`.

        A sum of unequal Bernoullis varies less than a binomial of the same mean, by the factor
        E[p(1 − p)] / (p̄(1 − p̄)). Each cell's log-probability is divided by that factor: without
        it, chance is overstated and the own variances come out too small.
        """
        self.heterogeneous = self.design.heterogeneous
        if family is Binomial and not self.heterogeneous:
            return
        for _ in range(2 if self.heterogeneous else 1):
            for b, (batch, _mode, point) in enumerate(self.find_modes(parameters)):
                proposal, weight = self._linearised(batch, point, self.modes[b], family is Poisson)
                self.proposals[b], self.counts[b] = proposal, batch.counts(family, weight)

    @staticmethod
    def _linearised(
        batch: DoctorBatch, point: Point, modes: Floats, poisson: bool
    ) -> tuple[Proposal, Floats | None]:
        """The proposal that touches the cells' logits at `modes`, and the cells' weights."""
        offset = batch.x @ point.fixed
        index = offset + matvec(batch.z, modes)
        if point.means is None:
            return Proposal(batch.counts(weight=expit(-index)), batch.z), None
        styles = point.means + modes
        index, slope, by_variance = over_patients(index, matvec(batch.variances, styles**2))
        through_spread = 2 * by_variance[..., None] * batch.variances * styles[:, None]
        z = slope[..., None] * batch.z + through_spread
        counts = batch.counts(weight=expit(-index) if poisson else 1 / slope)
        proposal = Proposal(counts, z, slope, index - slope * offset - matvec(z, modes))
        return proposal, None if poisson else 1 / slope

    def find_modes(self, parameters: Floats) -> Iterator[tuple[DoctorBatch, Mode, Point]]:
        fixed, covariance = self.design.split(parameters)
        means = self.design.mean_loading @ fixed if self.heterogeneous else None
        point = Point(fixed, np.asarray(np.linalg.cholesky(covariance), float), means)
        inverse = np.linalg.inv(point.root)
        for b, batch in enumerate(self.design.batches):
            proposal = self.proposals[b]
            offset = proposal.shift + proposal.slope * (batch.x @ fixed)
            mode = find_mode(
                proposal.counts, offset, proposal.z @ point.root, self.modes[b] @ inverse.T
            )
            self.modes[b] = mode.v @ point.root.T
            yield batch, mode, point

    def integrals(
        self, parameters: Floats
    ) -> Iterator[tuple[DoctorBatch, Proposal, Mode, Integral]]:
        nodes = quadrature_rule(len(self.design.structure.styles), self.nodes)
        for b, (batch, mode, point) in enumerate(self.find_modes(parameters)):
            proposal = self.proposals[b]
            integral = integrate(batch, self.counts[b], proposal, mode, point, nodes)
            yield batch, proposal, mode, integral

    def __call__(self, parameters: Floats) -> Evaluation:
        basis, size = self.design.structure.basis, len(parameters)
        value, gradient = 0.0, np.zeros(size)
        information, outer = np.zeros((2, size, size))
        for batch, proposal, mode, integral in self.integrals(parameters):
            by_fixed = np.einsum("nt,ntk->nk", integral.by_index, batch.x)
            by_fixed += integral.by_mean @ self.design.mean_loading
            by_parts = np.tensordot(integral.by_covariance, basis, ([1, 2],) * 2)
            scores = np.hstack([by_fixed, by_parts])
            value += integral.value.sum()
            gradient += scores.sum(axis=0)
            outer += scores.T @ scores
            x = batch.x * np.atleast_3d(proposal.slope)
            information += _information(x, proposal.z, mode, integral.posterior_factor, basis)
        return Evaluation(value, gradient, information, outer)


def _information(x: Floats, z: Floats, mode: Mode, factor: Floats, basis: Floats) -> Floats:
    """That of the linear mixed model which has the same curvature W at each doctor's mode: with
    V = W⁻¹ + ZΛZ′, it is Σ X′V⁻¹X for the fixed effects and Σ tr(V⁻¹ZB_kZ′V⁻¹ZB_lZ′) / 2 for the
    covariance parameters, where B_k = ∂Λ/∂γ_k is `basis`."""
    weights = mode.weights[..., None]
    weighted, size = (z * weights).mT, x.shape[2]
    styles = weighted @ z
    explained = (factor.mT @ (weighted @ x)).reshape(-1, size)
    fixed = (x * weights).reshape(-1, size).T @ x.reshape(-1, size)
    scaled = styles @ factor
    return block_diag(
        fixed - explained.T @ explained, trace_products(basis, styles - scaled @ scaled.mT) / 2
    )
