"""Test rates and yields by predicted risk (Mullainathan and Obermeyer 2022)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from testyield.disclosure.counts import is_small, merge_bins
from testyield.disclosure.people import sides
from testyield.stats.linear import Floats, Ints, group_sums
from testyield.stats.proportions import design_effect, wilson
from testyield.status import Verdict, not_computable, weak
from testyield.testing.analyses.evidence.low_yield import Ladder, publishable_cuts, rung_below
from testyield.testing.analyses.evidence.risk import Risk
from testyield.testing.data.visits import Visits

DECILES = np.arange(1, 10) / 10
FEW_RESULTS = not_computable("There are too few positive or negative results to publish.")


def judge_sample(visits: Visits, risk: Risk, min_cell: int) -> Verdict:
    """Whether anything may be counted by risk."""
    verdict = risk.sample & risk.verdict
    untested, *results = visits.patients
    if verdict.computable and is_small(results, min_cell).any():
        return risk.sample & FEW_RESULTS
    if verdict.computable and is_small(untested, min_cell).any():
        return verdict & not_computable("There are too few untested visits to publish.")
    return verdict


def build_ladder(
    visits: Visits, risk: Risk, tau_stars: Sequence[float], min_cell: int
) -> tuple[Ladder, Floats]:
    """The ladder, and those of its cuts that are deciles of the tests' risk.

    Cuts at `tau_stars` come first, and then the deciles.
    """
    if not risk.verdict.computable:
        return Ladder(risk.verdict), np.zeros(0)
    tests = np.flatnonzero(visits.tested)
    predicted, positive = risk.held_out[tests], visits.positive[tests]
    patient = visits.patient[tests]
    if is_small(sides(positive, patient), min_cell).any():
        return Ladder(FEW_RESULTS), np.zeros(0)
    deciles = np.quantile(predicted, DECILES)
    cuts = publishable_cuts(predicted, positive, patient, [*tau_stars, *deciles], min_cell)
    given = predicted, risk.by_model, positive, patient
    rungs = tuple(rung_below(cut, *given) for cut in cuts)
    if visits.stakes:
        own = visits.stakes[tests].worth(np.ones(len(tests)), positive)
        rungs = tuple(replace(r, extra=float(f"{own[predicted < r.cut].sum():.3g}")) for r in rungs)
    # A decile that lies too near a τ* gives way to it.
    inner = np.array(cuts[:-1])
    near = [inner[np.argmin(np.abs(inner - decile))] for decile in deciles if len(inner)]
    return Ladder(risk.verdict, float(predicted.min()), rungs), np.unique(near)


def risk_bins(visits: Visits, risk: Risk, cuts: Floats, min_cell: int) -> Ints | None:
    """Each visit's bin. Bins with few untested patients are joined."""
    bins = np.searchsorted(cuts, risk.held_out, side="right")
    merged = merge_bins(visits.tally(bins), min_cell)
    return None if merged[0] < 0 else merged[bins]


def risk_record(visits: Visits, risk: Risk, bins: Ints | None, verdict: Verdict) -> dict[str, Any]:
    """The part `by_risk` of the evidence. `verdict` is that of `judge_sample`."""
    if bins is None:
        return verdict.record() | {"rows": []}
    judged, figures = _judge_risk(visits, risk)
    table = {"learners": Counter(risk.learners), "rows": _yield_by_risk(visits, risk, bins)}
    return (verdict & judged).record() | figures | table


def _yield_by_risk(visits: Visits, risk: Risk, bins: Ints) -> list[dict[str, Any]]:
    """A row for each bin, with the mean predicted risk of its tests."""
    tests = np.flatnonzero(visits.tested)
    rows = []
    for number, (untested, negatives, positives) in enumerate(visits.counts(bins)):
        own, done = tests[bins[tests] == number], negatives + positives
        clusters = visits.doctor[own], visits.patient[own]
        low, high = wilson(positives, done, design_effect(1.0 * visits.positive[own], *clusters))
        rows.append(
            {"bin": number + 1, "predicted_risk": risk.held_out[own].mean()}
            | {"visits": int(untested + done), "tests": int(done), "positives": int(positives)}
            | {"test_rate": done / (untested + done), "test_yield": positives / done}
            | {"low": low, "high": high}
        )
    return rows


def _judge_risk(visits: Visits, risk: Risk) -> tuple[Verdict, dict[str, Any]]:
    """How well held-out risk predicts results: the AUC, and the slope of the result on the risk,
    which is 1 if it is calibrated. The slope's error is the larger of those by doctor and patient.
    """
    tests = np.flatnonzero(visits.tested)
    predicted, positive = risk.held_out[tests], visits.positive[tests]
    negatives = np.sort(predicted[~positive])
    beaten = sum(np.searchsorted(negatives, predicted[positive], s) for s in ("left", "right"))
    gaps, slope, se = predicted - predicted.mean(), np.nan, np.nan
    if np.ptp(predicted) > 0:
        slope = gaps @ positive / (gaps @ gaps)
        scores = gaps * (positive - positive.mean() - slope * gaps) / (gaps @ gaps)
        units = visits.doctor[tests], visits.patient[tests]
        se = max(float(np.linalg.norm(group_sums(scores, unit, 0))) for unit in units)
    verdict, predicts = Verdict(), bool(slope > 1.645 * se)
    if not predicts:
        verdict = weak(
            "The recorded risk factors do not show which tests will be positive. Add covariates "
            "that were known before the test."
        )
    elif abs(slope - 1) > 0.25 and 2 * ndtr(-abs(slope - 1) / se) < 0.01:
        verdict = weak("The predicted risks are off, though rightly ordered: trust the yields.")
    auc = np.mean(beaten) / (2 * len(negatives))
    figures = {"auc": auc, "calibration_slope": slope, "calibration_slope_se": se}
    return verdict, figures | {"predicts": predicts}
