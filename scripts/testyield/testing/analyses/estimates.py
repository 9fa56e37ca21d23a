"""What estimates.json holds of a fitted spec. Nothing in it gives away a small count."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from testyield.testing.data.published import hidden_columns, sample_counts
from testyield.testing.data.visits import Visits
from testyield.testing.models.checks import Checks
from testyield.testing.models.interface import Fit
from testyield.testing.models.totals import disclosure


def estimates(
    fit: Fit, checks: Checks | None, min_tests: int, min_cell: int, simulated: bool = False
) -> dict[str, Any]:
    sample, scale, verdict = fit.sample, fit.scale, fit.verdict
    counts = sample_counts(sample, min_tests, min_cell)
    numbers = {
        "scale": scale.value,
        "scale_se": scale.se,
        "scale_low": scale.low,
        "scale_high": scale.high,
        "first_stage_f": scale.strength,
        **fit.estimates(min_cell),
    }
    diagnostics = scale.diagnostics | ({"shape": checks.record()} if checks else {})
    if not disclosure(sample, min_cell).computable:
        verdict, diagnostics, numbers = disclosure(sample, min_cell), {}, dict.fromkeys(numbers)
    elif "balance" in diagnostics:
        diagnostics["balance"] = _common(diagnostics["balance"], fit.visits, min_cell)
    record = {"spec": dict(fit.spec), **verdict.record(), **counts, **numbers, **diagnostics}
    return record | {"simulated": simulated}


def with_welfare(estimates: Mapping[str, Any], welfare: Mapping[str, Any]) -> dict[str, Any]:
    """`welfare` is the spec's point of the sweep at the calibration."""
    return {**estimates, "welfare": welfare}


def _common(balance: Mapping[str, Any], visits: Visits, min_cell: int) -> dict[str, Any]:
    shown = ~hidden_columns(visits, min_cell)
    by_column = {key: np.array(v)[shown] for key, v in balance.items() if isinstance(v, list)}
    return {**balance, **by_column}
