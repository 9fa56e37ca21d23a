"""Does a model's predicted chance match what happened, in each tenth of its predictions?"""

import numpy as np

from testyield.stats.linear import Floats

BINS = 10
# With ten bins, a sound model passes 99 times in 100. With millions of visits any model fails, so
# a bin must also be off by this share of its own rate, or of the mean rate if that is larger.
CRITICAL, MATERIAL = 3.3, 0.10


def by_decile(predicted: Floats, observed: Floats, ranking: Floats | None = None) -> Floats:
    """For each tenth by `ranking`: its rows, observed sum, expected sum and variance (4 × 10)."""
    ranking = (predicted if ranking is None else ranking).round(9)
    some = ranking[:: max(len(ranking) // 200_000, 1)]
    place = np.searchsorted(np.quantile(some, np.arange(1, BINS) / BINS), ranking)
    chance = np.clip(predicted, predicted.mean() / 10, 1 - (1 - predicted.mean()) / 10)
    columns = None, observed, predicted, chance * (1 - chance)
    return np.array([np.bincount(place, column, BINS) for column in columns], dtype=float)


def miscalibration(deciles: Floats) -> float:
    """The largest relative error among the bins where it is not chance, or 0 if there is none."""
    rows, observed, expected, variance = deciles[:, deciles[0] > 0.5]
    size = np.maximum(expected, rows * expected.sum() / rows.sum())
    beyond_chance = np.abs(observed - expected) > CRITICAL * np.sqrt(np.maximum(variance, 1))
    return float(
        np.max(np.abs(observed - expected) / np.maximum(size, 1), where=beyond_chance, initial=0)
    )
