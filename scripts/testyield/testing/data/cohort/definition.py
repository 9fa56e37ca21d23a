"""The settings of `testing.cohort`, checked and resolved into code lists."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from testyield.claims.bills import Request
from testyield.claims.bits import Bits
from testyield.claims.codes import CodeList, Ranges, procedure_codes
from testyield.claims.people import RACES
from testyield.testing.data.cohort.known_tests import WHEN, criteria, lists_of, refusal, with_test
from testyield.testing.data.columns import DESCRIPTIVE

KEYS = (
    *("patient", "date", "doctor", "site", "within"),
    *("tested", "positive", "missed", "missed_later", "short_history"),
    *DESCRIPTIVE,
)
CRITICAL_CARE = "99291"
ALL_YEARS = range(10_000)
_AS_SET = (
    *("test_days", "admission_days", "lead_days", "discharge_days", "miss_days", "history_days"),
    *("diagnosis", "same_day", "outcome_days", "observation", "min_age", "fee_for_service"),
)


@dataclass(frozen=True)
class Exclusion:
    codes: str
    when: str
    unless: str | None = None
    label: str | None = None

    @property
    def words(self) -> str:
        return f"No {self.label or self.codes.replace('_', ' ')} {WHEN[self.when]}"


@dataclass(frozen=True)
class Definition:
    """`criteria` are the code lists of the outcome and the exclusions, and `conditions` those
    that become covariates. In `bits`, a list that is sought at the visit or on a later stay has a
    second entry, which is among `arriving`."""

    visit_codes: tuple[str, ...]
    critical_care: bool
    test_codes: tuple[str, ...]
    workup_codes: tuple[str, ...]
    places: tuple[str, ...]
    specialties: tuple[str, ...]
    non_physicians: tuple[str, ...]
    test_days: int
    diagnosis: str | None
    same_day: bool
    outcome_codes: tuple[str, ...]
    outcome_days: int
    admission_days: int
    lead_days: int
    discharge_days: int
    observation: bool
    miss_days: int
    background_days: tuple[int, int]
    years: range
    min_age: int
    fee_for_service: bool
    exclusions: tuple[Exclusion, ...]
    criteria: tuple[str, ...]
    arriving: tuple[str, ...]
    conditions: tuple[str, ...]
    history_days: int | None
    admission_windows: dict[str, int]
    age_bands: dict[str, tuple[int, int]]
    surgical: dict[str, Ranges]
    bits: Bits

    @property
    def candidate_codes(self) -> tuple[str, ...]:
        """The procedures whose lines may make a visit."""
        return (*self.visit_codes, CRITICAL_CARE) if self.critical_care else self.visit_codes

    @property
    def request(self) -> Request:
        others = *self.test_codes, *self.workup_codes, *self.outcome_codes
        return Request(self.bits, {*self.candidate_codes, *others})

    @property
    def result_days(self) -> int:
        """An outcome within so many days is the visit's own, and a later one may be a miss."""
        return self.outcome_days if self.outcome_codes else self.admission_days

    @property
    def positive(self) -> str:
        """SQL over the candidates: whether the visit had the outcome."""
        places = ["after", "today"] if self.same_day else ["after"]
        found = [*map(self.found, places), f"treated <= {self.outcome_days}"]
        return f"({' OR '.join(found)}) IS TRUE"

    @property
    def past_days(self) -> int:
        """With less history than this, a patient without a condition may just be unknown."""
        return min(self.history_days or 365, 365)

    def found(self, words: str) -> str:
        """SQL: whether the words hold the diagnosis that makes a test positive."""
        return self.bits.has(on_arrival(self.diagnosis), words) if self.diagnosis else "false"


def on_arrival(name: str) -> str:
    return f"{name}, on arrival"


def define(cohort: Mapping[str, Any]) -> Definition:
    cohort = with_test(cohort)
    lists, conditions, chosen = lists_of(cohort)
    used = criteria(cohort)
    exclusions = tuple(Exclusion(**entry) for entry in cohort["exclusions"])
    nearby = [n for e in exclusions if e.when != "earlier" for n in (e.codes, e.unless) if n]
    arriving = {
        on_arrival(name): replace(
            conditions[name],
            codes=replace(conditions[name].codes, on_admission=cohort["present_on_admission"]),
            twice=(),
        )
        for name in filter(None, [cohort["diagnosis"], *nearby])
    }
    # No visit that survives has a condition whose every code excludes it.
    absent = [conditions[e.codes] for e in exclusions if e.when == "earlier" and not e.unless]
    chosen = [name for name in chosen if not any(_covers(a, conditions[name]) for a in absent)]
    bands = {f"age_{a}_{b - 1}": (a, b - 1) for a, b in pairwise(sorted(cohort["age_bands"]))}
    windows = dict(sorted(cohort["admission_windows"].items(), key=lambda item: item[::-1]))
    stays = [f"{kind}_{window}" for kind in ("admitted", "surgery") for window in windows]
    for name in chosen:
        if name in (*KEYS, "female", *RACES, *bands, *stays) or not re.fullmatch(r"[a-z]\w*", name):
            cause = f"'{name}' cannot be the name of a covariate"
            remedy = "Name its code list in small letters, digits and _, and unlike other columns."
            raise refusal("covariates", cause, remedy)
    first, last = cohort["first_year"], cohort["last_year"]
    if first and last and first > last:
        raise refusal("first_year", "it is after last_year", "Correct it.")
    opening, closing = cohort["background_days"]
    if not cohort["miss_days"] < opening <= closing:
        cause = "the window must follow miss_days"
        raise refusal("background_days", cause, "Give its first and last day.")
    visit_codes = procedure_codes(cohort["visit_codes"], "testing.cohort.visit_codes")
    beside_visits = "99285" in visit_codes and CRITICAL_CARE not in visit_codes
    return Definition(
        visit_codes=visit_codes,
        critical_care=cohort["critical_care"] and beside_visits,
        test_codes=procedure_codes(cohort["test_codes"], "testing.cohort.test_codes"),
        workup_codes=procedure_codes(cohort["workup_codes"], "testing.cohort.workup_codes"),
        outcome_codes=procedure_codes(cohort["outcome_codes"], "testing.cohort.outcome_codes"),
        places=tuple(place.zfill(2) for place in cohort["places"]),
        specialties=tuple(code.upper().zfill(2) for code in cohort["specialties"]),
        non_physicians=tuple(code.upper().zfill(2) for code in cohort["non_physicians"]),
        years=range(first or ALL_YEARS.start, last + 1 if last else ALL_YEARS.stop),
        background_days=(opening, closing),
        exclusions=exclusions,
        criteria=tuple(used),
        arriving=tuple(arriving),
        conditions=tuple(chosen),
        admission_windows=windows,
        age_bands=bands,
        surgical=lists.surgical_drgs(),
        bits=Bits(arriving | {name: conditions[name] for name in [*used, *chosen]}),
        **{key: cohort[key] for key in _AS_SET},
    )


def _covers(wide: CodeList, narrow: CodeList) -> bool:
    """Whether every patient who has the condition `narrow` has `wide` too."""
    same_sources = set(wide.once) >= {*narrow.once, *narrow.twice}
    return wide.codes.covers(narrow.codes) and same_sources and not wide.unless
