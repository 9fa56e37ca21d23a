"""A study's list of exhibits, in resources/<study>/exhibits.yaml.

The rules and their outputs, the Python interface's `table` and `plot`, the captions and the page's
order all follow from it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import yaml

from testyield.exhibits.formats import FIGURE, TABLE
from testyield.files import RESOURCES
from testyield.steps import Step

# What an exhibit can be, and the endings of its files. Of a table and a figure with one path, the
# first that is listed writes the CSV.
KINDS = {
    "table": TABLE,
    "figure": FIGURE,
    "csv": (".csv",),
    "summary": (".md", ".json"),
    "archive": (".zip",),
    "bundle": ("",),
}


@dataclass(frozen=True)
class Listing:
    """One exhibit. `path` is below results/<study>/, without an ending, and may hold `{spec}`.

    `builders` has a function for each of its KINDS, as `module:name` below the study's exhibits/.
    They are passed what they `need`, under the names that the study's wiring gives it. Exhibits of
    one `rule` share a job. Those that are `simulated` come from the simulator, whatever the data.
    `sample` names the sentence that states its sample. The page leaves it out where the study
    lacks what it `requires`. It is made only `when` that attribute of the wiring is set. One that
    goes `by_cohort` is made for each cohort too, in its `folder`.
    """

    study: str
    path: str
    rule: str
    builders: Mapping[str, str]
    needs: Sequence[str]
    caption: str = ""
    target: str = "all"
    simulated: bool = False
    sample: str = ""
    requires: str = ""
    when: str = ""
    by_cohort: bool = False
    folder: str = ""

    @property
    def name(self) -> str:
        """What the Python interface calls it, unless an earlier exhibit has that name."""
        return self.path.removesuffix("/{spec}").rpartition("/")[2]

    @property
    def by_spec(self) -> bool:
        return "{spec}" in self.path

    def is_wanted(self, wiring: Any) -> bool:
        return not self.when or bool(getattr(wiring, self.when))

    def is_shown(self, kind: str) -> bool:
        """On the page, and in Snakemake's report."""
        return kind in ("table", "figure") and not (self.path.startswith("private/") or self.folder)

    def files(self, spec: str = "{spec}") -> dict[str, list[str]]:
        """By kind. The last of each enters Snakemake's report."""
        stem = f"results/{self.study}/{self.folder}{self.path.format(spec=spec)}"
        found: dict[str, list[str]] = {}
        for kind in self.builders:
            taken = {path for paths in found.values() for path in paths}
            found[kind] = [stem + ending for ending in KINDS[kind] if stem + ending not in taken]
        return found

    def build(self, kind: str, wiring: Any, spec: str = "") -> Step:
        """Each need is an attribute of `wiring`, or a method that takes the spec's name. It is
        passed under that name, unless it is written `parameter=attribute`."""

        def wired(attribute: str) -> Any:
            found = getattr(wiring, attribute)
            return found(spec) if callable(found) else found

        arguments = {need.partition("=")[0]: wired(need.rpartition("=")[2]) for need in self.needs}
        built = Step(f"testyield.{self.study}.exhibits.{self.builders[kind]}", arguments)
        if any(key != word for key, word in getattr(wiring, "own_words", {}).items()):
            built = Step(
                "testyield.exhibits.words:in_words", {"exhibit": built, "words": wiring.own_words}
            )
        if self.sample:
            noted = {"exhibit": built, "note": wired(self.sample)}
            built = Step("testyield.exhibits.publish:with_note", noted)
        return wiring.released(built) if self.folder else built

    def publish(self, wiring: Any, spec: str = "") -> list[Step]:
        """`wiring.simulated` says whether the study's data are."""
        simulated = self.simulated or wiring.simulated
        return [
            Step(
                "testyield.exhibits.publish:publish",
                {"exhibit": self.build(kind, wiring, spec), "paths": paths, "simulated": simulated},
            )
            for kind, paths in self.files(spec).items()
        ]


@dataclass(frozen=True)
class ExhibitJob:
    """The exhibits that one rule writes: once, or once for each of the `specs`. Its `weight`
    multiplies the memory and time that it gets for each byte of its input. With `cohorts`, it
    writes those of each one's wiring, by its name."""

    rule: str
    listings: Sequence[Listing]
    wiring: Any
    specs: Sequence[str]
    weight: int = 1
    cohorts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The name of its log."""
        own = "{spec}" if self.listings[0].by_spec else self.rule
        return "{cohort}/" * bool(self.cohorts) + own

    def steps(self, spec: str = "", cohort: str = "") -> list[Step]:
        wiring = self.cohorts[cohort] if cohort else self.wiring
        return [step for listing in self._of(cohort) for step in listing.publish(wiring, spec)]

    def _of(self, cohort: str) -> list[Listing]:
        return [replace(each, folder=each.folder.format(cohort=cohort)) for each in self.listings]

    def files_of(self, study: str, target: str) -> list[str]:
        return [
            path
            for cohort in self.cohorts or [""]
            for listing in self._of(cohort)
            if (listing.study, listing.target) == (study, target)
            for spec in (self.specs if listing.by_spec else [""])
            for paths in listing.files(spec).values()
            for path in paths
        ]


def exhibit_jobs(
    study: str, wiring: Any, specs: Sequence[str] = (), weight: int = 1
) -> list[ExhibitJob]:
    by_rule = defaultdict(list)
    for listing in catalogue(study):
        if listing.is_wanted(wiring):
            by_rule[listing.rule].append(listing)
    return [ExhibitJob(rule, listings, wiring, specs, weight) for rule, listings in by_rule.items()]


def cohort_jobs(jobs: Sequence[ExhibitJob], cohorts: Mapping[str, Any]) -> list[ExhibitJob]:
    """The same for each cohort, as far as the exhibits go `by_cohort`."""
    found = []
    for job in jobs if cohorts else ():
        own = (each for each in job.listings if each.by_cohort)
        if listings := [replace(one, folder="cohorts/{cohort}/", target="cohorts") for one in own]:
            rule = f"{job.rule}_by_cohort"
            found.append(replace(job, rule=rule, listings=listings, cohorts=cohorts))
    return found


@cache
def catalogue(study: str) -> list[Listing]:
    """In the order of the page."""
    entries = yaml.load((RESOURCES / study / "exhibits.yaml").read_bytes(), yaml.CSafeLoader)
    return [
        Listing(
            study,
            path,
            builders={kind: value for kind, value in entry.items() if kind in KINDS},
            **{key: value for key, value in entry.items() if key not in KINDS},
        )
        for path, entry in entries.items()
    ]


def find(study: str, name: str, kinds: Sequence[str]) -> tuple[Listing, str]:
    """The exhibit with this name or path, and the first of `kinds` that it has."""
    by_name: dict[str, tuple[Listing, str]] = {}
    by_path = {}
    for listing in catalogue(study):
        kind = next((kind for kind in kinds if kind in listing.builders), None)
        if kind and not listing.simulated:
            by_name[listing.path if listing.name in by_name else listing.name] = listing, kind
            by_path[listing.path] = listing, kind
    if found := by_name.get(name) or by_path.get(name):
        return found
    raise ValueError(f"There is no {kinds[0]} '{name}'. Choose from: {', '.join(by_name)}.")
