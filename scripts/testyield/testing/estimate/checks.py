"""What the data say about each model before any scale is chosen. It bears on every spec."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from testyield.status import Verdict, weak
from testyield.testing.estimate.calibration import MATERIAL
from testyield.testing.estimate.linear.propensity import Propensity

if TYPE_CHECKING:
    from testyield.testing.estimate.normal.propensity import Probit

# Tenths of x·b do not lean on the noisy θ, so less of an error is let pass there.
BY_RISK = 0.06
Decisions = TypeVar("Decisions", Propensity, "Probit")
_CAUSES = {
    "linear": "a risk factor adds more tests for doctors who test more",
    "normal": "a risk factor adds as many tests whoever the doctor is",
}


@dataclass(frozen=True)
class Shape:
    """`fits` names the better model, or is None if the data cannot tell. For each model there is
    its mean squared error, and its `calibration.miscalibration` by tenths of its predictions and
    by tenths of x·b."""

    z: float
    fits: str | None
    brier: dict[str, float]
    miscalibration: dict[str, list[float]]


@dataclass(frozen=True)
class Checks:
    """`linear_yields` is the miscalibration of a linear yield. The normal model's depends on fp."""

    shape: Shape
    linear_yields: float
    screening: Verdict

    def allows(self, model: str) -> bool:
        return self.shape.fits in (model, None)

    def verdict(self, model: str) -> Verdict:
        return self._shape_verdict(model) & self.screening

    def attached(self, fit: Decisions) -> Decisions:
        """A propensity that carries this verdict into every later step."""
        model = "linear" if isinstance(fit, Propensity) else "normal"
        return replace(fit, verdict=fit.verdict & self.verdict(model))

    def record(self) -> dict[str, Any]:
        return asdict(self.shape)

    def _shape_verdict(self, model: str) -> Verdict:
        shape = self.shape
        if not self.allows(model):
            return weak(
                f"The decisions reject the {model} shape: {_CAUSES[model]}, and the {shape.fits} "
                f"model predicts held-out decisions better (z = {abs(shape.z):.1f}). Its figures "
                f"can be far off. Use a spec with model: {shape.fits}."
            )
        if shape.fits is None:
            return weak(
                "The decisions cannot tell the linear shape from the normal one, and the figures "
                "depend on it. Use more data or stronger covariates, and compare both."
            )
        verdict = Verdict()
        overall, by_risk = shape.miscalibration[model]
        for what, error, limit in (
            ("the test rate", overall, MATERIAL),
            ("the test rate", by_risk, BY_RISK),
            ("the yield", self.linear_yields * (model == "linear"), MATERIAL),
        ):
            if error > limit and not verdict.notes:
                verdict &= weak(
                    f"The {model} shape fits better than the other, but not well: in a tenth of "
                    f"the visits it misses {what} by {error:.0%}. Add the risk factors' "
                    "interactions, or cut numbers into bands."
                )
        return verdict
