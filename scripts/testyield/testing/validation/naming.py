"""One draw of the Monte Carlo for the factors that are named, and the gaps between groups."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.status import OK
from testyield.testing.analyses.groups.thresholds import compare_thresholds
from testyield.testing.analyses.headline import FIGURES, headline, named_factors
from testyield.testing.analyses.misweighting import FINDINGS
from testyield.testing.analyses.readings import of_spec
from testyield.testing.analyses.replicates import Replicates
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.interface import Fit, Row
from testyield.testing.models.registry import MODELS
from testyield.testing.simulate.logistic import Logistic
from testyield.testing.validation.drawn import Drawn, findings, score_draws
from testyield.testing.validation.worlds import World

# A small group and a large one.
GROUPS = ("black", "female")


def naming_trials(replicates: int, **batch: Any) -> pd.DataFrame:
    """The same draws as `trial.trials`, with a spec of each model that has all doctors."""
    return score_draws(lambda world, seed: _trial(world, seed, replicates), **batch)


def _trial(world: World, seed: Sequence[int], replicates: int) -> Iterator[Row]:
    specs = [{"name": name, "model": name} for name, model in MODELS.items() if not model.min_tests]
    drawn = Drawn.of(
        world, seed, [Calibration.fp], specs=specs, headline={"replicates": replicates}
    )
    study, run, design = drawn.study, drawn.run, world.design
    assert isinstance(design, Logistic)
    fits, skill = [*map(run, study.fits)], run(study.comparable)

    def replicates_of(fit: Fit) -> Sequence[Replicates]:
        return run(study.replicates(fit.spec["name"])[0])

    found = headline(fits, replicates_of, run(study.checks), skill, run(study.calibration), seed, 0)
    readings = of_spec(found["exhibits"], fits, [*map(run, study.others)])
    found |= named_factors(readings, skill, 0)
    visits = readings.own.sample
    # An unjustified gap is misweighting too, and moves the mean threshold.
    truth = drawn.draw.truth(np.array(visits.labels, dtype=int), Calibration())
    for name in () if design.higher else FIGURES:
        yield {"quantity": name, "truth": truth[name], **found[name]}

    errors = dict(zip(visits.x.names, world.misweighting(drawn.draw), strict=True))
    true = {name: FINDINGS[int(error < 0)] for name, error in errors.items() if error}
    true |= dict.fromkeys(design.higher, FINDINGS[0])
    named = {row["covariate"]: row["finding"] for row in found["misweighted"]}
    flags = {"ok": found["status"] == OK, "two_part_leads": bool(readings.own.model.extends)}
    flags["names_a_false_factor"] = not named.items() <= true.items()
    status = found["misweighted_status"]
    if true:
        flags["names_all_and_ok"] = true.items() <= named.items() and status == OK

    for name in () if any(errors.get(group) for group in GROUPS) else GROUPS:
        level = visits.x.column(visits.x.names.index(name)).astype(np.intp)
        estimate = low = high = np.nan
        if compared := compare_thresholds(readings, level, readings.verdict.status == OK):
            estimate, low, high = compared.gaps.gap[1, 1], compared.low[1, 1], compared.high[1, 1]
        gap = design.higher.get(name, 0)
        claim = {"estimate": estimate, "low": low, "high": high, "status": status}
        yield {"quantity": f"gap_{name}", "truth": gap, **claim}
        if gap:
            flags["finds_the_gap"] = low > 0 and status == OK
    yield from findings(flags)
