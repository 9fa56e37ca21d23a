"""Settings from Part D by Provider and Drug: a class of drugs, such as the benzodiazepines.

The count is of claims, out of all the doctor's claims. Patients cannot be added up over drugs,
since one patient may fill several.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.readers.columns import Field, fold
from testyield.readers.sql import literal
from testyield.status import Verdict, remark, weak
from testyield.styles.data.medicare.hidden_claims import MOST_PRODUCTS, hidden_claims
from testyield.styles.data.medicare.levels import HIDDEN, is_likely
from testyield.styles.data.medicare.part_d import CLAIMS, NPI, Prescribers
from testyield.styles.data.medicare.provider_file import AS_PUBLISHED, ProviderFile

WANTED = "Give Part D Prescribers by Provider and Drug."
_BRAND, _GENERIC = "Brnd_Name", "Gnrc_Name"
_KEY = "styles.medicare.drug_classes"
_SAME_YEAR = "Give both Part D files for the same year and the same prescribers."
# A prescriber with this many claims all but surely has over 10 of some one drug.
_BUSY, _MOST_ABSENT = 1000, 0.05
_MOST_RARE, _MOST_UNSEEN = 0.05, 2 / 3


def class_settings(
    file: ProviderFile, prescribers: Prescribers, medicare: Mapping[str, Any]
) -> tuple[list[pd.DataFrame], Verdict]:
    """The cells of each of styles.medicare.drug_classes, for the doctors of `prescribers`."""
    classes, totals = medicare["drug_classes"], prescribers.counts(CLAIMS)
    rows = _rows(file, [name for each in classes for name in each["generics"]])
    verdict, parts = _coverage(file, rows, prescribers, totals), []
    used = (prescribers.chosen & (totals > 0)).to_numpy()
    likely = is_likely(medicare["missing_rows"], int(used.sum()))
    for each in classes:
        setting, own = each["setting"], rows[_holds(rows[_GENERIC], each["generics"])]
        if own.empty:
            raise file.error(_GENERIC, f"it has no drug of '{setting}'", f"Correct {_KEY}.")
        if unseen := [n for n in each["generics"] if not _holds(own[_GENERIC], [n]).any()]:
            verdict &= remark(f"In {setting}, a year has no row of {', '.join(unseen)}.")
        claims = own.pivot(index=NPI, columns=[_GENERIC, _BRAND], values=CLAIMS)
        claims = claims.reindex(prescribers.doctors).astype(float)
        shown = claims.sum(axis=1).to_numpy()
        if (shown > totals).any():
            cause = f"a prescriber has more claims of {setting} here than of all drugs by Provider"
            raise file.error(CLAIMS, cause, _SAME_YEAR)
        volume = claims[used].sum().sort_values(ascending=False, kind="stable")
        common = volume.index[: max(min(MOST_PRODUCTS, (volume > 0).sum()), 1)]
        if volume.drop(common).sum() > _MOST_RARE * volume.sum():
            verdict &= weak(
                f"{setting} has many products, and missing rows are allowed for in only the "
                f"commonest {MOST_PRODUCTS}. Its counts are too low. Narrow the class."
            )
        if (shown[used] == 0).sum() > _MOST_UNSEEN * used.sum():
            verdict &= weak(
                f"Over two thirds of the doctors have no row of {setting}, so its counts rest on "
                "the model of missing rows, which then understates its variance. Keep to "
                "specialties that prescribe it."
            )
        hidden = np.zeros((2, len(claims)))
        counts = claims.loc[used, common].to_numpy()
        hidden[:, used] = hidden_claims(counts, totals[used].to_numpy(), likely)
        least, most = (pd.Series(np.minimum(shown + part, totals)) for part in hidden)
        parts.append(prescribers.cells(setting, totals, least, most))
    if not likely:
        verdict &= weak(
            f"Each missing row of Part D by drug is taken as anything from 0 to {HIDDEN} claims, "
            "by choice or for want of doctors. That distorts the classes' means and variances."
        )
    return parts, verdict


def _holds(generics: pd.Series, names: Sequence[str]) -> pd.Series:
    """Whether one of `names` is a word of the generic name, so that salts and mixtures count."""
    pattern = re.compile(rf"(?<!\w)(?:{'|'.join(re.escape(fold(n)) for n in names)})(?!\w)")
    return generics.isin([g for g in generics.dropna().unique() if pattern.search(fold(g))])


def _rows(file: ProviderFile, generics: Sequence[str]) -> pd.DataFrame:
    """The rows that may be of the `generics`, and one without a name for each doctor's others."""
    fields = [Field(NPI, "id"), Field(CLAIMS, "count")]
    fields += [Field(name, "text", missing_ok=True) for name in (_BRAND, _GENERIC)]
    words = (literal(fold(name).partition(" ")[0]) for name in generics)
    wanted = " OR ".join(f"contains(lower({_GENERIC}), {word})" for word in words)
    names = (f"if({wanted}, coalesce({name}, ''), NULL) AS {name}" for name in (_BRAND, _GENERIC))
    with file.query(fields) as table:
        named = table.project(f"{NPI}, {CLAIMS}, {', '.join(names)}")
        keys = f"{NPI}, {_BRAND}, {_GENERIC}"
        rows = named.aggregate(f"{keys}, min({CLAIMS}) AS {CLAIMS}, count(*) AS copies", keys).df()
    rows[NPI] = file.npi(rows[NPI])
    drugs = rows[rows[_GENERIC].notna()]
    if (drugs["copies"] > 1).any() or drugs.duplicated([NPI, _BRAND, _GENERIC]).any():
        cause = "a prescriber has two rows for one drug"
        raise file.error(_GENERIC, cause, "Give each year as a file of its own.")
    if (drugs[CLAIMS] <= HIDDEN).any():
        raise file.error(
            CLAIMS, f"a row has {HIDDEN} claims or fewer, which CMS omits", AS_PUBLISHED
        )
    return rows


def _coverage(
    file: ProviderFile, rows: pd.DataFrame, prescribers: Prescribers, totals: pd.Series
) -> Verdict:
    """A doctor without rows counts as hardly prescribing the class, so the file must cover her."""
    present = prescribers.doctors.isin(rows[NPI].unique())
    if not present.any():
        raise file.error(NPI, "none of its prescribers is in the file by Provider", _SAME_YEAR)
    if rows[_GENERIC].notna().all():
        return remark(
            "The file by drug holds only the listed classes, so nothing shows whether it covers "
            "every prescriber. One who is not in it counts as having under 11 claims of each drug."
        )
    busy = prescribers.chosen & (totals >= _BUSY)
    if (busy & ~present).sum() > _MOST_ABSENT * busy.sum():
        cause = (
            f"it lacks over {_MOST_ABSENT:.0%} of the prescribers who have {_BUSY:,} claims or "
            "more in the file by Provider, so it is an extract or is cut short"
        )
        raise file.error(NPI, cause, _SAME_YEAR)
    return Verdict()
