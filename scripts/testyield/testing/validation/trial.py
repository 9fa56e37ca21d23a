"""One draw of the Monte Carlo: each spec and the headline, beside the truth."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from testyield.files import plain
from testyield.stats.linear import Floats
from testyield.stats.ratio import Z95
from testyield.status import OK
from testyield.testing.analyses.costs import costs, with_intervals
from testyield.testing.analyses.headline import FIGURES, headline
from testyield.testing.analyses.misweighting import FINDINGS, coefficients
from testyield.testing.analyses.replicates import Replicates
from testyield.testing.analyses.resampling import resample_fit
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.diagnostics import BALANCE_LEVEL, SKILL_LEVEL
from testyield.testing.models.interface import Fit, Row
from testyield.testing.models.scale import STRONG, disagree
from testyield.testing.simulate.patients import ANCHORS, Draw
from testyield.testing.validation.drawn import Drawn, findings, score_draws
from testyield.testing.validation.verdicts import verdicts
from testyield.testing.validation.worlds import World
from testyield.workflow.config import resolve

CALIBRATION = Calibration()
HEADLINE = "headline"
MOST_CLAIMS = 100
ANCHORED = {"name": "anchored", "scale": {"anchors": list(ANCHORS)}}


def trials(replicates: int, every_spec: bool, **batch: Any) -> pd.DataFrame:
    """With the default specs. The headline has intervals from so many `replicates`, and with
    `every_spec` each spec has too."""
    return score_draws(partial(trial, replicates=replicates, every_spec=every_spec), **batch)


def trial(world: World, seed: Sequence[int], replicates: int, every_spec: bool) -> list[Row]:
    """A row for each spec and quantity. A test's row has only `rejects`."""
    drawn = Drawn.of(world, seed, specs=[*resolve({})["testing"]["specs"], ANCHORED])
    draw, study, run = drawn.draw, drawn.study, drawn.run
    fits = {name: run(study.fit(name)) for name in study.spec}
    anchored = fits.pop(ANCHORED["name"])
    samples = {fit.sample.doctors: fit.sample for fit in fits.values()}
    truths = {
        n: draw.truth(np.array(s.labels, dtype=int), drawn.true_calibration)
        for n, s in samples.items()
    }
    calibration, skill, rows = run(study.calibration), run(study.comparable), []

    def replicates_of(fit: Fit, count: int = replicates) -> list[Replicates]:
        own = run(study.fit(fit.spec["name"]))
        return resample_fit(own, count, seed, 0, True, skill, calibration.largest_fp)

    for name, fit in fits.items():
        figures = _figures(fit, calibration, replicates_of(fit, replicates * every_spec))
        own = _beside(truths[fit.sample.doctors], figures)
        own += [*_parameters(fit, draw, world.misweighting(draw)), *_tests(fit, anchored)]
        rows += [{"spec": name, **row} for row in own]

    swept = [run(study.swept_fit(name)) for name in fits]
    found = plain(headline(swept, replicates_of, run(study.checks), skill, calibration, seed, 0))
    lead = fits[found["exhibits"]]
    truth = truths[lead.sample.doctors]
    own = _beside(truth, found)
    if lead.spec["model"] == draw.parameters()["shape"] and found["spec"]:
        own += _scale(lead, draw, found["status"])
    right = lead.spec["model"] == world.right_model
    flags = {
        "right_shape_leads": found["spec"] is not None and right,
        "ok": found["status"] == OK,
        "anchors_ok": _costs(anchored)["status"] == OK,
    }
    own += findings(flags | verdicts(drawn, found, lead, truth["share_overtesting"]))
    return rows + [{"spec": HEADLINE, **row} for row in own]


def _costs(fit: Fit) -> Row:
    return costs(fit.practice(CALIBRATION.fp), CALIBRATION, 0, {})


def _compare(
    quantity: str, truth: Any, estimate: Any, low: Any, high: Any, status: str
) -> list[Row]:
    """A claim for each entry, as `stats.montecarlo.score` takes them. Of a long vector, an even
    sample stands for all."""
    columns = np.broadcast_arrays(*np.atleast_1d(truth, estimate, low, high))
    claims = np.array(columns, dtype=float).T[:: max(len(columns[0]) // MOST_CLAIMS, 1)]
    names = "truth", "estimate", "low", "high"
    return [
        {"quantity": quantity, **dict(zip(names, claim, strict=True)), "status": status}
        for claim in claims
    ]


def _beside(truths: Mapping[str, float], figures: Mapping[str, Row]) -> list[Row]:
    return [row for name, truth in truths.items() for row in _compare(name, truth, **figures[name])]


def _scale(fit: Fit, draw: Draw, status: str) -> list[Row]:
    scale = fit.scale
    return _compare("scale", draw.parameters()["scale"], scale.value, scale.low, scale.high, status)


def _figures(
    fit: Fit, calibration: Calibration, replicates: Sequence[Replicates]
) -> dict[str, Row]:
    first = replicates[0] if replicates else None
    found = with_intervals(fit.practice(calibration.fp), calibration, 0, first)
    return {
        name: {end: found[f"{name}_{end}"] for end in ("low", "high")}
        | {"estimate": found[name], "status": found["status"]}
        for name in ("tau_sd", *FIGURES)
    }


def _parameters(fit: Fit, draw: Draw, misweighting: Floats) -> Iterator[Row]:
    """The scale and Δ have true values only in the model's own world."""
    status, table = fit.verdict.status, fit.coefficients()
    if fit.spec["model"] == draw.parameters()["shape"]:
        yield from _scale(fit, draw, status)
        used = np.isfinite(table.misweighting)
        estimate, reach = table.misweighting[used], Z95 * table.se[used]
        if used.any():
            low, high = estimate - reach, estimate + reach
            yield from _compare("misweighting", misweighting[used], estimate, low, high, status)
    named = np.isin(coefficients(fit, 0)["finding"], FINDINGS)
    yield from findings({"finds_a_covariate": bool(named.any())})
    if (doctors := fit.posteriors(CALIBRATION.tau_star)) is None:
        return
    truth = draw.threshold[np.array(fit.sample.labels, dtype=int)]
    yield from _compare(
        "doctor_threshold", truth, doctors.threshold, doctors.low, doctors.high, status
    )


def _tests(fit: Fit, anchored: Fit) -> Iterator[Row]:
    scale, record = fit.scale, fit.estimates(0)
    flags = {
        "finds_spread": record["p_any_spread"] < 0.05,
        "finds_misweighting": record["p_any_misweighting"] < 0.05,
        "ok": _costs(fit)["status"] == OK,
    }
    if diagnostics := scale.diagnostics:
        flags["weak_first_stage"] = scale.strength < STRONG
        flags["imbalance"] = diagnostics["balance"]["joint_p"] < BALANCE_LEVEL
        flags["unequal_skill"] = diagnostics["skill"].get("p", 1) < SKILL_LEVEL
        flags["scale_not_positive"] = not scale.value > 0
        if fit.model == anchored.model:
            other = anchored.scale
            flags["anchors_disagree"] = disagree((scale.value, scale.se), (other.value, other.se))
    return findings(flags)
