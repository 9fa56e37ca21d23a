"""Treatment effects and policies' outcomes, from the two equations of `equation.py`.

`weights` is always (n,), with a weight for each patient of the sample.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from testyield.guidelines.models.selection.equation import Equation, SelectionDesign
from testyield.guidelines.models.selection.estimate import Estimate
from testyield.guidelines.models.selection.terms import Term
from testyield.stats.linear import Flags, Floats


@dataclass(frozen=True)
class SwitchingRegression:
    """Equations 5 and 4 for one outcome."""

    untreated: Equation
    treated: Equation

    @property
    def design(self) -> SelectionDesign:
        return self.treated.design

    def for_outcome(self, role: str) -> "SwitchingRegression":
        return SwitchingRegression(self.untreated.for_outcome(role), self.treated.for_outcome(role))

    def share_inestimable(self) -> float:
        """The share of patients whose outcome in one of the arms the terms leave open."""
        return float(np.mean(self.treated.inestimable() | self.untreated.inestimable()))

    def outcome(self, weights: Floats, share: Floats | float) -> Estimate:
        """Σ weight × Y(p), the outcome when doctors treat a `share` p (n,) of such patients:

        Y(p) = p·(h(x) + λ⁺(p)) + (1 − p)·(f(x) + λ⁻(p))
        """
        powers = self.design.powers(share)
        given, spared = weights * share, weights * (1 - share)
        treated = self.treated.total(given, powers * given)
        return treated + self.untreated.total(spared, powers * spared)

    def effect(self, weights: Floats) -> Estimate:
        """Σ weight × the average treatment effect g(x) = h(x) − f(x)."""
        return self.treated.total(weights, self.design.powers(1) * weights) - self.risk(weights)

    def risk(self, weights: Floats) -> Estimate:
        """Σ weight × the outcome without treatment, f(x)."""
        return self.untreated.total(weights, self.design.powers(0))

    def marginal_effect(self, weights: Floats, rank: float) -> Estimate:
        """Σ weight × the effect on those whom a doctor of propensity u = `rank` only just treats:

        MTE(u) = dY/dp at u = g(x) + d[p·λ⁺(p) + (1 − p)·λ⁻(p)]/dp
        """
        j = np.arange(1, self.design.degree + 1)[:, None]
        joining = (j + 1) * rank**j
        leaving = joining - j * rank ** (j - 1)
        treated = self.treated.total(weights, joining * weights)
        return treated - self.untreated.total(weights, leaving * weights)

    def status_quo(self, weights: Floats) -> Estimate:
        """Σ weight × the predicted outcome of the decisions that were really made."""
        design, parts = self.design, []
        for equation in (self.untreated, self.treated):
            own = weights * (design.sample.treated == equation.arm)
            powers = design.arm_powers(equation.arm, design.propensity.fitted)
            parts.append(equation.total(own, powers * own))
        return parts[0] + parts[1]

    def discretion(self, shares: Floats) -> Floats:
        """(strata, shares): what doctors' own choice of patients adds to the outcome at each share
        p, which is p·λ⁺(p) + (1 − p)·λ⁻(p). It is 0 where all or none are treated.
        """
        powers = shares ** np.arange(1, self.design.degree + 1)[:, None]
        plus, minus = self.treated.slopes.T @ (powers - 1), self.untreated.slopes.T @ powers
        return shares * plus + (1 - shares) * minus


def fit_model(
    design: SelectionDesign, role: str, terms: Sequence[Term], rows: Flags
) -> SwitchingRegression:
    columns = design.terms.matrix(terms, design.unpenalised(role))
    untreated, treated = (Equation(design, role, arm, terms, columns, rows) for arm in (0, 1))
    return SwitchingRegression(untreated, treated)
