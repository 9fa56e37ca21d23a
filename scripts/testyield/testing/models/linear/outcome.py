"""The linear model's second stage: equation 13, and the empirical Bayes step."""

from dataclasses import replace

from testyield.testing.data.visits import Visits
from testyield.testing.models.checks import Support
from testyield.testing.models.linear.decisions import LinearDecisions
from testyield.testing.models.linear.equation13 import Equation13
from testyield.testing.models.linear.fitted import Fitted
from testyield.testing.models.linear.identification import solve
from testyield.testing.models.linear.practice import LinearOutcome
from testyield.testing.models.linear.tested import Tested
from testyield.testing.models.scale import Assumption


def fit_outcome(
    visits: Visits,
    decisions: LinearDecisions,
    support: Support,
    scale: Assumption,
    marginal: float,
    shrinkage: str,
) -> LinearOutcome:
    propensity = replace(decisions.propensity, verdict=decisions.verdict & support.verdict)
    equation = Equation13(Tested.of(visits.first(propensity.doctors), propensity), marginal)
    solution = solve(visits, propensity, equation, scale, decisions.site_scale(support.allowed))
    return Fitted.of(visits, propensity, solution, shrinkage).outcome()
