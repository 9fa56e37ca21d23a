"""Who gains from treatment: Figures 4 and 5, Tables 4 to 6, and the marginal effect curves."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import compress
from operator import and_
from typing import Any

import numpy as np

from testyield.disclosure.counts import allowed
from testyield.disclosure.review import behind
from testyield.guidelines.analyses.practice import score_bands
from testyield.guidelines.data.description import sample_rates
from testyield.guidelines.data.findings import Finding, Findings, Row
from testyield.guidelines.data.groups import TOO_FEW, quantiles
from testyield.guidelines.data.sample import NO_HARM, OUTCOMES, PatientSample
from testyield.guidelines.data.scores import Score
from testyield.guidelines.models.iv import Effect, row_under
from testyield.guidelines.models.selection.estimate import Estimate, weighted_sum
from testyield.guidelines.models.selection.fitting import OutcomeModels, SelectionProblem
from testyield.guidelines.models.selection.model import SwitchingRegression
from testyield.guidelines.models.selection.prognosis import WHOLE
from testyield.stats.lasso import critical_value, lasso
from testyield.stats.linear import Floats, demean, independent, invert
from testyield.status import Verdict, not_computable, remark

_RANKS = np.linspace(0, 1, 21)


def _average_rows(problem: SelectionProblem, main: OutcomeModels, estimator: str) -> Iterator[Row]:
    for fit in (main, problem.further(main)):
        for role, verdict in fit.verdicts.items():
            effect = Effect(verdict)
            if role in fit.models:
                mean = fit.models[role].effect(fit.mean())
                effect = Effect(verdict, mean.value, mean.se)
            name = problem.sample.all_names[role]
            yield {"outcome": name, "estimator": estimator, **effect.row()}


@behind("figure4", "figure5")
def by_risk(
    problem: SelectionProblem,
    role: str,
    fits: Mapping[str, OutcomeModels],
    trial: Mapping[str, Any],
) -> Finding:
    """Figures 4 and 5: each model's effect by decile of risk, beside what the trials imply."""
    models = {name: fit.models[role] for name, fit in fits.items() if role in fit.models}
    verdict = fits["selection"].verdicts[role]
    if not models:
        return Finding(verdict)
    fit = fits[next(iter(models))]
    if not verdict.computable:
        verdict = fit.verdicts[role] & remark(f"The selection model is left out. {verdict.reason}")
    decile = quantiles(problem.risk(WHOLE, role), fit.rows, 10)
    rows, is_flag = [], role not in problem.sample.continuous
    for number in range(decile.max() + 1):
        weights = fit.mean(decile == number)
        size = np.count_nonzero(weights)
        if not (size and allowed(size, problem.sample.min_cell, "some deciles")):
            continue
        risk = fit.models[role].risk(weights)
        effects = {name: model.effect(weights).row() for name, model in models.items()}
        if role == "benefit" and is_flag and trial["relative_benefit"] is not None:
            effects["trial"] = {"estimate": -trial["relative_benefit"] * risk.value}
        if role == "harm" and is_flag and trial["added_harm"] is not None:
            effects["trial"] = {"estimate": trial["added_harm"]}
        rows += [
            {"decile": number + 1, "risk": risk.value, "method": name, **effect}
            for name, effect in effects.items()
        ]
    return Finding(verdict if rows else TOO_FEW, rows, dict(trial))


def _shared_verdict(fit: OutcomeModels) -> Verdict:
    """One outcome without a model is a remark, as long as the other has one."""
    verdicts = [
        v if v.computable or not fit.models else remark(v.reason) for v in fit.verdicts.values()
    ]
    return reduce(and_, verdicts)


def by_score(sample: PatientSample, fit: OutcomeModels, score: Score) -> Finding:
    """Table 4."""
    verdict = score.verdict & _shared_verdict(fit)
    if not verdict.computable:
        return Finding(verdict)
    band, names = score_bands(sample, score, sample_rates(sample)[1])
    rows = []
    for number, name in enumerate(names):
        among = band == number
        if not fit.rows[among].any():
            continue
        for role, model in fit.models.items():
            rate = float(sample.outcomes[role][among].mean())
            effect = model.effect(fit.mean(among)).row()
            rows.append({"score": name, "outcome": sample.names[role], "rate": rate, **effect})
    return Finding(verdict if rows else TOO_FEW, rows, {"score": score.name})


def _gain_predictors(
    sample: PatientSample, gram: Floats, names: list[str], cross: list[Estimate]
) -> list[Row]:
    """The lasso of a patient's gain −g(x) on the covariates X (n, k), centred within sites:

        minimise b′X′Xb/2 − b′c + Σⱼ t·se(cⱼ)·|bⱼ|,    c = −X′g

    `gram` is X′X (k, k), `cross` is c with its errors, and t is the plug-in critical value. The
    slopes shown are (X′X)⁻¹c on the chosen covariates.
    """
    values, errors = np.array([(c.value, c.se) for c in cross]).T
    kept = lasso(gram, values, critical_value(len(sample), len(names)) * errors)
    inverse, rows = invert(gram, kept), []
    for j, name in enumerate(names):
        row: Row = {"covariate": name, "selected": bool(kept[j])}
        if kept[j]:
            row |= weighted_sum(inverse[j, kept], compress(cross, kept)).row()
        rows.append(row)
    return rows


def predictors(sample: PatientSample, fit: OutcomeModels) -> Findings:
    """Table 5 for the events prevented, and Table 6 for those less the harms caused."""
    verdicts = {"table5": fit.verdicts["benefit"]}
    verdicts["table6"] = verdicts["table5"] & fit.verdicts.get("harm", NO_HARM)
    if verdicts["table6"].computable and set(sample.names) & set(sample.continuous):
        verdicts["table6"] = not_computable("A continuous outcome cannot be taken from another.")
    if not verdicts["table5"].computable:
        return {name: Finding(verdict) for name, verdict in verdicts.items()}
    in_model = [term[0] for term in fit.models["benefit"].treated.terms]
    shown = sample.publishable_covariates
    x = sample.covariates.select(shown & np.isin(range(len(shown)), in_model))
    centred = np.zeros((len(sample), len(x.names)))
    raw = x.dense(np.flatnonzero(fit.rows))
    centred[fit.rows] = demean(raw, sample.site[fit.rows])
    gram = centred.T @ centred
    keep = independent(gram, (raw**2).sum(axis=0))
    if not keep.any():
        none = not_computable("No covariate varies within sites. Name some covariates.")
        return {name: Finding(none) for name in verdicts}
    gram, names = gram[np.ix_(keep, keep)], x.select(keep).names
    found, gains = {}, list[Estimate]()
    for role, (table, verdict) in zip(OUTCOMES, verdicts.items(), strict=True):
        rows = []
        if verdict.computable:
            own = [fit.models[role].effect(-centred[:, j]) for j in np.flatnonzero(keep)]
            gains = [a + b for a, b in zip(gains, own, strict=True)] if gains else own
            rows = _gain_predictors(sample, gram, names, gains)
        found[table] = Finding(verdict, rows)
    return found


def _curve(model: SwitchingRegression, weights: Floats) -> list[Estimate]:
    """The marginal effect is a polynomial in the rank, so a few points fix it and its error."""
    knots = np.linspace(0, 1, model.design.degree + 1)
    known = [model.marginal_effect(weights, float(rank)) for rank in knots]
    blend = np.vander(_RANKS, len(knots)) @ np.linalg.inv(np.vander(knots))
    return [weighted_sum(row, known) for row in blend]


def marginal_effects(sample: PatientSample, fit: OutcomeModels, propensity: Finding) -> Finding:
    if not fit.models:
        return Finding(_shared_verdict(fit))
    low, high = propensity.facts["low"], propensity.facts["high"]
    rows = [
        {"outcome": sample.names[role], "rank": rank, "observed": low <= rank <= high}
        | effect.row()
        for role, model in fit.models.items()
        for rank, effect in zip(_RANKS.round(2).tolist(), _curve(model, fit.mean()), strict=True)
    ]
    return Finding(_shared_verdict(fit), rows, {"low": low, "high": high})


def _term_notes(problem: SelectionProblem, chosen: Sequence[Any]) -> Finding:
    prognosis, notes = problem.prognoses[WHOLE], []
    if prognosis.collinear:
        notes.append(
            f"{prognosis.collinear} of {prognosis.candidates} covariates, squares and "
            "interactions are collinear with others or with the sites, and were left out."
        )
    if len(problem.terms.base) > (first := problem.terms.interacted):
        notes.append(f"Only the first {first} covariate columns were interacted.")
    facts = {"candidates": prognosis.candidates, "collinear": prognosis.collinear}
    return Finding(Verdict(notes=tuple(notes)), facts=facts | {"selected": len(chosen)})


def estimate_effects(
    problem: SelectionProblem, score: Score, trial: Mapping[str, Any], doubt: Verdict
) -> Findings:
    """Everything that the whole sample says about effects. A `doubt` about the instrument weakens
    all that the selection model says."""
    sample, chosen = problem.sample, problem.choose(WHOLE)
    fit, naive = problem.selection(WHOLE, chosen), problem.naive()
    fits = {"selection": fit, "naive_lasso": naive}
    averages = [
        *(row_under(row, doubt) for row in _average_rows(problem, fit, "selection_ate")),
        *_average_rows(problem, naive, "naive_lasso"),
    ]
    has_harm = "harm" in sample.names
    details = {
        "figure4": by_risk(problem, "benefit", fits, trial),
        "figure5": by_risk(problem, "harm", fits, trial) if has_harm else Finding(NO_HARM),
        "table4": by_score(sample, fit, score),
        **predictors(sample, fit),
        "marginal_effects": marginal_effects(sample, fit, problem.propensity.finding),
    }
    return {
        "lasso_effects": Finding(Verdict(), averages),
        "overlap": Finding(problem.support.if_kept()),
        "terms": _term_notes(problem, chosen),
        **{name: found.under(doubt) for name, found in details.items()},
    }
