"""From the visits to each spec's results, in one process."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

from testyield.testing.data.visits import Visits
from testyield.testing.estimate.checking import run_checks
from testyield.testing.estimate.checks import Checks
from testyield.testing.estimate.linear.cell_scale import site_scale
from testyield.testing.estimate.linear.equation13 import Equation13
from testyield.testing.estimate.linear.fit import LinearFit
from testyield.testing.estimate.linear.identification import fit_halves
from testyield.testing.estimate.linear.propensity import Propensity, fit_propensity
from testyield.testing.estimate.linear.tested import Tested
from testyield.testing.estimate.normal.outcome import NormalOutcome, fit_path
from testyield.testing.estimate.normal.propensity import Probit, publishable_probit
from testyield.testing.estimate.scale import Scale
from testyield.testing.results import Results, Spec
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.linear.results import LinearResults
from testyield.testing.welfare.normal.results import NormalResults


@dataclass
class Fitting:
    """Each step is run when first needed, and only once."""

    visits: Visits
    min_tests: int
    fp: float
    sensitivity: float
    seed: int
    min_cell: int = 0

    def __post_init__(self) -> None:
        self._equation = cache(lambda marginal: Equation13(self._tested, marginal))
        self._path = cache(self._fit_path)

    def results(self, spec: Spec, accuracy: Calibration | None = None) -> Results:
        """`accuracy` gives the normal model another fp and sensitivity."""
        if spec["model"] == "linear":
            return self.linear(spec)
        test = accuracy or self
        path = partial(self._path, sensitivity=test.sensitivity)
        return NormalResults(spec, self.visits, self._probit, path, test.fp, self.seed)

    def linear(self, spec: Spec) -> LinearResults:
        visits, propensity = self.visits, self.checks.attached(self._propensity)
        site = self._site if spec["scale"] == "site" else None
        fit = LinearFit.of(visits, propensity, self._equation(spec["marginal"]), spec, site)
        given = visits, propensity, self._tested, spec["marginal"], spec["scale"], site, self.seed
        return LinearResults(spec, fit, cache(partial(fit_halves, *given)))

    @cached_property
    def checks(self) -> Checks:
        return run_checks(self.visits, self._propensity, self._probit)

    @cached_property
    def _propensity(self) -> Propensity:
        return fit_propensity(self.visits.sample(self.min_tests), self.min_tests)

    @cached_property
    def _probit(self) -> Probit:
        return publishable_probit(self.visits, self.min_tests, self.min_cell)

    @cached_property
    def _tested(self) -> Tested:
        return Tested.of(self.visits.first(self._propensity.doctors), self._propensity)

    @cached_property
    def _site(self) -> Scale:
        return site_scale(self.visits, self._propensity, self.checks.allows("linear"))

    def _fit_path(self, fp: float, sensitivity: float) -> NormalOutcome:
        probit, fits = self.checks.attached(self._probit), self.checks.allows("normal")
        return fit_path(self.visits, probit, fp, sensitivity, fits)
