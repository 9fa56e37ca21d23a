"""Doctors are compared within a specialty. Dentists and pain specialists differ in whom they see,
and that is no style."""

import pandas as pd

from testyield.disclosure.counts import count_words
from testyield.readers.columns import fold
from testyield.status import Verdict, remark

# Each specialty of a setting has an intercept, which takes doctors to fit and memory to hold.
FEWEST_DOCTORS, LEAST_SHARE = 20, 0.005


def comparable(counts: pd.DataFrame, min_cell: int) -> tuple[pd.DataFrame, Verdict]:
    """The cells whose doctors have enough peers. A setting with one specialty, or with none that
    is known, keeps all."""
    if "specialty" not in counts:
        return counts, Verdict()
    names = counts["specialty"].astype("category")
    spelt = {fold(name): name for name in reversed(names.cat.categories)}
    counts = counts.assign(specialty=names.map({n: spelt[fold(n)] for n in names.cat.categories}))
    kept, verdict, least = pd.Series(True, counts.index), Verdict(), max(min_cell, 1)
    for setting, cells in counts.groupby("setting", observed=True):
        if cells["specialty"].nunique(dropna=False) < 2:
            continue
        own = cells.assign(untreated=cells["patients"] - cells["treated_max"])
        groups, doctors = own.groupby("specialty", observed=True), cells["doctor"].nunique()
        fewest = max(FEWEST_DOCTORS, min_cell)
        enough = groups["doctor"].nunique() >= max(fewest, LEAST_SHARE * doctors)
        enough &= groups[["treated", "untreated"]].sum().min(axis=1) >= least
        kept[cells.index] = stays = cells["specialty"].isin(enough.index[enough])
        verdict &= remark("Doctors are compared within their specialty.")
        if not stays.all():
            size = count_words(int((~stays).sum()), min_cell, len(stays))
            verdict &= remark(
                f"In {setting}, cells are left out ({size}) if their specialty is unknown, has "
                f"under {fewest} doctors or {LEAST_SHARE:.1%} of them, or hardly ever or "
                "nearly always treats."
            )
    return counts[kept], verdict
