"""The rules of the cohort, in the order of the attrition table, as SQL over the candidates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from testyield.testing.data.cohort.definition import ALL_YEARS, Definition, Exclusion, on_arrival
from testyield.testing.data.cohort.file_notes import listed
from testyield.testing.data.cohort.months import reach
from testyield.testing.data.cohort.periods import month_spans


@dataclass(frozen=True)
class AttritionStep:
    """`keeps` is true of the visits that pass. `if_none` says why none did, and what to do.
    A step `by_date` is meant to remove whole periods."""

    words: str
    keeps: str
    if_none: str
    by_date: bool = False


def steps(
    definition: Definition, manifest: Mapping[str, Any], restricted: bool
) -> list[AttritionStep]:
    """Without `restricted`, the exclusions that look at the visit's own bills are skipped."""
    found = [
        AttritionStep(
            "Patient-days with a visit code",
            "true",
            f"no carrier line has a visit code ({listed(definition.visit_codes)}). Check "
            "testing.cohort.visit_codes, and that the carrier files are complete",
        ),
        AttritionStep(
            "On a line that was not denied",
            "paid",
            "every line with a visit code was denied. Check the layout's `paid` values",
        ),
    ]
    if definition.places and manifest["has_place"]:
        places = listed(definition.places)
        why = f"no visit was billed at place of service {places}. Check testing.cohort.places"
        found.append(AttritionStep(f"At place of service {places}", "placed", why))
    why = "no visit's line names a doctor. Map the column that does in testing.claims.layout"
    found.append(AttritionStep("With a doctor's id", "doctor IS NOT NULL", why))
    if definition.years != ALL_YEARS:
        keeps = f"year(date) BETWEEN {definition.years[0]} AND {definition.years[-1]}"
        why = "no visit falls between testing.cohort.first_year and last_year"
        found.append(AttritionStep("In the years of the study", keeps, why, by_date=True))
    days = max(definition.discharge_days, definition.outcome_days * bool(definition.outcome_codes))
    found.append(_with_hospital_files(days, manifest))
    if manifest["has_spans"]:
        why = "no visit falls in its patient's period of observation, or before leaving the feed"
        found.append(AttritionStep("While the patient was observed", "seen_until IS NOT NULL", why))
    found += [
        AttritionStep(
            "In that year's beneficiary file, with an age",
            "listed AND age IS NOT NULL",
            "no visit's patient has a birth date in the beneficiary file of that year. Check that "
            "the files cover the same years and spell their ids alike",
        ),
        AttritionStep(
            f"Aged {definition.min_age} or more",
            f"age >= {definition.min_age}",
            f"every patient was younger than {definition.min_age}. Check testing.cohort.min_age",
        ),
    ]
    if definition.fee_for_service:
        remedy = "Check the layout's values, or set testing.cohort.fee_for_service to false"
        unknown = "all were in managed care, or in a plan that is blank or not listed"
        found += [
            AttritionStep(
                "With Parts A and B", "entitled", f"no patient had Parts A and B. {remedy}"
            ),
            AttritionStep("Not in Medicare Advantage", "NOT managed", f"{unknown}. {remedy}"),
        ]
    for exclusion in definition.exclusions:
        if restricted or exclusion.when == "earlier":
            why = f"every remaining visit has a code of the list {exclusion.codes}. Check its codes"
            keeps = f"NOT ({_excluded(definition, exclusion)})"
            found.append(AttritionStep(exclusion.words, keeps, why))
    return found


def _with_hospital_files(days: int, manifest: Mapping[str, Any]) -> AttritionStep:
    """Where the admission could be missing from the files, a test would seem negative."""
    why = "the hospital files hold no stay, or end too soon after the visits. Add later files"
    if months := manifest["months_without_stays"]:
        why = (
            "the hospital files hold almost no stay at the time of the visits "
            f"({month_spans(months)}). Add those files, and check that both files count their "
            "dates from the same day"
        )
    words = f"With hospital files for {f'the next {days} days' if days else 'that month'}"
    keeps = reach(manifest["months_with_stays"], "date", days)
    return AttritionStep(words, keeps, why, by_date=True)


def _excluded(definition: Definition, exclusion: Exclusion) -> str:
    places = {
        "same_day": ["today"],
        "same_day_or_admission": ["today", "after"],
        "earlier": ["known"],
    }[exclusion.when]

    def found(name: str) -> str:
        name = name if exclusion.when == "earlier" else on_arrival(name)
        return f"({' OR '.join(definition.bits.has(name, place) for place in places)}) IS TRUE"

    if exclusion.unless:
        return f"{found(exclusion.codes)} AND NOT ({found(exclusion.unless)})"
    return found(exclusion.codes)
