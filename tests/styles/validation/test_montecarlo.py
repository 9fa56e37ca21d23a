import numpy as np
import pandas as pd
import pytest
from scipy import stats

from testyield.styles.exhibits.validation import validation_table
from testyield.styles.simulate.model import SETTINGS, TRUTH, true_values
from testyield.styles.validation.montecarlo import replicate, score


def claims(name, bias=0.0, se=0.01, failed=0):
    noise = stats.norm.ppf((np.arange(400) + 0.5) / 400, scale=0.01)
    estimate = np.where(np.argsort(np.argsort(-np.abs(noise))) < failed, np.nan, 0.08 + noise)
    frame = pd.DataFrame({"replication": range(400), "estimate": estimate + bias, "se": se})
    return frame.assign(estimator=name, parameter="var_beta", identified=True)


def test_the_monte_carlo_fails_bias_and_false_precision():
    draws = pd.concat([claims("sound"), claims("biased", 0.004, 0.011), claims("narrow", se=0.007)])
    assert list(score([draws], TRUTH)["recovered"]) == [True, False, False]


@pytest.mark.parametrize("se", [0.007, np.nan])
def test_recovery_is_not_earned_by_failing_where_the_estimate_would_be_worst(se):
    (row,) = score([claims("shy", se=se, failed=48)], TRUTH).itertuples()
    assert (row.computed, row.estimated, row.replications) == (0.88, 352, 400)
    assert np.isnan(se) or row.coverage == pytest.approx(0.95, abs=0.01)
    assert not row.recovered


def test_a_sample_that_cannot_be_fitted_claims_nothing():
    never = {f"intercept_{setting}": -40 for setting in SETTINGS}
    scores = score([replicate([1, 2], {"doctors": 20, "truth": never}, 1)], true_values(never))
    assert len(scores) == 4 * len(true_values())
    assert (scores["replications"] == 2).all()
    assert not scores[["computed", "recovered"]].any(axis=None)
    assert validation_table(scores, 20).layout.rows[1][-2:] == ["0%", "no"]


def test_the_monte_carlo_shows_per_cell_unidentified():
    scores = score([replicate([1, 2], {"doctors": 110}, 1)], true_values())
    headings = [row[0] for row in validation_table(scores, 110).layout.rows if len(row) == 1]
    assert headings[-1] == "Cell by cell (per_cell): recovers 0 of 10 covariance parameters"
    assert (scores["estimated"] == 2).all()
