"""The signs, across a file's rows or across files, that claims were damaged on their way here."""

from collections.abc import Sequence

from testyield.claims.copies import too_early
from testyield.claims.folder import CLAIM_CODES
from testyield.claims.layouts import SETTING
from testyield.claims.profile import FileProfile
from testyield.errors import InputError

_AS_TEXT = "Export the file again from its source, with this column as text."


def faults(profiles: Sequence[FileProfile]) -> list[InputError]:
    """The signs that a file was damaged on its way here, and would give wrong numbers."""
    found = []
    for profile in profiles:
        table = profile.table
        is_claims = table.role in ("lines", "claims", "encounters", "details")
        # One such code among many is a stray.
        if not profile.zero_led and profile.stripped > min(1, profile.codes / 100):
            cause = (
                "its diagnosis codes have lost their leading zeros, as 0389 does when read as 389"
            )
            found.append(InputError(table.path, cause, _AS_TEXT.replace("this column", "them")))
        elif profile.malformed > profile.codes / 2:
            cause = "most of its diagnoses are neither ICD-9-CM nor ICD-10-CM codes"
            found.append(InputError(table.path, cause, "Map the columns that hold ICD codes."))
        if profile.odd_procedures > profile.procedures / 2:
            cause = "most of its procedures are not plain codes such as 99285"
            found.append(InputError(table.path, cause, _AS_TEXT))
        if profile.denied > 0.9 * profile.rows >= 90:
            cause = "nearly all its claims are marked as denied or not paid"
            remedy = f"List the marks of a paid claim under `claim_paid` or `excused` in {SETTING}."
            found.append(InputError(table.path, cause, remedy))
        if (
            table.role == "claims"
            and table.source == "inpatient"
            and profile.odd_types > profile.rows / 100
        ):
            cause = (
                "the layout does not list some of its claim types, which may be no hospital stays"
            )
            remedy = f"List each under `inpatient`, `snf` or `ignored` in {SETTING}.values."
            found.append(InputError(table.path, cause, remedy))
        if profile.filtered == profile.rows > 0 and table.keep:
            cause = f"none of its rows has a value that is to be kept in {', '.join(table.keep)}"
            found.append(InputError(table.path, cause, f"Correct {SETTING}.keep."))
        if profile.unborn > profile.rows / 2:
            cause = "most birth dates are after the year that their row describes"
            remedy = (
                "If they are numbers of days, set reading.day_numbers (excel counts from 1900)."
            )
            found.append(InputError(table.path, cause, remedy))
        if profile.rows and profile.no_patient == profile.rows:
            found.append(InputError(table.path, "no row names a patient", "Export the ids too."))
        elif is_claims and profile.undated and not profile.years and table.role != "details":
            remedy = "Export the dates too or, if they are numbers, set reading.day_numbers."
            found.append(InputError(table.path, "no row has a date from 1971 to 2060", remedy))
        elif (
            profile.years and table.has(*CLAIM_CODES) and not profile.codes and profile.rows >= 100
        ):
            cause = "its diagnosis columns are empty in every row"
            found.append(InputError(table.path, cause, "Export the diagnoses too."))
        if any(profile.early.values()):
            found.append(too_early(table))
    return found + _stripped_ids(profiles)


def _stripped_ids(profiles: Sequence[FileProfile]) -> list[InputError]:
    """Ids of one width with leading zeros in one file, but shorter and with none in another."""
    found = []
    for key in ("patient", "claim", "doctor", "site"):
        seen = [(t.table, t.widths[key]) for t in profiles if key in t.widths and t.table.has(key)]
        padded = [(table, w.longest) for table, w in seen if w.zero and w.shortest == w.longest]
        for table, widths in seen:
            for other, width in padded:
                if not widths.zero and widths.shortest < width and widths.longest <= width:
                    cause = f"its ids have lost the leading zeros that they have in {other.name}"
                    column = next(iter(table.columns[key].values()))
                    found.append(InputError(table.path, cause, _AS_TEXT, f"column {column}"))
                    break
    return found
