"""A fitted model, as it travels between steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict
from testyield.styles.models.identify import is_estimable


@dataclass(frozen=True)
class Parameter:
    name: str
    estimate: float
    se: float
    verdict: Verdict
    label: str = ""


@dataclass(frozen=True)
class ScaledEstimates:
    """The optimiser's `values` and their `covariance`, in scaled units. Along the columns of
    `null_space` the values are arbitrary, so read them only through `linear_combination`."""

    values: Floats
    covariance: Floats
    units: Floats
    null_space: Floats

    def linear_combination(self, weights: Floats) -> tuple[float, float]:
        """A weighted sum of the parameters, in the data's units, and its standard error. Both
        are NaN if the sum is not identified."""
        scaled = weights * self.units
        if not is_estimable(self.null_space, scaled):
            return np.nan, np.nan
        return float(scaled @ self.values), float(np.sqrt(abs(scaled @ self.covariance @ scaled)))


@dataclass(frozen=True)
class StylesFit:
    estimator: str
    verdict: Verdict
    parameters: tuple[Parameter, ...]
    details: Mapping[str, Any]
    solution: ScaledEstimates | None

    def __getitem__(self, name: str) -> Parameter:
        return {parameter.name: parameter for parameter in self.parameters}[name]

    def record(self) -> dict[str, Any]:
        """What may be published: without the solution, which holds withheld values too."""
        rows = [
            {
                "parameter": p.name,
                "label": p.label,
                "estimate": p.estimate,
                "se": p.se,
                **p.verdict.record(),
            }
            for p in self.parameters
        ]
        head = {"estimator": self.estimator, **self.verdict.record(), "details": self.details}
        return head | {"parameters": rows}


def published(fit: StylesFit, simulated: bool) -> dict[str, Any]:
    return {"simulated": simulated} | fit.record()
