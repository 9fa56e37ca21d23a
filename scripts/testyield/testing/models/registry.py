"""The models of how doctors decide. Nothing else knows their names.

A model is a folder beside this file, and an entry below. `interface` says what it must provide.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    """The first four name what its folder provides, as `module:name`.

    decisions   (visits, min_tests, min_cell) → `Decisions`: who is tested
    outcome     (visits, decisions, support, **`depends_on`) → who is positive, in any form
    practice    (outcome, scale, fp) → `Practice`. It is all that a job of the sweep imports
    fit         the subclass of `Fit`
    symbol      that of its scale
    depends_on  the keys of a spec, and of the calibration, that change its outcome
    misfit      what the decisions show when they reject it
    min_tests   whether it leaves out doctors under testing.min_tests
    """

    decisions: str
    outcome: str
    practice: str
    fit: str
    symbol: str
    depends_on: tuple[str, ...]
    misfit: str
    min_tests: bool = False

    @property
    def has_marginal_visits(self) -> bool:
        return "marginal" in self.depends_on


# Where the data cannot choose between two, the later one leads.
MODELS = {
    "linear": Model(
        "decisions:fit_decisions",
        "outcome:fit_outcome",
        "practice:practice_of",
        "fit:LinearFit",
        symbol="κ",
        depends_on=("scale", "marginal", "shrinkage"),
        misfit="a risk factor adds more tests for doctors who test more",
        min_tests=True,
    ),
    "normal": Model(
        "propensity:publishable_probit",
        "outcome:fit_outcome",
        "practice:practice_of",
        "fit:NormalFit",
        symbol="ρ",
        depends_on=("fp", "sensitivity"),
        misfit="a risk factor adds as many tests whoever the doctor is",
    ),
}


def function_of(model: str, part: str) -> str:
    """The full name of what a model provides."""
    return f"testyield.testing.models.{model}.{getattr(MODELS[model], part)}"
