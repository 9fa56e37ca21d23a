"""One specification of the normal model, at the estimates or in a bootstrap replicate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict, weak
from testyield.testing.models import deciles
from testyield.testing.models.diagnostics import ONE_DOCTOR
from testyield.testing.models.normal.identification import (
    HIGHEST,
    Condition,
    condition,
    estimate_scale,
    without_anchors,
)
from testyield.testing.models.normal.outcome import SPREAD, NormalOutcome, Solved, along
from testyield.testing.models.normal.thresholds import NormalModel, site_residuals
from testyield.testing.models.scale import Assumption, Scale, no_scale

# A replicate whose ρ falls outside the model is put at its edge. Dropping it would narrow the
# interval exactly where the data are weakest.
LOWEST = 0.02


@dataclass(frozen=True)
class Identified:
    """It takes a share of the visits to be credited to the `wrong_doctor`."""

    outcome: NormalOutcome
    assumption: Assumption
    wrong_doctor: float = 0.0

    @property
    def solved(self) -> Solved:
        assert self.outcome.solved is not None
        return self.outcome.solved

    @cached_property
    def condition(self) -> Condition:
        return condition(self.solved, self.assumption)

    @cached_property
    def scale(self) -> Scale:
        if self.outcome.solved is None:
            return no_scale(0, self.outcome.verdict.reason)
        return estimate_scale(self.solved, self.assumption, self.condition)

    @cached_property
    def verdict(self) -> Verdict:
        if self.outcome.solved is None:
            return self.outcome.verdict
        verdict = self.outcome.verdict & self.scale.verdict
        if self.solved.dominant.any():
            verdict &= ONE_DOCTOR
        if verdict.computable and self.miscalibration > deciles.MATERIAL:
            verdict &= weak(
                f"The normal model misses the yield by {self.miscalibration:.0%} in a tenth of the "
                "tests. Check fp and the sensitivity, or add the risk factors' interactions."
            )
        return verdict

    @property
    def miscalibration(self) -> float:
        return deciles.miscalibration(along(self.solved.path.deciles, self.scale.value))

    @cached_property
    def model(self) -> NormalModel:
        return self.at(self.scale.value, self.solved.path.parameters)

    def at(self, scale: float, parameters: Floats, error: float = 0) -> NormalModel:
        """From parameters on the grid (R × P). See `site_residuals` for `error`."""
        own = self.constrained(along(parameters, scale), scale)
        own[SPREAD] = max(own[SPREAD], 0)
        residuals = site_residuals(self.solved, scale, own, error)
        accuracy = self.outcome.fp, self.outcome.sensitivity
        model = NormalModel(self.solved, *accuracy, scale, own, *residuals).net_of_allowance()
        return model.with_wrong_doctors(self.wrong_doctor) if self.wrong_doctor else model

    def constrained(self, parameters: Floats, scale: float) -> Floats:
        covariance = along(self.solved.path.covariance, scale)
        return without_anchors(parameters, covariance, self.condition.anchors)

    def errors(self, weights: Floats, rng: np.random.Generator) -> Floats:
        """The change in the parameters (R × P) when each doctor counts `weights` times."""
        path = self.solved.path
        shock = rng.standard_normal(path.shared.shape[-1])
        return np.asarray((weights[self.solved.member] - 1) @ path.influence + path.shared @ shock)

    def resampled(self, errors: Floats, rng: np.random.Generator) -> tuple[float, NormalModel]:
        """The replicate's ρ and its model."""
        parameters = self.solved.path.parameters + errors
        scale = self.condition.root(parameters)
        inside = float(np.clip(scale, min(LOWEST, self.scale.value), HIGHEST))
        return scale, self.at(inside, parameters, rng.standard_normal())

    @cached_property
    def per_scale(self) -> Floats:
        """How the parameters move with ρ (P)."""
        above, below = (
            along(self.solved.path.parameters, self.scale.value + step) for step in (0.005, -0.005)
        )
        return (above - below) / 0.01

    def influence(self, scale: float) -> Floats:
        """Terms whose squares add up to the parameters' variances at a given ρ: one for each
        cluster, and then those of shared patients ((G + P) × P)."""
        return np.vstack(
            [along(self.solved.path.influence, scale), along(self.solved.path.shared, scale).T]
        )

    @cached_property
    def scale_influence(self) -> Floats:
        """The same for ρ (G + P)."""
        rise = self.per_scale @ self.condition.contrast + self.condition.own
        return np.asarray(-self.influence(self.scale.value) @ self.condition.contrast / rise)
