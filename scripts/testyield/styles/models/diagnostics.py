"""What weakens single estimates, or all of them, though the fit converged."""

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict, remark, weak
from testyield.styles.models.design import Design
from testyield.styles.models.labels import first_few
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.optimise import FLOOR, ParameterSpace, maximise, too_few_doctors
from testyield.styles.models.result import ScaledEstimates

# The estimators that integrate over a cell's patients where their spread is known.
OVER_PATIENTS = ("mle", "poisson")
# A parameter rests on few doctors if the sandwich misses this share of its variance.
MOST_BIAS = 0.08
_NEAR_BOUND = "Near that bound, standard errors and tests are only a guide."


def separated(space: ParameterSpace, start: Floats) -> set[str]:
    """Fixed effects that head for infinity: they run on when the pilot fit is pushed further."""
    design, fixed = space.design, len(space.design.fixed)
    drift = (maximise(Likelihood(design), start, space, tolerance=1e-5).parameters - start)[:fixed]
    if max(np.abs(batch.x @ drift).max() for batch in design.batches) < 2:
        return set()
    reach = np.max([np.abs(batch.x).max(axis=(0, 1)) for batch in design.batches], axis=0)
    return {name for name, far in zip(design.fixed, np.abs(drift) * reach > 1, strict=True) if far}


def sandwich_bias(space: ParameterSpace, parameters: Floats) -> tuple[Floats, Floats]:
    """The model's covariance H⁻¹ of the estimates, and the part that the sandwich misses.

    An estimate fits the few doctors of a rare level or a stray year, so that their scores vanish.
    With information I, a doctor's fitted score has the variance I − I H⁻¹ I. So the missing part
    is H⁻¹ (Σ I H⁻¹ I) H⁻¹: a share 1 / n where n doctors inform a parameter equally.
    """
    design, likelihood = space.design, Likelihood(space.design)
    inverse, fixed = space.invert(likelihood(parameters).information), len(design.fixed)
    basis, lost = design.structure.basis, np.zeros(inverse.shape)
    for batch, mode, point in likelihood.find_modes(parameters):
        weights = mode.weights[..., None]
        posterior = point.root @ np.linalg.inv(mode.precision) @ point.root.T
        styles, cross = batch.z.mT @ (batch.z * weights), batch.z.mT @ (batch.x * weights)
        x, within = batch.x, weights * (batch.x - batch.z @ posterior @ cross)
        # A doctor's I is x′·within. Multiply in the order that keeps her matrices small.
        pulled = x @ inverse[:fixed, :fixed]
        middle = pulled @ (x.mT @ within) if fixed < x.shape[1] else pulled @ x.mT @ within
        lost[:fixed, :fixed] += np.tensordot(within, middle, ([0, 1],) * 2)
        products = basis @ (styles - styles @ posterior @ styles)[:, None]
        flat = (*products.shape[:2], -1)
        own = products.reshape(flat) @ products.mT.reshape(flat).mT / 2
        lost[fixed:, fixed:] += (own @ inverse[fixed:, fixed:] @ own).sum(axis=0)
    return inverse, inverse @ lost @ inverse


def high_leverage(space: ParameterSpace, start: Floats) -> tuple[list[str], Floats | float]:
    """Parameters that rest on few doctors and, if there are any, what the sandwich then lacks."""
    if too_few_doctors(space.design):
        return [], 0.0
    whole, missed = sandwich_bias(space, start)
    names = [
        name
        for name, w in space.design.contrasts.items()
        if space.identification.identifies(w) and w @ missed @ w > MOST_BIAS * (w @ whole @ w)
    ]
    return names, missed if names else 0.0


def on_boundary(design: Design, solution: ScaledEstimates) -> dict[str, Verdict]:
    """Variances that are at zero or within two standard errors of it, and singular blocks."""
    structure, zero = design.structure, 30 * FLOOR * design.sampling_variance
    found = {
        name: solution.linear_combination(weights) for name, weights in design.contrasts.items()
    }
    variances = [name for name in found if name.startswith(("var_", "total_var_"))]
    near = [name for name in variances if found[name][0] < 2 * found[name][1]]
    bounds = {}
    if near:
        note = (
            f"A variance is at zero, or cannot be told from zero ({first_few(near)}). {_NEAR_BOUND}"
        )
        bounds = dict.fromkeys(near, weak(note))
    for block in structure.blocks:
        names = [structure.names[place] for place in np.unique(block.places)]
        if np.linalg.eigvalsh(solution.values[len(design.fixed) + block.places])[0] > zero:
            continue
        cause = f"A combination of {block.title} has a variance at zero: they move as one."
        verdict = next((bounds[n] for n in names if n in near), weak(f"{cause} {_NEAR_BOUND}"))
        if all(np.isfinite(found[name][0]) for name in names):
            bounds |= dict.fromkeys(names, verdict)
    # Where lasting and own parts cannot be told apart, only the totals can show a singularity.
    totals = structure.total_names
    singular = np.linalg.eigvalsh(design.split(solution.values)[1])[0] <= zero
    if singular and not bounds and all(np.isfinite(found[name][0]) for name in totals):
        cause = "A combination of the styles has a variance at zero: they move as one."
        bounds = dict.fromkeys(totals, weak(f"{cause} {_NEAR_BOUND}"))
    return bounds


def confounded(design: Design) -> dict[str, Verdict]:
    """Fixed effects that carry the effect of one that they absorb. An intercept's meaning
    always depends on the other columns, so it needs no warning."""
    found: dict[str, Verdict] = {}
    for name, others in design.absorbed.items():
        if carriers := [other for other in others if not other.startswith("intercept_")]:
            note = (
                f"Any effect of {name} is part of {first_few(carriers)}: the data cannot part them."
            )
            found |= {other: found.get(other, Verdict()) & weak(note) for other in carriers}
    return found


def cautions(design: Design, estimator: str) -> Verdict:
    verdict = Verdict()
    if too_few_doctors(design):
        verdict &= weak(
            "There are few doctors for so many parameters. Standard errors assume that the model "
            "is right, and may be too small."
        )
    if design.heterogeneous and estimator not in OVER_PATIENTS:
        verdict &= weak(f"Patients differ within cells, and {estimator} uses only their means.")
    elif design.heterogeneous:
        verdict &= remark("The chance of treatment is integrated over each cell's patients.")
    if estimator == "poisson":
        treated, patients = design.cells()[["treated", "patients"]].sum()
        if treated > 0.05 * patients:
            verdict &= weak(
                f"The Poisson form suits rare treatment, and {treated / patients:.0%} of patients "
                "are treated. It overstates chance, and so understates the own variances."
            )
    return verdict
