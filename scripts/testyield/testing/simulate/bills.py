"""The bills behind simulated visits, as columns of numbers.

Beside what each visit needs are decoys, which a careless cohort would count: repeated and denied
lines, a second doctor, a CT on another day, a late admission.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from testyield.stats.linear import Flags, Ints
from testyield.testing.simulate.codebook import (
    CHEST_X_RAY,
    CODES,
    ECG,
    EYE_EXAM,
    HEAD_CT,
    OFFICE_VISIT,
    TEST,
    TREATMENT,
    Codebook,
)
from testyield.testing.simulate.episodes import DISCHARGE_DAYS
from testyield.testing.simulate.population import CONDITIONS

NUMBER = {name: number for number, name in enumerate(CODES)}
NONE = -1
EYES = ("ccw_cataract", "ccw_glaucoma")
SYMPTOMS = ("chest_pain", "dyspnea", "fainting", "gastroenteritis", "plasma_protein")
DIAGNOSES = 8
PLACES = ("23", "11", "22")
STATUSES = ("A", "R", "S", "N", "M")
NOT_NECESSARY, DUPLICATE = 3, 4
# Doctors who are not in the emergency department have numbers below zero.
RADIOLOGIST, FAMILY_DOCTOR, NO_DOCTOR = -1, -2, -3
WINDOWS = {"7d": (2, 8), "30d": (8, 31), "1y": (31, 366)}
HEAD_CT_SHARE, BLEED_SHARE = 0.06, 0.08
# The default cohort's last day for a miss, and its window for the background rate.
MISS_DAYS, BACKGROUND_DAYS = 30, (91, 360)
# The chance each day of a new embolism: about 0.4% a year.
NEW_ILLNESS = 1e-5
NEVER = 10**6

Columns = dict[str, NDArray[Any]]


class BillTable:
    """Collects rows that belong to episodes. `defaults` are the values of columns left out."""

    def __init__(self, **defaults: int):
        self._defaults = defaults
        self._blocks: list[Columns] = []

    def add(self, episode: Ints, codes: Any, day: Any = 0, **values: Any) -> None:
        """`day` counts from the visit. `codes` has a name or numbers for each position."""
        block = {"episode": episode, "day": day} | self._defaults | values
        codes = [NUMBER[code] if isinstance(code, str) else code for code in codes]
        block |= {f"code{i}": codes[i] if i < len(codes) else NONE for i in range(DIAGNOSES)}
        size = len(episode)
        self._blocks.append(
            {key: np.broadcast_to(value, size).astype(np.int32) for key, value in block.items()}
        )

    def columns(self) -> Columns:
        """All rows, with each episode's together."""
        whole = {key: np.concatenate([b[key] for b in self._blocks]) for key in self._blocks[0]}
        order = np.argsort(whole["episode"], kind="stable")
        return {key: values[order] for key, values in whole.items()}


class Biller:
    """The episodes' `lines`, `stays` and `outpatient` claims. An episode's lines with the same
    `claim`, if it is not 0, share a claim.

    `diagnosed` is the days from each visit without the test to a stay with PE, or NEVER. Where
    the episodes' column `missed` is true, that stay falls within MISS_DAYS.
    """

    def __init__(self, episodes: pd.DataFrame, rng: np.random.Generator, book: Codebook):
        self._episodes, self._rng, self._book = episodes, rng, book
        self.lines = BillTable(
            procedure=OFFICE_VISIT, place=0, status=0, doctor=FAMILY_DOCTOR, line_code=NONE, claim=0
        )
        self.stays = BillTable(nights=3, surgical=0)
        self.outpatient = BillTable()
        self.diagnosed = np.full(len(episodes), NEVER)
        self._visits()
        self._tests()
        self._admissions()
        self._history()
        self._recent_stays()
        self._later_diagnoses()
        self._exclusions()

    def _is(self, name: str) -> Flags:
        """The episodes that have this flag, or else this fate."""
        column = self._episodes[name] if name in self._episodes else self._episodes["fate"] == name
        return np.asarray(column.to_numpy())

    def _missed(self) -> Flags:
        return self._is("missed") & self._is("last") & ~self._is("tested")

    def _some(self, share: float, among: Flags | bool = True) -> Flags:
        return among & (self._rng.random(len(self._episodes), dtype=np.float32) < share)

    def _visits(self) -> None:
        rng, count = self._rng, len(self._episodes)
        doctor = np.where(self._is("no_doctor"), NO_DOCTOR, self._episodes["doctor"])
        symptom = np.array([NUMBER[name] for name in SYMPTOMS])[rng.integers(5, size=count)]
        second, line_code = np.full(count, NONE), symptom.copy()
        fell, unseen = self._some(0.4, self._is("trauma")), self._some(0.2, self._is("trauma"))
        self.outpatient.add(np.flatnonzero(unseen & ~fell), ["chest_pain", "rib_fracture"])
        second[fell] = NUMBER["fall"]
        line_code[self._is("trauma") & ~fell & ~unseen] = NUMBER["rib_fracture"]
        with_pe = self._is("positive") & self._is("kept")
        beside_pe = self._some(0.1 * self._book.is_chest_ct, with_pe)
        second[self._is("pleural_effusion") | beside_pe] = NUMBER["pleural_effusion"]
        status = rng.choice(3, count, p=[0.96, 0.01, 0.03])
        visit = {
            "procedure": rng.choice(5, count, p=[0.01, 0.04, 0.25, 0.3, 0.4]),
            "place": np.where(self._is("elsewhere"), 2, 0),
            "status": np.where(self._is("denied"), NOT_NECESSARY, status),
            "doctor": doctor,
            "line_code": line_code,
        }

        def bill(chosen: Flags, **changes: Any) -> None:
            rows = np.flatnonzero(chosen)
            values = {key: np.broadcast_to(v, count)[rows] for key, v in (visit | changes).items()}
            self.lines.add(rows, [symptom[rows], second[rows]], **values)

        kept, colleague = self._is("kept"), rng.permutation(self._episodes["doctor"].to_numpy())
        bill(np.ones(count, dtype=bool), claim=1)
        x_ray = self._some(0.5, self._is("workup"))
        bill(self._is("workup") & ~x_ray, claim=1, procedure=ECG)
        self.lines.add(
            np.flatnonzero(x_ray), ["dyspnea"], procedure=CHEST_X_RAY, doctor=RADIOLOGIST
        )
        bill(self._some(0.02))
        bill(self._some(0.02, kept & (visit["procedure"] > 0)), procedure=0, doctor=colleague)
        bill(self._some(0.01, kept), procedure=4, doctor=colleague, status=DUPLICATE)
        denied = np.flatnonzero(self._some(0.005))
        self.lines.add(denied, ["rib_fracture"], status=NOT_NECESSARY)

    def _tests(self) -> None:
        tested = self._is("tested")

        def scan(chosen: Flags, **values: Any) -> None:
            rows = np.flatnonzero(chosen)
            code = TEST + self._rng.choice(3, len(rows), p=[0.35, 0.05, 0.6])
            self.lines.add(rows, ["dyspnea"], procedure=code, doctor=RADIOLOGIST, **values)

        scan(tested)
        scan(self._some(0.03, tested))
        scan(self._some(0.003, ~tested), status=NOT_NECESSARY)
        scan(self._some(0.003, ~tested), day=self._book.test_days + 1)
        scan(self._some(0.003, ~tested), day=-1)
        head = self._some(HEAD_CT_SHARE * self._book.is_chest_ct)
        self.lines.add(np.flatnonzero(head), ["fainting"], procedure=HEAD_CT, doctor=RADIOLOGIST)
        self._admit(self._some(BLEED_SHARE, head), ["subdural_bleed"])

    def _admit(self, chosen: Flags, codes: list[str], day: int | None = None) -> None:
        rows = np.flatnonzero(chosen)
        self._stay(rows, codes, self._rng.integers(2, size=len(rows)) if day is None else day)

    def _stay(self, rows: Ints, codes: list[str], day: Any) -> None:
        """With the diagnosis, it brings the outcome's procedure too."""
        self.stays.add(rows, codes, day)
        if "pe" in codes and self._book.by_procedure:
            self.lines.add(rows, ["chest_pain"], day, procedure=TREATMENT, place=2)

    def _exclusions(self) -> None:
        """Those of another test than chest CT."""
        for fate, exclusion in self._book.exclusions.items():
            code = list(self._book.diagnoses).index(fate)
            day = -400 if exclusion.when == "earlier" else 0
            self.stays.add(np.flatnonzero(self._is(fate)), [code], day)

    def _admissions(self) -> None:
        positive, tested = self._is("positive"), self._is("tested")
        secondary = self._some(0.3, positive)
        if self._book.same_day:
            self.lines.add(np.flatnonzero(positive & ~secondary), ["pe"])
        else:
            self._admit(positive & ~secondary, ["pe"])
        self._admit(secondary, ["pneumonia", "dyspnea", "pe"])
        self._admit(self._some(0.08, ~positive), ["pneumonia"])
        # These would be history at a later visit, so they follow only a patient's last.
        last = self._is("last") & self._is("kept") & ~positive
        rows = np.flatnonzero(self._some(0.003, last & ~tested))
        day, found = self._rng.integers(2, size=len(rows)), ~self._missed()[rows]
        self._stay(rows[found], ["pe"], day[found])
        self.diagnosed[rows[found]] = day[found]
        self._admit(self._some(0.02, last & tested), ["pe"], day=self._book.result_days + 1)
        self._admit(self._some(0.02, last & tested), ["cor_pulmonale"])
        inside = self._some(0.5, self._is("chest_cancer"))
        self._admit(inside, ["pneumonia", "chest_cancer"])
        self.lines.add(np.flatnonzero(self._is("chest_cancer") & ~inside), ["chest_cancer"])

    def _history(self) -> None:
        rng, first = self._rng, self._is("first")
        for name in (*EYES, "aneurysm"):
            rows = np.flatnonzero(first & self._is(name))
            kind = EYE_EXAM if name in EYES else OFFICE_VISIT
            self.lines.add(rows, [name], -rng.integers(1, 700, len(rows)), procedure=kind, place=1)
        rows = np.flatnonzero(self._is("renal_failure"))
        self.outpatient.add(rows, ["renal_failure"], -rng.integers(1, 700, len(rows)))
        in_office = [name for name in CONDITIONS["office"] if name not in EYES]
        for rows, codes in self._packed(in_office):
            day = -rng.integers(1, 400, len(rows))
            for when in (day, day - rng.integers(1, 366, len(rows))):
                self.lines.add(rows, codes, when, place=1, line_code=codes[0])
        for rows, codes in self._packed(list(CONDITIONS["hospital"])):
            self.stays.add(rows, codes, -rng.integers(366, 900, len(rows)))

    def _packed(self, names: list[str]) -> list[tuple[Ints, list[Ints]]]:
        """Each patient's conditions, in order, on as many claims as they need."""
        first = np.flatnonzero(self._is("first"))
        table = np.full((len(names) + DIAGNOSES, len(first)), NONE, dtype=np.int16)
        used = np.zeros(len(first), dtype=np.intp)
        for name in names:
            has = np.flatnonzero(self._is(name)[first])
            table[used[has], has] = NUMBER[name]
            used[has] += 1
        return [
            (first[used > start], list(table[start : start + DIAGNOSES, used > start]))
            for start in range(0, used.max(), DIAGNOSES)
        ]

    def _recent_stays(self) -> None:
        """A stay in the shortest window with an admission, and one in the shortest with surgery."""
        admitted = operated = np.zeros(len(self._episodes), dtype=bool)
        for window, days in WINDOWS.items():
            surgical = self._is(f"surgery_{window}") & ~operated
            rows = np.flatnonzero(surgical | (self._is(f"admitted_{window}") & ~admitted))
            code = np.where(surgical[rows], NUMBER["gallstones"], NUMBER["pneumonia"])
            day = -self._rng.integers(*days, size=len(rows))
            self.stays.add(rows, [code], day, nights=1, surgical=surgical[rows])
            admitted, operated = self._is(f"admitted_{window}"), self._is(f"surgery_{window}")

    def _later_diagnoses(self) -> None:
        """Misses, and new illness at a constant rate. Either would be history at a later visit,
        so they follow only a patient's last. Their own generator leaves all other bills alone."""
        rng, count = self._rng.spawn(1)[0], len(self._episodes)
        day = self._book.result_days + rng.geometric(NEW_ILLNESS, count)
        returns = rng.integers(min(self._book.result_days + 1, MISS_DAYS), MISS_DAYS + 1, count)
        day = np.where(self._missed(), np.minimum(day, returns), day)
        at_risk = self._is("last") & ~self._is("tested") & (self.diagnosed == NEVER)
        rows = np.flatnonzero(at_risk & (day <= BACKGROUND_DAYS[1]))
        self._stay(rows, ["pe"], day[rows])
        self.diagnosed[rows] = day[rows]


def misses(
    episodes: pd.DataFrame, diagnosed: NDArray[Any], end: int, opening: int
) -> dict[str, pa.Array]:
    """The columns `missed` and `missed_later` that the cohort must find, if the beneficiary files
    stop short of the day `end`. A miss counts from the day `opening`."""
    untested = ~episodes["tested"].to_numpy()
    left = end - episodes["date"].to_numpy() - DISCHARGE_DAYS
    closing, (first, last) = MISS_DAYS, BACKGROUND_DAYS
    later = (diagnosed <= last) * ((closing - opening + 1) / (last - first + 1))
    return {
        "missed": pa.array(
            (opening <= diagnosed) & (diagnosed <= closing), mask=~untested | (left <= closing)
        ),
        "missed_later": pa.array(later, mask=~untested | (left <= last) | (diagnosed < first)),
    }
