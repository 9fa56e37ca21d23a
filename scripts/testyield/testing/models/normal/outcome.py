"""The outcome equation solved along a grid of R values of ρ, with its sampling error at each.

Every spec of the normal model is a point on this path, and so is every bootstrap replicate. It
depends on the test's false positive rate and sensitivity, and on nothing else of the calibration.
"""

from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.clustering import repeated, shared_root
from testyield.stats.linear import Flags, Floats, Ints, group_sums
from testyield.stats.normal import mills
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.checks import Support
from testyield.testing.models.deciles import by_decile
from testyield.testing.models.diagnostics import Diagnostic, few_rows_verdict
from testyield.testing.models.normal.allowance import Allowance
from testyield.testing.models.normal.curves import LOGISTIC, NORMAL, Curve
from testyield.testing.models.normal.diagnostics import assumptions, dominant_doctor
from testyield.testing.models.normal.equation import (
    DOCTOR,
    PARTS,
    REFERENCE,
    OutcomeEquation,
    Root,
)
from testyield.testing.models.normal.population import Doctors, Sample, usual_sites
from testyield.testing.models.normal.propensity import Probit
from testyield.testing.models.totals import Totals

# The grid is even in arcsin ρ, from −0.30 to 0.95.
ANGLES = np.linspace(-0.3, 1.26, 9)
# After the p coefficients come three more parameters: the factors on the number of tests and on
# the spread of u, which are 1 at the estimates, and the yield.
TESTS, SPREAD, YIELD = -3, -2, -1
# The normal curve leads if its log likelihood is higher by the first. A curve is ruled out by the
# second. They are the 5% and the 1% points of a test with one degree of freedom.
PREFERRED, RULED_OUT = 1.92, 3.32


@dataclass(frozen=True)
class Path:
    """Each field has a row for each ρ of the grid. There are P = p + 3 parameters and G clusters.

    parameters  (P)
    influence   each cluster's share of their sampling error (G × P)
    shared      a root of the covariance that a prior, and patients in several clusters, add (P × …)
    covariance  that of the coefficients, if each result has the model's own variance (p × p)
    by_doctor   sums over a doctor's tests of w·(Z − μ), w·μ′ and w²·μ·(1 − μ) (3 × D)
    slopes      means over the tests of μ′, μ″/μ′, the rise in h that a unit of J equals, and φ/Φ
    deciles     the results beside μ at their site's own level, from `deciles.by_decile`
    likelihood  the log likelihood of the results
    """

    parameters: Floats
    influence: Floats
    shared: Floats
    covariance: Floats
    by_doctor: Floats
    slopes: Floats
    deciles: Floats
    likelihood: Floats


@dataclass(frozen=True)
class Solved:
    """`effects` is b, `member` has one doctor of each cluster, and `assumptions` holds the tests
    of what a scale from cells assumes. Δ is `estimated` where the tests tell it and the data bound
    its b. `few_rows` is from `without_heaviest` (2 × k). The `path` is for this `curve`."""

    path: Path
    estimated: Flags
    few_rows: Floats
    effects: Floats
    member: Ints
    doctors: Doctors
    sample: Sample
    assumptions: Diagnostic
    dominant: Flags
    curve: Curve
    allowance: Allowance | None


@dataclass(frozen=True)
class NormalOutcome:
    """Unless the verdict is computable, nothing is `solved`. `other` is the path under the
    other curve, if the data allow that too."""

    fp: float
    sensitivity: float
    observed: Totals
    solved: Solved | None
    verdict: Verdict
    other: Path | None = None

    def under_other_curve(self) -> "NormalOutcome":
        assert self.solved and self.other
        curve = NORMAL if self.solved.curve.name == LOGISTIC.name else LOGISTIC
        return replace(self, solved=replace(self.solved, path=self.other, curve=curve), other=None)


def along(values: Floats, scale: float | Floats) -> Floats:
    """A field of the path at any ρ, by the cubic through the four nearest points of the grid."""
    place = np.atleast_1d((np.arcsin(scale) - ANGLES[0]) / (ANGLES[1] - ANGLES[0]))
    nodes = np.clip(place.astype(int) - 1, 0, len(ANGLES) - 4)[:, None] + np.arange(4)
    a, b, c, d = (place[:, None] - nodes).T
    weights = np.zeros((len(place), len(ANGLES)))
    cubic = np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
    np.put_along_axis(weights, nodes, cubic, axis=1)
    return np.tensordot(weights if np.ndim(scale) else weights[0], values, 1)


def fit_outcome(
    visits: Visits, decisions: Probit, support: Support, fp: float, sensitivity: float
) -> NormalOutcome:
    """Under a shape that does not fit, skill is not tested, and only the logistic curve is
    tried."""
    probit, visits = decisions, visits.first(decisions.doctors)
    observed = Totals.observed(visits)
    verdict = probit.verdict & support.verdict
    if verdict.computable:
        verdict &= _possible(visits, fp, sensitivity)
    if not verdict.computable:
        return NormalOutcome(fp, sensitivity, observed, None, verdict)
    equation = OutcomeEquation(visits, probit, fp, sensitivity, LOGISTIC)
    (path, converged), other = _path(visits, probit, equation), None
    if support.allowed:
        second = OutcomeEquation(visits, probit, fp, sensitivity, NORMAL)
        other, also = _path(visits, probit, second)
        lead = float(along(other.likelihood - path.likelihood, REFERENCE))
        if lead > PREFERRED and also:
            equation, path, other, converged, also = second, other, path, also, converged
        other = other if also and abs(lead) < RULED_OUT else None
    if not converged:
        verdict &= weak(
            "The normal model's outcome equation did not converge. Use fewer covariates."
        )
    if (lost := probit.kept & ~equation.estimated).any():
        verdict &= remark(
            "The tested visits cannot tell the misweighting of these covariates, so it is taken "
            f"as 0: {', '.join(np.array(visits.x.names)[lost])}."
        )
    few_rows = equation.few_rows()
    verdict &= few_rows_verdict(visits.x.names, few_rows[1], ~visits.x.is_flag)
    index = probit.of(visits)
    dominant = dominant_doctor(probit, equation)
    solved = Solved(
        path,
        equation.estimated & probit.bounded,
        few_rows,
        probit.effects,
        np.unique(visits.clusters, return_index=True)[1],
        Doctors.of(visits, probit, index),
        Sample.of(visits, probit, index, equation.reference.coefficients[PARTS:]),
        assumptions(visits, probit, support.allowed),
        dominant,
        equation.curve,
        Allowance.of(visits, equation.estimated),
    )
    return NormalOutcome(fp, sensitivity, observed, solved, verdict, other)


def _path(visits: Visits, probit: Probit, equation: OutcomeEquation) -> tuple[Path, bool]:
    """With whether it converged."""
    roots, site = _solve(equation), usual_sites(visits)[equation.doctor]
    points = [_point(visits, probit, equation, root, site) for root in roots]
    path = Path(*(np.array(field) for field in zip(*points, strict=True)))
    return path, all(root.converged for root in roots[1:-1])


def _possible(visits: Visits, fp: float, sensitivity: float) -> Verdict:
    tests, positives = visits.tested.sum(), visits.positive.sum()
    if positives in (0, tests):
        return not_computable(
            "Every test has the same result, so the yield says nothing about thresholds. Check "
            "the column or the codes that mark a positive test."
        )
    if not fp < positives / tests < sensitivity:
        return not_computable(
            f"The yield is not between the false positive rate, {fp:g}, and the sensitivity, "
            f"{sensitivity:g}, which the normal model rules out. Set both in testing.calibration."
        )
    if tests < 2 * (PARTS + len(visits.x.columns)) or visits.clusters.max() < 1:
        return not_computable(
            "There are too few tests or doctors for the normal model. Use fewer covariates, or "
            "more data."
        )
    return Verdict()


def _solve(equation: OutcomeEquation) -> list[Root]:
    """Outward from the reference ρ, each point starting on the line through the last two."""
    middle = int(np.abs(ANGLES - np.arcsin(REFERENCE)).argmin())
    found = {middle: equation.solve(np.sin(ANGLES[middle]), equation.reference.coefficients)}
    for place in [*range(middle + 1, len(ANGLES)), *range(middle - 1, -1, -1)]:
        inward = 1 if place < middle else -1
        last = found[place + inward]
        start = 2 * last.coefficients - found.get(place + 2 * inward, last).coefficients
        found[place] = equation.solve(float(np.sin(ANGLES[place])), start)
    return [found[place] for place in range(len(ANGLES))]


def _point(
    visits: Visits, probit: Probit, equation: OutcomeEquation, root: Root, site: Ints
) -> tuple[Floats, ...]:
    """The fields of `Path` at one ρ. A test's influence is Jacobian⁻¹·z·w·(Z − μ).

    An error in b moves Δ by −λ times as much, where λ = ρ + (dμ/dJ)/(dμ/dh). An error of δ in
    the variance of u stretches its posterior means by (1 − reliability)·δ, and c₃ + λ shrinks to
    match. Only the part of δ that is noise counts: these doctors are the population.
    """
    yields, cluster, tests = root.yields, visits.clusters, len(equation.result)
    clusters, scores = int(cluster.max()) + 1, equation.scores(yields)
    information, noise = equation.weight * yields.by_risk, equation.weight**2 * yields.variance
    loading = yields.scale + equation.weight @ yields.by_propensity / information.sum()
    bend = equation.weight @ yields.curvature / information.sum()

    theta, mean = probit.theta, equation.result.mean()
    reliability = visits.tests @ theta.reliability / tests
    stretch = theta.variance_influence * np.sqrt(1 - reliability**2)
    stretch = stretch / theta.variance if theta.variance > 0 else 0 * stretch
    of_test = cluster[equation.doctor]
    influence = np.zeros((clusters, len(root.coefficients) + 3))
    influence[:, :TESTS] = (
        group_sums(equation.instruments, of_test, clusters, scores) @ root.inverse.T
    )
    influence[:, YIELD] = np.bincount(of_test, equation.result - mean, clusters) / tests
    # As in the jackknife, a cluster's residuals are widened by its own share of the fit.
    influence /= 1 - np.minimum(np.bincount(of_test, minlength=clusters) / tests, 0.5)[:, None]
    through_b = loading * probit.influence * equation.estimated
    influence[:, PARTS:TESTS] -= group_sums(through_b, cluster, clusters)
    doubt = np.zeros((influence.shape[1], probit.doubt.shape[1]))
    doubt[PARTS:TESTS] = loading * probit.doubt * equation.estimated[:, None]
    influence[:, SPREAD] = np.bincount(cluster, stretch) / 2
    through_u = -(root.coefficients[DOCTOR] + loading) * (1 - reliability)
    influence[:, DOCTOR] += 2 * through_u * influence[:, SPREAD]
    influence[:, TESTS] = np.bincount(
        cluster, visits.tests / tests - visits.volume / len(visits.tested)
    )
    influence -= influence.mean(axis=0)

    again = repeated(visits.tested_patient)
    by_test = np.zeros((len(again), influence.shape[1]))
    by_test[:, :TESTS] = (equation.instruments[again] * scores[again, None]) @ root.inverse.T
    by_test[:, YIELD] = (equation.result[again] - mean) / tests
    covariance = (root.inverse + root.inverse.T) / 2 * noise.sum() / information.sum()
    covariance[PARTS:, PARTS:] += through_b.T @ through_b
    level = np.bincount(site, scores) / np.maximum(np.bincount(site, information), 1e-12)
    expected = yields.value - equation.firth + yields.by_risk * level[site]
    return (
        np.concatenate([root.coefficients, [1, 1, mean]]),
        influence,
        np.hstack([shared_root(by_test, visits.tested_patient[again], of_test[again]), doubt]),
        covariance,
        np.array(
            [np.bincount(equation.doctor, v, visits.doctors) for v in (scores, information, noise)]
        ),
        np.array([yields.by_risk.mean(), bend, loading, mills(yields.propensity).mean()]),
        by_decile(expected, equation.result, equation.reference.yields.value),
        np.log(np.where(equation.result, yields.value, 1 - yields.value)).sum(),
    )
