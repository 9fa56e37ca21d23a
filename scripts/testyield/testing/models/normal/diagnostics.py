"""The normal model's tests of what a scale from cells assumes, and of one doctor's sway."""

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats, group_sums
from testyield.status import Verdict, not_computable, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.diagnostics import (
    NO_SITE,
    SKILL_LEVEL,
    Diagnostic,
    covariate_balance,
    dominant,
)
from testyield.testing.models.normal.effects import moment_variance
from testyield.testing.models.normal.equation import DOCTOR, OutcomeEquation
from testyield.testing.models.normal.propensity import Probit

# Doctors' slopes may have this SD, around 1, without a warning.
MATERIAL = 0.1


def assumptions(visits: Visits, probit: Probit, shape_fits: bool) -> Diagnostic:
    if (visits.site < 0).all():
        return Diagnostic({}, not_computable(NO_SITE))
    if not probit.theta.variance > 0:
        reason = (
            "Within cells, noise can explain all differences in doctors' test rates, so they say "
            "nothing about the scale. Use scale: {anchors: [...]}, or give it as a number."
        )
        return Diagnostic({}, not_computable(reason))
    balance = covariate_balance(visits, probit.theta.doctor, np.ones(visits.doctors))
    skill = skill_test(probit) if shape_fits else Diagnostic({}, Verdict())
    record = {"balance": balance.record, "skill": skill.record}
    return Diagnostic(record, balance.verdict & skill.verdict)


def skill_test(probit: Probit) -> Diagnostic:
    """A doctor with a sharper signal leans less on x, so unequal skill spreads doctors' slopes on
    x·b. With S a doctor's score for their slope and A its information, E S² = A + σ²·A².
    Skill bears on all risk factors, so the spread must show without the strongest too."""
    whole, rest = (_spread_of_slopes(*each) for each in probit.slopes)
    (sd, p), verdict = whole, Verdict()
    if max(p, rest[1]) < SKILL_LEVEL and sd > MATERIAL:
        verdict = weak(
            f"Doctors differ by about {sd:.0%} in how much they respond to patients' risk factors, "
            "as they would if their skill differed, so one scale does not fit them all."
        )
    return Diagnostic({"slope_sd": sd, "p": max(p, rest[1])}, verdict)


def _spread_of_slopes(score: Floats, information: Floats) -> tuple[float, float]:
    """σ, and the p-value of none."""
    score = score - information * score.sum() / max(information.sum(), 1e-300)
    variance, influence = moment_variance(score**2, information, information**2)
    se = float(np.linalg.norm(influence))
    return max(variance, 0) ** 0.5, float(ndtr(-variance / se)) if se > 0 else np.nan


def dominant_doctor(probit: Probit, equation: OutcomeEquation) -> Flags:
    """Through the spread of test rates, or through the slope of the yield on them."""
    scores = equation.instruments[:, DOCTOR] * equation.scores(equation.reference.yields)
    on_slope = group_sums(scores, equation.doctor, len(probit.theta.doctor))
    return dominant(probit.theta.variance_influence) | dominant(on_slope)
