"""Each cohort's settings, checked while the workflow is read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from testyield.errors import InputError
from testyield.testing.data.cohort.known_tests import lists_of, name_of, with_test
from testyield.workflow.config import SOURCE, resolve


def check_codes(cohort: Mapping[str, Any]) -> None:
    """So that a bad list fails in the dry run. A file that is not there yet is left to the job."""
    own = with_test(cohort)
    if all(Path(file).exists() for file in own["code_files"]):
        lists_of(own)


def of_cohort(
    config: Mapping[str, Any], cohort: Mapping[str, Any], from_claims: bool
) -> dict[str, Any]:
    """All settings, as one of `testing.cohorts` has them."""
    place = f"key testing.cohorts, {cohort['name']}"
    if cohort["cohort"] and not from_claims:
        raise InputError(SOURCE, "only claims have a cohort's rules", "Use `where`.", place)
    changes = {key: cohort[key] for key in ("cohort", "cells", "min_tests") if cohort[key]}
    try:
        found = resolve(config, {"testing": changes | {"cohorts": [cohort]}})
        if cohort["cohort"]:
            check_codes(found["testing"]["cohort"])
    except InputError as error:
        place = f"{place}, {error.place}"
        raise InputError(error.source, error.cause, error.remedy, place) from None
    if name_of(found["testing"]["cohort"]) != name_of(config["testing"]["cohort"]):
        remedy = "Study another test in another folder, with its own words and prices."
        raise InputError(SOURCE, "it is of another test", remedy, place)
    return found
