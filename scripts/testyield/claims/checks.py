"""The signs, across a file's rows or across files, that claims were damaged on their way here."""

from collections.abc import Iterator, Sequence

from testyield.claims.copies import too_early
from testyield.claims.folder import CLAIM_CODES
from testyield.claims.layouts import SETTING
from testyield.claims.profile import FileProfile
from testyield.errors import InputError

_AS_TEXT = "Export the file again from its source, with this column as text."


def faults(profiles: Sequence[FileProfile]) -> list[InputError]:
    """The signs that a file was damaged on its way here, and would give wrong numbers."""
    found = [InputError(p.table.path, *fault) for p in profiles for fault in _faults(p)]
    return found + [too_early(p.table) for p in profiles if p.early] + _stripped_ids(profiles)


def _faults(profile: FileProfile) -> Iterator[tuple[str, str]]:
    """The cause and the remedy of each."""
    table = profile.table
    # One such code among many is a stray.
    if not profile.zero_led and profile.stripped > min(1, profile.codes / 100):
        cause = "its diagnosis codes have lost their leading zeros, as 0389 does when read as 389"
        yield cause, _AS_TEXT.replace("this column", "them")
    elif profile.malformed > profile.codes / 2:
        cause = "most of its diagnoses are neither ICD-9-CM nor ICD-10-CM codes"
        yield cause, "Map the columns that hold ICD codes."
    if profile.odd_procedures > profile.procedures / 2:
        yield "most of its procedures are not plain codes such as 99285", _AS_TEXT
    if profile.denied > 0.9 * profile.rows >= 90:
        remedy = f"List the marks of a paid claim under `claim_paid` or `excused` in {SETTING}."
        yield "nearly all its claims are marked as denied or not paid", remedy
    if table.source == "inpatient" and profile.odd_types > profile.rows / 100:
        cause = "the layout does not list some of its claim types, which may be no hospital stays"
        yield cause, f"List each under `inpatient`, `snf` or `ignored` in {SETTING}.values."
    if profile.filtered == profile.rows > 0 and table.keep:
        cause = f"none of its rows has a value that is to be kept in {', '.join(table.keep)}"
        yield cause, f"Correct {SETTING}.keep."
    if profile.unborn > profile.rows / 2:
        remedy = "If they are numbers of days, set reading.day_numbers (excel counts from 1900)."
        yield "most birth dates are after the year that their row describes", remedy
    if profile.no_patient == profile.rows > 0:
        yield "no row names a patient", "Export the ids too."
    elif table.role in ("lines", "claims", "encounters") and profile.undated and not profile.years:
        remedy = "Export the dates too or, if they are numbers, set reading.day_numbers."
        yield "no row has a date from 1971 to 2060", remedy
    elif profile.years and table.has(*CLAIM_CODES) and not profile.codes and profile.rows >= 100:
        yield "its diagnosis columns are empty in every row", "Export the diagnoses too."


def _stripped_ids(profiles: Sequence[FileProfile]) -> list[InputError]:
    """Ids of one width with leading zeros in one file, but shorter and with none in another."""
    found = []
    for key in ("patient", "claim", "doctor", "site"):
        seen = [(p.table, *p.widths[key]) for p in profiles if key in p.widths and p.table.has(key)]
        padded = [(table, most) for table, least, most, zero in seen if zero and least == most]
        for table, shortest, longest, zero in seen:
            for other, width in padded:
                if not zero and shortest < width and longest <= width:
                    cause = f"its ids have lost the leading zeros that they have in {other.name}"
                    place = f"column {table.column(key)}"
                    found.append(InputError(table.path, cause, _AS_TEXT, place))
                    break
    return found
