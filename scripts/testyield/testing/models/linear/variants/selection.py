"""What another model of testing hands to the outcome equation."""

from dataclasses import dataclass, replace

from testyield.stats.linear import Flags, Floats
from testyield.status import Verdict, not_computable
from testyield.testing.models.interface import Spec
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.identification import solve
from testyield.testing.models.linear.tested import Tested


@dataclass(frozen=True)
class Selection:
    """For each tested visit, the `term` that takes the place of I in equation 13, and the `chance`
    of a test. For each doctor, whether they are `kept`, and the variance of the term's `noise`.
    A κ from sites is multiplied by `site_factor`."""

    term: Floats
    chance: Floats
    kept: Flags
    noise: Floats
    verdict: Verdict
    site_factor: float = 1.0


def refit(fitted: Fitted, spec: Spec, selection: Selection) -> Fitted:
    """The outcome equation and the empirical Bayes step with another selection term."""
    tested = replace(Tested.of(fitted.sample, fitted.propensity), propensity=selection.term)
    chance = selection.chance[selection.kept[tested.doctor]]
    equation = Equation13(tested.among(selection.kept), spec["marginal"], chance)
    propensity = replace(fitted.propensity, noise=selection.noise)
    site = replace(fitted.solution.scale, value=fitted.model.scale * selection.site_factor)
    solution = solve(fitted.visits, propensity, equation, spec["scale"], site)
    solution = replace(solution, verdict=solution.verdict & selection.verdict)
    if not selection.kept.any():
        solution = replace(solution, verdict=not_computable("Every doctor was dropped."))
    weights = selection.kept.astype(float)
    return Fitted.of(fitted.visits, propensity, solution, spec["shrinkage"], weights)
