"""The exact counts of patients that the study publishes, which are judged together.

Every step that adds to them starts from the sample's own rates, and goes on in one order: Table 2
(whose bands Table 4 shares), Figure 1, Figure 2.
"""

import numpy as np

from testyield.disclosure.counts import allowed
from testyield.disclosure.differencing import LinkedTables
from testyield.guidelines.data.sample import BENEFIT_OR_DEATH, Sample
from testyield.stats.linear import Flags, Ints

# Bands that are safe alone may not be beside earlier tables. Each try widens them by this factor.
WIDENING = (1, 2, 4, 8)


def sample_rates(sample: Sample) -> tuple[dict[str, float | None], LinkedTables]:
    """The mean of treatment and of each outcome, or None where it would give away a small count;
    and the tables that these make. A further outcome may be part of another."""
    tables = LinkedTables(len(sample), sample.min_cell, place=np.arange(len(sample)))
    rates: dict[str, float | None] = {}
    for role in ("treated", *sample.all_names):
        what, sides = f"the mean of {sample.all_names.get(role, role)}", sample.counted(role)
        if role in sample.continuous:
            shown = allowed([side.sum() for side in sides], sample.min_cell, what)
        else:
            shown = role != BENEFIT_OR_DEATH and tables.admit(sides[0], what=what)
        rates[role] = float(sample.outcome(role).mean()) if shown else None
    return rates, tables


def crossed(group: Ints, flag: Flags, among: Flags | bool = True) -> Ints:
    """The table behind each group's rate of a flag."""
    return np.where(among, 2 * group + flag, -1)
