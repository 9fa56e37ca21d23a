"""The rules beside today's decisions: Table 7, the best supported rule, and the frontier."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from testyield.guidelines.analyses.policy.advice import Changes, Standard
from testyield.guidelines.analyses.policy.evaluate import (
    OPTIMAL,
    POINTS,
    Key,
    SplitSample,
    budgeted_rules,
    learn_policies,
)
from testyield.guidelines.analyses.policy.rules import TreatmentRule
from testyield.guidelines.data.findings import Finding, Findings, Row
from testyield.guidelines.data.sample import OUTCOMES
from testyield.guidelines.data.scores import NO_SCORE, Score
from testyield.stats.linear import Floats
from testyield.status import OK, Verdict, not_computable, remark, weak

OBSERVED, PREDICTED = "observed", "status_quo"
_FRONTIER_STEPS = 10
UNAFFORDABLE = not_computable("This kind of rule cannot keep harms within the budget. Raise it.")
_NO_FURTHER = not_computable(
    "There are no further outcomes. Set guidelines.patients.outcomes or death."
)
_IMPOSSIBLE = weak("The linear model predicts a rate outside 0 to 1 for some rule.")


def _status_quo(halves: SplitSample, verdict: Verdict) -> list[Row]:
    """The held-out rates as observed, and as the learning half's model predicts them."""
    rows = []
    for kind, fit in ((OBSERVED, halves.held_out), (PREDICTED, halves.learning)):
        row: Row = {"policy": kind, "score": "", "status": verdict.status}
        row["treated"] = float(halves.weights @ halves.sample.treated)
        for role in OUTCOMES:
            value = fit.models[role].status_quo(halves.weights)
            row |= {role: value.value, f"{role}_se": value.se}
        rows.append(row)
    return rows


def _score_remarks(scores: Sequence[Score]) -> Verdict:
    verdict = Verdict(
        notes=tuple(n for s in scores if s.verdict.computable for n in s.verdict.notes)
    )
    if unused := [s.name for s in scores if not s.verdict.computable and s.verdict != NO_SCORE]:
        verdict &= remark(
            f"No rule follows {' or '.join(unused)}: the covariates in guidelines.scores are "
            "absent, or are not coded as it needs."
        )
    return verdict


def _standard(
    halves: SplitSample, rules: int, budget: float, harm_weight: float | None
) -> Standard:
    if harm_weight is None and not set(OUTCOMES) & set(halves.sample.continuous):
        harm_weight = 1.0
    return Standard(max(rules, 1), (budget - 1) * abs(halves.observed["harm"].value), harm_weight)


def _further_outcomes(
    halves: SplitSample, verdict: Verdict, changes: Mapping[Key, Changes]
) -> Finding:
    rows, notes = [], verdict
    for role, name in halves.sample.further.items():
        own = verdict & halves.further.verdicts[role]
        notes &= Verdict(notes=own.notes)
        if not own.computable:
            continue
        for (kind, score), change in changes.items():
            named = {"policy": kind, "score": score, "outcome": name, "status": own.status}
            rows.append(named | change[role].row())
    if rows:
        return Finding(notes, rows)
    reasons = " ".join(v.reason for v in halves.further.verdicts.values() if not v.computable)
    return Finding(not_computable(reasons) if reasons else _NO_FURTHER)


def _point_score(
    halves: SplitSample,
    verdict: Verdict,
    policies: Mapping[Key, TreatmentRule | None],
    objection: str,
) -> Finding:
    """With what it costs beside the optimal rule."""
    simple, best = policies[POINTS, ""], policies[OPTIMAL, ""]
    if simple is None or best is None:
        return Finding(UNAFFORDABLE)
    facts = {key: value for key, value in simple.facts.items() if key != "items"}
    for role in OUTCOMES:
        facts[f"{role}_cost"] = (halves.value(simple, role) - halves.value(best, role)).row()
    if objection:
        verdict &= weak(
            f"Held-out data do not support the learnt point score ({objection}): do not use it."
        )
    return Finding(verdict, simple.facts["items"], facts | {"supported": not objection})


def compare_policies(
    halves: SplitSample | None,
    verdict: Verdict,
    scores: Sequence[Score],
    budget: float,
    limits: Mapping[str, Any],
    harm_weight: float | None,
    model: Mapping[str, Any],
) -> Findings:
    """Learn each kind of rule for the `budget`, and judge it. `model` is for the record: it names
    the instrument and the number of strata."""
    found = dict.fromkeys(("table7", "further_outcomes", "point_score", "advice"), Finding(verdict))
    if halves:
        policies = learn_policies(halves, scores, budget, limits)
        found = judge_policies(halves, verdict, policies, budget, harm_weight)
        verdict = found["table7"].verdict & _score_remarks(scores)
    return found | {"table7": Finding(verdict, found["table7"].rows, {"budget": budget, **model})}


def judge_policies(
    halves: SplitSample,
    verdict: Verdict,
    policies: Mapping[Key, TreatmentRule | None],
    budget: float,
    harm_weight: float | None,
) -> Findings:
    """The findings `table7`, `further_outcomes`, `point_score` and `advice`. The last has a row for
    each supported rule, with what describes it, and the best comes first."""
    changes = {key: halves.changes(policy) for key, policy in policies.items() if policy}
    standard = _standard(halves, len(changes), budget, harm_weight)
    flags = [role for role in OUTCOMES if role not in halves.sample.continuous]
    rows, notes, objections = _status_quo(halves, verdict), verdict, {}
    for key, policy in policies.items():
        row: Row = {"policy": key[0], "score": key[1], "status": UNAFFORDABLE.status}
        if policy is None:
            notes &= remark(f"An empty row: {UNAFFORDABLE.reason}")
        else:
            row |= halves.measures(policy, changes[key]) | {"status": verdict.status}
            if not all(0 <= row[role] <= 1 for role in flags):
                notes, row["status"] = notes & _IMPOSSIBLE, _IMPOSSIBLE.status
            objection = standard.objection(changes[key])
            if not objection and row["status"] != OK:
                objection = "weak result"
            objections[key] = objection
            row |= {"supported": not objection, "objection": objection}
        rows.append(row)
    supported = {key: changes[key] for key, objection in objections.items() if not objection}
    advice = [
        {"policy": key[0], "score": key[1], **policy.facts}
        for key in standard.ranked(supported)
        if (policy := policies[key])
    ]
    return {
        "table7": Finding(notes, rows),
        "further_outcomes": _further_outcomes(halves, verdict, changes),
        "point_score": _point_score(halves, verdict, policies, objections.get((POINTS, ""), "")),
        "advice": Finding(verdict, advice, asdict(standard) | {"critical": standard.critical}),
    }


def frontier(halves: SplitSample | None, verdict: Verdict, scores: Sequence[Score]) -> Findings:
    """Each kind of rule at budgets from the fewest harms that it can reach to the most it wants."""
    if halves is None:
        return {"frontier": Finding(verdict)}
    learner, rows = halves.learner, _status_quo(halves, verdict)[:1]
    added = halves.weights * learner.effects[1]
    least, most = added[added < 0].sum(), added[added > 0].sum()
    allowances = [*np.linspace(least, most, _FRONTIER_STEPS + 1) + 1e-12, learner.allowance(1)]
    last: dict[Key, Floats] = {}
    for allowance in sorted(allowances):
        for key, policy in budgeted_rules(learner, scores[:1], allowance).items():
            if policy and not np.array_equal(policy.share, last.get(key, ())):
                last[key] = policy.share
                named = {"policy": key[0], "score": key[1], "status": verdict.status}
                rows.append(named | halves.measures(policy, halves.changes(policy, OUTCOMES)))
    return {"frontier": Finding(verdict, rows)}
