"""Table 2's findings, and which of them stand under every reading and whatever the scale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testyield.stats.multiple import adjusted, holm
from testyield.stats.ratio import Z95
from testyield.status import OK, Verdict
from testyield.testing.analyses.ranking import UNTESTED, bearing_on
from testyield.testing.analyses.readings import Readings, all_three
from testyield.testing.data.published import hidden_columns
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import disclosure

FALSE_DISCOVERY_RATE = 0.05
FINDINGS = ("underweighted", "overweighted")
KEPT = ["covariate", "finding", "misweighting", "se", "q", "at_every_scale"]


@dataclass(frozen=True)
class Misweighted:
    """A row for each finding, the clearest first. A spec that is not `usable` has none."""

    rows: pd.DataFrame
    usable: bool
    verdict: Verdict


def coefficients(fit: Fit, min_cell: int) -> dict[str, NDArray]:
    """A finding holds `at_every_scale` if it is significant, with the same sign, throughout the
    scale's 95% interval."""
    found, names = fit.coefficients(), fit.visits.x.names
    numbers = {
        "effect_on_testing": found.effect,
        "effect_se": found.effect_se,
        "misweighting": found.misweighting,
        "se": found.se,
        "t": found.misweighting / np.where(found.se > 0, found.se, np.nan),
        "p": found.p,
        "q": adjusted(found.p),
        **found.extra,
    }
    hidden = hidden_columns(fit.sample, min_cell)
    hidden |= not disclosure(fit.sample, min_cell).computable
    shown = {name: np.where(hidden, np.nan, values) for name, values in numbers.items()}
    named = shown["q"] < FALSE_DISCOVERY_RATE
    cases = [hidden, np.isnan(found.misweighting), named & (found.misweighting > 0), named]
    words = ["withheld", "not estimated", "underweighted", "overweighted"]
    status = disclosure(fit.sample, min_cell, found.verdict).status
    return {
        "covariate": np.array(names, dtype=str),
        **shown,
        "finding": np.select(cases, words, "not significant"),
        "status": np.full(len(names), status),
        "at_every_scale": named & (np.sign(found.misweighting) * found.ends > Z95).all(axis=0),
    }


def misweighted(readings: Readings, min_cell: int, comparable: Verdict = UNTESTED) -> Misweighted:
    """A finding of Table 2 is `named` if it passes Holm's test, and every reading finds it at 5%.
    Its interval spans theirs. `under_both_shapes` says only that the other model finds it."""
    lead = readings.own
    tidy, both = pd.DataFrame(coefficients(lead, min_cell)), readings.verdict.status == OK
    found = [fit.coefficients() for fit in (readings.fits if both else [lead, lead])]
    estimates, errors = all_three(
        np.array([each.misweighting for each in found]), np.array([each.se for each in found])
    )
    low, high = np.fmin.reduce(estimates - Z95 * errors), np.fmax.reduce(estimates + Z95 * errors)
    agree = np.sign(tidy["misweighting"].to_numpy()) * estimates > Z95 * errors
    verdict = disclosure(lead.sample, min_cell, lead.verdict)
    usable = lead.spec["scale"] != "marginal" and verdict.computable
    if usable:
        verdict &= bearing_on(lead, comparable) & readings.verdict
    rows = tidy[KEPT].assign(
        status=verdict.status,
        low=low,
        high=high,
        under_both_shapes=pd.Series(agree[:2].all(axis=0), dtype="boolean") if both else pd.NA,
        spec=lead.spec["name"],
        named=holm(tidy["p"].to_numpy()) & agree.all(axis=0) & both,
        is_flag=lead.visits.x.is_flag,
    )
    clearest_first = tidy["t"].abs().sort_values(ascending=False, kind="stable").index
    rows = rows.loc[clearest_first]
    rows = rows[rows["finding"].isin(FINDINGS) & usable]
    return Misweighted(rows.reset_index(drop=True), usable, verdict)
