"""What the data say about each model before any scale is chosen. It bears on every spec."""

from dataclasses import dataclass, replace
from typing import Any

from testyield.status import Verdict, weak
from testyield.testing.data.calibration import refutation
from testyield.testing.data.visits import Visits
from testyield.testing.models.deciles import MATERIAL
from testyield.testing.models.interface import Decisions
from testyield.testing.models.registry import MODELS
from testyield.testing.models.screening import screen
from testyield.testing.models.shape import Shape, compare_shapes

# Tenths of x·b do not lean on the noisy θ, so less of an error is let pass there.
BY_RISK = 0.06
FEW_CLUSTERS = 10


@dataclass(frozen=True)
class Support:
    """The checks' verdict on one model, and whether the decisions allow its shape."""

    verdict: Verdict = Verdict()  # noqa: RUF009  (it is frozen)
    allowed: bool = True


@dataclass(frozen=True)
class Checks:
    shape: Shape
    support: dict[str, Support]

    def allows(self, model: str) -> bool:
        """Whether it may lead."""
        return self.support[model].allowed and model not in self.shape.spare

    def record(self) -> dict[str, Any]:
        return {key: getattr(self.shape, key) for key in ("z", "fits", "brier", "miscalibration")}


def run_checks(visits: Visits, **models: Decisions) -> Checks:
    screening = screen(visits)
    if visits.groups.max() + 1 < FEW_CLUSTERS:
        screening &= weak(f"With under {FEW_CLUSTERS} doctors, intervals tend to be too narrow.")
    shape = compare_shapes(visits, models)
    support = {}
    for name in models:
        judged = MODELS[name].extends if name in shape.spare else name
        allowed = judged not in (*shape.rejected, *shape.replaced)
        support[name] = Support(_judge(judged, models, shape) & screening, allowed)
    return Checks(shape, support)


def support_for(checks: Checks, model: str, fp: float = 0, largest_fp: float = 1) -> Support:
    """A model that takes a false positive rate is not fitted at one that the data refute."""
    support = checks.support[model]
    return replace(support, verdict=refutation(fp, largest_fp) & support.verdict)


def _judge(name: str, models: dict[str, Decisions], shape: Shape) -> Verdict:
    if name in shape.replaced and shape.replaced[name] not in shape.rejected:
        return weak(
            f"The decisions reject the {name} shape: groups' test rates do not follow the doctor's "
            "as one index would have them, as when the question arises for only some patients. Its "
            f"figures can be far off. Use a spec with model: {shape.replaced[name]}."
        )
    contestant = shape.replaced.get(name, name)
    if contestant in shape.rejected:
        rival, z = shape.rejected[contestant]
        return weak(
            f"The decisions reject the {name} shape: {MODELS[name].misfit}, and the {rival} model "
            f"predicts held-out decisions better (z = {z:.1f}). Its figures can be far off. Use a "
            f"spec with model: {shape.replaced.get(rival, rival)}."
        )
    if shape.fits != name:
        out = (*shape.rejected, *shape.spare, *shape.replaced)
        first, *rest = (other for other in models if other not in out)
        return weak(
            f"The decisions cannot tell the {first} shape from the {' or the '.join(rest)} one, "
            "and the figures depend on it. Use more data or stronger covariates, and compare both."
        )
    overall, by_risk = shape.miscalibration[name]
    for what, error, limit in (
        ("the test rate", overall, MATERIAL),
        ("the test rate", by_risk, BY_RISK),
        ("the yield", models[name].yield_miscalibration, MATERIAL),
    ):
        if error > limit:
            return weak(
                f"The {name} shape fits better than the other, but not well: in a tenth of the "
                f"visits it misses {what} by {error:.0%}. Add the risk factors' interactions, or "
                "cut numbers into bands."
            )
    return Verdict()
