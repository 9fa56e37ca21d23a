"""Each visit's predicted chance of a positive result, which no calibration changes."""

from dataclasses import dataclass

from testyield.stats.linear import Floats
from testyield.status import Verdict, not_computable, weak
from testyield.testing.data.visits import Visits

# The positives, and the negatives, below which risk is not predicted, and below which it is weak.
FEWEST, FEW = 20, 100


@dataclass(frozen=True)
class Risk:
    """`held_out` (visits) comes from the model of the visit's own fold, which saw no test of that
    fold. `by_model` (folds × tests) has every model's prediction for every test. `learners` names
    each model.

    `case_mix` (visits) is one linear summary of the covariates for all folds. It has seen every
    result, so it serves to adjust for who was seen and never to choose tests.

    The visits are those of the first `doctors`, and `sample` says why, if they are not all.
    """

    doctors: int
    sample: Verdict
    verdict: Verdict
    held_out: Floats
    by_model: Floats
    case_mix: Floats
    learners: tuple[str, ...]


def enough_results(visits: Visits) -> Verdict:
    fewest = min(visits.positive.sum(), (visits.tested & ~visits.positive).sum())
    if fewest < FEWEST:
        return not_computable(
            f"This takes at least {FEWEST} positive and {FEWEST} negative results. Add years or "
            "sites."
        )
    if fewest < FEW:
        return weak(f"There are under {FEW} positive or negative results, so little can be told.")
    return Verdict()
