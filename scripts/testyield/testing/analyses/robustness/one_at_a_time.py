"""The gain from correcting one covariate's weight at a time, ranked and cumulative."""

import numpy as np
import pandas as pd

from testyield.stats.linear import Flags
from testyield.status import Verdict
from testyield.testing.analyses.costs import judge
from testyield.testing.data.calibration import NO_PRICES, Calibration
from testyield.testing.data.published import hidden_columns
from testyield.testing.models.interface import LACKING, Fit
from testyield.testing.models.totals import gain

COLUMNS = ["rank", "covariate", "gain", "share_of_total", "cumulative_gain", "cumulative_share"]
RARE = "(rare covariates)"


def one_at_a_time(
    fit: Fit, calibration: Calibration, min_cell: int
) -> tuple[pd.DataFrame, Verdict]:
    """`cumulative_gain` corrects a covariate and all above it together, so that the last row is
    Table 5's gain. Covariates that are too rare to publish form one row."""
    verdict = judge(fit.practice(calibration.fp), calibration, min_cell)
    if not calibration.priced:
        verdict = NO_PRICES
    estimated = np.isfinite(fit.coefficients().misweighting)
    actual = fit.correcting(np.zeros_like(estimated)) if verdict.computable else None
    if verdict.computable and actual is None:
        verdict &= LACKING
    if actual is None or not estimated.any():
        return pd.DataFrame([dict.fromkeys(COLUMNS, np.nan)]), verdict
    unit = np.eye(len(estimated), dtype=bool)

    def correcting(columns: Flags) -> float:
        return gain(fit.correcting(columns) or actual, actual, calibration)

    rare, names = hidden_columns(fit.sample, min_cell), fit.sample.x.names
    parts = {names[i]: unit[i] for i in np.flatnonzero(estimated & ~rare)}
    if (estimated & rare).any():
        parts[RARE] = rare
    table = pd.DataFrame({"covariate": list(parts), "gain": list(map(correcting, parts.values()))})
    table = table.sort_values("gain", ascending=False, ignore_index=True)
    together = np.logical_or.accumulate([parts[name] for name in table["covariate"]], axis=0)
    table["cumulative_gain"] = list(map(correcting, together))
    total = table["cumulative_gain"].iloc[-1]
    total = total if total > 0 else np.nan
    table = table.assign(
        rank=table.index + 1,
        share_of_total=table["gain"] / total,
        cumulative_share=table["cumulative_gain"] / total,
    )
    return table[COLUMNS], verdict
