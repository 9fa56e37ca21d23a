"""What the analyses ask of a model. `registry` says where each part of it is found."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar, Protocol

from testyield.stats.linear import Flags, Floats
from testyield.status import Verdict, not_computable
from testyield.testing.data.visits import Visits
from testyield.testing.models.bootstrap import Bootstrap
from testyield.testing.models.held_out import HeldOut, ShrunkenRates
from testyield.testing.models.practice import Practice
from testyield.testing.models.registry import MODELS, Model
from testyield.testing.models.scale import Scale
from testyield.testing.models.totals import Totals

Spec = Mapping[str, Any]
Row = dict[str, Any]
LACKING = not_computable("This model does not give it. Use a spec with another.")


class Decisions(Protocol):
    """A model of who is tested, fitted to the first `doctors`. No spec changes it."""

    @property
    def doctors(self) -> int: ...

    @property
    def verdict(self) -> Verdict: ...

    @property
    def yield_miscalibration(self) -> float:
        """How far its shape misses the yield, if that is known before the outcome is fitted."""

    def held_out(self, visits: Visits, rates: ShrunkenRates) -> HeldOut: ...


class Extension(Decisions, Protocol):
    """Those of a model that `extends` another."""

    @property
    def p_simpler(self) -> float:
        """The p-value of the other model, as a special case of this one."""


class Spread(Protocol):
    """The distribution of thresholds alone, which is small enough to keep for many fits."""

    def supports(self, fp: float) -> Verdict: ...

    def share_below(self, threshold: float, fp: float) -> float: ...


@dataclass(frozen=True)
class Coefficients:
    """Table 2, with an entry for each covariate, in points of probability and NaN if unknown.

    `ends` has the least and the greatest z of Δ over the scale's interval, each given the scale.
    `extra` holds the columns that only one model has, and `notes` what it adds under the table.
    """

    effect: Floats
    effect_se: Floats
    misweighting: Floats
    se: Floats
    p: Floats
    ends: Floats
    verdict: Verdict
    extra: Mapping[str, Floats] = field(default_factory=dict)
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class RawThresholds:
    """Unbiased but noisy, for each doctor of the sample, and NaN without a test. `per_scale` is how
    they move with the scale, and `scale_influence` each cluster's share of its error."""

    raw: Floats
    noise: Floats
    per_scale: Floats
    scale_influence: Floats


@dataclass(frozen=True)
class Posteriors:
    """By doctor: the threshold with its 95% interval, and the chance that it is below τ*."""

    raw_threshold: Floats
    threshold: Floats
    low: Floats
    high: Floats
    probability_overtesting: Floats
    moves_result: Flags


@dataclass(frozen=True)
class Margins:
    """What each test shows of the threshold to which patients like its own are held.

    threshold      the true chance of a positive result at the margin, as the model has it
    surprise       what the test's own result adds to that: dτ/dμ times the result less μ
    per_log_rate   how it moves with the log of the test rate, if the yield stays as it is
    through_cell   the part of it that rests on reading its cell's test rate as risk or threshold
    per_effect     how it moves with x·b

    `effect_errors` is a root of the covariance of b (any × k). `by_doctor` has each doctor's τ, and
    `chance` each visit's chance of a test. `tests_at` takes some visits, their threshold and
    another, and gives the factor by which their tests would change.
    """

    threshold: Floats
    surprise: Floats
    per_log_rate: Floats
    through_cell: Floats
    per_effect: Floats
    effect_errors: Floats
    by_doctor: Floats
    chance: Floats
    tests_at: Callable[[Flags, float, float], float]


@dataclass(frozen=True)
class Variant:
    """Another form of a model, fitted to the doctors who are `kept`, unless it is `refused`."""

    name: str
    fit: "Fit"
    kept: Flags
    refused: Verdict | None = None


@dataclass
class Fit(ABC):
    """One spec, from its model's stored stages. `visits` holds all doctors, and `sample` those
    whom the model describes. It has an outcome for each of the false positive `rates`, of which the
    calibration's is the first. If its model extends another, `simpler` is the spec under that."""

    # Values of the scale at which to show the results.
    SCALES: ClassVar[Sequence[float]]

    spec: Spec
    visits: Visits
    decisions: Any
    outcomes: Sequence[Any]
    rates: Sequence[float]
    seed: int
    simpler: "Fit | None" = None

    def __post_init__(self) -> None:
        self.practice = cache(self.practice_at)

    @property
    def model(self) -> Model:
        return MODELS[self.spec["model"]]

    @property
    def sample(self) -> Visits:
        return self.visits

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
    def coefficients(self) -> Coefficients: ...

    @abstractmethod
    def propensities(self) -> Floats:
        """Each doctor's mean chance of testing."""

    @abstractmethod
    def practice_at(self, fp: float) -> Practice:
        """Ask `practice`, which remembers it."""

    @abstractmethod
    def bootstrap(self, rates: Sequence[float], effort: int) -> Bootstrap:
        """For false positive rates at which the practice is computable. A replicate's cost grows
        with `effort`, and its simulation error falls. 1 suits the headline figures."""

    # A model may leave the rest as it is.

    def estimates(self, min_cell: int) -> Row:
        """The model's own part of estimates.json."""
        mean, sd = self.moments()
        return {"tau_mean": mean, "tau_sd": sd, "p_any_misweighting": None}

    def alternatives(self) -> Sequence["Fit"]:
        """The same spec under other assumptions that the data allow. An interval spans them all."""
        return []

    def margins(self) -> Margins | None:
        return None

    def with_scale(self, scale: float) -> "Fit":
        """The fit if the scale were given as this number."""
        return replace(self, spec={**self.spec, "scale": scale})

    def moved(self, scale: float) -> "Fit":
        """The same estimates, if the scale had come out as this number."""
        return self.with_scale(scale)

    def scales(self) -> list[float]:
        """SCALES, and others that these data call for."""
        return sorted({*self.SCALES, *[self.scale.value] * self.verdict.computable})

    def correcting(self, columns: Flags) -> Totals | None:
        """The totals if the weights of only these covariates were right."""
        return None

    def cross_validated(self) -> Totals | Verdict:
        """The totals with the right weights, as each half of the doctors teaches the other."""
        return LACKING

    def reallocated(self) -> list[Totals] | Verdict:
        """The same number of tests: as they are, with the right weights, and with equal thresholds
        too. Each half of the doctors teaches the other."""
        return LACKING

    def posteriors(self, tau_star: float) -> Posteriors | None:
        return None

    def raw_thresholds(self) -> RawThresholds | None:
        return None

    def spread(self) -> Spread | None:
        return None

    def variants(self) -> Iterator[Variant]:
        return iter(())
