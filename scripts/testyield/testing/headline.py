"""The figures that lead the summary: from the shape that fits, each with its 95% interval."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.status import OK, Verdict, not_computable, remark, weak
from testyield.testing.estimate.checks import Checks
from testyield.testing.results import Results, Row
from testyield.testing.welfare.bootstrap import Seed, key, resample
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.intervals import bounds, near_zero
from testyield.testing.welfare.totals import disclosure

FIGURES = ("tau_mean", "share_overtesting", "cost_overtesting", "cost_misweighting")
SCENARIOS = ("actual", "no_overtesting", "no_misweighting")
# The mean of so many pairs of replicates is the overfitting.
PAIRS = 30
UNTESTED = Verdict()


def candidates(
    specs: Sequence[Results], checks: Checks, equal_skill: Verdict = UNTESTED
) -> list[Results]:
    """The specs that may lead, the most trusted first: those of the shape that fits if there are
    any, and never one whose scale is not identified."""
    identified = [results for results in reversed(specs) if results.spec["scale"] != "marginal"]
    fitting = [results for results in identified if checks.allows(results.spec["model"])]

    def doubt(results: Results) -> tuple[bool, ...]:
        linear = results.spec["model"] == "linear"
        return (
            results.verdict.status != OK,
            _bearing_on(results, equal_skill).status != OK,
            linear and results.spec["shrinkage"] == "published",
            linear,
        )

    return sorted(fitting or identified, key=doubt)


def _bearing_on(results: Results, equal_skill: Verdict) -> Verdict:
    return equal_skill if results.spec["scale"] == "site" else Verdict()


def headline(
    specs: Sequence[Results],
    checks: Checks,
    equal_skill: Verdict,
    calibration: Calibration,
    replicates: int,
    seed: Seed,
    min_cell: int,
) -> Row:
    """What headline.json holds. `exhibits` names the spec whose tables go with it.
    `equal_skill` is the evidence's verdict, whose tests have more power than the models' own."""
    ranked = candidates(specs, checks, equal_skill)
    lead = next((r for r in ranked if Verdict.of(r.cell(calibration, min_cell)).computable), None)
    shown = disclosure(specs[0].visits, min_cell).computable
    common = {"tau_star": calibration.tau_star, "shape": checks.shape.fits if shown else None}
    if lead is None:
        return _without_scale(specs, checks, calibration, min_cell) | common
    verdict = Verdict.of(lead.cell(calibration, min_cell)) & _bearing_on(lead, equal_skill)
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


def _source(results: Results) -> Row:
    leaves_out = results.sample.doctors < results.visits.doctors
    return {"exhibits": results.spec["name"], "leaves_out_doctors": leaves_out}


def with_intervals(
    results: Results, calibration: Calibration, replicates: int, seed: Seed, min_cell: int
) -> dict[str, Row]:
    """The FIGURES and the SD of τ. Noise in Δ adds to the cost of misweighting, so its mean part in
    the replicates is taken off."""
    fp, cluster = calibration.fp, results.visits.clusters
    bootstrap = results.bootstrap(calibration, [(fp, name) for name in SCENARIOS], 1)
    drawn = pd.DataFrame(bootstrap.replicates(cluster, seed, range(1, replicates + 1)))
    cell, (mean, sd) = results.cell(calibration, min_cell), results.moments()
    excess = np.mean([bootstrap.overfitting(*resample(cluster, seed, n + 1)) for n in range(PAIRS)])
    found = {
        "tau_mean": (mean, "tau_mean"),
        "tau_sd": (sd, "tau_sd"),
        "share_overtesting": (cell["share_overtesting"], key(fp, "actual", "share_overtesting")),
        "cost_overtesting": (cell["cost_overtesting"], key(fp, "no_overtesting", "gain")),
        "cost_misweighting": (
            cell["cost_misweighting"] - excess,
            key(fp, "no_misweighting", "gain"),
        ),
    }
    figures = {}
    for name, (estimate, column) in found.items():
        low, high = bounds(results, drawn, column)
        ends = {"low": np.minimum(low, estimate), "high": np.maximum(high, estimate)}
        figures[name] = {"estimate": float(estimate), **{end: float(v) for end, v in ends.items()}}
    return figures


def _without_scale(
    specs: Sequence[Results], checks: Checks, calibration: Calibration, min_cell: int
) -> Row:
    """No figures, but each one's range over all scales, under the shape that fits."""
    tried = candidates(specs, checks)
    by_fit = max(reversed(specs), key=lambda results: checks.allows(results.spec["model"]))
    shown = next(iter(tried), by_fit)
    verdict = not_computable(
        "No spec identifies the scale, and every threshold and cost depends on it."
    )
    own = Verdict.of(shown.cell(calibration, min_cell))
    if (tried and shown.verdict.computable) or not disclosure(shown.sample, min_cell).computable:
        verdict = Verdict()
    at, grid = shown.by_scale(calibration, min_cell)
    rows = [row for row in map(at, grid) if Verdict.of(row).computable]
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
