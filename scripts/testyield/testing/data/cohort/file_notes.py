"""What a reader of the results should know of the claims files, their columns and their rows."""

import re
from collections.abc import Iterable, Sequence

from testyield.claims.folder import BIRTH, CLAIM_CODES, Folder
from testyield.claims.profile import FileProfile
from testyield.disclosure.counts import count_words

# Among so many beneficiaries, some are black, Asian or Hispanic.
_MANY_PEOPLE = 100


def folder_notes(folder: Folder) -> list[str]:
    """What follows from the files and columns that are there, or not."""
    titles = sorted({t.layout.title for t in folder.of("lines", "claims", "encounters")})
    notes = [f"The claims were read as {' and '.join(titles)}."] if titles else []
    lines, people = folder.of("lines"), folder.of("people")
    if folder.unused:
        notes.append(f"These files were not used: {listed(folder.unused)}.")
    if unplaced := [table.name for table in lines if not table.has("place")]:
        notes.append(f"There is no place of service in {listed(unplaced)}, so any place counts.")
    if unmarked := [table.name for table in lines if not table.has("status")]:
        notes.append(f"There is no processing indicator in {listed(unmarked)}: no line is denied.")
    bare = [table.name for table in lines if not table.has(*CLAIM_CODES)]
    if bare and not folder.is_split and not folder.of("details"):
        notes.append(
            f"No base file gives the claims' diagnoses for {listed(bare)}, so exclusions and "
            "conditions rest on line diagnoses and are undercounted."
        )
    if undated := [table.name for table in lines if not table.has("line_start", "line_end")]:
        notes.append(f"There is no line date in {listed(undated)}: a line takes its claim's date.")
    clinics = [table for table in folder.of("claims") if table.source == "outpatient"]
    undated = [table.name for table in clinics if not table.has("start", "revenue_date")]
    if undated and not any(table.has("revenue_date") for table in folder.of("revenue")):
        notes.append(
            f"There is no from-date in {listed(undated)}, so a claim that runs past midnight "
            "misses its visit. Add the file of its revenue centres."
        )
    if any(not table.has("position") for table in folder.of("details")):
        notes.append("Diagnoses have no order here, so each counts as the claim's first.")
    for key in ("sex", "race"):
        if people and not any(table.has(key) for table in people):
            notes.append(f"No beneficiary file gives {key}, so it is not a covariate.")
    if any(t.has("age") and not t.has(*BIRTH[:2]) for t in people):
        notes.append("Where there is no birth date, age is the age at the end of the year.")
    return notes


def kind_notes(folder: Folder, profiles: Sequence[FileProfile]) -> list[str]:
    """What follows from the kinds of claim, which only the rows can tell."""
    notes = []
    unread = {t.path for t in folder.of("claims") if t.source in ("outpatient", None)}
    unread -= {profile.table.path for profile in profiles}
    clinics = unread or any({"outpatient", "either"} & profile.kinds for profile in profiles)
    if folder.of("lines") and not clinics and not folder.of("encounters"):
        notes.append(
            "There are no outpatient claims, so observation stays, and some exclusions and "
            "conditions, are missed."
        )
    if not has_drg(folder, profiles):
        notes.append("Not every hospital file has a DRG, so the surgery covariates are left out.")
    return notes


def has_drg(folder: Folder, profiles: Sequence[FileProfile]) -> bool:
    """A home health file has admission dates too, but no stay."""
    tables = [profile.table for profile in profiles if profile.has_stays] or folder.stays
    return all(table.has("drg") for table in tables)


def row_notes(profiles: Sequence[FileProfile], min_cell: int) -> list[str]:
    notes = []
    for key, words in [
        ("no_patient", "Rows without a patient were left out"),
        ("undated", "Rows without a date were left out"),
        ("filtered", "Rows that the layout filters out were left out"),
        ("denied", "Rows of claims that were denied as a whole count for nothing"),
        ("strays", "Dates and numbers that cannot be read count as missing"),
        ("placeholders", "Dates such as 9999-12-31 count as missing"),
        (
            "plan_unknown",
            "Rows whose plan is blank or not in the layout's values count as Medicare Advantage",
        ),
        ("malformed", "Diagnoses that are not ICD codes were ignored"),
        ("odd_types", "Claim types that the layout does not list count as their file's kind"),
        (
            "other_system",
            "Some diagnoses are not of the ICD version that their claim's date or version column "
            "gives, so E and V codes beside them may be misread",
        ),
    ]:
        counts = [
            f"{count_words(getattr(profile, key), min_cell)} in {profile.table.name}"
            for profile in profiles
            if getattr(profile, key)
        ]
        notes += [f"{words}: {listed(counts)}."] if counts else []
    many = [t for t in profiles if t.table.role == "people" and t.rows >= _MANY_PEOPLE]
    if unlisted := [t.table.name for t in many if t.table.has("race") and not t.minority]:
        notes.append(
            f"No race in {listed(unlisted)} is one that the layout lists as black, Asian or "
            "Hispanic. Check its values."
        )
    if empty := [profile.table.name for profile in profiles if not profile.rows]:
        notes.append(f"These files have a header and no rows: {listed(empty)}.")
    return notes


def without_names(notes: Sequence[str], names: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """Notes are published, and a file or its folder may be named after a doctor or a hospital.
    Returns the notes with the files numbered as they come up, and the name behind each number."""
    numbers: dict[str, str] = {}

    def number(found: re.Match[str]) -> str:
        return numbers.setdefault(found[0], f"file #{len(numbers) + 1}")

    any_name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    notes = [re.sub(rf"(?<!\w)({any_name})(?!\w)", number, note) for note in notes]
    if numbers:
        notes.append("The files' names are in private/cohort.json.")
    return notes, {words: name for name, words in numbers.items()}


def listed(items: Iterable[object], most: int = 6) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (" and others" if len(words) > most else "")
