"""A Monte Carlo study: what the estimators claim, beside the simulator's truth."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.review import reviewing
from testyield.guidelines.analyses import checks
from testyield.guidelines.analyses.adoption import event_study
from testyield.guidelines.analyses.averages import average_effects, first_stage
from testyield.guidelines.analyses.policy.compare import judge_policies
from testyield.guidelines.analyses.policy.evaluate import (
    KINDS,
    OPTIMAL,
    WRITTEN,
    choose_halves,
    hold_out,
    learn_policies,
)
from testyield.guidelines.data.findings import Row, estimated
from testyield.guidelines.data.groups import quantiles
from testyield.guidelines.data.patients import arrange
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.data.scores import Score
from testyield.guidelines.models.instrument import DoctorInstrument, Drift
from testyield.guidelines.models.selection.fitting import OutcomeModels, SelectionProblem
from testyield.guidelines.models.selection.prognosis import WHOLE
from testyield.guidelines.simulate.population import (
    ADOPTION_EFFECT,
    BLEEDS,
    COVARIATES,
    Population,
    draw_population,
)
from testyield.guidelines.study import GuidelinesStudy
from testyield.status import WEAK
from testyield.steps import Runner

# What each design changes in the simulator.
DESIGNS: dict[str, dict[str, Any]] = {
    "assumed": {"hidden_form": "steps"},
    "proportional": {"hidden_form": "proportional"},
    "weak": {"doctor_range": 0.08},
}
ROLES: dict[str, Any] = {name: name for name in ("doctor", "site", "date", "treated", "mentioned")}
ROLES |= {"benefit": "stroke", "harm": "bleed", "covariates": COVARIATES}
_FURTHER = {"outcomes": BLEEDS[:1], "death": "death"}
Settings = Mapping[str, Any]


def simulated_sample(
    population: Population, min_cell: int = 0, further: bool = False
) -> PatientSample:
    return arrange(population.patients, ROLES | (_FURTHER if further else {}), min_cell)


def _claim(quantity: str, method: str, truth: Any, claim: Row | None) -> Row:
    """A fit that failed has no `claim`. It is recorded all the same, with no estimate."""
    numbers = {key: claim[key] if claim else np.nan for key in ("estimate", "se", "low", "high")}
    return {"quantity": quantity, "method": method, "truth": float(truth), **numbers}


def _averages(
    population: Population, sample: PatientSample, instrument: DoctorInstrument
) -> Iterator[Row]:
    for row in average_effects(sample, instrument).rows:
        quantity = f"Average effect on {row['outcome']}"
        truth = population.risks[row["outcome"]].effect.mean()
        yield _claim(quantity, row["estimator"], truth, row)
        if row["estimator"] in ("ujive", "ujive_manyiv", "eb_jackknife"):
            robust = row | {"low": row["ar_low"], "high": row["ar_high"]}
            yield _claim(quantity, f"{row['estimator']}_ar", truth, robust)


def _instruments(
    population: Population,
    sample: PatientSample,
    instruments: Mapping[str, DoctorInstrument],
    drift: Drift,
) -> Iterator[Row]:
    """An instrument that held the patient's own decision would move with the luck of that draw."""
    shock = sample.treated - population.propensity
    for name, instrument in instruments.items():
        z = instrument.values
        size = np.linalg.norm(z) * np.linalg.norm(shock) or np.nan
        claim = estimated(float(z @ shock / size), float(np.linalg.norm(z * shock) / size))
        yield _claim("Correlation with the luck of the patient's own decision", name, 0.0, claim)
    found = first_stage(sample, instruments, drift)
    for name in instruments:
        strength = (found.where(instrument=name) or [{}])[0].get("n_r_squared", np.nan)
        yield {"quantity": "First-stage nR²", "method": name, "estimate": strength}


def _alarms(sample: PatientSample, instrument: DoctorInstrument, score: Score) -> Iterator[Row]:
    for check in (checks.balance, checks.monotonicity):
        alarm = float(check(sample, instrument).verdict.status == WEAK)
        yield {"quantity": "Share of false alarms", "method": check.__name__, "estimate": alarm}
    after = event_study(sample, score).facts.get("after")
    yield _claim("Effect of adoption", "event_study", ADOPTION_EFFECT, after)


def _average_effect(
    population: Population, fit: OutcomeModels, role: str, name: str, method: str
) -> Row:
    truth, claim = np.nan, None
    if role in fit.models:
        truth = float(fit.mean() @ population.risks[name].effect)
        claim = fit.models[role].effect(fit.mean()).row()
    return _claim(f"Average effect on {name}", method, truth, claim)


def _effects(population: Population, problem: SelectionProblem) -> Iterator[Row]:
    selection = problem.selection(WHOLE, problem.choose(WHOLE))
    for method, fit in (("selection_ate", selection), ("naive_lasso", problem.naive())):
        for role, name in problem.sample.names.items():
            yield _average_effect(population, fit, role, name, method)
            quantity = f"Effect on {name} by decile of risk"
            if role not in fit.models:
                yield _claim(quantity, method, np.nan, None)
                continue
            decile = quantiles(problem.risk(WHOLE, role), fit.rows, 10)
            for weights in (fit.mean(decile == k) for k in range(decile.max() + 1)):
                truth = weights @ population.risks[name].effect
                yield _claim(quantity, method, truth, fit.models[role].effect(weights).row())
        further = problem.further(fit)
        for role, name in problem.sample.further.items():
            yield _average_effect(population, further, role, name, method)
    alarm = float(problem.support.unmatched > 0)
    yield {"quantity": "Share of false alarms", "method": "overlap", "estimate": alarm}


def _gains(
    population: Population, problem: SelectionProblem, score: Score, policy: Settings
) -> Iterator[Row]:
    halves, verdict = hold_out(problem, choose_halves(problem))
    learnt = learn_policies(halves, [score], policy["budget"], policy["points"]) if halves else {}
    rules = {kind: rule for (kind, _), rule in learnt.items()}
    kinds = [
        kind
        for kind in KINDS
        if score.verdict.computable or not kind.startswith(("score", WRITTEN))
    ]
    truths = {}
    for role, name in problem.sample.names.items():
        risk, quantity = population.risks[name], f"Change in {name} under a learnt rule"
        today = risk.expected(population.propensity)
        for kind in kinds:
            if halves is None or (rule := rules.get(kind)) is None:
                for method in (kind, "not_held_out") if kind == OPTIMAL else (kind,):
                    yield _claim(quantity, method, np.nan, None)
                continue
            truth = halves.weights @ (sum(c * risk.expected(p) for c, p in rule.mixture) - today)
            truths[kind, role] = truth
            yield _claim(quantity, kind, truth, halves.changes(rule, [role])[role].row())
            if kind == OPTIMAL:
                own = halves.learning.models[role]
                claim = own.outcome(halves.weights, rule.share) - own.status_quo(halves.weights)
                yield _claim(quantity, "not_held_out", truth, claim.row())
    advice: list[Row] = []
    if halves:
        found = judge_policies(halves, verdict, learnt, policy["budget"], policy["harm_weight"])
        advice = found["advice"].rows
    wrong = any(truths[rule["policy"], "benefit"] >= 0 for rule in advice)
    for method, happened in (("supported", bool(advice)), ("wrongly_supported", wrong)):
        yield {"quantity": "Share of samples", "method": method, "estimate": float(happened)}


def _claims(design: str, population: Population, study: GuidelinesStudy) -> Iterator[Row]:
    sample, settings = simulated_sample(population, further=design != "weak"), study.settings
    run = Runner({study.sample.key: sample})
    instruments, drift = run(study.leniency)
    yield from _averages(population, sample, instruments["empirical_bayes"])
    if design == "weak":
        return
    problem, score = run(study.problem), run(study.scores)[0]
    yield from _effects(population, problem)
    yield from _gains(population, problem, score, settings["policy"])
    if design == "assumed":
        yield from _instruments(population, sample, instruments, drift)
        if score.verdict.computable:
            yield from _alarms(sample, instruments[settings["instrument"]], score)


@reviewing()  # The counts of simulated samples are no matter for the export review.
def replicate(
    design: str, numbers: Sequence[int], size: int, settings: Settings, seed: int
) -> pd.DataFrame:
    """The claims of samples of `size` patients. `settings` is the section `guidelines`."""
    config = {"seed": seed, "min_cell": 0, "reading": None, "simulated": True}
    unused = {"patients": ROLES, "trial": None, "validation": {"patients": size}}
    study = GuidelinesStudy(config | {"guidelines": {**unused, **settings}}, in_memory=True)
    full, rows = settings["simulate"], list[Row]()
    scaled = {
        key: max(round(full[key] * size / full["patients"]), 1) for key in ("doctors", "sites")
    }
    world = full | scaled | {"patients": size} | DESIGNS[design]
    for number in numbers:
        population = draw_population(world, [seed, list(DESIGNS).index(design), number])
        labels = {"design": design, "replication": number}
        rows += [labels | row for row in _claims(design, population, study)]
    return pd.DataFrame(rows)
