"""All of the linear model that no spec changes: equation 11, and κ from comparing doctors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Floats
from testyield.stats.normal import density
from testyield.status import Verdict
from testyield.testing.data.visits import Visits
from testyield.testing.models.deciles import by_decile, miscalibration
from testyield.testing.models.diagnostics import Diagnostic
from testyield.testing.models.held_out import (
    HeldOut,
    ShrunkenRates,
    held_out_chance,
    in_cells,
    other_half,
)
from testyield.testing.models.linear.diagnostics import skill_test
from testyield.testing.models.linear.propensity import Propensity, fit_propensity
from testyield.testing.models.linear.site_scale import site_scale, yield_slopes
from testyield.testing.models.scale import Scale


@dataclass(frozen=True)
class LinearDecisions:
    """`skill` is None where doctors cannot be compared."""

    propensity: Propensity
    from_sites: Scale
    skill: Diagnostic | None
    yield_miscalibration: float

    @property
    def doctors(self) -> int:
        return self.propensity.doctors

    @property
    def verdict(self) -> Verdict:
        return self.propensity.verdict

    def site_scale(self, shape_fits: bool) -> Scale:
        """Skill is not judged under a shape that fails."""
        if self.skill is None:
            return self.from_sites
        skill = self.skill if shape_fits else Diagnostic({}, Verdict())
        return self.from_sites.noting(skill.verdict, skill=skill.record)

    def held_out(self, visits: Visits, rates: ShrunkenRates) -> HeldOut:
        effects = self.propensity.effects
        index = other_half(visits, effects, self.propensity.influence)
        start = rates.tests / visits.volume
        chance = held_out_chance(visits, rates, index, _chance, start, rates.sd)
        return HeldOut(chance, visits.x.dot(in_cells(visits, effects)))


def fit_decisions(visits: Visits, min_tests: int, min_cell: int) -> LinearDecisions:
    propensity = fit_propensity(visits.sample(min_tests), min_tests)
    scale = site_scale(visits, propensity)
    skill = skill_test(visits, visits.x.dot(propensity.effects)) if scale.diagnostics else None
    yields = yield_slopes(visits)
    predicted = visits.positive.sum() / visits.tested.sum() + yields.within
    missed = miscalibration(by_decile(predicted, predicted + yields.residual))
    return LinearDecisions(propensity, scale, skill, float(np.nan_to_num(missed)))


def _chance(index: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean of max(0, I), capped at 1."""
    above = ndtr(index / sd)
    chance = index * above + sd * density(index / sd)
    return np.minimum(chance, 1), above * (chance < 1)
