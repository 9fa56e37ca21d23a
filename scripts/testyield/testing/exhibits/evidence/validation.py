"""Gather the evidence's Monte Carlo into one table."""

from collections.abc import Sequence

import pandas as pd

from testyield.exhibits.tables import Layout, Table, printed
from testyield.stats.montecarlo import score
from testyield.testing.exhibits.validation import world_label

KEYS = ["world", "quantity"]
# Each column's quantity, its figure, and how that is written.
COLUMNS = {
    "Waste, $M": ("floor", "truth", ".2f", 1e-6),
    "Floor, $M": ("floor", "estimate", ".2f", 1e-6),
    "Floor above waste": ("floor_above_waste", "rate", ".0%", 1),
    "Floor above 0": ("floor_above_zero", "rate", ".0%", 1),
    "Second floor above waste": ("second_floor_above_waste", "rate", ".0%", 1),
    "Second floor above 0": ("second_floor_above_zero", "rate", ".0%", 1),
    "fp refuted": ("refuted", "rate", ".0%", 1),
    "Gain covered": ("gain", "coverage", ".0%", 1),
    "Marginal yield covered": ("marginal_yield", "coverage", ".0%", 1),
    "One curve": ("one_curve", "rate", ".0%", 1),
    "Miss slope": ("miss_slope", "rate", ".0%", 1),
    "All signs": ("all_signs", "rate", ".0%", 1),
    "Skill's share covered": ("share_skill", "coverage", ".0%", 1),
}
NOTE = (
    "Waste and floor are means, and the rest are shares of the draws that gave the figure. The "
    "floor is the low end of the interval for the gain from dropping low-yield tests, or 0, at "
    "the paper's false positive rate. The second is the same for the heaviest testers. The "
    "three tests of equal skill reject at 5%. Only the logistic worlds have misses. The CSV adds "
    "biases, and the gains from equal thresholds and equal skill."
)


def evidence_table(evidence_draws: Sequence[pd.DataFrame]) -> Table:
    draws = pd.concat(evidence_draws)
    findings, claims = draws[draws["rejects"].notna()], draws[draws["rejects"].isna()]
    scores = ["draws", "computed", "truth", "estimate", "bias", "bias_se", "coverage"]
    rates = findings.groupby(KEYS, sort=False)["rejects"].agg(draws="size", rate="mean")
    tidy = pd.concat([score(claims, KEYS).set_index(KEYS)[scores], rates])
    tidy = tidy.loc[draws["world"].unique()]
    rows = []
    for world, part in tidy.groupby("world", sort=False):
        own = part.droplevel("world")
        figures = [
            printed(own[figure].get(quantity), form, times)
            for quantity, figure, form, times in COLUMNS.values()
        ]
        rows.append([world_label(world), str(own["draws"].max()), *figures])
    layout = Layout("Monte Carlo: the evidence", ["", "Draws", *COLUMNS], rows, [NOTE])
    return Table(tidy.reset_index(), layout)
