"""Learn rules on half of the doctors and judge them on the other half."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import and_
from typing import Any

import numpy as np

from testyield.disclosure.counts import publishable
from testyield.guidelines.analyses.policy.points import learn_points, list_items
from testyield.guidelines.analyses.policy.rules import (
    DISCRETIONARY,
    STRICT,
    Learner,
    TreatmentRule,
    as_written,
)
from testyield.guidelines.data.findings import Row
from testyield.guidelines.data.groups import TOO_FEW
from testyield.guidelines.data.sample import NO_HARM, OUTCOMES, PatientSample
from testyield.guidelines.data.scores import Score
from testyield.guidelines.models.selection.estimate import Estimate, weighted_sum
from testyield.guidelines.models.selection.fitting import OutcomeModels, SelectionProblem
from testyield.guidelines.models.selection.model import SwitchingRegression
from testyield.guidelines.models.selection.prognosis import HELD_OUT, LEARNING
from testyield.guidelines.models.selection.terms import Term, ordered
from testyield.stats.linear import Floats
from testyield.status import Verdict, remark

WRITTEN, OPTIMAL, POINTS, FREE = "guideline", "optimal_strict", "point_score", "optimal_discretion"
KINDS = (WRITTEN, "score_strict", OPTIMAL, POINTS, "score_discretion", FREE)

# A kind of policy, and the name of the score that it follows, if any.
Key = tuple[str, str]


def choose_halves(problem: SelectionProblem, randomised: bool = False) -> dict[str, list[Term]]:
    """The held-out model gets the learning half's terms too, so that it can see the whole rule."""
    if "harm" not in problem.sample.names:
        return {LEARNING: [], HELD_OUT: []}
    learning, held_out = (
        problem.prognoses[part].terms if randomised else problem.choose(part)
        for part in (LEARNING, HELD_OUT)
    )
    return {LEARNING: learning, HELD_OUT: ordered(learning, held_out, problem.terms.singles())}


@dataclass(frozen=True)
class SplitSample:
    """The two halves' models. Every rule is made for, and judged on, the held-out patients.
    `further` is the held-out half's fit of the further outcomes."""

    sample: PatientSample
    learning: OutcomeModels
    held_out: OutcomeModels
    further: OutcomeModels

    @cached_property
    def weights(self) -> Floats:
        return self.held_out.mean()

    @cached_property
    def learner(self) -> Learner:
        return Learner(self.learning.models, self.weights)

    @cached_property
    def _judges(self) -> dict[str, SwitchingRegression]:
        return self.held_out.models | self.further.models

    @cached_property
    def observed(self) -> dict[str, Estimate]:
        return {role: model.status_quo(self.weights) for role, model in self._judges.items()}

    def value(self, policy: TreatmentRule, role: str) -> Estimate:
        """Σ probability × the held-out model's mean outcome Y(share), over the policy's mixture."""
        model = self._judges[role]
        chances, shares = zip(*policy.mixture, strict=True)
        return weighted_sum(chances, (model.outcome(self.weights, share) for share in shares))

    def changes(
        self, policy: TreatmentRule, roles: Iterable[str] | None = None
    ) -> dict[str, Estimate]:
        """From the status quo, by default in every outcome that has a model."""
        roles = self._judges if roles is None else roles
        return {role: self.value(policy, role) - self.observed[role] for role in roles}

    def measures(self, policy: TreatmentRule, changes: Mapping[str, Estimate]) -> Row:
        """The policy's rates, and their `changes`."""
        row: Row = {"treated": float(self.weights @ policy.share)}
        for role in OUTCOMES:
            value, change = changes[role] + self.observed[role], changes[role]
            row |= {role: value.value, f"{role}_se": value.se}
            row |= {f"{role}_change": change.value, f"{role}_change_se": change.se}
        return row


def hold_out(
    problem: SelectionProblem,
    terms: Mapping[str, Sequence[Term]],
    randomised: bool = False,
    doubt: Verdict | None = None,
) -> tuple[SplitSample | None, Verdict]:
    """Where treatment was `randomised`, there is no selection to correct for. Elsewhere the rules
    rest on the instrument, and a `doubt` about it weakens them."""
    sample, fit_half = problem.sample, problem.naive if randomised else problem.selection
    if "harm" not in sample.names:
        return None, NO_HARM
    learning, held_out = (fit_half(part, ordered(terms[part])) for part in (LEARNING, HELD_OUT))
    verdict = reduce(and_, [*learning.verdicts.values(), *held_out.verdicts.values()])
    if not verdict.computable:
        return None, verdict
    rows = held_out.rows
    kinds = [side for role in ("treated", *sample.names) for side in sample.counted(role)]
    for kind in (np.ones(len(sample), dtype=bool), *kinds):
        if publishable(kind[rows].sum(), sample.min_cell, kind.sum(), what="the rules") is None:
            return None, TOO_FEW
    if lost := int((~learning.rows & ~rows).sum()):
        verdict &= remark(
            f"Patients left out of the rules, because in their half "
            f"{problem.support.words(sample)} goes with treating all or none: "
            f"{sample.count(lost, int((~problem.support.rows).sum()))}."
        )
    if randomised:
        verdict &= remark("The rules rest on the naive lasso: treatment is said to be randomised.")
    elif doubt:
        verdict &= doubt
    return SplitSample(sample, learning, held_out, problem.further(held_out)), verdict


def _point_score(
    halves: SplitSample, allowance: float, price: float, limits: Mapping[str, Any]
) -> TreatmentRule | None:
    items = list_items(halves.sample, limits["exclude"])
    learner, rows = halves.learner, halves.held_out.rows
    events, harms = ((halves.weights * effect)[rows] for effect in learner.effects)
    points = learn_points(items.answers[:, rows], events, harms, allowance, price, limits)
    used = sorted(np.flatnonzero(points), key=lambda item: -points[item])
    policy = learner.learnt_score(points[used] @ items.answers[used], allowance)
    if policy:
        policy.facts["items"] = [{"item": items.names[i], "points": int(points[i])} for i in used]
    return policy


def budgeted_rules(
    learner: Learner, scores: Sequence[Score], allowance: float
) -> dict[Key, TreatmentRule | None]:
    """The strict rules, and those with discretion if doctors' own choices were observed."""
    usable, rules = [score for score in scores if score.verdict.computable], {}
    for score in usable:
        rules["score_strict", score.name] = learner.strict_score(score.points, allowance)
    rules[OPTIMAL, ""] = learner.optimal(allowance, STRICT)
    if learner.has_selection_terms:
        for score in usable:
            rule = learner.discretionary_score(score.points, allowance)
            rules["score_discretion", score.name] = rule
        rules[FREE, ""] = learner.optimal(allowance, DISCRETIONARY)
    return rules


def learn_policies(
    halves: SplitSample, scores: Sequence[Score], budget: float, limits: Mapping[str, Any]
) -> dict[Key, TreatmentRule | None]:
    """None stands for a kind of rule that cannot meet the budget."""
    allowance = halves.learner.allowance(budget)
    rules = budgeted_rules(halves.learner, scores, allowance)
    for score in (score for score in scores if score.verdict.computable):
        rules[WRITTEN, score.name] = as_written(score.points, score.high)
    best = rules[OPTIMAL, ""]
    rules[POINTS, ""] = best and _point_score(halves, allowance, best.facts["price"], limits)
    return dict(sorted(rules.items(), key=lambda rule: KINDS.index(rule[0][0])))
