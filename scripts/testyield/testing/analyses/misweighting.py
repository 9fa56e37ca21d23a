"""Table 2's findings, and which of them stand whatever the scale and whichever the shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import false_discovery_control

from testyield.stats.linear import Floats
from testyield.stats.ratio import Z95
from testyield.status import Verdict
from testyield.testing.analyses.ranking import candidates
from testyield.testing.data.published import hidden_columns
from testyield.testing.models.checks import Checks
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import disclosure

FALSE_DISCOVERY_RATE = 0.05
FINDINGS = ("underweighted", "overweighted")
KEPT = ["covariate", "finding", "misweighting", "se", "q", "at_every_scale", "status"]


@dataclass(frozen=True)
class Misweighted:
    """A row for each finding, the clearest first. `other` is the spec that they are held against.
    A spec that is not `usable` has none."""

    rows: pd.DataFrame
    other: str | None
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
        "q": _adjusted(found.p),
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


def _adjusted(p: Floats) -> Floats:
    """Benjamini and Hochberg's q. A missing p stays missing."""
    q, known = np.full(len(p), np.nan), np.isfinite(p)
    q[known] = false_discovery_control(p[known]) if known.any() else []
    return q


def misweighted(fits: Sequence[Fit], checks: Checks, name: str, min_cell: int) -> Misweighted:
    """The findings of the spec called `name`, beside those of the best spec of another model."""
    lead = next(fit for fit in fits if fit.spec["name"] == name)
    others = [fit for fit in fits if fit.spec["model"] != lead.spec["model"]]
    other = next((fit for fit in candidates(others, checks) if fit.verdict.computable), None)
    tidy, beside = (pd.DataFrame(coefficients(fit, min_cell)) for fit in (lead, other or lead))
    tidy = tidy.sort_values("t", key=abs, ascending=False, kind="stable")
    verdict = disclosure(lead.sample, min_cell, lead.verdict)
    usable = lead.spec["scale"] != "marginal" and verdict.computable
    tidy = tidy.loc[tidy["finding"].isin(FINDINGS) & usable, KEPT]
    agrees = tidy["finding"] == beside["finding"][tidy.index]
    tidy = tidy.assign(
        low=tidy["misweighting"] - Z95 * tidy["se"],
        high=tidy["misweighting"] + Z95 * tidy["se"],
        under_both_shapes=agrees.astype("boolean").where(pd.Series(bool(other), tidy.index)),
        spec=name,
    )
    rival = other.spec["name"] if other else None
    return Misweighted(tidy.reset_index(drop=True), rival, usable, verdict)
