import numpy as np
import pytest
import statsmodels.api as sm

from testyield.stats.linear import demean, group_sums, independent, invert, sandwich, solve
from testyield.stats.ratio import Z95, ratio


def test_absorbed_effects_and_clustered_errors_agree_with_dummies():
    rng = np.random.default_rng(0)
    group, x, y = rng.integers(8, size=300), rng.normal(size=(300, 2)), rng.normal(size=300)
    options = {"groups": group, "use_correction": False}
    dense = sm.OLS(y, np.c_[x, np.eye(8)[group]]).fit(cov_type="cluster", cov_kwds=options)
    raw = np.c_[x, x.sum(axis=1), group / 3]
    within = demean(raw, group)
    keep = independent(within.T @ within, (raw**2).sum(axis=0))
    assert keep.tolist() == [True, True, False, False]
    slopes = solve(within.T @ within, y @ within, keep)
    scores = within * (demean(y, group) - within @ slopes)[:, None]
    covariance = sandwich(invert(within.T @ within, keep), scores, group)
    assert slopes == pytest.approx([*dense.params[:2], 0, 0])
    assert np.diag(covariance)[:2] == pytest.approx(dense.bse[:2] ** 2 * 8 / 7)


def test_weighted_means_are_absorbed():
    found = demean(np.array([1.0, 4, 7]), np.array([0, 0, 1]), np.array([2.0, 1, 5]))
    assert found == pytest.approx([-1, 2, 0])


def test_the_interval_of_a_ratio_is_the_values_that_are_not_rejected():
    covariance = np.array([[0.5, 0.2], [0.2, 0.4]])
    found = ratio(3, 2, covariance)
    for end in (found.low, found.high):
        contrast = np.array([1, -end])
        assert abs(3 - 2 * end) == pytest.approx(Z95 * np.sqrt(contrast @ covariance @ contrast))
    assert found.low < found.estimate == 1.5 < found.high
    assert found.strength == pytest.approx(10)
    assert ratio(3, 1, covariance).high == np.inf


@pytest.mark.parametrize("shape", [(0, 3), (50, 0), (50, 3), (300_000, 4)])
def test_small_and_large_matrices_are_summed_alike(shape):
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=shape), rng.random(shape[0])
    group = rng.integers(5, size=shape[0])
    dense = (np.eye(6)[group].T * weights) @ values
    np.testing.assert_allclose(group_sums(values, group, 6, weights), dense, strict=True)
