"""The models of how doctors decide. Nothing else knows their names.

A model is a folder beside this file, and an entry below. `interface` says what it must provide.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Model:
    """The first four name what it provides, as `folder.module:name`.

    decisions   (visits, min_tests, min_cell) → `Decisions`: who is tested
    outcome     (visits, decisions, support, **`depends_on`) → who is positive, in any form
    practice    (outcome, scale, fp) → `Practice`. It is all that a job of the sweep imports
    fit         the subclass of `Fit`
    symbol      that of its scale
    depends_on  the keys of a spec, and of the calibration, that change its outcome
    misfit      what the decisions show when they reject it
    min_tests   whether it leaves out doctors under testing.min_tests
    method      what it assumes, for a paper
    extends     a model that is a special case of it. Its `decisions` then take (visits, simpler,
                share), and are an `Extension`. Its `fit` takes the `simpler` one too
    """

    decisions: str
    outcome: str
    practice: str
    fit: str
    symbol: str
    depends_on: tuple[str, ...]
    misfit: str
    min_tests: bool = False
    extends: str = ""
    method: str = ""

    @property
    def has_marginal_visits(self) -> bool:
        return "marginal" in self.depends_on


# Where the data cannot choose between two, the later one leads.
MODELS = {
    "linear": Model(
        "linear.decisions:fit_decisions",
        "linear.outcome:fit_outcome",
        "linear.practice:practice_of",
        "linear.fit:LinearFit",
        symbol="κ",
        depends_on=("scale", "marginal", "shrinkage"),
        misfit="a risk factor adds more tests for doctors who test more",
        min_tests=True,
        method="The chance of testing and the yield are linear in the risk factors, and thresholds "
        "are shrunk by empirical Bayes.",
    ),
    "normal": Model(
        "normal.propensity:publishable_probit",
        "normal.outcome:fit_outcome",
        "normal.practice:practice_of",
        "normal.fit:NormalFit",
        symbol="ρ",
        depends_on=("fp", "sensitivity"),
        misfit="a risk factor adds as many tests whoever the doctor is",
        method="The doctor sees a normal signal of the disease, as in Chan, Gentzkow and Yu (2022) "
        "with equal skill.",
    ),
}
MODELS["two_part"] = replace(
    MODELS["normal"], decisions="two_part.decisions:fit_two_part", extends="normal"
)
# It reads a group's test rate otherwise than any single index does, so findings must hold in both.
SECOND_READING = "two_part"


def function_of(model: str, part: str) -> str:
    """The full name of what a model provides."""
    return f"testyield.testing.models.{getattr(MODELS[model], part)}"
