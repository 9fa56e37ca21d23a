"""The codes with which the simulator bills a test, its outcome and its exclusions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from testyield.claims.codes import SHAPES, Codes
from testyield.testing.data.cohort.definition import Exclusion, define
from testyield.testing.simulate.population import CONDITIONS

CODES = CONDITIONS["office"] | CONDITIONS["hospital"] | CONDITIONS["other"]
PROCEDURES = (
    *("99281", "99282", "99283", "99284", "99285", "71260", "71270", "71275"),
    *("70450", "93010", "99213", "92014", "71020", "92928"),
)
# Places in that list. The test has three.
TEST, HEAD_CT, ECG, OFFICE_VISIT, EYE_EXAM, CHEST_X_RAY, TREATMENT = 5, 8, 9, 10, 11, 12, 13
# Causes unknown, for a list that lacks one of the two systems.
_UNKNOWN = {"icd9": "7999", "icd10": "R69"}


@dataclass(frozen=True)
class Codebook:
    """The default is chest CT's, with all its decoys. For another test, the entry `pe` of the
    `diagnoses` is its own diagnosis, and each of the `exclusions` has an entry under its fate."""

    is_chest_ct: bool = True
    procedures: tuple[str, ...] = PROCEDURES
    diagnoses: Mapping[str, list[str]] = field(default_factory=CODES.copy)
    exclusions: Mapping[str, Exclusion] = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    test_days: int = 0
    result_days: int = 1
    by_procedure: bool = False
    same_day: bool = False

    @staticmethod
    def of(cohort: Mapping[str, Any] | None) -> "Codebook":
        """`cohort` is that section of the settings, or None for chest CT."""
        if cohort is None:
            return Codebook()
        own, procedures = define(cohort), list(PROCEDURES)
        procedures[TEST : TEST + 3] = (own.test_codes * 3)[:3]
        if own.workup_codes:
            procedures[ECG], procedures[CHEST_X_RAY] = own.workup_codes[0], own.workup_codes[-1]
        procedures[TREATMENT] = (*own.outcome_codes, procedures[TREATMENT])[0]
        exclusions = {f"excluded for {each.codes}": each for each in own.exclusions}
        lists = {"pe": own.diagnosis} | {fate: each.codes for fate, each in exclusions.items()}
        spelled = {
            entry: [_example(own.bits.conditions[name].codes, system) for system in SHAPES]
            for entry, name in lists.items()
            if name
        }
        return Codebook(
            is_chest_ct=False,
            procedures=tuple(procedures),
            diagnoses=CODES | spelled,
            exclusions=exclusions,
            covariates=own.conditions,
            test_days=own.test_days,
            result_days=own.result_days,
            by_procedure=bool(own.outcome_codes),
            same_day=own.same_day,
        )


def _example(codes: Codes, system: str) -> str:
    ends = (end.ljust(3, "0") for each in getattr(codes, system) for end in each)
    return next((code for code in ends if codes.holds(code, system)), _UNKNOWN[system])
