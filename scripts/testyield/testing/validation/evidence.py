"""One draw of the Monte Carlo for the evidence that needs no model, beside the truth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from testyield.stats.linear import Floats
from testyield.status import OK, Verdict
from testyield.testing.evidence.findings import Evidence, rejects
from testyield.testing.evidence.marginal import Instrument
from testyield.testing.evidence.peers import Peers
from testyield.testing.evidence.records import Records
from testyield.testing.evidence.risk import predict_risk
from testyield.testing.evidence.study import Predicted, weigh
from testyield.testing.simulate.logistic import LogisticDraw
from testyield.testing.simulate.patients import Draw
from testyield.testing.validation.worlds import WORLDS, World, named_world
from testyield.testing.welfare.calibration import Calibration

Row = dict[str, Any]
CALIBRATION = Calibration()
NO_SWEEP: dict[str, list[float]] = {"fp": [], "vsl": [], "caught": []}


def evidence_trials(
    name: str, sizes: Mapping[str, int], seed: int, numbers: Sequence[int]
) -> Iterator[Row]:
    """The same draws as `trial.trials` gives the model."""
    world = named_world(name, sizes, seed)
    for number in numbers:
        rng = np.random.default_rng([seed, list(WORLDS).index(name), number])
        for row in _trial(world, world.design.draw(world.patients, rng), seed):
            yield {"world": name, "draw": number, **row}


def evidence_of(world: World, draw: Draw, seed: int) -> tuple[Predicted, Evidence]:
    records = _records(world, draw)
    predicted = Predicted(records, predict_risk(records, seed), Verdict())
    caught = getattr(world.design, "caught", None)
    return predicted, weigh(predicted, CALIBRATION, NO_SWEEP, caught, 0)


def _trial(world: World, draw: Draw, seed: int) -> Iterator[Row]:
    """A claim has its `truth`, and a finding has only `rejects`."""
    predicted, found = evidence_of(world, draw, seed)
    yield from _low_yield(found, draw, predicted.risk.held_out)

    # The slope that the same doctors' tests would give without the luck of their results.
    instrument = Instrument(Peers.among(predicted.records), draw.tested)
    slope = instrument.slope(draw.chance * draw.tested).ratio.estimate
    yield _claim("marginal_yield", slope, found.marginal_yield[0])
    yield _finding("marginal_yield_ok", found.marginal_yield[0]["status"] == OK)
    for test in found.skill:
        if test["p"] is not None:
            yield _finding(test["test"], rejects(test))
    yield _finding("weakens_headline", found.equal_skill.status != OK)
    if isinstance(draw, LogisticDraw):
        split = {row["quantity"]: row for row in found.skill_split[0]["rows"]}
        for name, truth in true_split(draw, CALIBRATION).items():
            yield _claim(name, truth, split.get(name, {}))


def _records(world: World, draw: Draw) -> Records:
    patients, visits = world.patients, len(draw.tested)
    unknown = np.full(visits, np.nan)
    missed = np.where(draw.tested, np.nan, draw.missed)
    return Records(
        doctor=patients.doctor,
        patient=np.arange(visits),
        site=patients.site,
        cell=world.cells.of_visit.astype(np.intp),
        tested=draw.tested,
        positive=draw.positive,
        missed=missed if isinstance(draw, LogisticDraw) else unknown,
        background=unknown,
        x=world.x,
        row=np.arange(visits),
    )


def _low_yield(found: Evidence, draw: Draw, risk: Floats) -> Iterator[Row]:
    """The waste is what dropping every test that truly does not pay would gain."""
    row = found.low_yield
    loss = -CALIBRATION.value(1, draw.chance[draw.tested])["net_benefit"]
    waste, floor = np.maximum(loss, 0).sum(), max(row["low"] or 0, 0)
    yield {"quantity": "floor", "truth": waste, "estimate": floor}
    yield _finding("floor_above_waste", floor > waste)
    yield _finding("floor_above_zero", floor > 0)
    if row["tests"]:
        dropped = np.argsort(risk[draw.tested])[: row["tests"]]
        yield _claim("gain", loss[dropped].sum(), {**row, "estimate": row["gain"]})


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
        tested = each.after > each.cut
        return float(calibration.value(tested.sum(), each.chance[tested].sum())["net_benefit"])

    peers = Peers.of(doctor, draw.patients.site, np.arange(len(doctor)))

    def variance(each: LogisticDraw) -> float:
        gaps = peers.demean(each.after > each.cut)
        return float(peers.leave_out(gaps, 1 / np.maximum(peers.caseload, 1)) @ gaps)

    today, actual = net_benefit(draw), variance(draw)
    only_skill, only_threshold = (
        variance(changed["same_threshold"]),
        variance(changed["same_skill"]),
    )
    # Rounding takes out the error of a mean of equal skills.
    truth = {f"gain_{name}": round(net_benefit(each) - today) for name, each in changed.items()}
    share = (actual - only_threshold + only_skill) / (2 * actual) if design.skill else 0.0
    return {"share_skill": share, **truth}


def _claim(quantity: str, truth: float, row: Mapping[str, Any]) -> Row:
    figures = {name: row.get(name) for name in ("estimate", "low", "high")}
    return {"quantity": quantity, "truth": truth} | figures


def _finding(quantity: str, found: bool) -> Row:
    return {"quantity": quantity, "rejects": float(found)}
