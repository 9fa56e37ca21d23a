"""One specification of the linear model, from the propensity to the distribution of thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from testyield.testing.data.visits import Visits
from testyield.testing.estimate.linear.equation13 import Equation13
from testyield.testing.estimate.linear.estimates import Estimates
from testyield.testing.estimate.linear.identification import fit_outcome
from testyield.testing.estimate.linear.outcome import Outcome
from testyield.testing.estimate.linear.propensity import Propensity
from testyield.testing.estimate.linear.thresholds import fit_thresholds
from testyield.testing.estimate.scale import Scale


@dataclass(frozen=True)
class LinearFit:
    """`visits` holds all doctors, and `sample` those who pass the `min_tests` rule."""

    visits: Visits
    propensity: Propensity
    outcome: Outcome
    model: Estimates

    @cached_property
    def sample(self) -> Visits:
        return self.visits.first(self.propensity.doctors)

    @staticmethod
    def of(
        visits: Visits,
        propensity: Propensity,
        equation: Equation13,
        spec: Mapping[str, Any],
        site: Scale | None,
    ) -> "LinearFit":
        outcome = fit_outcome(visits, propensity, equation, spec["scale"], site)
        model = fit_thresholds(spec["shrinkage"], outcome, propensity, visits.site)
        return LinearFit(visits, propensity, outcome, model)
