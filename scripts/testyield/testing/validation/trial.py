"""One draw of the Monte Carlo: each spec and the headline, beside the truth."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from testyield.stats.linear import Floats
from testyield.stats.ratio import Z95
from testyield.status import OK, Verdict
from testyield.testing.estimate.diagnostics import BALANCE_LEVEL, SKILL_LEVEL
from testyield.testing.estimate.linear.inference import false_discovery
from testyield.testing.estimate.scale import STRONG, disagree
from testyield.testing.fitting import Fitting
from testyield.testing.headline import FIGURES, headline, with_intervals
from testyield.testing.results import Results, Row, Spec
from testyield.testing.simulate.patients import ANCHORS, Draw
from testyield.testing.validation.evidence import evidence_of
from testyield.testing.validation.worlds import WORLDS, World, named_world
from testyield.testing.welfare.calibration import Calibration

MIN_TESTS = 7
CALIBRATION = Calibration()
HEADLINE = "headline"
MOST_CLAIMS = 100
ANCHORED = {
    "model": "linear",
    "scale": {"anchors": list(ANCHORS)},
    "marginal": 0,
    "shrinkage": "unbiased",
}


def trials(
    name: str,
    sizes: Mapping[str, int],
    specs: Sequence[Spec],
    replicates: int,
    seed: int,
    numbers: Sequence[int],
    every_spec: bool = False,
) -> Iterator[Row]:
    """The draws with the given `numbers`, each seeded by its world and its number alone. The
    headline has intervals from so many `replicates`, and with `every_spec` each spec has too."""
    world = named_world(name, sizes, seed)
    for number in numbers:
        logging.getLogger(__name__).info("%.0f%% done", 100 * numbers.index(number) / len(numbers))
        rows = trial(world, specs, replicates, [seed, list(WORLDS).index(name), number], every_spec)
        for row in rows:
            yield {"world": name, "draw": number, **row}


def trial(
    world: World, specs: Sequence[Spec], replicates: int, seed: Sequence[int], every_spec: bool
) -> list[Row]:
    """A row for each spec and quantity. A test's row has only `rejects`."""
    visits, draw = world.draw(np.random.default_rng(seed))
    fitting = Fitting(visits, MIN_TESTS, CALIBRATION.fp, CALIBRATION.sensitivity, seed[0])
    fits, anchored = (
        {spec["name"]: fitting.results(spec) for spec in specs},
        fitting.results(ANCHORED),
    )
    samples = {results.sample.doctors: results.sample for results in fits.values()}
    truths = {n: draw.truth(np.array(s.labels, dtype=int), CALIBRATION) for n, s in samples.items()}
    rows = []
    for name, results in fits.items():
        figures = _figures(results, replicates * every_spec, seed)
        own = _beside(truths[results.sample.doctors], figures)
        own += [*_parameters(results, draw, world.misweighting(draw)), *_tests(results, anchored)]
        rows += [{"spec": name, **row} for row in own]

    skill = evidence_of(world, draw, seed[0])[1].equal_skill
    found = headline(list(fits.values()), fitting.checks, skill, CALIBRATION, replicates, seed, 0)
    lead = fits[found["exhibits"]]
    own = _beside(truths[lead.sample.doctors], found)
    if lead.spec["model"] == "linear" == draw.parameters()["shape"] and found["spec"]:
        scale = lead.scale
        own += _compare(
            "scale", draw.parameters()["scale"], scale.value, scale.low, scale.high, found["status"]
        )
    right = "linear" if draw.parameters()["shape"] == "linear" else "normal"
    flags = {
        "right_shape_leads": found["spec"] is not None and lead.spec["model"] == right,
        "ok": found["status"] == OK,
        "anchors_ok": Verdict.of(anchored.cell(CALIBRATION, 0)).status == OK,
    }
    own += [{"quantity": name, "rejects": float(flag)} for name, flag in flags.items()]
    return rows + [{"spec": HEADLINE, **row} for row in own]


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


def _figures(results: Results, replicates: int, seed: Sequence[int]) -> dict[str, Row]:
    """The cost of misweighting is the tables', with its overfitting."""
    cell = results.cell(CALIBRATION, 0)
    values = cell | dict(zip(("tau_mean", "tau_sd"), results.moments(), strict=True))
    ends: Mapping[str, Row] = {}
    if replicates and Verdict.of(cell).computable:
        ends = with_intervals(results, CALIBRATION, replicates, seed, 0)
    return {
        name: {"low": np.nan, "high": np.nan, **ends.get(name, {})}
        | {"estimate": values[name], "status": cell["status"]}
        for name in ("tau_sd", *FIGURES)
    }


def _parameters(results: Results, draw: Draw, misweighting: Floats) -> Iterator[Row]:
    """The scale and Δ have true values only in the model's own world."""
    scale, status, table = results.scale, results.verdict.status, results.coefficients()
    if results.spec["model"] == draw.parameters()["shape"]:
        yield from _compare(
            "scale", draw.parameters()["scale"], scale.value, scale.low, scale.high, status
        )
        used = np.isfinite(table.misweighting)
        estimate, reach = table.misweighting[used], Z95 * table.se[used]
        if used.any():
            yield from _compare(
                "misweighting",
                misweighting[used],
                estimate,
                estimate - reach,
                estimate + reach,
                status,
            )
    yield {
        "quantity": "finds_a_covariate",
        "rejects": float((false_discovery(table.p) < 0.05).any()),
    }
    doctors = results.doctors(CALIBRATION.tau_star)
    truth = draw.threshold[np.array(results.sample.labels, dtype=int)]
    yield from _compare(
        "doctor_threshold", truth, doctors["threshold"], doctors["low"], doctors["high"], status
    )


def _tests(results: Results, anchored: Results) -> Iterator[Row]:
    scale, record = results.scale, results.estimates(0)
    flags = {
        "finds_spread": record["p_any_spread"] < 0.05,
        "finds_misweighting": record["p_any_misweighting"] < 0.05,
        "ok": results.cell(CALIBRATION, 0)["status"] == OK,
    }
    if diagnostics := scale.diagnostics:
        flags["weak_first_stage"] = scale.strength < STRONG
        flags["imbalance"] = diagnostics["balance"]["joint_p"] < BALANCE_LEVEL
        flags["unequal_skill"] = diagnostics["skill"].get("p", 1) < SKILL_LEVEL
        flags["scale_not_positive"] = not scale.value > 0
        if results.spec["model"] == "linear":
            flags["anchors_disagree"] = disagree(
                *((s.value, s.se) for s in (scale, anchored.scale))
            )
    yield from ({"quantity": name, "rejects": float(flag)} for name, flag in flags.items())
