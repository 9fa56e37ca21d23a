"""A cluster bootstrap through all steps, in which no replicate passes over all the visits.

A replicate draws sites (or doctors) with replacement. It moves b and the outcome equation by one
Newton step from the estimates, recomputes κ, the thresholds and the empirical Bayes step in full,
and simulates the counterfactuals on a few of each doctor's visits, corrected by what those few
miss at the estimates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from testyield.stats.linear import Floats
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.linear.estimates import Estimates
from testyield.testing.estimate.linear.fit import LinearFit
from testyield.testing.estimate.linear.identification import Halves
from testyield.testing.estimate.linear.outcome import Outcome
from testyield.testing.estimate.linear.thresholds import fit_thresholds
from testyield.testing.welfare.bootstrap import PARAMETERS, Bootstrap, Case, key
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.linear.counterfactuals import Practice
from testyield.testing.welfare.linear.scenarios import Scenarios, halves_support, scenarios_of
from testyield.testing.welfare.totals import Expected, Totals, figures

# A replicate that falls outside the model is put just inside its edge. Dropping it would narrow
# the interval exactly where the data are weakest.
LEAST_SCALE, LEAST_EXCESS = 0.001, 1e-5
Simulated = Iterator[tuple[Scenarios, Expected]]


def thin(sample: Visits, propensity: Floats, rows: int) -> Visits:
    """About `rows` visits, evenly spaced in each doctor's order of propensity.

    The spacing starts at a different point for each doctor. From the middle, it would never reach
    the rare patients at either end, who make most of the cost of misweighting.
    """
    volume = np.minimum(sample.volume, max(rows // sample.doctors, 4))
    order = np.argsort(propensity + sample.doctor * (1 + np.ptp(propensity)))
    place = np.arange(volume.sum()) - np.repeat(np.cumsum(volume) - volume, volume)
    start = np.repeat(np.cumsum(sample.volume) - sample.volume, volume)
    offset = np.repeat((sample.volume * 2**0.5 + sample.tests * 3**0.5) % 1, volume)
    kept = order[start + ((place + offset) * np.repeat(sample.volume / volume, volume)).astype(int)]
    by_visit = sample.tested[kept], sample.positive[kept], sample.x.take(kept)
    unknown = np.zeros(0, dtype=np.intp)
    return Visits(volume, sample.site, sample.labels, *by_visit, sample.cells.take(kept), unknown)


@dataclass
class LinearBootstrap(Bootstrap):
    """`cases` are the pairs of fp and scenario to simulate. Those that the estimates themselves
    do not support are left out."""

    fitted: LinearFit
    halves: Halves | None
    method: str
    calibration: Calibration
    cases: Sequence[Case]
    thinned: Visits

    def __post_init__(self) -> None:
        if self.halves and not halves_support(self.halves).computable:
            self.halves = None
        self.cases = [
            (fp, scenario)
            for fp, scenario in dict.fromkeys(self.cases)
            if (
                self.fitted.model.supports(fp) & replace(self.calibration, fp=fp).verdict
            ).computable
            and (self.halves or scenario != "no_misweighting_cv")
        ]
        self._times = self.fitted.sample.volume / self.thinned.volume
        exact = self._simulate(self.fitted, self.halves)
        rough = self._simulate(replace(self.fitted, visits=self.thinned), self.halves)
        self._missed = [
            (whole.tests - self._times * part.tests, whole.positives - self._times * part.positives)
            for (_, whole), (_, part) in zip(exact, rough, strict=True)
        ]

    def replicate(self, weights: Floats, rng: np.random.Generator) -> dict[str, float]:
        fitted, own = self.fitted, weights[: self.fitted.propensity.doctors]
        shocks = rng.standard_normal(len(fitted.outcome.shared) + 1)
        change = (own - 1) @ fitted.propensity.influence
        propensity = replace(
            fitted.propensity,
            effects=fitted.propensity.effects + change,
            doctor_effect=fitted.propensity.doctor_effect
            + fitted.propensity.doctor_per_effect @ change,
        )

        def moved(outcome: Outcome, least: float = -np.inf) -> Outcome:
            scale = float(np.fmax(outcome.scale.resampled(weights, shocks[-1]), least))
            errors, level = _errors(outcome, own, shocks)
            return outcome.moved(scale, errors, change, propensity.doctor_per_effect, level)

        outcome = moved(fitted.outcome)
        model = fit_thresholds(self.method, outcome, propensity, self.thinned.site, own)
        values = model.scale, model.distribution.mean, model.distribution.sd
        record = dict(zip(PARAMETERS, values, strict=True))
        if not self.cases or not own.any():
            return record
        if not model.scale >= min(LEAST_SCALE, fitted.model.scale):
            outcome = moved(fitted.outcome, LEAST_SCALE)
            model = fit_thresholds(self.method, outcome, propensity, self.thinned.site, own)
        if model.scale > fitted.model.scale:
            model = _with_revealed_spread(model)
        halves = self.halves and Halves(
            self.halves.first,
            *(moved(half, LEAST_SCALE) for half in (self.halves.of_first, self.halves.of_second)),
        )
        noise = propensity.centred(self.thinned, _errors(outcome, own, shocks)[0])
        results = self._simulate(LinearFit(self.thinned, propensity, outcome, model), halves, noise)
        return record | self._figures(results, own)

    def overfitting(self, weights: Floats, rng: np.random.Generator) -> float:
        fitted, own = self.fitted, weights[: self.fitted.propensity.doctors]
        errors = _errors(fitted.outcome, own, rng.standard_normal(len(fitted.outcome.shared) + 1))[
            0
        ]
        errors -= (
            fitted.model.scale
            * fitted.outcome.per_effect
            @ ((own - 1) @ fitted.propensity.influence)
        )
        noise = fitted.propensity.centred(self.thinned, errors)
        practice = scenarios_of(
            replace(fitted, visits=self.thinned), None, self.calibration
        ).practice
        change = _gains(practice, noise, ((1, 0.5), (-1, 0.5), (0, -1)))
        return float(
            self._times @ self.calibration.value(change.tests, change.positives)["net_benefit"]
        )

    def _figures(self, simulated: Simulated, weights: Floats) -> dict[str, float]:
        """Totals are scaled to the sample's own number of visits."""
        volume = self.fitted.sample.volume
        weights = weights * volume.sum() / (weights @ volume)
        record: dict[str, float] = {}
        actual: dict[float, Totals] = {}
        results = zip(self.cases, simulated, self._missed, strict=True)
        for (fp, scenario), (scenarios, part), (tests, positives) in results:
            totals = Totals(
                volume.sum(),
                max(weights @ (self._times * part.tests + tests), 0),
                weights @ (self._times * part.positives + positives),
            )
            given = (
                actual.setdefault(fp, totals),
                scenarios.calibration,
                scenarios.share_overtesting,
            )
            found = figures(scenario, totals, *given)
            record |= {key(fp, scenario, name): value for name, value in found.items()}
        return record

    def _simulate(
        self, fitted: LinearFit, halves: Halves | None, noise: Floats | None = None
    ) -> Simulated:
        """The first case at each fp must be the actual one."""
        known: dict[float, Scenarios] = {}
        distribution = fitted.model.distribution
        for fp, scenario in self.cases:
            lift = 0 if distribution.mean > fp else fp + LEAST_EXCESS - distribution.mean
            if fp not in known:
                lifted = replace(distribution, mean=distribution.mean + lift)
                inside = replace(fitted, model=replace(fitted.model, distribution=lifted))
                known[fp] = scenarios_of(inside, halves, replace(self.calibration, fp=fp))
            practice = known[fp].practice
            if scenario == "no_misweighting" and noise is not None:
                found = _without_overfitting(practice, noise)
            else:
                found = known[fp].expected(scenario)
            # Lifting the thresholds to the edge must not add to the positives that were seen.
            yield known[fp], Expected(found.tests, found.positives - lift * practice.actual.tests)


def _with_revealed_spread(model: Estimates) -> Estimates:
    """Thresholds vary at least as much as test rates reveal, however noisy the yields' variance.

    The replicates with a high κ set the upper end of the cost of overtesting. Without this floor,
    a variance that came out below 0 would stay there in them, and leave that end too low.
    """
    spread = model.distribution
    variance = max(spread.variance, spread.explained)
    return replace(model, distribution=replace(spread, variance=variance))


def _without_overfitting(practice: Practice, noise: Floats) -> Expected:
    """No misweighting, in a replicate whose xΔ holds `noise` beyond the estimate's own.

    Noise adds to the gain from correcting Δ: once in the estimate, and again in a replicate.
    Mirroring the replicate around the estimate turns its extra gain into an equal deduction.
    """
    change, actual = _gains(practice, noise, ((-1, 2), (-2, -1))), practice.actual
    return Expected(actual.tests + change.tests, actual.positives + change.positives)


def _gains(practice: Practice, noise: Floats, terms: Sequence[tuple[int, float]]) -> Expected:
    """A weighted sum of what correcting xΔ changes, with so many steps of `noise` added to it."""
    tests, positives = np.zeros((2, practice.sample.doctors))
    for steps, weight in terms:
        other = replace(practice, misweighting=practice.misweighting + steps * noise)
        corrected = other.without_misweighting()
        tests += weight * (corrected.tests - other.actual.tests)
        positives += weight * (corrected.positives - other.actual.positives)
    return Expected(tests, positives)


def _errors(outcome: Outcome, weights: Floats, shocks: Floats) -> tuple[Floats, float]:
    """A replicate's error in Δ given κ and b, and what shared patients add to every yield."""
    shared = outcome.shared @ shocks[:-1]
    return (weights - 1) @ outcome.influence + shared[:-1], float(shared[-1])
