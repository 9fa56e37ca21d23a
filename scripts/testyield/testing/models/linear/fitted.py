"""One specification of the linear model, from the propensity to the distribution of thresholds."""

from dataclasses import dataclass, replace
from functools import cached_property

from testyield.stats.linear import Floats
from testyield.testing.data.visits import Visits
from testyield.testing.models.linear.estimates import Estimates
from testyield.testing.models.linear.practice import LinearOutcome, LinearPractice
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.solution import Solution
from testyield.testing.models.linear.thresholds import fit_thresholds
from testyield.testing.models.totals import Totals


@dataclass(frozen=True)
class Fitted:
    """`visits` holds all doctors, and `sample` those who pass the `min_tests` rule."""

    visits: Visits
    propensity: Propensity
    solution: Solution
    model: Estimates

    @staticmethod
    def of(
        visits: Visits,
        propensity: Propensity,
        solution: Solution,
        shrinkage: str,
        weights: Floats | None = None,
    ) -> "Fitted":
        model = fit_thresholds(shrinkage, solution, propensity, visits.site, weights)
        return Fitted(visits, propensity, solution, model)

    @cached_property
    def sample(self) -> Visits:
        return self.visits.first(self.propensity.doctors)

    def practice(self, fp: float = 0) -> LinearPractice:
        sample, model = self.sample, self.model
        by_visit = self.propensity.of(sample), self.propensity.centred(sample, model.misweighting)
        return LinearPractice(model, fp, Totals.observed(sample), sample.volume, *by_visit)

    def outcome(self, practice: LinearPractice | None = None) -> LinearOutcome:
        """`practice` is its own, if that is at hand."""
        practice = practice or self.practice()
        practice = replace(practice, plausible=practice.plausibility())
        return LinearOutcome(self.propensity.verdict, self.solution, practice)
