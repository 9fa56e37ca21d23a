"""Give the drawn visits their dates, and add visits that each rule of the cohort must remove."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from testyield.testing.simulate.codebook import Codebook
from testyield.testing.simulate.population import AGE_BANDS

# For each visit that is kept, this many more meet each fate. Each is a new patient's only visit.
FATES = {
    "denied": 0.010,
    "elsewhere": 0.005,
    "no_doctor": 0.002,
    "unlisted": 0.002,
    "young": 0.020,
    "no_part_b": 0.005,
    "managed": 0.010,
}
OF_CHEST_CT = {
    "trauma": 0.060,
    "chest_cancer": 0.010,
    "pleural_effusion": 0.010,
    "aneurysm": 0.010,
    "renal_failure": 0.030,
}
OUTCOMES = ("tested", "positive", "missed")
YEARS = 10
# A patient's visits are over a year apart, so that the stays before one are not recent at the next.
GAP = (380, 500)
# The cohort leaves out the last weeks of the files, whose stays may not have been filed.
DISCHARGE_DAYS = 21


def add_removed(
    visits: pd.DataFrame, spare: pd.DataFrame, rng: np.random.Generator, book: Codebook
) -> pd.DataFrame:
    """`visits`, then copies of some with a `fate` other than "kept".

    A copy takes its OUTCOMES from the same row of `spare`. With the original's own, a sample that
    keeps both would show the repeated luck as a spread of thresholds.
    """
    fates = FATES | (OF_CHEST_CT if book.is_chest_ct else dict.fromkeys(book.exclusions, 0.02))
    counts = [len(visits), *(int(np.ceil(share * len(visits))) for share in fates.values())]
    copies = np.resize(rng.permutation(len(visits)), sum(counts[1:]))
    episodes = visits.take(np.concatenate([np.arange(len(visits)), copies])).reset_index(drop=True)
    for name in OUTCOMES:
        episodes[name] = np.concatenate([visits[name], spare[name].to_numpy()[copies]])
    episodes["fate"] = pd.Categorical.from_codes(
        np.repeat(np.arange(len(counts)), counts), pd.Index(["kept", *fates])
    )
    # With PE coded too, an effusion would not remove the visit.
    episodes["positive"] &= episodes["fate"] != "pleural_effusion"
    # A diagnosis would be history at the next visit, so it goes to a patient of its own.
    diagnosed = episodes["positive"] | episodes["missed"]
    first = (episodes["patient"].diff() != 0) | diagnosed | diagnosed.shift(fill_value=True)
    episodes["first"] = first | (episodes["fate"] != "kept")
    episodes["last"] = episodes["first"].shift(-1, fill_value=True)
    episodes["patient"] = episodes["first"].cumsum() - 1
    return episodes


def add_dates(episodes: pd.DataFrame, first_year: int, rng: np.random.Generator) -> None:
    """Add `date` and `birth`, in days from 1970. A patient's visits fall within one age band."""
    patient, first = episodes["patient"].to_numpy(), episodes["first"].to_numpy()
    elapsed = np.cumsum(rng.integers(*GAP, size=len(episodes)))
    elapsed -= elapsed[first][patient]
    span = elapsed[episodes["last"].to_numpy()]
    opening, closing = day_of(np.array([first_year, first_year + YEARS]))
    begins = rng.integers(opening, closing - span)
    begins -= DISCHARGE_DAYS * (begins + span + DISCHARGE_DAYS >= closing)
    # Fewer visits fall in the first and last years, and the yield must not show that.
    diagnosed = (episodes["positive"] | episodes["missed"]).to_numpy()
    begins[patient[diagnosed]] = rng.choice(begins[patient] + elapsed, diagnosed.sum())
    episodes["date"] = (begins[patient] + elapsed).astype(np.int32)

    age = np.full(len(begins), max(AGE_BANDS))
    for band in list(AGE_BANDS)[:-1]:
        age[episodes[f"age_{band}_{band + 4}"].to_numpy()[first]] = band
    age[(episodes["fate"] == "young").to_numpy()[first]] = min(AGE_BANDS) - 5
    lived = np.ceil(age * 365.25).astype(int) + rng.integers(2, 5 * 365 - 2 - span)
    episodes["birth"] = (begins - lived)[patient].astype(np.int32)


def day_of(years: NDArray[np.int64]) -> NDArray[np.int64]:
    """New Year's Day, in days from 1970."""
    return (years - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64)
