"""Equation 13: the yield of tested visits gives the misweighting Δ and each doctor's threshold τ.

    Z − QQ_d = κ·I + (x − x̄_d)·Δ + ε     for a doctor with marginal visits
    Z        = τ_d + κ·I + x·Δ + ε       for any other

Z is a test's result, I its propensity, and QQ_d and x̄_d are the means of Z and x over the
doctor's marginal visits. Both lines measure everything from a doctor's *reference* visits: the
marginal ones if there are any, and otherwise all tested ones, which absorbs τ_d.

Arrays have a row for each of n tests or each of D doctors, and a column for each of k covariates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.clustering import repeated, shared_root
from testyield.stats.linear import Flags, Floats, Ints, independent, invert
from testyield.stats.outliers import without_heaviest
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.models.diagnostics import few_rows_verdict
from testyield.testing.models.linear.propensity import ZERO, Propensity
from testyield.testing.models.linear.solution import Solution, Thresholds
from testyield.testing.models.linear.tested import Tested
from testyield.testing.models.scale import UNIDENTIFIED, Scale, estimated_scale, no_scale, sign

ANCHOR_REMEDY = "Choose anchors that have a large effect on testing."


@dataclass(frozen=True)
class Projection:
    """The regressions of the yield and of I on x. At any κ, Δ = `of_yield` − κ·`of_propensity`.

    `free` (k) marks the columns whose Δ is asked for, and `estimated` those that the tests can
    tell apart. `inverse` (k × k) is (x′x)⁻¹ on them. The residuals (n) are what x leaves.
    """

    free: Flags
    estimated: Flags
    inverse: Floats
    of_yield: Floats
    of_propensity: Floats
    yield_residual: Floats
    propensity_residual: Floats

    def residual(self, scale: float) -> Floats:
        return self.yield_residual - scale * self.propensity_residual


class Equation13:
    """The two sides of equation 13 for one marginal share, and a method for each source of κ.

    `x` (n × k), `y` and `propensity` (n) are measured from the reference visits, whose means are
    `mean_x` (D × k), `mean_yield` and `mean_propensity` (D). `chance` picks the marginal visits
    where `tested` holds another selection term in place of I.
    """

    def __init__(self, tested: Tested, marginal: float, chance: Floats | None = None):
        chance = tested.propensity if chance is None else chance
        self.tested = tested
        is_marginal = np.zeros(len(tested.doctor), dtype=bool)
        if marginal > 0 and len(is_marginal):
            is_marginal = chance <= np.quantile(chance, marginal) + ZERO
        self.has_marginal = tested.totals(is_marginal.astype(float)) > 0
        self.reference = is_marginal | ~self.has_marginal[tested.doctor]
        self.visits = tested.totals(self.reference.astype(float)).astype(np.intp)
        self.mean_x, self.x = self._from_reference(tested.x)
        self.mean_yield, self.y = self._from_reference(tested.positive)
        self.mean_propensity, self.propensity = self._from_reference(tested.propensity)
        self.gram = self.x.T @ self.x
        self.sum_x = tested.totals(self.x)
        self._again = repeated(tested.patient)
        self._through_qq = self.sum_x / np.maximum(self.visits, 1)[:, None]

    def at_scale(self, propensity: Propensity, scale: Scale) -> Solution:
        """With κ from elsewhere: Δ = (x′x)⁻¹·x′(y − κ·I)."""
        projection = self._project(self.propensity, propensity.varying)
        return self._solution(propensity, projection, scale, np.zeros(len(self.y)))

    def with_anchors(
        self, propensity: Propensity, anchors: Sequence[int], cluster: Ints
    ) -> Solution:
        """With Δ = 0 in the `anchors`' columns, which leaves I variation of its own to give κ."""
        free = propensity.varying.copy()
        free[list(anchors)] = False
        projection = self._project(self.propensity, free)
        collinear = f"The anchors do not move testing. {ANCHOR_REMEDY}"
        scale = self._coefficient_on_propensity(
            propensity, projection, cluster, (collinear, ANCHOR_REMEDY), len(anchors)
        )
        return self._solution(propensity, projection, scale, _weight_in_scale(projection, scale))

    def as_printed(self, propensity: Propensity, cluster: Ints) -> Solution:
        """As in the paper, where x is measured from the marginal visits and I is not. That gap is
        all that separates I from x, so κ gets the robust error of least squares and a warning."""
        level = (self.mean_propensity * self.has_marginal)[self.tested.doctor]
        projection = self._project(self.propensity + level, propensity.varying)
        collinear = "Without marginal visits, I is collinear with x. Raise the marginal share."
        scale = self._coefficient_on_propensity(
            propensity, projection, cluster, (collinear, UNIDENTIFIED), 1
        )
        weight = _weight_in_scale(projection, scale)
        if np.isfinite(scale.value):
            scores = weight * projection.residual(scale.value)
            se = float(np.sqrt(self._hc1_factor(projection, weight) * scores @ scores))
            low, high = scale.value - 1.96 * se, scale.value + 1.96 * se
            verdict = weak(UNIDENTIFIED) & sign(scale.value)
            scale = replace(scale, se=se, low=low, high=high, strength=np.nan, verdict=verdict)
        return self._solution(propensity, projection, scale, weight)

    def loadings(self) -> Floats:
        """How each test's result enters x′y (n × k). A marginal visit's also enters through QQ,
        which is subtracted from all of the doctor's rows."""
        loadings = self.x.copy()
        rows = np.flatnonzero(self.reference & self.has_marginal[self.tested.doctor])
        loadings[rows] -= self._through_qq[self.tested.doctor[rows]]
        return loadings

    def _from_reference(self, values: Floats) -> tuple[Floats, Floats]:
        sums = self.tested.totals(values, self.reference)
        means = (sums.T / np.maximum(self.visits, 1)).T
        return means, values - means[self.tested.doctor]

    def _project(self, propensity: Floats, free: Flags) -> Projection:
        estimated = free & independent(self.gram * np.outer(free, free), self.tested.squares)
        inverse = invert(self.gram, estimated)
        of_yield, of_propensity = (inverse @ (side @ self.x) for side in (self.y, propensity))
        residuals = self.y - self.x @ of_yield, propensity - self.x @ of_propensity
        return Projection(free, estimated, inverse, of_yield, of_propensity, *residuals)

    def _coefficient_on_propensity(
        self,
        propensity: Propensity,
        projection: Projection,
        cluster: Ints,
        messages: tuple[str, str],
        instruments: int,
    ) -> Scale:
        """κ = Σ Ĩ·ỹ / Σ Ĩ², where a tilde marks what x does not explain (Frisch–Waugh–Lovell).
        The denominator's terms also carry the noise in b. `cluster` covers all doctors."""
        collinear, remedy = messages
        if not propensity.verdict.computable:
            return no_scale(len(cluster), propensity.verdict.reason)
        variation = projection.propensity_residual
        if variation @ variation <= 1e-12 * (self.tested.propensity @ self.tested.propensity):
            return no_scale(len(cluster), collinear)
        reduced_form, first_stage = np.zeros((2, len(cluster)))
        sample = slice(propensity.doctors)
        reduced_form[sample] = self.tested.totals(variation * projection.yield_residual)
        first_stage[sample] = self.tested.totals(variation**2)
        first_stage[sample] += propensity.influence @ (variation @ self.x)
        shared = self._shared((variation * projection.yield_residual)[self._again, None]).item()
        return estimated_scale(reduced_form, first_stage, cluster, remedy, instruments, shared)

    def _shared(self, scores: Floats) -> Floats:
        """From the scores of the tests whose patient has another."""
        cluster = self.tested.cluster[self.tested.doctor[self._again]]
        return shared_root(scores, self.tested.patient[self._again], cluster)

    def _solution(
        self, propensity: Propensity, projection: Projection, scale: Scale, weight: Floats
    ) -> Solution:
        """Δ and τ_d = ȳ_d − x̄_d·Δ − κ·Ī_d at this κ, with their errors. The last term is left
        out for a doctor with marginal visits. `weight` (n) is each result's part in κ."""
        inverse, columns = projection.inverse, int(projection.estimated.sum())
        misweighting = projection.of_yield - scale.value * projection.of_propensity
        residual = projection.residual(scale.value)
        by_doctor, pooled, errors = self._residual_variance(residual, columns)
        homoskedastic = pooled * inverse @ (self.gram + self._through_qq.T @ self.sum_x) @ inverse
        scores = self.loadings()
        scores *= errors[:, None]
        printed, published_noise = self._printed_variances(projection, scale.value, weight)
        # The error in Δ reaches τ through x̄_d, and with marginal visits it shares their noise.
        centred = self.mean_x - self.mean_x.sum(axis=0) / max(self.tested.doctors, 1)
        shared = 2 * pooled * self._through_qq @ inverse
        through_x = ((centred @ homoskedastic + shared) * centred).sum(axis=1)
        mean_propensity = self.mean_propensity * ~self.has_marginal
        count = np.maximum(self.visits, 1)
        again, level = self._again, errors * self.reference / count[self.tested.doctor]
        repeats = np.column_stack(
            [scores[again] @ inverse, level[again] / max(self.tested.doctors, 1)]
        )
        # The robust covariance takes no two tests as dependent, so here each is its own cluster.
        any_pair = shared_root(repeats[:, :-1], self.tested.patient[again], np.arange(len(again)))
        few_rows = np.array(without_heaviest(self.x, residual, inverse))
        return Solution(
            scale=scale,
            misweighting=misweighting,
            fitted=projection.estimated,
            estimated=projection.estimated & propensity.kept,
            few_rows=few_rows,
            per_scale=projection.of_propensity,
            per_effect=inverse @ self.gram,
            influence=self.tested.totals(self.x, residual) @ inverse,
            covariance=inverse @ (scores.T @ scores) @ inverse,
            homoskedastic=homoskedastic,
            repeats=any_pair @ any_pair.T,
            shared=self._shared(repeats),
            printed_se=np.sqrt(self._hc1_factor(projection, weight) * printed),
            thresholds=Thresholds(
                raw=self.mean_yield - self.mean_x @ misweighting - scale.value * mean_propensity,
                has_marginal=self.has_marginal,
                visits=self.visits,
                x=self.mean_x,
                propensity=mean_propensity,
                published_noise=published_noise,
                noise=by_doctor / count + through_x,
                pooled_noise=pooled / count,
            ),
            verdict=propensity.verdict
            & scale.verdict
            & few_rows_verdict(self.tested.names, few_rows[1], self.tested.is_number)
            & self._verdict(projection.free & ~projection.estimated, columns),
        )

    def _printed_variances(
        self, projection: Projection, scale: float, weight: Floats
    ) -> tuple[Floats, Floats]:
        """The robust (HC0) variances of least squares, as the paper takes them: of Δ (k), and of
        each τ (D), by equation 35 for a doctor with marginal visits and equation 33 otherwise."""
        tested, residual = self.tested, projection.residual(scale)
        # A row's influence on (κ, Δ) is `bread` times its score.
        bread = np.eye(len(projection.inverse) + 1)
        bread[1:, 0], bread[1:, 1:] = -projection.of_propensity, projection.inverse
        scores = np.column_stack([weight, self.x])
        scores *= residual[:, None]
        covariance = bread @ (scores.T @ scores) @ bread.T

        count = np.maximum(self.visits, 1)
        means = np.column_stack([self.mean_propensity, self.mean_x])
        shared = tested.totals(scores, residual) @ bread.T
        equation33 = tested.totals(residual**2) / count**2
        equation33 += ((means @ covariance - 2 * shared / count[:, None]) * means).sum(axis=1)
        adjusted = projection.yield_residual + scale * (self.x @ projection.of_propensity)
        equation35 = tested.totals(adjusted**2, self.reference) / count**2
        return np.diag(covariance)[1:], np.where(self.has_marginal, equation35, equation33)

    def _hc1_factor(self, projection: Projection, weight: Floats) -> float:
        """n / (n − the number of coefficients), the absorbed thresholds included."""
        absorbed = int((~self.has_marginal & (self.visits > 0)).sum())
        degrees = len(self.y) - absorbed - int(projection.estimated.sum()) - int(weight.any())
        return len(self.y) / degrees if degrees > 0 else np.nan

    def _residual_variance(self, residual: Floats, columns: int) -> tuple[Floats, float, Floats]:
        """Each doctor's residual variance from all their tests (D), the pooled one, and residuals
        whose squares are unbiased (n). Leaving each visit out of its doctor's mean gives n − 1."""
        tested = self.tested
        tests = tested.totals(np.ones(len(residual)))
        within = residual - (tested.totals(residual) / np.maximum(tests, 1))[tested.doctor]
        degrees = np.maximum(tests - 1, 0)
        if degrees.sum() <= columns:
            return np.full(len(tests), np.nan), np.nan, within * np.nan
        within *= np.sqrt(degrees.sum() / (degrees.sum() - columns))
        pooled = float(within @ within / degrees.sum())
        by_doctor = np.where(degrees > 0, tested.totals(within**2) / np.maximum(degrees, 1), pooled)
        return by_doctor, pooled, within * np.sqrt(tests / np.maximum(degrees, 1))[tested.doctor]

    def _verdict(self, lost: Flags, columns: int) -> Verdict:
        verdict = Verdict()
        if lost.any():
            verdict &= remark(
                "The tested visits cannot tell the misweighting of these covariates, so it is "
                f"taken as 0: {', '.join(np.array(self.tested.names)[lost])}."
            )
        if self.tested.doctors and len(self.y) <= np.count_nonzero(self.visits) + columns:
            verdict &= not_computable(
                "There are more doctors and covariates than tested visits. Raise "
                "testing.min_tests, or use fewer covariates."
            )
        elif len(self.y) and np.ptp(self.tested.positive) == 0:
            verdict &= not_computable(
                "Every test has the same result, so the yield says nothing about thresholds. "
                "Check the column or the codes that mark a positive test."
            )
        return verdict


def _weight_in_scale(projection: Projection, scale: Scale) -> Floats:
    """κ = Σ weight·y, where the regression estimates it."""
    variation = projection.propensity_residual
    return variation / (variation @ variation) if np.isfinite(scale.value) else 0 * variation
