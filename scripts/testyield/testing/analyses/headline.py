"""The figures that lead the summary: from the shape that fits, each with its 95% interval."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.analyses.by_scale import scale_rows
from testyield.testing.analyses.costs import costs, judge
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.analyses.intervals import bounds, draw, key, near_zero
from testyield.testing.analyses.misweighting import misweighted
from testyield.testing.analyses.ranking import bearing_on, candidates
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.bootstrap import Seed, resample
from testyield.testing.models.checks import Checks
from testyield.testing.models.interface import Fit, Row
from testyield.testing.models.totals import Totals, disclosure, gain

FIGURES = ("tau_mean", "share_overtesting", "cost_overtesting", "cost_misweighting")
SCENARIOS = ("actual", "no_overtesting", "no_misweighting")
# The mean of so many pairs of replicates is the overfitting.
PAIRS = 30


def headline_record(
    fits: Sequence[Fit], checks: Checks, evidence: Evidence, simulated: bool, **settings: Any
) -> Row:
    """What headline.json holds. The `settings` are the last four of `headline`."""
    found = headline(fits, checks, evidence.equal_skill, **settings)
    named = misweighted(fits, checks, found["exhibits"], settings["min_cell"]).rows
    keys = ["covariate", "finding", "at_every_scale", "under_both_shapes"]
    return found | {"misweighted": named[keys].to_dict("records"), "simulated": simulated}


def headline(
    specs: Sequence[Fit],
    checks: Checks,
    equal_skill: Verdict,
    calibration: Calibration,
    replicates: int,
    seed: Seed,
    min_cell: int,
) -> Row:
    """`exhibits` names the spec whose tables go with the figures.
    `equal_skill` is the evidence's verdict, whose tests have more power than the models' own."""
    ranked = candidates(specs, checks, equal_skill)
    lead = next((r for r in ranked if _judged(r, calibration, min_cell).computable), None)
    shown = disclosure(specs[0].visits, min_cell).computable
    common = {"tau_star": calibration.tau_star, "shape": checks.shape.fits if shown else None}
    if lead is None:
        return _without_scale(specs, checks, calibration, min_cell) | common
    verdict = _judged(lead, calibration, min_cell) & bearing_on(lead, equal_skill)
    figures = with_intervals(lead, calibration, replicates, seed, min_cell)
    if not isinstance(lead.spec["scale"], str | dict):
        verdict &= remark("The scale was given, so the intervals leave out any doubt about it.")
    if not all(np.isfinite(figures[name]["low"]) for name in FIGURES):
        verdict &= weak("There are too few doctors for intervals.")
    steep = near_zero(lead)
    for name, figure in figures.items():
        figure["status"] = (verdict & steep if name == "cost_misweighting" else verdict).status
    verdict &= Verdict(notes=steep.notes)
    return {"spec": lead.spec["name"], **_source(lead), **verdict.record(), **figures, **common}


def _judged(fit: Fit, calibration: Calibration, min_cell: int) -> Verdict:
    return judge(fit.practice(calibration.fp), calibration, min_cell)


def _source(fit: Fit) -> Row:
    leaves_out = fit.sample.doctors < fit.visits.doctors
    return {"exhibits": fit.spec["name"], "leaves_out_doctors": leaves_out}


def with_intervals(
    fit: Fit, calibration: Calibration, replicates: int, seed: Seed, min_cell: int
) -> dict[str, Row]:
    """The FIGURES and the SD of τ. Noise in Δ adds to the cost of misweighting, so its mean part in
    the replicates is taken off."""
    fp, cluster = calibration.fp, fit.visits.clusters
    bootstrap = fit.bootstrap([fp], 1)
    drawn = draw(fit, bootstrap, calibration, {fp: SCENARIOS}, seed, range(1, replicates + 1))
    point, (mean, sd) = costs(fit.practice(fp), calibration, min_cell), fit.moments()
    changes = (bootstrap.overfitting(fp, *resample(cluster, seed, n + 1)) for n in range(PAIRS))
    excess = np.mean([gain(change, Totals(0, 0, 0), calibration) for change in changes])
    found = {
        "tau_mean": (mean, "tau_mean"),
        "tau_sd": (sd, "tau_sd"),
        "share_overtesting": (point["share_overtesting"], key(fp, "actual", "share_overtesting")),
        "cost_overtesting": (point["cost_overtesting"], key(fp, "no_overtesting", "gain")),
        "cost_misweighting": (
            point["cost_misweighting"] - excess,
            key(fp, "no_misweighting", "gain"),
        ),
    }
    figures = {}
    for name, (estimate, column) in found.items():
        low, high = bounds(fit, drawn, column)
        ends = {"low": np.minimum(low, estimate), "high": np.maximum(high, estimate)}
        figures[name] = {"estimate": float(estimate), **{end: float(v) for end, v in ends.items()}}
    return figures


def _without_scale(
    specs: Sequence[Fit], checks: Checks, calibration: Calibration, min_cell: int
) -> Row:
    """No figures, but each one's range over all scales, under the shape that fits."""
    tried = candidates(specs, checks)
    by_fit = max(reversed(specs), key=lambda fit: checks.allows(fit.spec["model"]))
    shown = next(iter(tried), by_fit)
    verdict = not_computable(
        "No spec identifies the scale, and every threshold and cost depends on it."
    )
    own = _judged(shown, calibration, min_cell)
    if (tried and shown.verdict.computable) or not disclosure(shown.sample, min_cell).computable:
        verdict = Verdict()
    rows = [row for row in scale_rows(shown, calibration, min_cell) if Verdict.of(row).computable]
    ranges: dict[str, Any] = {
        name: {"low": min(values), "high": max(values)}
        for name in ("scale", *FIGURES)
        if (values := [row[name] for row in rows])
    }
    empty = {"estimate": None, "low": None, "high": None, "status": "not_computable"}
    record = {"spec": None, **_source(shown), **(verdict & own).record()}
    return (
        record
        | {name: dict(empty) for name in ("tau_sd", *FIGURES)}
        | {"range_over_scale": ranges or None}
    )
