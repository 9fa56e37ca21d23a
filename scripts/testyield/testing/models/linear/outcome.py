"""The linear model's second stage: equation 13, and the empirical Bayes step."""

from dataclasses import replace

from testyield.status import weak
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
    verdict = decisions.verdict & support.verdict
    if visits.stakes:
        verdict &= weak("The linear model takes benefit and harm to be the same for all patients.")
    if visits.misattributed:
        verdict &= weak(
            "The linear model does not allow for visits credited to the wrong doctor, which make "
            "thresholds seem more alike than they are."
        )
    propensity = replace(decisions.propensity, verdict=verdict)
    equation = Equation13(Tested.of(visits.first(propensity.doctors), propensity), marginal)
    solution = solve(visits, propensity, equation, scale, decisions.site_scale(support.allowed))
    return Fitted.of(visits, propensity, solution, shrinkage).outcome()
