"""What no calibration changes, and the models need: the tests of skill, and the largest fp.

No set of tests can be positive less often than healthy patients are, so its yield is an upper
limit on the false positive rate. The limit is the least of two kinds of upper bound: on the yield
below each tenth of predicted risk, which needs no assumption, and on the marginal yield, if that
has passed its checks. Each kind errs in at most 2.5% of samples.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri

from testyield.stats.proportions import wilson
from testyield.stats.ratio import Z95
from testyield.status import OK, Verdict
from testyield.testing.analyses.evidence.by_risk import build_ladder, judge_sample
from testyield.testing.analyses.evidence.doctors import PeerComparison
from testyield.testing.analyses.evidence.findings import Row
from testyield.testing.analyses.evidence.heavy_testers import extra_testing
from testyield.testing.analyses.evidence.risk import Risk
from testyield.testing.data.visits import Visits
from testyield.testing.models.totals import Totals


def compare(visits: Visits, risk: Risk, min_cell: int) -> dict[str, Any]:
    visits = visits.first(risk.doctors)
    doctors = PeerComparison.of(visits, risk, judge_sample(visits, risk, min_cell), min_cell)
    skill = [doctors.one_curve, doctors.miss_slope, doctors.all_signs]
    (marginal,) = doctors.marginal_yields(None, skill)
    return {
        "skill": skill,
        "heavy_testers": extra_testing(visits, Verdict.of(marginal)),
        "largest_fp": largest_fp(visits, risk, marginal, min_cell),
    }


def largest_fp(visits: Visits, risk: Risk, marginal: Row, min_cell: int) -> float:
    """Rounded up to two digits, so that it gives no count away."""
    if Totals.observed(visits).too_small(min_cell):
        return 1.0
    rungs = build_ladder(visits, risk, [], min_cell)[0].rungs
    sets = [(rung.positives, rung.tests, rung.inflation) for rung in rungs]
    sets = sets or [(int(visits.positive.sum()), int(visits.tested.sum()), 1.0)]
    stricter = (ndtri(0.025 / len(sets)) / Z95) ** 2
    bounds = [
        wilson(positives, tests, inflation * stricter)[1] for positives, tests, inflation in sets
    ]
    if marginal["status"] == OK:
        bounds.append(max(marginal["high"], 0))
    least = float(np.nanmin([1, *bounds]))
    digits = 1 - math.floor(math.log10(least)) if least else 0
    return round(math.ceil(least * 10**digits) / 10**digits, digits)
