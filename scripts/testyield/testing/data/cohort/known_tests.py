"""The tests in resources/tests/, and what a cohort inherits from its own.

A dry run imports this module.
"""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

import yaml

from testyield.claims.codes import CodeList, CodeLists, procedure_codes
from testyield.errors import InputError
from testyield.files import RESOURCES

Settings = Mapping[str, Any]
PAPERS = "chest_ct"
USUAL_COVARIATES = ("prior_*", "ccw_*", "elix_*")
# What holds where neither the user nor the test says.
_USUAL: Settings = {
    "workup_codes": [],
    "outcome_codes": [],
    "test_days": 0,
    "same_day": False,
    "exclusions": [],
    "covariates": USUAL_COVARIATES,
}
# Where an exclusion's codes are sought.
WHEN = {
    "same_day": "on a bill of that date",
    "same_day_or_admission": "on that date or the admission that follows",
    "earlier": "on an earlier claim",
}
PROCEDURES = ("visit_codes", "test_codes", "workup_codes", "outcome_codes")


@cache
def shipped() -> Mapping[str, Settings]:
    files = sorted((RESOURCES / "tests").glob("*.yaml"))
    return {path.stem: yaml.load(path.read_bytes(), yaml.CSafeLoader) for path in files}


def name_of(cohort: Settings) -> str | None:
    """`cohort` is that section of the settings. None for a test of the user's own."""
    if name := cohort["test"]:
        if name not in shipped():
            raise refusal("test", f"there is no '{name}'", f"Choose from: {', '.join(shipped())}.")
        return str(name)
    papers = shipped()[PAPERS]["cohort"]
    codes = procedure_codes(
        cohort["test_codes"] or papers["test_codes"], "testing.cohort.test_codes"
    )
    same_outcome = (
        cohort["diagnosis"] in (None, papers["diagnosis"]) and not cohort["outcome_codes"]
    )
    return PAPERS if same_outcome and set(codes) & set(papers["test_codes"]) else None


def file_of(cohort: Settings) -> Settings:
    return shipped().get(name_of(cohort) or "", {})


def has_the_papers_codes(cohort: Settings) -> bool:
    papers, own = shipped()[PAPERS]["cohort"], with_test(cohort)
    redefined = papers["diagnosis"] in own["codes"] or own["code_files"]
    same_test = set(own["test_codes"]) <= set(papers["test_codes"])
    same_outcome = own["diagnosis"] == papers["diagnosis"] and not own["outcome_codes"]
    return bool(same_test and same_outcome and not redefined and not own["same_day"])


def with_test(cohort: Settings) -> dict[str, Any]:
    """The cohort's settings, with those left unset taken from its test, or else from `_USUAL`."""
    given = {key: value for key, value in cohort.items() if value is not None}
    scans = {"test_codes": shipped()[PAPERS]["cohort"]["test_codes"]}
    found = {**cohort, **_USUAL, **scans, **file_of(cohort).get("cohort", {}), **given}
    if not found["diagnosis"] and not found["outcome_codes"]:
        remedy = "Name its code list, give outcome_codes, or name a shipped test in `test`."
        raise refusal("diagnosis", "nothing says what makes this test positive", remedy)
    return found | {"test": name_of(cohort)}


def lists_of(cohort: Settings) -> tuple[CodeLists, dict[str, CodeList], list[str]]:
    """For a cohort `with_test`: all lists, those that it uses, and the names of its covariates.
    It refuses a faulty list or code."""
    lists, chosen = CodeLists(cohort["codes"], cohort["code_files"]), list[str]()
    own = [name for name in lists.names() if lists.test_of(name) in (None, cohort["test"])]
    for pattern in cohort["covariates"]:
        if names := [name for name in own if fnmatchcase(name, pattern)]:
            chosen += names
        elif pattern not in USUAL_COVARIATES:
            chosen.append(pattern)
    for key in PROCEDURES:
        procedure_codes(cohort[key], f"testing.cohort.{key}")
    used = {name: lists.condition(name) for name in [*chosen, *criteria(cohort)]}
    if not used:
        raise refusal("covariates", "the cohort uses no code list at all", "Name one or more.")
    return lists, used, list(dict.fromkeys(chosen))


def criteria(cohort: Settings) -> list[str]:
    """The lists of the outcome and of the exclusions."""
    of_exclusions = (e.get(key) for e in cohort["exclusions"] for key in ("codes", "unless"))
    return list(dict.fromkeys(filter(None, [cohort["diagnosis"], *of_exclusions])))


def refusal(key: str, cause: str, remedy: str) -> InputError:
    return InputError("The configuration", cause, remedy, f"key testing.cohort.{key}")
