"""Named lists of diagnosis codes, and what it takes for a patient to have each condition."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from testyield.aliases import refuse_endless
from testyield.errors import InputError, did_you_mean
from testyield.files import RESOURCES, StrPath

SOURCES = ("carrier", "outpatient", "inpatient", "snf", "home_health", "supplier")
SHAPES = {
    "icd9": re.compile(r"\d{3,5}|V\d{2,4}|E\d{3,4}"),
    "icd10": re.compile(r"([A-Z]\d|QA)[0-9A-Z]{1,5}"),
}
_PREFIXES = {
    "icd9": re.compile(r"\d{3}(\.?\d{1,2})?|V\d\d(\.?\d{1,2})?|E\d{3}(\.?\d)?"),
    "icd10": re.compile(r"[A-Z](\d([0-9A-Z](\.?[0-9A-Z]{1,4})?)?)?"),
    "cms_drg": re.compile(r"\d{3}"),
    "ms_drg": re.compile(r"\d{3}"),
    "CPT or HCPCS": re.compile(r"[0-9A-Z]\d{3}[0-9A-Z]"),
}
_CODE_KEYS = ("icd9", "icd10", "like", "positions", "except", "initial")
_KEYS = (*_CODE_KEYS, "once", "twice", "within_days", "unless")
_SURGICAL = "surgical_drg"

Ranges = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Codes:
    """Ranges of code prefixes, without dots, that count in the first `positions` of a claim.

    Those `omitted` do not. With `initial`, nor does a seventh character that marks aftercare or a
    sequela; with `on_admission`, nor does a diagnosis that is flagged as acquired in hospital.
    """

    icd9: Ranges
    icd10: Ranges
    positions: int | None = None
    omitted: "tuple[Codes, ...]" = ()
    initial: bool = False
    on_admission: bool = False

    def holds(self, code: str, system: str) -> bool:
        if self.initial and code[6:] not in ("", "A", "B", "C"):
            return False
        if any(codes.holds(code, system) for codes in self.omitted):
            return False
        ranges: Ranges = getattr(self, system)
        return any(low <= code[: len(low)] and code[: len(high)] <= high for low, high in ranges)

    def covers(self, other: "Codes") -> bool:
        """Whether every code of `other` is sure to be one of these."""
        whole = not (self.positions or self.omitted or self.initial)
        return whole and set(other.icd9) <= set(self.icd9) and set(other.icd10) <= set(self.icd10)


@dataclass(frozen=True)
class CodeList:
    """A patient has it after one claim from a source in `once`, or two from `twice` that end on
    different days `within_days`. A claim that holds any of `unless` does not count."""

    codes: Codes
    once: tuple[str, ...] = SOURCES
    twice: tuple[str, ...] = ()
    within_days: int = 365
    unless: tuple[Codes, ...] = ()


class CodeLists:
    """The lists in `resources/codes/` and those of each test, overlaid by the user's files and then
    by `given`."""

    def __init__(self, given: Mapping[str, Any] | None = None, files: Sequence[StrPath] = ()):
        self._entries: dict[str, tuple[str, Any]] = {}
        lists = [(path, _read(path)) for path in sorted((RESOURCES / "codes").glob("*.yaml"))]
        tests = [(path, _read(path)) for path in sorted((RESOURCES / "tests").glob("*.yaml"))]
        lists += [(path, test.get("codes", {})) for path, test in tests]
        for path, entries in [*lists, *((path, _read(path)) for path in files)]:
            self._entries |= {name: (str(path), entry) for name, entry in entries.items()}
        self._entries |= {name: ("The configuration", e) for name, e in (given or {}).items()}

    def names(self) -> list[str]:
        return [name for name in self._entries if name != _SURGICAL]

    def test_of(self, name: str) -> str | None:
        """The test whose own list this is."""
        source = Path(self._entries[name][0])
        return source.stem if source.parent == RESOURCES / "tests" else None

    def as_written(self, names: Iterable[str]) -> dict[str, Any]:
        """These lists and any that they are `like`, as a file of them would have them."""
        found = {name: self._entries[name][1] for name in names}
        parts = (part for entry in found.values() for part in (entry, *_each(entry.get("unless"))))
        more = [p["like"] for p in parts if "like" in p and p["like"] not in found]
        return self.as_written([*found, *more]) if more else found

    def condition(self, name: str) -> CodeList:
        source, entry = self._entry(name, _KEYS)
        place = f"code list {name}"
        twice = _sources(entry.get("twice", []), source, place)
        named = {*twice, "supplier"} if "carrier" in twice else set(twice)
        others = [kind for kind in SOURCES if kind not in named]
        return CodeList(
            self._codes(entry, source, (name,)),
            _sources(entry.get("once", others), source, place),
            twice,
            _whole(entry, "within_days", source, place) or 365,
            tuple(
                self._codes(_checked(item, _CODE_KEYS, source, place), source, (name,))
                for item in _each(entry.get("unless"))
            ),
        )

    def surgical_drgs(self) -> dict[str, Ranges]:
        systems = ("cms_drg", "ms_drg")
        source, entry = self._entry(_SURGICAL, systems)
        return {s: ranges(entry.get(s, ""), s, source, f"code list {_SURGICAL}") for s in systems}

    def _entry(self, name: str, keys: Sequence[str]) -> tuple[str, Mapping[str, Any]]:
        if name not in self._entries:
            guess = did_you_mean(name, list(self.names()))
            remedy = f"{guess}Correct the name, or define the list under testing.cohort.codes."
            raise InputError("The configuration", f"there is no code list '{name}'", remedy)
        source, entry = self._entries[name]
        return source, _checked(entry, keys, source, f"code list {name}")

    def _codes(self, entry: Mapping[str, Any], source: str, trail: tuple[str, ...]) -> Codes:
        place = f"code list {trail[-1]}"
        own, more = _listed(entry, source, place), Codes((), ())
        if "like" in entry:
            parent = str(entry["like"])
            if parent in trail:
                raise InputError(source, "it is `like` itself", "Give it another name.", place)
            origin, inherited = self._entry(parent, _KEYS)
            more = self._codes(inherited, origin, (*trail, parent))
        icd9, icd10 = own.icd9 + more.icd9, own.icd10 + more.icd10
        if not icd9 and not icd10:
            raise InputError(source, "it holds no code", "Give it icd9 or icd10 codes.", place)
        # What the other list leaves out stays out, unless this one names it.
        omitted = tuple(replace(codes, omitted=(*codes.omitted, own)) for codes in more.omitted)
        if "except" in entry:
            given = _checked(entry["except"], tuple(SHAPES), source, f"{place}, except")
            omitted += (_listed(given, source, place),)
        initial = entry.get("initial", more.initial)
        if not isinstance(initial, bool):
            raise InputError(source, "initial is neither true nor false", "Correct it.", place)
        return Codes(icd9, icd10, _whole(entry, "positions", source, place), omitted, initial)


def _each(given: Any) -> list[Any]:
    if given is None:
        return []
    return given if isinstance(given, list) else [given]


def plain(code: str) -> str:
    return code.replace(".", "").replace(" ", "").upper()


def systems_of(code: str) -> list[str]:
    """Those in which it could be a diagnosis."""
    whole = "." not in code or len(code.partition(".")[0]) >= 3
    return [system for system, shape in SHAPES.items() if whole and shape.fullmatch(plain(code))]


def ranges(codes: Any, system: str, source: str, place: str) -> Ranges:
    """Read codes such as "415.1, 800-904", given as one text or a list of them."""
    found = []
    for item in codes if isinstance(codes, list | tuple) else [codes]:
        if not isinstance(item, str):
            cause = f"{item!r} is not text, and YAML drops the zeros of a number"
            raise InputError(source, cause, "Put the codes in quotes.", place)
        for word in re.sub(r"\s*[-–]\s*", "-", item.upper()).replace(",", " ").split():
            ends = word.split("-")
            low, high = ends[0].replace(".", ""), ends[-1].replace(".", "")
            valid = len(ends) <= 2 and all(_PREFIXES[system].fullmatch(end) for end in ends)
            if not valid or low[: len(high)] > high:
                cause = f"'{word}' is not a code or a range of codes in {system}"
                raise InputError(source, cause, "Correct it, with any leading zeros.", place)
            found.append((low, high))
    return tuple(found)


def procedure_codes(codes: Iterable[str], setting: str) -> tuple[str, ...]:
    """Every CPT or HCPCS code in a list that may hold ranges."""
    source, place = "The configuration", f"key {setting}"
    found = set()
    for low, high in ranges(list(codes), "CPT or HCPCS", source, place):
        shape = re.sub(r"\d+", "{}", low)
        if shape != re.sub(r"\d+", "{}", high):
            cause = f"the ends of '{low}-{high}' are not of one series"
            raise InputError(source, cause, "List the series apart.", place)
        first, last = (re.sub(r"\D", "", end) for end in (low, high))
        numbers = range(int(first), int(last) + 1)
        found |= {shape.format(str(number).zfill(len(first))) for number in numbers}
    return tuple(sorted(found))


def _listed(entry: Mapping[str, Any], source: str, place: str) -> Codes:
    icd9, icd10 = (ranges(entry.get(system, ""), system, source, place) for system in SHAPES)
    return Codes(icd9, icd10)


def _read(path: StrPath) -> Mapping[str, Any]:
    remedy = "It must map each list's name to its codes, as the files in resources/codes/ do."
    try:
        text = Path(path).read_bytes()
        refuse_endless(text, path)
        entries = yaml.load(text, yaml.CSafeLoader)
    except OSError as error:
        raise InputError(path, str(error.strerror).lower(), "Correct the path.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}" if mark else ""
        raise InputError(path, "it is not valid YAML in UTF-8", remedy, place) from None
    if not isinstance(entries, Mapping):
        raise InputError(path, "it holds no code list", remedy)
    return {str(name): entry for name, entry in entries.items()}


def _checked(entry: Any, keys: Sequence[str], source: str, place: str) -> Mapping[str, Any]:
    remedy = f"Its keys can be: {', '.join(keys)}."
    if not isinstance(entry, Mapping):
        raise InputError(source, "it is not a mapping", remedy, place)
    for key in entry:
        if key not in keys:
            raise InputError(source, f"there is no key '{key}'", remedy, place)
    return entry


def _sources(given: Any, source: str, place: str) -> tuple[str, ...]:
    kinds = tuple(given) if isinstance(given, list) else (given,)
    for kind in kinds:
        if kind not in SOURCES:
            remedy = f"Choose among: {', '.join(SOURCES)}."
            raise InputError(source, f"'{kind}' is not a kind of claim", remedy, place)
    return kinds


def _whole(entry: Mapping[str, Any], key: str, source: str, place: str) -> int | None:
    value = entry.get(key)
    if value is not None and (type(value) is not int or value < 1):
        raise InputError(source, f"{key} is not a whole number above 0", "Correct it.", place)
    return value
