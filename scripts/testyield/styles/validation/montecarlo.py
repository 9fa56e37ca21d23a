"""Fit many simulated samples, and compare estimates and intervals with the truth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.stats import montecarlo
from testyield.styles.data.counts import prepare
from testyield.styles.models.fit import fit
from testyield.styles.models.identify import identify
from testyield.styles.models.optimise import ParameterSpace, maximise
from testyield.styles.models.per_cell import PerCell
from testyield.styles.models.sample import StylesSample, select
from testyield.styles.settings import CATEGORIES
from testyield.styles.simulate.model import simulate, true_values

ESTIMATORS = ("mle", "gmm", "poisson")
COLUMNS = ["replication", "estimator", "parameter", "estimate", "se", "identified"]
_SCORES = ["truth", "replications", "estimated", "identified", "mean", "sd", "mean_se", "rmse"]
_SCORES += ["coverage", "recovered", "computed", "bias", "bias_se"]
# An estimate, its standard error, and whether the estimator could identify it.
Claim = tuple[float, float, bool]
_FAILED: Claim = (np.nan, np.nan, True)


def replicate(
    replications: Sequence[int], size: Mapping[str, Any], seed: int, doctor_intercept: bool = False
) -> pd.DataFrame:
    """A row for each replication, estimator and parameter, with NaN where the fit failed.

    `size` holds arguments of `simulate`. A replication's draws depend only on its number.
    """
    rows, names = [], true_values(intercepts=doctor_intercept)
    for run in replications:
        table = simulate(**size, seed=(seed, run, 0)).identical
        counts = prepare(table, {}, CATEGORIES).counts
        sample = select(counts, CATEGORIES, min_cell=0, doctor_intercept=doctor_intercept)
        claims = {
            estimator: {p.name: (p.estimate, p.se, True) for p in fit(sample, estimator).parameters}
            for estimator in ESTIMATORS
        }
        claims["per_cell"] = _from_random_start(sample, np.random.default_rng((seed, run, 1)))
        for estimator, own in claims.items():
            rows += [(run, estimator, name, *own.get(name, _FAILED)) for name in names]
    return pd.DataFrame(rows, columns=COLUMNS)


def _from_random_start(sample: StylesSample, rng: np.random.Generator) -> dict[str, Claim]:
    """`per_cell` as the note would report it: wherever the search stops, identified or not."""
    if (design := sample.design) is None:
        return {}
    start, fixed = design.start.copy(), len(design.fixed)
    for block in design.structure.blocks:
        draws = rng.normal(0, 0.25, (len(block.places), 3))
        start[fixed + block.places] = draws @ draws.T + 0.01 * np.eye(len(draws))
    space = ParameterSpace(design, identify(design, by_cell=True))
    try:
        top = maximise(PerCell(design), start, space, tolerance=1e-5)
    except (FloatingPointError, np.linalg.LinAlgError):
        return {}
    values = top.parameters * design.units if top.converged else np.full(len(start), np.nan)
    return {
        name: (float(weights @ values), np.nan, space.identification.identifies(weights))
        for name, weights in design.contrasts.items()
    }


def score(batches: Sequence[pd.DataFrame], truth: Mapping[str, float]) -> pd.DataFrame:
    """For each estimator and parameter, the figures of `stats.montecarlo.score` and a verdict.

    `recovered` asks for an identified parameter with an estimate in 95% of the draws, a bias
    within 3.5 Monte Carlo errors, and coverage within 3.5 of 95%, even with failed fits counted as
    misses. Twenty sound parameters all meet that about 97 times in 100.
    """
    draws = pd.concat(batches, ignore_index=True)
    draws = draws.assign(truth=draws["parameter"].map(truth)).dropna(subset="truth")
    reach, by = 1.96 * draws["se"], ["estimator", "parameter"]
    claims = draws.assign(low=draws["estimate"] - reach, high=draws["estimate"] + reach)
    scores = montecarlo.score(claims, by, "replication").set_index(by)
    scores = scores.rename(columns={"draws": "replications", "estimate": "mean"})
    scores["estimated"] = (scores["computed"] * scores["replications"]).round().astype(int)
    scores["identified"] = draws.groupby(by)["identified"].all()
    margin = 3.5 * np.sqrt(0.95 * 0.05 / scores["replications"])
    # Without intervals the coverage is NaN, and neither comparison holds.
    miscovers = (scores["coverage"] * scores["computed"] < 0.95 - margin) | (
        scores["coverage"] > 0.95 + margin
    )
    unbiased = scores["bias"].abs() <= 3.5 * scores["bias_se"]
    answers = scores["identified"] & (scores["computed"] >= 0.95)
    return scores.assign(recovered=answers & unbiased & ~miscovers)[_SCORES].reset_index()
