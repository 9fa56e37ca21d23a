"""Appendix E: I = η·x·b + θ, where each doctor has a slope η, and κ is proportional to 1/η."""

from dataclasses import dataclass

import numpy as np

from testyield.stats.linear import Floats, independent, invert
from testyield.status import Verdict, remark, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.linear.propensity import Propensity
from testyield.testing.models.linear.variants.selection import Selection

MAX_ITERATIONS, TOLERANCE = 100, 1e-7
# A slope of 0 means that the doctor's private information has no limit.
LEAST_SLOPE = 1e-6


@dataclass(frozen=True)
class Slopes:
    """`index` is x·b for each visit, centred within doctor. The rest is by doctor. The slopes
    average 1 over visits, and `noise` is their sampling variance."""

    effects: Floats
    index: Floats
    slope: Floats
    level: Floats
    noise: Floats
    converged: bool


def fit_slopes(sample: Visits, propensity: Propensity) -> Slopes:
    """Nonlinear least squares on equation 21, in turn over each doctor's (η, θ) and over b."""
    gram = sample.x.gram()
    within = gram - (propensity.mean_x.T * sample.volume) @ propensity.mean_x
    inverse = invert(within, propensity.varying & independent(within, np.diag(gram)))
    effects, slope, level = propensity.effects, np.ones(sample.doctors), propensity.doctor_effect
    index, sse, converged = propensity.centred(sample, effects), np.inf, False
    for _ in range(MAX_ITERATIONS):
        slope, level = _by_doctor(sample, index, slope, level)
        fitted = _fitted(sample, index, slope, level)
        before, sse = sse, float(((sample.tested - fitted) ** 2).sum())
        if converged := before - sse < TOLERANCE * sse:
            break
        # The step for b takes its direction from the linear model, and its length from this one.
        active = sample.spread(slope) * (fitted > 0)
        weighted = (sample.tested - fitted) * active
        step = inverse @ (
            sample.x.weighted_sum(weighted) - sample.totals(weighted) @ propensity.mean_x
        )
        change = propensity.centred(sample, step)
        length = weighted @ change / max(((change * active) ** 2).sum(), np.finfo(float).tiny)
        for part in length / 2.0 ** np.arange(10):
            if (
                (sample.tested - _fitted(sample, index + part * change, slope, level)) ** 2
            ).sum() < sse:
                effects, index = effects + part * step, index + part * change
                break
    mean = max(float(sample.volume @ slope) / len(index), LEAST_SLOPE)
    index = index * mean
    chance = np.clip(propensity.of(sample), 0, 1)
    noise = sample.totals(index**2 * chance * (1 - chance))
    noise /= np.maximum(sample.totals(index**2 * (chance > 0)) ** 2, 1e-100)
    return Slopes(effects * mean, index, slope / mean, level, noise, converged)


def _fitted(sample: Visits, index: Floats, slope: Floats, level: Floats) -> Floats:
    return np.maximum(sample.spread(slope) * index + sample.spread(level), 0)


def _by_doctor(
    sample: Visits, index: Floats, slope: Floats, level: Floats
) -> tuple[Floats, Floats]:
    """One Gauss-Newton step for each doctor, kept only where it lowers their sum of squares."""
    fitted = _fitted(sample, index, slope, level)
    active = fitted > 0
    rows = np.maximum(sample.totals(active), 1)
    mean, rate = sample.totals(index * active) / rows, sample.totals(sample.tested & active) / rows
    gap = (index - sample.spread(mean)) * active
    new_slope = np.maximum(sample.totals(gap * sample.tested), 0)
    new_slope /= np.maximum(sample.totals(gap**2), 1e-20)
    new_level = rate - new_slope * mean
    errors = (sample.tested - _fitted(sample, index, new_slope, new_level)) ** 2
    better = sample.totals(errors - (sample.tested - fitted) ** 2) < 0
    return np.where(better, new_slope, slope), np.where(better, new_level, level)


def as_estimated(sample: Visits, propensity: Propensity) -> Selection:
    """As in the paper, which drops doctors whose testing does not rise with x·b."""
    slopes = fit_slopes(sample, propensity)
    verdict = weak(
        "Each doctor's slope is noisy, and dividing by it biases the mean threshold down and "
        "inflates its noise. Compare the row with shrunk slopes."
    )
    if not slopes.converged:
        verdict &= weak("The heteroskedastic propensity did not converge.")
    return _selection(sample, propensity, slopes, verdict)


def shrunk(sample: Visits, propensity: Propensity) -> Selection:
    """Each slope is pulled toward 1 by the share of its variance that is noise. b stays equation
    11's, since fitting it with the slopes would seek out the direction in which they differ."""
    fitted = propensity.of(sample)
    active = fitted > 0
    mean = sample.totals(fitted * active) / np.maximum(sample.totals(active), 1)
    gap = (fitted - sample.spread(mean)) * active
    scores = gap * (sample.tested - fitted)
    size, total = np.maximum(sample.totals(gap**2), 1e-50), sample.totals(scores)
    excess = max(float((total**2 - sample.totals(scores**2)).sum() / (size @ size)), 0)
    noise = sample.totals(gap**2 * np.clip(fitted * (1 - fitted), 0.001, None)) + 1e-50
    slope = 1 + excess * size * total / (excess * size**2 + noise)
    index = propensity.centred(sample, propensity.effects)
    slopes = Slopes(propensity.effects, index, slope, propensity.doctor_effect, 0 * slope, True)
    note = f"Net of noise, doctors' slopes have a standard deviation of {excess**0.5:.2f}."
    return _selection(sample, propensity, slopes, remark(note))


def _selection(
    sample: Visits, propensity: Propensity, slopes: Slopes, verdict: Verdict
) -> Selection:
    kept = slopes.slope > LEAST_SLOPE
    slope, doctor = np.where(kept, slopes.slope, 1), sample.doctor[sample.tested]
    chance = slope[doctor] * slopes.index[sample.tested] + slopes.level[doctor]
    noise = propensity.noise / slope**2 + slopes.level**2 * slopes.noise / slope**4
    return Selection(chance / slope[doctor], chance, kept, noise, verdict)
