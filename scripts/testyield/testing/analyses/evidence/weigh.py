"""From the visits and their predicted risks to the evidence that needs no model."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import product
from typing import Any

import numpy as np

from testyield.files import plain
from testyield.stats.linear import Ints
from testyield.status import OK, Verdict, not_computable, weak
from testyield.testing.analyses.evidence import misses
from testyield.testing.analyses.evidence.by_risk import (
    build_ladder,
    judge_sample,
    risk_bins,
    risk_record,
)
from testyield.testing.analyses.evidence.counted import counted, report_evidence
from testyield.testing.analyses.evidence.doctors import PeerComparison
from testyield.testing.analyses.evidence.findings import Evidence, Row
from testyield.testing.analyses.evidence.heavy_testers import priced
from testyield.testing.analyses.evidence.risk import Risk
from testyield.testing.analyses.evidence.rule import readable_rule
from testyield.testing.analyses.evidence.tradeoff import tradeoff, years_covered
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.published import sample_counts
from testyield.testing.data.visits import Visits

Settings = Mapping[str, Any]
UNKNOWN_SHARE = weak(
    "Every missed patient is taken to come back, which understates the illness among the "
    "untested. Set testing.misses.caught."
)


def evidence_record(visits: Visits, risk: Risk, **settings: Any) -> dict[str, Any]:
    """What evidence.json holds. The `settings` are those of `weigh`."""
    evidence = weigh(visits, risk, **settings)
    report_evidence(counted(visits, risk, evidence))
    return asdict(evidence)


def weigh(
    visits: Visits,
    risk: Risk,
    comparison: Settings,
    calibration: Calibration,
    sweep: Settings,
    caught: float | None,
    years: float | None,
    min_tests: int,
    min_cell: int,
) -> Evidence:
    """`sweep` has the lists `fp`, `vsl` and `caught`. `caught` is the share of missed patients who
    come back, or None if that is unknown. `years` serves for visits without dates."""
    visits, skill = visits.first(risk.doctors), comparison["skill"]
    # The floor under the waste is that at an fp of 0, since the data put no lower limit on it.
    rates = dict.fromkeys([*sweep["fp"], 0.0] if calibration.priced else sweep["fp"])
    swept = [
        replace(calibration, fp=fp, vsl=vsl)
        for fp, vsl in product(rates, sweep["vsl"] or [calibration.vsl])
    ]
    tau_stars = [
        each.tau_star for each in (calibration, *swept) if each.verdict_on_threshold.computable
    ]
    ladder, cuts = build_ladder(visits, risk, tau_stars, min_cell)
    sample = judge_sample(visits, risk, min_cell)
    bins = risk_bins(visits, risk, cuts, min_cell) if sample.computable else None
    by_risk = risk_record(visits, risk, bins, sample)
    low_yield = ladder.gain(calibration)
    if low_yield["tests"] == 0:
        # That none is found tells only as much as the predictions do.
        low_yield |= (Verdict.of(low_yield) & Verdict.of(by_risk)).record()
    at_face_value, heavy = replace(calibration, fp=0.0), comparison["heavy_testers"]
    low_yield["floor"] = _floor(ladder.gain(at_face_value))

    doctors = PeerComparison.of(visits, risk, sample, min_cell)
    known = UNKNOWN_SHARE if caught is None else Verdict()
    shares = list(dict.fromkeys([caught or 1.0, *sweep["caught"]]))
    parts = {
        "sample": sample_counts(visits, min_tests, min_cell),
        "largest_fp": calibration.largest_fp,
        "tradeoff": tradeoff(ladder, cuts, low_yield, by_risk, years_covered(visits, years)),
        "by_risk": by_risk,
        "low_yield": low_yield,
        "sweep": [{"fp": each.fp, "vsl": each.vsl} | ladder.gain(each) for each in swept],
        "rule": _rule(visits, risk, low_yield, min_cell),
        "marginal_yield": doctors.marginal_yields(bins if by_risk.get("predicts") else None, skill),
        "heavy_testers": priced(heavy, calibration)
        | {"floor": _floor(priced(heavy, at_face_value))},
        "skill": skill,
        "misses": _misses(doctors, bins, calibration, shares[0], known, min_cell),
        "skill_split": doctors.skill_split(calibration, shares, known, skill),
    }
    return Evidence(**plain(parts))


def _floor(found: Row) -> float | None:
    """0 unless the gain has passed its checks."""
    if found["low"] is None or np.isnan(found["low"]):
        return None
    return max(float(found["low"]), 0.0) if found["status"] == OK else 0.0


def _rule(visits: Visits, risk: Risk, low_yield: Row, min_cell: int) -> Row:
    if not low_yield["tests"]:
        return not_computable("There are no low-yield tests to describe.").record() | {"rows": []}
    tests, tau_star = np.flatnonzero(visits.tested), low_yield["tau_star"]
    shown = low_yield["positives_high"] < tau_star * low_yield["tests"]
    return readable_rule(visits.take(tests), risk.held_out[tests], tau_star, min_cell, shown)


def _misses(
    doctors: PeerComparison,
    bins: Ints | None,
    calibration: Calibration,
    caught: float,
    known: Verdict,
    min_cell: int,
) -> Row:
    verdict = doctors.sample & doctors.followed
    net = np.isfinite(doctors.visits.background).any()
    facts = {"caught": caught, "net_of_new_illness": bool(net)}
    if bins is None or not verdict.computable:
        return verdict.record() | facts | {"rows": []}
    rows = misses.by_risk(doctors.visits, doctors.risk.held_out, bins, min_cell)
    if calibration.accuracy.computable:
        rows = [row | misses.implied_yield(row, calibration, caught) for row in rows]
    if doctors.verdict.computable:
        rows += misses.by_test_rate(doctors.visits, doctors.rates.theta, min_cell)
        verdict &= doctors.verdict
    return (verdict & known).record() | facts | {"rows": rows}
