"""Counts from Medicare's public files: Part D by Provider and by Provider and Drug, and Part B by
Provider and Service. CMS hides small counts. They become intervals, from `treated` to
`treated_max`, and never zeros.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from testyield.disclosure.counts import count_words
from testyield.errors import InputError
from testyield.readers.columns import Options, fold
from testyield.status import Verdict, remark, weak
from testyield.styles.data.medicare import drug_classes, part_b, part_d
from testyield.styles.data.medicare.provider_file import ProviderFile
from testyield.styles.settings import MEDICARE_PARTS, medicare_settings


def provider_counts(
    medicare: Mapping[str, Any], min_cell: int, options: Options = None
) -> tuple[pd.DataFrame, Verdict]:
    """`medicare` is the section styles.medicare. The table has the default column names."""
    _check(medicare)
    paths = {key: {file["year"]: file["path"] for file in medicare[key]} for key in MEDICARE_PARTS}
    parts, files, verdict = [], [], Verdict()
    for year, path in paths["part_d"].items():
        files.append(ProviderFile(path, "part_d", part_d.WANTED, options))
        by_drug = paths["part_d_by_drug"].get(year)
        prescribers = part_d.Prescribers(files[-1], medicare, claims=bool(by_drug))
        made = list(prescribers.drug_settings())
        if by_drug:
            file = ProviderFile(by_drug, "part_d", drug_classes.WANTED, options)
            classes, notes = drug_classes.class_settings(file, prescribers, medicare)
            made, verdict = made + classes, verdict & notes
        parts += [cells.assign(year=year) for cells in made]
    for year, path in paths["part_b"].items():
        files.append(ProviderFile(path, "part_b", part_b.WANTED, options))
        cells, notes = part_b.upcoding(files[-1], medicare)
        parts.append(cells.assign(year=year))
        verdict &= notes
    verdict &= _specialties(files, medicare["specialties"])
    table = pd.concat(parts, ignore_index=True)
    unnamed = any("specialty" not in part or part["specialty"].isna().all() for part in parts)
    if unnamed and medicare["within_specialty"]:
        verdict &= weak(
            "A file lacks CMS's column of specialties, so differences between those pass for "
            "style. Give it whole or, if it has one specialty, set "
            "styles.medicare.within_specialty to false."
        )
    if unnamed or not medicare["within_specialty"]:
        table = table.drop(columns="specialty", errors="ignore")
    for setting, own in table.groupby("setting", sort=False):
        for reason, rows in own.groupby("unusable").size().items():
            size = count_words(int(rows), min_cell, len(own))
            verdict &= remark(f"In {setting}, cells {reason} are left out ({size}).")
    return table[table["unusable"].isna()].drop(columns="unusable"), verdict


def _refusal(key: str, cause: str, remedy: str) -> InputError:
    return InputError("The configuration", cause, remedy, f"key styles.medicare.{key}")


def _check(medicare: Mapping[str, Any]) -> None:
    years = {key: [file["year"] for file in medicare[key]] for key in MEDICARE_PARTS}
    for key, own in years.items():
        if len(set(own)) < len(own):
            raise _refusal(key, "a year has two files", "Keep one.")
    if alone := set(years["part_d_by_drug"]) - set(years["part_d"]):
        cause = f"{min(alone)} has no file by Provider, which gives each doctor's total and risk"
        raise _refusal("part_d_by_drug", cause, "Add it to styles.medicare.part_d.")
    if set(medicare["top_codes"]) & set(medicare["lower_codes"]):
        raise _refusal(
            "top_codes", "a code is both a top and a lower level", "Keep it in one list."
        )
    names = [fold(name) for own in medicare_settings(medicare).values() for name in own]
    if twice := [name for name in names if names.count(name) > 1]:
        key = "drug_classes" if medicare["part_d_by_drug"] else "drugs"
        raise _refusal(key, f"two settings are named '{twice[0]}'", "Rename one.")


def _specialties(files: Sequence[ProviderFile], specialties: Sequence[str]) -> Verdict:
    """CMS has renamed some specialties, so a name need not be in every file."""
    verdict = Verdict()
    for name in specialties:
        found = sum(name in file.specialties for file in files)
        if not found:
            raise _refusal("specialties", f"no provider is in '{name}'", "Correct or remove it.")
        if found < len(files):
            verdict &= remark(
                f"The specialty {name} is in only {found} of {len(files)} files. If CMS spells it "
                "otherwise in the rest, list both names."
            )
    return verdict
