"""Which spec leads."""

from collections.abc import Sequence

from testyield.status import OK, Verdict
from testyield.testing.models.checks import Checks
from testyield.testing.models.interface import Fit
from testyield.testing.models.registry import MODELS

UNTESTED = Verdict()


def candidates(specs: Sequence[Fit], checks: Checks, comparable: Verdict = UNTESTED) -> list[Fit]:
    """The specs that may lead, the most trusted first: those of the shape that fits if there are
    any, and never one whose scale is not identified."""
    identified = [fit for fit in reversed(specs) if fit.spec["scale"] != "marginal"]
    fitting = [fit for fit in identified if checks.allows(fit.spec["model"])]

    def doubt(fit: Fit) -> tuple[int, ...]:
        return (
            fit.verdict.status != OK,
            bearing_on(fit, comparable).status != OK,
            fit.spec["shrinkage"] == "published",
            -list(MODELS).index(fit.spec["model"]),
        )

    return sorted(fitting or identified, key=doubt)


def bearing_on(fit: Fit, comparable: Verdict) -> Verdict:
    return comparable if fit.spec["scale"] == "site" else Verdict()
