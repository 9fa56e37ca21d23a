"""The figures that lead the summary: from the shape that fits, each with its 95% interval."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from testyield.status import NOT_COMPUTABLE, Verdict, not_computable
from testyield.testing.analyses.by_scale import scale_rows
from testyield.testing.analyses.costs import (
    COUNTS,
    OF_CORRECTIONS,
    OF_MISWEIGHTING,
    SAME_TESTS,
    judge,
    with_intervals,
)
from testyield.testing.analyses.intervals import near_zero
from testyield.testing.analyses.misweighting import misweighted
from testyield.testing.analyses.ranking import candidates
from testyield.testing.analyses.readings import Readings, of_spec
from testyield.testing.analyses.replicates import Replicates, at_rate
from testyield.testing.analyses.turning import by_rate, flips, root, threshold_at
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.bootstrap import Seed
from testyield.testing.models.checks import Checks
from testyield.testing.models.interface import Fit, Row
from testyield.testing.models.totals import disclosure

FIGURES = ("tau_mean", "share_overtesting", "cost_overtesting", "cost_misweighting")
EVERY_FIGURE = (*FIGURES, "tau_sd", *COUNTS, *OF_CORRECTIONS[SAME_TESTS][1:])
# A smaller share of doctors is printed as none.
ANY = 0.005
EMPTY = {"estimate": None, "low": None, "high": None, "status": NOT_COMPUTABLE}


def headline_record(
    fits: Sequence[Fit],
    others: Sequence[Fit],
    replicates: Sequence[Sequence[Replicates]],
    checks: Checks,
    simulated: bool,
    **settings: Any,
) -> Row:
    """What headline.json holds. Each fit has its other reading and its `replicates`, and the
    `settings` are the last four of `headline`."""
    stored = {fit.spec["name"]: own for fit, own in zip(fits, replicates, strict=True)}
    found = headline(fits, lambda fit: stored[fit.spec["name"]], checks, **settings)
    readings = of_spec(found["exhibits"], fits, others)
    found |= named_factors(readings, settings["comparable"], settings["min_cell"])
    visits = readings.own.visits
    known = {"stakes_by_patient": visits.stakes is not None, "misattributed": visits.misattributed}
    return found | known | {"simulated": simulated}


def named_factors(readings: Readings, comparable: Verdict, min_cell: int) -> Row:
    """The findings of Table 2 on which the readings agree, and how many others there are."""
    found = misweighted(readings, min_cell, comparable)
    rows = found.rows
    keys = ["covariate", "finding", "at_every_scale", "under_both_shapes", "is_flag"]
    return {
        "misweighted": rows.loc[rows["named"], keys].to_dict("records"),
        "misweighted_not_named": int((~rows["named"]).sum()),
        "misweighted_status": found.verdict.status,
        "misweighted_warnings": list(readings.verdict.notes * found.usable),
    }


def headline(
    fits: Sequence[Fit],
    replicates_of: Callable[[Fit], Sequence[Replicates]],
    checks: Checks,
    comparable: Verdict,
    calibration: Calibration,
    seed: Seed,
    min_cell: int,
) -> Row:
    """`exhibits` names the spec whose tables go with the figures. `comparable` is the evidence's
    verdict, whose tests have more power than the models' own. `warnings` are those of the notes
    that lower the status, the gravest first. `flips` has the value of each assumption at which
    half overtest, and `flips_to_none` that at which none do. `thresholds` has, for both, the τ*
    that would do it at each false positive rate."""
    ranked, fp = candidates(fits, checks, comparable), calibration.fp
    lead = next(
        (f for f in ranked if judge(f.practice(fp), calibration, min_cell).computable), None
    )
    lacks = {"threshold": not calibration.has_threshold, "prices": not calibration.priced}
    common = {
        "tau_star": calibration.tau_star,
        "shape": checks.shape.fits if disclosure(fits[0].visits, min_cell).computable else None,
        "calibration": calibration.settings(),
        "lacks": [name for name, lacking in lacks.items() if lacking],
        "largest_fp": calibration.largest_fp,
        "flips": dict.fromkeys([*calibration.settings(), "scale"]),
    }
    if lead is None:
        return _without_figures(fits, checks, calibration, seed, min_cell) | common
    drawn = at_rate([replicates_of(lead)], fp)
    assert drawn is not None
    found = with_intervals(lead.practice(fp), calibration, min_cell, drawn)
    verdict, steep = judge(lead.practice(fp), calibration, min_cell) & drawn.caveat, near_zero(lead)
    figures = {}
    for name in EVERY_FIGURE:
        status = (verdict & steep if name in OF_MISWEIGHTING else verdict).status
        ends = {end: found[f"{name}_{end}"] for end in ("low", "high")}
        own = {"estimate": found[name], **ends, "status": status}
        figures[name] = own if np.isfinite(found[name]) else dict(EMPTY)
    record = _record(lead, verdict) | {"spec": lead.spec["name"]}
    record["notes"] += steep.notes
    record["warnings"] += steep.notes
    rates = [rate for rate in lead.rates if lead.practice(rate).verdict.computable]
    thresholds, turning = {}, {}
    for key, share in (("flips", 0.5), ("flips_to_none", ANY)):
        thresholds[key] = [[rate, threshold_at(lead.practice(rate), share)] for rate in rates]
        turning[key] = flips(calibration, by_rate(thresholds[key]))
        turning[key]["scale"] = _flip_of_scale(lead, calibration, share)
    return record | figures | common | turning | {"thresholds": thresholds}


def _record(fit: Fit, verdict: Verdict) -> Row:
    source = {
        "exhibits": fit.spec["name"],
        "leaves_out_doctors": fit.sample.doctors < fit.visits.doctors,
    }
    return {"spec": None, **source, **verdict.record(), "warnings": list(verdict.causes)}


def _flip_of_scale(fit: Fit, calibration: Calibration, share: float) -> float | None:
    """Where the estimate of the share who overtest passes `share`."""

    def margin(scale: float) -> float:
        practice = fit.with_scale(scale).practice(calibration.fp)
        return (
            practice.share_below(calibration.tau_star) - share
            if practice.verdict.computable
            else np.nan
        )

    return root(margin, fit.scales(), fit.scale.value) if calibration.has_threshold else None


def _without_figures(
    fits: Sequence[Fit], checks: Checks, calibration: Calibration, seed: Seed, min_cell: int
) -> Row:
    """If only the scale is lacking, each figure has its range over all scales."""
    tried = candidates(fits, checks)
    by_fit = max(reversed(fits), key=lambda fit: checks.allows(fit.spec["model"]))
    shown = next(iter(tried), by_fit)
    verdict = judge(shown.practice(calibration.fp), calibration, min_cell)
    rows = [
        row for row in scale_rows(shown, calibration, min_cell, seed) if Verdict.of(row).computable
    ]
    identified = tried and shown.verdict.computable
    if (
        not identified
        and calibration.verdict.computable
        and disclosure(shown.sample, min_cell).computable
    ):
        lacking = "No spec identifies the scale, and every threshold and cost depends on it."
        verdict = not_computable(lacking) & verdict
    lower = [
        fp for fp in shown.rates if fp < calibration.fp and shown.practice(fp).verdict.computable
    ]
    if lower and calibration.verdict.computable:
        cause = not_computable(
            f"The model fits these data at a false positive rate of {100 * max(lower):.3g}%, and "
            f"not at the assumed {100 * calibration.fp:.3g}%. Check testing.calibration.fp."
        )
        rows, verdict = [], cause & judge(shown.practice(calibration.fp), calibration, min_cell)
    ranges: dict[str, Any] = {
        name: {"low": min(values), "high": max(values)}
        for name in ("scale", *FIGURES)
        if (values := [row[name] for row in rows if np.isfinite(row[name])])
    }
    empty = {name: dict(EMPTY) for name in EVERY_FIGURE}
    return _record(shown, verdict) | empty | {"range_over_scale": ranges or None}
