"""What the tables, the figures and the headline ask of a fitted spec, whichever its model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from testyield.stats.linear import Flags, Floats
from testyield.status import Verdict
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.scale import Scale
from testyield.testing.welfare.bootstrap import Bootstrap, Case
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.totals import Expected, Totals

Spec = Mapping[str, Any]
Row = dict[str, Any]


@dataclass(frozen=True)
class Coefficients:
    """Table 2, with an entry for each covariate, in points of probability and NaN if unknown.

    `ends` has the least and the greatest z of Δ over the scale's interval, each given the scale.
    `extra` holds the columns that only one model has.
    """

    effect: Floats
    effect_se: Floats
    misweighting: Floats
    se: Floats
    p: Floats
    ends: Floats
    verdict: Verdict
    extra: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Welfare:
    """If the verdict is computable, `totals` has each scenario, or `refusal` says why not."""

    verdict: Verdict
    share_overtesting: float = np.nan
    totals: Mapping[str, Totals] = field(default_factory=dict)
    refusal: Verdict = field(default_factory=Verdict)


@dataclass(frozen=True)
class RawThresholds:
    """Unbiased but noisy, for each doctor of the sample, and NaN without a test. `per_scale` is how
    they move with the scale, and `scale_influence` each cluster's share of its error."""

    raw: Floats
    noise: Floats
    per_scale: Floats
    scale_influence: Floats


class Results(ABC):
    """`visits` holds all doctors, and `sample` those whom the model describes."""

    symbol: ClassVar[str]
    spec: Spec
    visits: Visits

    @property
    @abstractmethod
    def sample(self) -> Visits: ...

    @property
    @abstractmethod
    def scale(self) -> Scale: ...

    @property
    @abstractmethod
    def verdict(self) -> Verdict: ...

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the SD of τ over doctors."""

    @abstractmethod
    def misassessment(self) -> float:
        """The mean absolute error in a patient's chance of a positive test."""

    @abstractmethod
    def estimates(self, min_cell: int) -> Row:
        """The model's own part of estimates.json."""

    @abstractmethod
    def coefficients(self) -> Coefficients: ...

    @abstractmethod
    def welfare(self, calibration: Calibration, scenarios: Sequence[str]) -> Welfare: ...

    @abstractmethod
    def cell(self, calibration: Calibration, min_cell: int) -> Row:
        """A cell of the sweep."""

    @abstractmethod
    def by_scale(
        self, calibration: Calibration, min_cell: int
    ) -> tuple[Callable[[float], Row], list[float]]:
        """The headline figures at any scale, and the scales to show."""

    @abstractmethod
    def at_scale(self, scale: float) -> "Results":
        """The same estimates, moved to another scale."""

    @abstractmethod
    def equalised(self, fp: float) -> tuple[Floats, list[Expected], Verdict]:
        """For Figure 3, by doctor: the mean propensity, and the counts with equal thresholds and
        then without misweighting too. There are no counts if the verdict is not computable."""

    @abstractmethod
    def correcting(self, calibration: Calibration) -> Callable[[Flags], Totals]:
        """The totals if the weights of some covariates were right."""

    @abstractmethod
    def reallocated(self) -> tuple[Verdict, list[Totals]]:
        """The same number of tests: as they are, with the right weights, and with equal thresholds
        too. There are no totals if the verdict is not computable."""

    @abstractmethod
    def doctors(self, tau_star: float) -> dict[str, Any]:
        """Each doctor's posterior threshold. These rows are private."""

    @abstractmethod
    def raw_thresholds(self) -> RawThresholds: ...

    @abstractmethod
    def bootstrap(self, calibration: Calibration, cases: Sequence[Case], effort: int) -> Bootstrap:
        """A replicate's cost grows with `effort`, and its simulation error falls. 1 suits the
        headline figures."""
