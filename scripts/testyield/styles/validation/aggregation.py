"""The experiment of Section 1.5.6: what is lost by using the cells' mean h and π?

One set of doctors, cell means and patients' shocks is fitted three times. Since the arms share
their draws, the differences between them are less noisy than any one estimate.
"""

from testyield.styles.data.counts import prepare
from testyield.styles.models.fit import fit
from testyield.styles.models.result import StylesFit
from testyield.styles.models.sample import select
from testyield.styles.settings import CATEGORIES
from testyield.styles.simulate.model import Simulation


def fit_arm(simulation: Simulation, arm: str) -> StylesFit:
    """`mle` on identical patients, on differing ones at their means, or integrated over them."""
    table = simulation.identical if arm == "identical" else simulation.differing
    columns = {} if arm == "integrated" else {"health_sd": None, "reward_sd": None}
    return fit(select(prepare(table, columns, CATEGORIES).counts, CATEGORIES, min_cell=0))
