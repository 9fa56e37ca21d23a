"""Newton's method over parameters whose blocks must stay positive definite.

Each step maximises a quadratic model of the objective over the blocks' Cholesky factors, so
every trial point is positive definite by construction, and a variance can reach zero and leave
it again. The objective is only ever asked for derivatives in the variances and covariances.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from testyield.stats.linear import Floats
from testyield.status import Verdict
from testyield.styles.models.design import Design
from testyield.styles.models.identify import Identification

# The smallest eigenvalue of a block, as a share of the sampling variance of a doctor's style.
FLOOR = 1e-4
FEW_DOCTORS = 50


@dataclass(frozen=True)
class Evaluation:
    """`information` approximates minus the Hessian; `outer` sums the squares of doctors' scores."""

    value: float
    gradient: Floats
    information: Floats
    outer: Floats


Objective = Callable[[Floats], Evaluation]


@dataclass(frozen=True)
class Maximum:
    parameters: Floats
    at: Evaluation
    converged: bool


@dataclass(frozen=True)
class Estimation:
    """What an estimator returns, in the design's scaled units."""

    maximum: Maximum
    covariance: Floats
    verdict: Verdict = field(default_factory=Verdict)
    details: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class ParameterSpace:
    """The parameters that a design allows, and the directions among them that are identified."""

    design: Design
    identification: Identification

    @cached_property
    def floor(self) -> Floats:
        return self.design.structure.diagonal(1, 1) * FLOOR * self.design.sampling_variance

    def invert(self, matrix: Floats) -> Floats:
        """The inverse within the identified directions."""
        row_space = self.identification.row_space
        return row_space @ np.linalg.inv(row_space.T @ matrix @ row_space) @ row_space.T

    def step(self, parameters: Floats, gradient: Floats, curvature: Floats) -> Floats:
        """The allowed step that maximises gradient′step − step′·curvature·step / 2."""
        null_space, fixed = self.identification.null_space, len(self.design.fixed)
        step = self.invert(curvature) @ gradient
        target = (parameters + step)[fixed:] - self.floor
        if all(np.linalg.eigvalsh(target[b.places])[0] >= 0 for b in self.design.structure.blocks):
            return step
        keep = np.eye(len(step)) - null_space @ null_space.T
        metric = (
            keep @ curvature @ keep
            + 1e-6 * np.diag(curvature)[fixed:].mean() * null_space @ null_space.T
        )
        follow = np.linalg.solve(metric[:fixed, :fixed], metric[:fixed, fixed:])
        change = self._nearest(target, metric[fixed:, fixed:] - metric[fixed:, :fixed] @ follow)
        return step + np.concatenate([-follow @ (change - target), change - target])

    def _nearest(self, target: Floats, metric: Floats) -> Floats:
        """The positive semidefinite blocks LL′ that are nearest to `target` in `metric`."""
        size, scale = len(target), np.abs(target).max()
        target, metric = target / scale, metric / np.diag(metric).mean()
        forms, start = np.zeros((size, size, size)), np.zeros(size)
        for block in self.design.structure.blocks:
            places, (rows, columns) = block.places, np.tril_indices(len(block.places))
            for j, k in zip(rows, columns, strict=True):
                forms[places[j, k], places[j, : k + 1], places[k, : k + 1]] += 1
            values, vectors = np.linalg.eigh(target[places])
            root = np.linalg.cholesky(vectors * values.clip(1e-3) @ vectors.T)
            start[places[rows, columns]] = root[rows, columns]
        forms = forms + forms.mT

        def distance(roots: Floats) -> tuple[float, Floats, Floats]:
            jacobian = forms @ roots
            gap = jacobian @ roots / 2 - target
            pull = metric @ gap
            hessian = jacobian.T @ metric @ jacobian + np.tensordot(pull, forms, 1)
            return gap @ pull / 2, jacobian.T @ pull, hessian

        roots = minimize(
            lambda roots: distance(roots)[:2],
            start,
            jac=True,
            hess=lambda roots: distance(roots)[2],
            method="trust-exact",
            options={"gtol": 1e-12, "maxiter": 300},
        ).x
        return scale * (forms @ roots @ roots) / 2

    def inside(self, parameters: Floats) -> Floats:
        """The same point, or if Λ is all but singular a near one where derivatives are stable."""
        least = np.linalg.eigvalsh(self.design.split(parameters)[1])[0]
        lack = max(0.02 * self.design.sampling_variance - least, 0)
        raised = self.design.structure.diagonal(0, lack)
        return parameters + np.pad(raised, (len(self.design.fixed), 0))


def maximise(
    objective: Objective,
    start: Floats,
    space: ParameterSpace,
    curvature: Floats | None = None,
    tolerance: float = 1e-8,
) -> Maximum:
    """Climb until a step promises less than `tolerance`. Steps use `curvature`, or else the
    objective's information, corrected by the gradients met on the last few steps (BFGS)."""
    parameters, here = start, objective(start)
    secants: list[tuple[Floats, Floats]] = []
    gain = np.inf
    for _ in range(100):
        model = _corrected(here.information if curvature is None else curvature, secants[-8:])
        step = space.step(parameters, here.gradient, model)
        gain = float(here.gradient @ step - step @ model @ step / 2)
        if gain < tolerance:
            return Maximum(parameters, here, True)
        # The parameters are scaled, so a step of more than a few units is never meant.
        step = step / max(np.abs(step).max() / (3 + np.abs(parameters).max()), 1)
        for _ in range(8):
            there = _tried(objective, parameters + step)
            if there and there.value >= here.value - 1e-12 * abs(here.value):
                break
            step = step / 3
        else:
            if not secants:
                break
            secants = []
            continue
        short = np.abs(step).max() < 0.1 * (1 + np.abs(parameters).max())
        near = short and gain < 0.01 * len(space.design.doctors) + 1
        secants = [*secants, (step, here.gradient - there.gradient)] if near else []
        parameters, here = parameters + step, there
    # A gain of 0.005 is a tenth of a standard error.
    return Maximum(parameters, here, gain < 0.005)


def _corrected(curvature: Floats, secants: list[tuple[Floats, Floats]]) -> Floats:
    """The BFGS update for each step and the fall of the gradient along it."""
    for step, fall in secants:
        predicted = curvature @ step
        if fall @ step > 0.01 * (step @ predicted) > 0:
            curvature = curvature - np.outer(predicted, predicted) / (step @ predicted)
            curvature = curvature + np.outer(fall, fall) / (fall @ step)
    return curvature


def _tried(objective: Objective, parameters: Floats) -> Evaluation | None:
    try:
        return objective(parameters)
    except (FloatingPointError, np.linalg.LinAlgError):
        return None


def hessian(objective: Objective, parameters: Floats, space: ParameterSpace) -> Floats:
    """Minus the Hessian, from differences of the analytic gradient. On a boundary it need not be
    positive definite, and the expected information stands in for it."""
    point, row_space = space.inside(parameters), space.identification.row_space
    here = objective(point)
    root = np.linalg.cholesky(row_space.T @ here.information @ row_space)
    directions = row_space @ np.linalg.inv(root).T
    least = np.linalg.eigvalsh(space.design.split(point)[1])[0]
    columns = []
    for direction in directions.T:
        largest = np.abs(space.design.split(direction)[1]).max(initial=1e-300)
        size = min(1e-4, 0.01 * least / largest)
        moved = objective(point + size * direction)
        columns.append(directions.T @ (here.gradient - moved.gradient) / size)
    whitened = (np.array(columns) + np.array(columns).T) / 2
    if np.linalg.eigvalsh(whitened)[0] < 1e-3:
        return here.information
    return row_space @ root @ whitened @ root.T @ row_space.T


def sampling_covariance(curvature: Floats, at: Evaluation, space: ParameterSpace) -> Floats:
    """The sandwich H⁻¹ (Σ s_i s_i′) H⁻¹ × N / (N − 1), where H is the `curvature` and s_i the
    centred score of doctor i of N. With too few doctors for it, H⁻¹."""
    bread, doctors = space.invert(curvature), len(space.design.doctors)
    if too_few_doctors(space.design):
        return bread
    meat = at.outer - np.outer(at.gradient, at.gradient) / doctors
    return bread @ meat @ bread * doctors / (doctors - 1)


def too_few_doctors(design: Design) -> bool:
    return len(design.doctors) < max(FEW_DOCTORS, 3 * len(design.names))
