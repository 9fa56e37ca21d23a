"""What no calibration changes, and the models need: the doctors' checks, and the largest fp.

No set of tests can be positive less often than healthy patients are, so its yield is an upper
limit on the false positive rate. The limit is the least of two kinds of upper bound: on the yield
below each tenth of predicted risk, which needs no assumption, and on the marginal yield, if that
has passed its checks. Each kind errs in at most 2.5% of samples.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri

from testyield.stats.proportions import design_effect, wilson
from testyield.stats.ratio import Z95
from testyield.status import OK, Verdict
from testyield.testing.analyses.evidence.by_risk import DECILES, judge_sample
from testyield.testing.analyses.evidence.doctors import PeerComparison
from testyield.testing.analyses.evidence.findings import Row
from testyield.testing.analyses.evidence.heavy_testers import extra_testing
from testyield.testing.analyses.evidence.low_yield import rung_below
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
        "balance": doctors.balance.record(),
        "heavy_testers": extra_testing(visits, Verdict.of(marginal)),
        "largest_fp": largest_fp(visits, risk, marginal, min_cell),
    }


def largest_fp(visits: Visits, risk: Risk, marginal: Row, min_cell: int) -> float:
    """So that it gives no count away, it is rounded up to two digits, and a set with fewer than
    `min_cell` positives is taken to have that many."""
    if Totals.observed(visits).too_small(min_cell):
        return 1.0
    sets = _sets_by_risk(visits, risk)
    stricter = (ndtri(0.025 / len(sets)) / Z95) ** 2
    bounds = [
        wilson(min(max(positives, min_cell), tests), tests, inflation * stricter)[1]
        for positives, tests, inflation in sets
    ]
    if marginal["status"] == OK:
        bounds.append(max(marginal["high"], 0))
    least = float(np.nanmin([1, *bounds]))
    digits = 1 - math.floor(math.log10(least)) if least else 0
    return round(math.ceil(least * 10**digits) / 10**digits, digits)


def _sets_by_risk(visits: Visits, risk: Risk) -> list[tuple[int, int, float]]:
    """The positives, the tests and the inflation of the variance, below each decile and in all."""
    tests = np.flatnonzero(visits.tested)
    positive, patient = visits.positive[tests], visits.patient[tests]
    everything = int(positive.sum()), len(tests), design_effect(positive.astype(float), patient)
    if not risk.verdict.computable:
        return [everything]
    predicted = risk.held_out[tests]
    cuts = [cut for cut in np.unique(np.quantile(predicted, DECILES)) if cut > predicted.min()]
    rungs = (rung_below(cut, predicted, risk.by_model, positive, patient) for cut in cuts)
    return [*((rung.positives, rung.tests, rung.inflation) for rung in rungs), everything]
