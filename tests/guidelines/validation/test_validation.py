import numpy as np
import pandas as pd
import pytest

from testyield.guidelines.exhibits.validation import validation_table
from testyield.guidelines.validation.replicate import replicate


def test_the_table_counts_bias_and_coverage():
    claims = pd.DataFrame(
        {"estimate": [1.0, 4.0, 1.0], "low": [0, 3, -np.inf], "high": [2, 5, np.inf]}
    ).assign(design="weak", quantity="q", method="ols", replication=[1, 2, 3], truth=1.0, se=0.5)
    row = validation_table([claims], 10).tidy.iloc[0]
    assert list(row[["bias", "rmse", "coverage"]]) == pytest.approx([1, 3**0.5, 2 / 3])


def test_a_failed_fit_lowers_the_share_computed(defaults):
    """Doctors do not differ, so neither the selection model nor any rule can be fitted."""
    claims = []
    for number, reach in enumerate([0.0, 0.6]):
        simulate = defaults["simulate"] | {"doctor_range": reach}
        policy = defaults["policy"] | {"budget": 2}
        settings = {"simulate": simulate, "policy": policy}
        claims.append(replicate("assumed", [number], 8000, defaults | settings, 1))
    table = validation_table(claims, 8000)
    rows = table.tidy.set_index("method")
    assert set(rows["draws"]) == {2}
    assert set(rows.loc[["ols", "naive_lasso"], "computed"]) == {1}
    failed = rows.loc[["selection_ate", "optimal_strict", "not_held_out", "point_score"]]
    assert set(failed["computed"]) == {0.5} and set(failed["replications"]) == {1}
    assert "50%" in [row[-1] for row in table.layout.rows]


@pytest.mark.long
def test_a_small_monte_carlo(defaults):
    table = validation_table([replicate("assumed", range(10), 20_000, defaults, 1)], 20_000).tidy
    deciles = table[table["quantity"].str.contains("decile")].groupby("method")["coverage"].mean()
    assert deciles["selection_ate"] > 0.85
    assert deciles["naive_lasso"] < 0.6
    rules = table[table["method"].isin(["optimal_strict", "point_score", "optimal_discretion"])]
    assert len(rules) == 6
    shares = table.set_index("method")["estimate"]
    assert shares["overlap"] == 0 and shares["wrongly_supported"] <= 0.1
    assert (rules["bias"].abs() < 3 * rules["rms_se"] / np.sqrt(rules["replications"])).all()
