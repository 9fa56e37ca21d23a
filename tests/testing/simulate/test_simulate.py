"""The simulator's visits that the cohort must remove."""

import numpy as np
import pandas as pd

from testyield.testing.simulate.codebook import Codebook
from testyield.testing.simulate.episodes import add_removed
from testyield.testing.simulate.linear import Linear
from testyield.testing.simulate.patients import Patients
from testyield.testing.simulate.population import draw_population


def test_a_removed_visit_does_not_repeat_the_luck_of_the_visit_that_it_copies():
    rng = np.random.default_rng(1)
    visits = draw_population(100_000, 300, 40, rng)
    draw = Linear().draw(Patients.of(visits), rng)
    again = draw.again(rng)
    visits = visits.assign(
        tested=draw.tested, positive=draw.positive, missed=False, row=range(len(visits))
    )
    spare = pd.DataFrame({"tested": again.tested, "positive": again.positive, "missed": False})

    copies = add_removed(visits, spare, rng, Codebook()).query("fate != 'kept'")
    assert copies["row"].is_unique
    chance = np.clip(draw.propensity[copies["row"]], 0, 1)
    both = (copies["tested"].to_numpy() & draw.tested[copies["row"]]).sum()
    for count, expected in [(copies["tested"].sum(), chance.sum()), (both, chance @ chance)]:
        assert abs(count - expected) < 4 * np.sqrt(expected)
