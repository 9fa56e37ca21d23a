"""The setting `upcoding`, from Part B: Physician & Other Practitioners by Provider and Service."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from testyield.errors import InputError
from testyield.readers.columns import Field
from testyield.readers.sql import literal
from testyield.readers.stream import sample
from testyield.status import Verdict, remark, weak
from testyield.styles.data.medicare.levels import hidden_range, is_likely
from testyield.styles.data.medicare.provider_file import AS_PUBLISHED, ProviderFile
from testyield.styles.settings import UPCODING

WANTED = "Give Physician & Other Practitioners by Provider and Service."
_PRICE = "Avg_Mdcr_Alowd_Amt"


def upcoding(file: ProviderFile, medicare: Mapping[str, Any]) -> tuple[pd.DataFrame, Verdict]:
    """Upcoding: of a doctor's office visits, the share billed at the top levels.

    A level without a row had 0 to 10 patients, so the total is uncertain too. The cell takes the
    middle total, and its interval spans the shares that `levels.hidden_range` allows. π is the
    year's price gap between top and lower levels, in $100, at the doctor's own price level.
    """
    top, lower = medicare["top_codes"], medicare["lower_codes"]
    rows = _office_rows(file, [*top, *lower], medicare)
    rows["count"] = rows["Tot_Srvcs" if medicare["count"] == "visits" else "Tot_Benes"]
    rows["paid"] = rows[_PRICE] * rows["count"]
    by_code = rows.groupby("HCPCS_Cd")[["paid", "count"]].transform("sum")
    rows["usual"] = by_code["paid"] / by_code["count"] * rows["count"]
    is_top = rows["HCPCS_Cd"].isin(top)
    if is_top.all() or not is_top.any():
        cause = "it has no office visits at the top levels, or none at the lower levels"
        raise InputError(file.path, cause, "Check styles.medicare.top_codes and lower_codes.")
    high, low = (
        rows.loc[own, "paid"].sum() / rows.loc[own, "count"].sum() for own in (is_top, ~is_top)
    )
    chosen = file.chosen(rows, "Rndrng_Prvdr_Type", medicare["specialties"])
    rows = rows.assign(top=rows["count"] * is_top)[chosen]
    doctors = rows.groupby("Rndrng_NPI")[["count", "Tot_Benes", "top", "paid", "usual"]].sum()
    patients = rows.pivot(index="Rndrng_NPI", columns="HCPCS_Cd", values="Tot_Benes")
    unit = (doctors["count"] / doctors["Tot_Benes"]).to_numpy()
    likely = is_likely(medicare["missing_rows"], len(doctors))
    tops, lowers = (
        shown.to_numpy() + unit * np.array(hidden_range(patients.reindex(columns=codes), likely))
        for shown, codes in ((doctors["top"], top), (doctors["count"] - doctors["top"], lower))
    )
    total = np.round((tops + lowers).mean(axis=0))
    least, most = np.round(total * tops / (tops + lowers[::-1]))
    made = {"setting": UPCODING, "patients": total, "treated": least, "treated_max": most}
    made |= {"health": 0.0, "unusable": None}
    if "Rndrng_Prvdr_Type" in rows:
        made["specialty"] = rows.groupby("Rndrng_NPI")["Rndrng_Prvdr_Type"].first()
    made["reward"] = (high - low) / 100 * doctors["paid"] / doctors["usual"]
    verdict = remark("Doctors with no office visit level above 10 patients are not in Part B.")
    if not likely:
        verdict &= weak(
            "Missing Part B rows are taken as anything from 0 to 10 patients, by choice or "
            "for want of doctors. That understates the variance of upcoding."
        )
    return pd.DataFrame(made).rename_axis("doctor").reset_index(), verdict


def _office_rows(
    file: ProviderFile, codes: Sequence[str], medicare: Mapping[str, Any]
) -> pd.DataFrame:
    """The row of copyright that opens the older files has no code, and so is passed over."""
    dollars = _in_dollars(file)
    fields = [Field("Rndrng_NPI", "id"), Field("Tot_Benes", "count", missing_ok=True)]
    fields += [Field(name, "code", missing_ok=True) for name in ("HCPCS_Cd", "Place_Of_Srvc")]
    fields += [Field(_PRICE, "code" if dollars else "number", missing_ok=True)]
    fields += [Field("Tot_Srvcs", "number", missing_ok=True)] * (medicare["count"] == "visits")
    numbers = [field.name for field in fields if field.name.startswith(("Tot_", "Avg_"))]
    fields += file.specialty_field("Rndrng_Prvdr_Type", medicare)
    wanted = f"coalesce(HCPCS_Cd IN ({', '.join(map(literal, codes))}), Tot_Benes IS NOT NULL)"
    with file.query(fields) as table:
        rows = table.filter(wanted).df()
    for name in ("HCPCS_Cd", "Place_Of_Srvc"):
        if rows[name].isna().any():
            raise file.error(name, "a row with patients is empty here", AS_PUBLISHED)
    rows = rows[rows["Place_Of_Srvc"].str.upper() == "O"]
    rows["Rndrng_NPI"] = file.npi(rows["Rndrng_NPI"])
    if dollars:
        amounts = rows[_PRICE].str.extract(r"^\$(\d{1,3}(?:,?\d{3})*(?:\.\d+)?)$")[0]
        rows[_PRICE] = amounts.str.replace(",", "").astype(float)
    if rows.duplicated(["Rndrng_NPI", "HCPCS_Cd"]).any():
        cause = "a provider has two rows for one code and place of service"
        raise InputError(file.path, cause, "Give each year as a file of its own.")
    for name in numbers:
        if not (rows[name] > 0).fillna(False).all():
            raise file.error(
                name, "an office visit's row has no positive number here", AS_PUBLISHED
            )
    return rows.sort_values(["Rndrng_NPI", "HCPCS_Cd"], ignore_index=True)


def _in_dollars(file: ProviderFile) -> bool:
    """Whether amounts have a dollar sign, as when a spreadsheet of them is saved as text."""
    if not (name := file.find(_PRICE)):
        return False
    return bool(sample(file.path, 10, file.options)[name].str.startswith("$").any())
