"""The linear model's test of equal skill, which `scale: site` assumes."""

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import Verdict, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.diagnostics import SKILL_LEVEL, Diagnostic, clustered


def skill_test(visits: Visits, index: Floats) -> Diagnostic:
    """With one κ, testing rises with x·b at the same slope for every doctor.

    A doctor's low-index visits give their test rate, and the rest their slope, so the two share
    no noise. Only doctors who tested a low-index visit count: their other visits all have I > 0.
    `slope_gap` is the change in the slope, nominally 1, for one standard deviation of the rate.
    """
    high = index > index.mean()
    rows = visits.totals(high)
    rate = visits.totals(visits.tested & ~high) / np.maximum(visits.volume - rows, 1)
    above = (index - visits.spread(visits.totals(index * high) / np.maximum(rows, 1))) * high
    used = rate > 0
    weight = visits.totals(above**2) * used
    if (weight > 1e-12).sum() < 2:
        return Diagnostic({"slope_gap": np.nan, "se": np.nan, "p": np.nan}, Verdict())
    response = visits.totals(above * visits.tested) * used
    rate -= weight @ rate / weight.sum()
    scores = rate * (response - weight * response.sum() / weight.sum())
    size = np.sqrt(weight @ rate**2 * weight.sum())
    (gap,), (se,), (p,) = clustered(scores[:, None] / (size or np.inf), visits.clusters)
    verdict = Verdict()
    if p < SKILL_LEVEL:
        verdict = weak(
            f"Doctors who test more respond {'more' if gap > 0 else 'less'} to patients' risk "
            "factors, as they would if their skill differed, so one scale does not fit them all. "
            "See the heteroskedastic and semiparametric models of the target robustness."
        )
    return Diagnostic({"slope_gap": gap, "se": se, "p": p}, verdict)
