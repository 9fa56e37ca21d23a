"""The table of the Monte Carlo study."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from testyield.exhibits.tables import Layout, Table, printed
from testyield.guidelines.exhibits import common
from testyield.guidelines.exhibits.common import with_se
from testyield.stats.montecarlo import score

_DESIGNS = {
    "assumed": "Hidden risk as the model assumes",
    "proportional": "Hidden risk proportional to recorded risk",
    "weak": "A weak instrument",
}
_METHODS = common.ESTIMATORS | common.INSTRUMENT_NAMES
_METHODS |= {
    "ujive_ar": "UJIVE of Kolesár, Anderson–Rubin",
    "ujive_manyiv_ar": "UJIVE as in ManyIV, Anderson–Rubin",
    "eb_jackknife_ar": "Empirical Bayes, Anderson–Rubin",
    "not_held_out": "Optimal strict rule, judged by its own model",
    "balance": "Balance",
    "monotonicity": "Monotonicity",
    "overlap": "Overlap",
    "supported": "Some rule is supported",
    "wrongly_supported": "A rule that prevents no stroke is supported",
    "event_study": "Event study",
}
# The published table's first columns. The scorer's others follow them.
_FIRST = ["replications", "truth", "estimate", "bias", "bias_se", "rmse", "rms_se", "coverage"]


def _cells(row: Mapping[Any, Any]) -> list[str]:
    method = row["method"]
    return [
        _METHODS.get(method) or common.policy_name({"policy": method, "score": "score"}),
        printed(row["truth"]),
        printed(row["estimate"], ",.0f" if abs(row["estimate"]) > 100 else ".4f"),
        with_se(row["bias"], row["bias_se"]),
        printed(row["rmse"]),
        printed(row["rms_se"]),
        printed(row["coverage"], ".0%"),
        printed(row["computed"], ".0%"),
    ]


def validation_table(claims: Sequence[pd.DataFrame], sample_size: int) -> Table:
    """Of the `draws`, the share `computed` gave an estimate. `replications` counts those."""
    keys = ["design", "quantity", "method"]
    tidy = score(pd.concat(claims, ignore_index=True), keys, draw="replication")
    tidy["replications"] = (tidy["draws"] * tidy["computed"]).round().astype(int)
    tidy = tidy[list(dict.fromkeys([*keys, *_FIRST, *tidy]))]
    rows = []
    for (design, quantity), own in tidy.groupby(keys[:2], sort=False):
        rows.append([f"{_DESIGNS[design]}, {own['draws'].max()} samples. {quantity}"])
        rows += map(_cells, own.to_dict("records"))
    header = ["Method", "Truth", "Estimate", "Bias", "RMSE", "Claimed SE", "Coverage", "Computed"]
    note = (
        f"Means over samples of {sample_size:,} patients, with the Monte Carlo error of the bias "
        "in parentheses. Coverage is that of 95% intervals. A learnt rule's truth is what that "
        "very rule would do to the held-out patients. A sample without an estimate lowers the "
        "share computed, and enters no other figure."
    )
    return Table(tidy, Layout("The guidelines study against a known truth", header, rows, [note]))
