"""One draw of the Monte Carlo for the evidence that needs no model, beside the truth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from testyield.status import OK
from testyield.testing.analyses.evidence.findings import Evidence, rejects
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.interface import Row
from testyield.testing.simulate.logistic import LogisticDraw
from testyield.testing.validation.drawn import Drawn, findings, score_draws
from testyield.testing.validation.worlds import World


def evidence_trials(**batch: Any) -> pd.DataFrame:
    """The same draws as `trial.trials` gives the models."""
    return score_draws(_trial, **batch)


def _trial(world: World, seed: Sequence[int]) -> Iterator[Row]:
    """A claim has its `truth`, and a finding has only `rejects`."""
    drawn = Drawn.of(world, seed)
    found = drawn.evidence
    yield from _low_yield(drawn, found)
    yield _claim("marginal_yield", drawn.true_marginal_yield, found.marginal_yield[0])
    flags = {"marginal_yield_ok": found.marginal_yield[0]["status"] == OK}
    flags |= {test["test"]: rejects(test) for test in found.skill if test["p"] is not None}
    flags["weakens_headline"] = drawn.run(drawn.study.comparable).status != OK
    yield from findings(flags)
    if isinstance(drawn.draw, LogisticDraw):
        split = {row["quantity"]: row for row in found.skill_split[0]["rows"]}
        for name, truth in true_split(drawn.draw, drawn.true_calibration).items():
            yield _claim(name, truth, split.get(name, {}))


def _low_yield(drawn: Drawn, found: Evidence) -> Iterator[Row]:
    row, heavy, waste = found.low_yield, found.heavy_testers, drawn.true_waste
    floor = max(row["low"] or 0, 0)
    second = (heavy["low"] or 0) if heavy["status"] == OK else 0
    yield {"quantity": "floor", "truth": waste, "estimate": floor}
    flags = {
        "floor_above_waste": floor > waste,
        "floor_above_zero": floor > 0,
        "second_floor_above_waste": second > waste,
        "second_floor_above_zero": second > 0,
        "refuted": found.largest_fp < Calibration.fp,
    }
    yield from findings(flags)
    if row["tests"] and row["gain"] is not None:
        gain = drawn.true_calibration.saved(1, drawn.true_chances(row["tests"])).sum()
        yield _claim("gain", gain, {**row, "estimate": row["gain"]})


def true_split(draw: LogisticDraw, calibration: Calibration) -> dict[str, float]:
    """By brute force: decide the same visits again, with equal thresholds or other skills."""
    design, doctor, usual = draw.design, draw.patients.doctor, draw.signal.mean()
    mean = design.logit_of(np.full(1, draw.threshold.mean()))
    equal = draw.cut - design.logit_of(draw.threshold)[doctor] + mean
    changed = {
        "same_threshold": replace(draw, cut=equal),
        "same_skill": replace(draw, signal=np.full(len(draw.signal), usual)),
        "skill_raised": replace(draw, signal=np.maximum(draw.signal, usual)),
    }

    def net_benefit(each: LogisticDraw) -> float:
        tested = each.decided
        return float(calibration.value(tested.sum(), each.chance[tested].sum())["net_benefit"])

    peers = Peers.of(doctor, draw.patients.site, np.arange(len(doctor)))

    def variance(each: LogisticDraw) -> float:
        gaps = peers.demean(each.decided)
        return float(peers.leave_out(gaps, 1 / np.maximum(peers.caseload, 1)) @ gaps)

    today, actual = net_benefit(draw), variance(draw)
    only_skill = variance(changed["same_threshold"])
    only_threshold = variance(changed["same_skill"])
    # Rounding takes out the error of a mean of equal skills.
    truth = {f"gain_{name}": round(net_benefit(each) - today) for name, each in changed.items()}
    share = (actual - only_threshold + only_skill) / (2 * actual) if design.skill else 0.0
    return {"share_skill": share, **truth}


def _claim(quantity: str, truth: float, row: Mapping[str, Any]) -> Row:
    figures = {name: row.get(name) for name in ("estimate", "low", "high")}
    return {"quantity": quantity, "truth": truth} | figures
