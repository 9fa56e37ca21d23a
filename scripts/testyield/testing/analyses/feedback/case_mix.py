"""How the covariates move the chance of a test, or of a positive result, for any one doctor."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags, Floats, Ints, renumber
from testyield.stats.ridge import prior_variances, standardised

# The prior variance of a doctor's log odds in a cell: wide, so that it binds only on a few visits.
_LOOSE = 1.0
_MOST_STEPS, _TOLERANCE = 50, 1e-4


@dataclass(frozen=True)
class CaseMix:
    """An entry for each visit. `score` is x·β, and `covariance` is that of β. `residual` is
    Pearson's, with the doctor's own level taken out."""

    event: Flags
    patient: Ints
    x: Covariates
    score: Floats
    covariance: Floats
    residual: Floats


def fit_case_mix(event: Flags, x: Covariates, group: Ints, patient: Ints) -> CaseMix:
    """logit P(event) = α + x·β, with an α for each `group`, a doctor in a cell.

    Without the α, a doctor who sees the old and tests freely would pass part of that habit off as
    an effect of age. β has the ridge penalty that predicts risk in `evidence`.
    """
    x, group = standardised(x), renumber(group)[1]
    groups, columns = int(group.max(initial=0)) + 1, len(x.columns)
    # The first weight is the intercept, which is not penalised. The α are measured from it.
    weights = np.r_[logit((event.sum() + 0.5) / (len(event) + 1)), np.zeros(columns)]
    levels, penalty = np.zeros(groups), np.full(columns + 1, 1e-6)
    for number in range(_MOST_STEPS):
        chance = expit(weights[0] + levels[group] + x.dot(weights[1:]))
        variance, gap = chance * (1 - chance), event - chance
        # Newton's step, with the α absorbed.
        sums = np.c_[np.bincount(group, variance, groups), x.group_sums(group, groups, variance)]
        curvature = sums[:, 0] + 1 / _LOOSE
        pull = np.bincount(group, gap, groups) - levels / _LOOSE
        means, gram = sums / curvature[:, None], np.pad(x.gram(variance), (1, 0))
        gram[0] = gram[:, 0] = sums.sum(axis=0)
        information = gram - means.T @ sums
        score = np.r_[gap.sum(), x.weighted_sum(gap)] - means.T @ pull
        if number == 0 and columns:
            part = information[0, 1:] / information[0, 0]
            of_slopes = information[1:, 1:] - np.outer(part, information[0, 1:])
            penalty[1:] = 1 / prior_variances(of_slopes, score[1:] - part * score[0])
        covariance = np.linalg.inv(information + np.diag(penalty))
        step = covariance @ (score - penalty * weights)
        shift = pull / curvature - means @ step
        longest = max(np.abs(step).max(), np.abs(shift).max())
        if longest < _TOLERANCE:
            break
        weights, levels = weights + step / max(longest, 1), levels + shift / max(longest, 1)
    residual = gap / np.sqrt(np.maximum(variance, 1e-9))
    return CaseMix(event, patient, x, x.dot(weights[1:]), covariance[1:, 1:], residual)
