"""Outcomes among the treated and the untreated, corrected for selection: equations 4 and 5.

    E[y | treated, x, P]   = h(x) + λ⁺(P),    λ⁺(P) = Σⱼ aⱼ(Pʲ − 1)
    E[y | untreated, x, P] = f(x) + λ⁻(P),    λ⁻(P) = Σⱼ bⱼPʲ

P is the propensity, j runs from 1 to `degree`, and each stratum of risk has its own a and b. λ
enters as λ(P) − λ(P̄), beside a free slope on P̄, the propensity with the site's mean doctor. So
only the instrument identifies it, never a covariate that the lasso has left out. With a degree of
0 there is no λ, which is the naive model. In shapes, n counts all patients of the sample.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.models.selection.estimate import Estimate
from testyield.guidelines.models.selection.propensity import TreatmentPropensity
from testyield.guidelines.models.selection.terms import Term, Terms, ordered
from testyield.stats.lasso import Problem, prepare, select
from testyield.stats.linear import Flags, Floats, Ints, demean, group_means, invert, renumber

# The columns are flags, probabilities or standardised, so this needs no unit.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class SelectionDesign:
    """What the equations are fitted from. `strata` numbers each patient's stratum, by outcome."""

    sample: PatientSample
    terms: Terms
    propensity: TreatmentPropensity
    strata: Mapping[str, Ints]
    degree: int

    def powers(self, p: Floats | float) -> Floats:
        """(degree, n): P, P², ... for each patient."""
        rows = [np.broadcast_to(p, len(self.sample)) ** (j + 1) for j in range(self.degree)]
        return np.array(rows).reshape(self.degree, len(self.sample))

    def arm_powers(self, arm: int, p: Floats) -> Floats:
        """(degree, n): the powers of the mean true propensity in `arm` at a fitted `p`."""
        return self.powers(self.propensity.given_arm(arm, p) if self.degree else p)

    def unpenalised(self, role: str) -> Iterator[NDArray]:
        """Blocks of a column for each stratum: a constant, the usual propensity, then λ's terms
        for the patient's own arm."""
        if self.degree:
            p, stratum = self.propensity, self.strata[role]
            moved = [
                self.arm_powers(arm, p.fitted) - self.arm_powers(arm, p.at_mean_doctor)
                for arm in (1, 0)
            ]
            for values in (True, p.at_mean_doctor, *np.where(self.sample.treated > 0, *moved)):
                yield from (values * (stratum == k) for k in range(stratum.max() + 1))


def choose_terms(design: SelectionDesign, rows: Flags, *known: Sequence[Term]) -> list[Term]:
    """The lasso's choice for either outcome in either arm, with λ unpenalised, joined to `known`.

    Both arms get every term. One that only the treated had would pass for an effect of treatment.
    """
    sample, candidates, chosen = design.sample, design.terms.candidates(), []
    for arm in (0, 1):
        free = (column for role in sample.names for column in design.unpenalised(role))
        among = rows & (sample.treated == arm)
        columns = design.terms.matrix(candidates, free, among)
        start = columns.shape[1] - len(candidates)
        problem = prepare(columns, renumber(sample.site[among])[1], start)
        for y in sample.outcomes.values():
            kept = np.flatnonzero(select(problem, y[among], floor=True))
            chosen += [candidates[place - start] for place in kept]
    return ordered(chosen, *known)


def _errors(residuals: Floats, site: Ints, freedom: int) -> Floats:
    """Each outcome's error e (patients of the arm,), from its residual r within sites:

        eᵢ² = rᵢ²·(patients − sites) / freedom + s² / (patients at i's site),    s² = Σr² / freedom

    A residual lacks the part that went into its site's mean, which is all of it for a patient who
    is alone there. The second term gives that part the variance of the whole arm.
    """
    sizes, squares = np.bincount(site), residuals**2 / max(freedom, 1)
    variance = squares * (len(site) - len(sizes)) + squares.sum() / sizes[site]
    return np.copysign(np.sqrt(variance), residuals)


class Equation:
    """One outcome in one arm, fitted on `rows` by least squares with site effects:

        θ = (X′X)⁻¹X′y,    X = [controls, stratum, stratum × P̄, stratum × (Pʲ − P̄ʲ), terms]

    `columns` is X (n, k), which is centred within sites among the arm's patients. `coefficients`
    is θ (k,), `bread` is (X′X)⁻¹ (k, k), and `blocks` (2 + degree, strata) places the strata's
    columns in X.
    """

    def __init__(
        self,
        design: SelectionDesign,
        role: str,
        arm: int,
        terms: Sequence[Term],
        columns: sparse.csr_array,
        rows: Flags,
    ):
        sample = design.sample
        self.design, self.arm, self.terms, self.rows = design, arm, terms, rows
        self.stratum = design.strata[role]
        self.among = np.flatnonzero(rows & (sample.treated == arm))
        self.columns = columns
        self.sites, group = np.unique(sample.site[self.among], return_inverse=True)
        self.problem: Problem = prepare(self.columns[self.among], group)
        self.bread = invert(self.problem.gram, self.problem.usable)
        self.freedom = len(group) - len(self.sites) - int(self.problem.usable.sum())
        self._solve(role)
        strata = int(self.stratum.max()) + 1 if design.degree else 0
        blocks = np.arange((2 + design.degree) * strata).reshape(2 + design.degree, strata)
        self.blocks = len(design.terms.controls) + blocks
        self.reference_powers = design.arm_powers(arm, design.propensity.at_mean_doctor)

    def _solve(self, role: str) -> None:
        y, problem = self.design.sample.outcome(role)[self.among], self.problem
        self.coefficients = self.bread @ (demean(y, problem.group) @ problem.columns)
        rest = y - problem.columns @ self.coefficients
        self.site_effects = group_means(rest, problem.group, len(self.sites))
        self.errors = _errors(demean(rest, problem.group), problem.group, self.freedom)

    def for_outcome(self, role: str) -> "Equation":
        """The same terms and strata, fitted to another outcome."""
        other = copy(self)
        other._solve(role)
        return other

    def inestimable(self) -> Flags:
        """Which of `rows` have no prediction in this arm, whatever the outcomes.

        A column that others explain among the arm's patients gives a direction v with Xv = 0
        within sites. Any multiple of v can be added to θ, so it must not move a prediction.
        """
        problem = self.problem
        site = np.searchsorted(self.sites, self.design.sample.site[self.rows])
        found, columns = np.zeros(len(site), dtype=bool), self.columns[self.rows]
        null = (np.eye(len(self.bread)) - self.bread @ problem.gram)[:, ~problem.usable]
        for v in null.T:
            found |= np.abs(columns @ v - (problem.means @ v)[site]) > _NEGLIGIBLE
        return found

    @property
    def identified(self) -> bool:
        return self.freedom > 0 and bool(self.problem.usable[self.blocks[2:]].all())

    @property
    def slopes(self) -> Floats:
        """(degree, strata): λ's coefficients, a for the treated and b for the untreated."""
        return self.coefficients[self.blocks[2:]]

    def _site_shares(self, weights: Floats) -> Floats:
        """A site that was not fitted is given the average effect."""
        shares = np.bincount(self.design.sample.site, weights)[self.sites]
        sizes = np.bincount(self.problem.group)
        return shares + (weights.sum() - shares.sum()) * sizes / sizes.sum()

    def total(self, weights: Floats, powers: Floats) -> Estimate:
        """Σᵢ weightᵢ × the outcome in this arm when i's propensity has the given `powers`.

        `weights` is (n,), and `powers` (degree, n) comes already weighted. For the treated, the
        powers of 1 give h(x), since λ⁺(1) = 0; for the untreated, those of 0 give f(x), since
        λ⁻(0) = 0.

        The total is g′θ + s′α, for a gradient g (k,) and shares s of the site effects α. That is
        linear in the outcomes, Σ cᵢyᵢ, so patient i's influence is cᵢeᵢ. λ's part is inversely
        proportional to the first stage's slope, whose relative error of 1/√F is the last influence.
        """
        problem, selection = self.problem, self.blocks[2:]
        gradient = weights @ self.columns
        for places, change in zip(selection, powers - weights * self.reference_powers, strict=True):
            gradient[places] = np.bincount(self.stratum, change, len(places))
        shares = self._site_shares(weights)
        direction = self.bread @ (gradient - shares @ problem.means)
        by_site = shares / np.bincount(problem.group) - problem.means @ direction
        influence = np.zeros(len(weights) + 1)
        influence[self.among] = self.errors * (problem.columns @ direction + by_site[problem.group])
        if self.design.degree:
            correction = np.sum(gradient[selection] * self.slopes)
            influence[-1] = correction / np.sqrt(self.design.propensity.first_stage_f)
        return Estimate(float(gradient @ self.coefficients + shares @ self.site_effects), influence)

    def potential_outcome(self) -> Floats:
        """(n,): h(x) or f(x) in an average site and year, which is all that a rule may use."""
        design, p = self.design, self.design.propensity.at_mean_site
        first_term = len(self.coefficients) - len(self.terms)
        level = design.terms.dot(self.terms, self.coefficients[first_term:])
        if design.degree:
            constant, slope = self.coefficients[self.blocks[:2]][:, self.stratum]
            change = self.arm - design.arm_powers(self.arm, p)
            level += constant + slope * p + (self.slopes[:, self.stratum] * change).sum(axis=0)
        even = self.rows / self.rows.sum()
        return level + self.total(even, design.powers(self.arm) * even).value - even @ level
