"""Checks that span several settings, and the points of the sweep. Light enough for a dry run."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import yaml

from testyield.errors import InputError
from testyield.files import RESOURCES
from testyield.testing.data.calibration import Calibration
from testyield.testing.models.registry import MODELS
from testyield.workflow.wildcards import spell

SOURCE, REQUEST = "The configuration", "The requested path"
RESERVED = ("private", "sweep", "robustness", "validation", "change", "cohorts", "paper")
MAIN = "main"
OPTIONAL_AXES = (
    "scale",
    "sensitivity",
    "test_cost",
    "treatment_cost",
    "benefit_share",
    "harm_share",
    "threshold",
)
MAX_POINTS = 20_000
# The share of missed patients who come back, in simulated claims.
CAUGHT = 0.5
FACE_VALUE = {"fp": 0, "sensitivity": 1}
# The default sweep, as multiples of the paper's values under its preset, and else of the user's.
SWEPT = {"fp": (1, 0.75, 0), "vsl": (0.5, 1, 1.5)}


def check(testing: Mapping[str, Any]) -> None:
    if testing["visits"]["path"] and testing.get("claims", {}).get("path"):
        cause = "both testing.claims.path and testing.visits.path are set"
        raise InputError(SOURCE, cause, "Keep one of them.")
    _check_inputs(testing)
    names = [spec["name"].casefold() for spec in testing["specs"]]
    for name in names:
        if name in RESERVED or names.count(name) > 1:
            raise InputError(
                SOURCE, f"the name '{name}' is taken", "Rename it.", "key testing.specs"
            )
    for spec in testing["specs"]:
        check_spec(spec)


def _check_inputs(testing: Mapping[str, Any]) -> None:
    visits, tables = testing["visits"], [name.casefold() for name in testing["tables"]]
    names = [protocol["name"] for protocol in testing["protocols"]]
    known = (
        yaml.safe_load((RESOURCES / "testing" / "protocols.yaml").read_bytes())["protocols"]
        if names
        else {}
    )
    unknown = [
        p["name"] for p in testing["protocols"] if not p["test_if"] and p["name"] not in known
    ]
    cohorts = [MAIN, *(cohort["name"].casefold() for cohort in testing["cohorts"])]
    faults = {
        "tables": (
            (tables and not testing["sql"], "only testing.sql reads them", "Give it too."),
            ("visits" in tables, "the name visits is taken", "Use testing.visits.path for it."),
        ),
        "visits.one_site": (
            (visits["one_site"] and visits["site"], "there is a column of sites", "Keep one."),
        ),
        "cohorts": ((len(set(cohorts)) < len(cohorts), "a name is taken", "Rename that cohort."),),
        "protocols": (
            (len(set(names)) < len(names), "two have the same name", "Rename one."),
            (
                unknown,
                f"'{''.join(unknown[:1])}' has no test_if",
                f"Give it, or choose from: {', '.join(known)}.",
            ),
        ),
    }
    for key, each in faults.items():
        for is_faulty, cause, remedy in each:
            if is_faulty:
                raise InputError(SOURCE, cause, remedy, f"key testing.{key}")


def require_change(testing: Mapping[str, Any]) -> None:
    if not testing["change"]["start"]:
        remedy = "Give the day, as 2024-07-01, or a column that has each site's."
        raise InputError(SOURCE, "no change is described", remedy, "key testing.change.start")


def require_cohorts(testing: Mapping[str, Any]) -> None:
    if not testing["cohorts"]:
        remedy = 'List them, as in [{name: old, where: "age >= 80"}].'
        raise InputError(SOURCE, "no cohort is described", remedy, "key testing.cohorts")


def is_file(sql: str) -> bool:
    """Whether `testing.sql` names a file, and is not the statement itself."""
    return sql.lower().endswith(".sql") and "\n" not in sql


def is_date(start: str) -> bool:
    """Whether `testing.change.start` is a date, and not a column."""
    return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", start))


def for_reading(testing: Mapping[str, Any], from_claims: bool) -> dict[str, Any]:
    """What `data.prepare` needs. A group that is read anyway is left out, so that adding it does
    not have the files read again."""
    visits, start = testing["visits"], testing["change"]["start"]
    read = [*visits["covariates"], *(visits[role] or "" for role in ("doctor", "site", "date"))]
    read = [name.casefold() for name in [*read, *("race", "sex", "site", "date") * from_claims]]
    groups = [name for name in testing["groups"] or [] if name.casefold() not in read]
    given = {key: testing[key] for key in ("visits", "tables", "sql", "protocols")}
    conditions = {each["name"]: each["where"] for each in testing["cohorts"] if each["where"]}
    given |= {"cohorts": conditions}
    return given | {"groups": groups, "start": None if not start or is_date(start) else start}


def completed(testing: Mapping[str, Any], papers: bool) -> dict[str, Any]:
    """With the calibration and the sweep that hold, given whether the `papers` values fill the
    gaps. The calibration's own fp and VSL are always among the swept ones."""
    given = {k: v for k, v in testing["calibration"].items() if k != "preset" and v is not None}
    paper = Calibration().settings()
    filled = {**(paper if papers else {**dict.fromkeys(paper), **FACE_VALUE}), **given}
    own: dict[str, Any] = {
        key: None if value is None else float(spell(value)) for key, value in filled.items()
    }
    if own["fp"] >= own["sensitivity"]:
        cause, place = "fp is not below the sensitivity", "key testing.calibration"
        raise InputError(SOURCE, cause, "Give both as fractions, such as 0.04 and 0.83.", place)
    by_patient = testing["visits"]["benefit"] or testing["visits"]["harm"]
    if by_patient and not Calibration.of(**own | {"threshold": None}).tau_star < 1:
        cause = "benefit and harm by patient are dollars beyond the calibration's, which has none"
        raise InputError(SOURCE, cause, "Give every cost and benefit.", "key testing.calibration")
    sweep = dict(testing["sweep"])
    for axis, multiples in SWEPT.items():
        if sweep[axis] is None:
            centre = (paper if papers else own)[axis]
            sweep[axis] = [] if centre is None else [centre * times for times in multiples]
        listed = [float(spell(value)) for value in sweep[axis]]
        sweep[axis] = list(dict.fromkeys([own[axis]] * (own[axis] not in (None, *listed)) + listed))
    found = {**testing, "calibration": own, "sweep": sweep}
    grid(found)
    return found


def check_spec(spec: Mapping[str, Any], source: str = SOURCE) -> None:
    if spec["model"] not in MODELS:
        cause = f"the spec '{spec['name']}' has the model '{spec['model']}', and there is none such"
        raise InputError(source, cause, f"Choose from: {', '.join(MODELS)}.", "key testing.specs")
    options = {
        "scale: marginal": ("marginal", spec["scale"] == "marginal"),
        "a marginal share": ("marginal", spec["marginal"] != 0),
        "shrinkage: published": ("shrinkage", spec["shrinkage"] == "published"),
    }
    for setting, (key, used) in options.items():
        if used and key not in MODELS[spec["model"]].depends_on:
            cause = (
                f"the spec '{spec['name']}' has {setting}, which the {spec['model']} model lacks"
            )
            others = " or ".join(name for name, model in MODELS.items() if key in model.depends_on)
            raise InputError(source, cause, f"Leave it at its default, or use a {others} spec.")


def marginal_shares(spec: Mapping[str, Any], swept: Sequence[float]) -> list[str]:
    shares = [spec["marginal"], *(swept if MODELS[spec["model"]].has_marginal_visits else [])]
    return sorted(set(map(spell, shares)), key=float)


def grid(testing: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The folder of each spec and marginal share, and the paths of the points in each folder.

    Optional axes add points below the ordinary ones.
    """
    sweep = testing["sweep"]
    optional = [
        list(dict.fromkeys(f"/{axis}~{spell(value)}" for value in sweep[axis]))
        for axis in OPTIONAL_AXES
        if sweep[axis]
    ]
    fits = [
        f"{spec['name']}/marginal~{share}"
        for spec in testing["specs"]
        for share in marginal_shares(spec, sweep["marginal"])
    ]
    # Without a value of life, a path has no part for it.
    lives = [f"/vsl~{spell(value)}" for value in sweep["vsl"]]
    axes = (
        fits,
        list(map(spell, sweep["fp"])),
        [""] * (testing["calibration"]["vsl"] is None) + lives,
    )
    size = math.prod(map(len, axes)) * (1 + bool(optional) * math.prod(map(len, optional)))
    if size > MAX_POINTS:
        cause = f"the sweep has {size:,} cells, and the limit is {MAX_POINTS:,}"
        raise InputError(SOURCE, cause, "List fewer values.", "key testing.sweep")
    endings = dict.fromkeys(["", *map("".join, product(*optional))])
    return fits, [f"fp~{fp}{vsl}{end}" for fp, vsl, end in product(*axes[1:], endings)]


def path_values(path: str) -> dict[str, float]:
    """The numbers in the path of a point."""
    parts = (part.partition("~") for part in path.split("/"))
    found = {axis: float(value) for axis, _, value in parts if value}
    limits = dict.fromkeys(("marginal", "fp", "threshold"), "below 1")
    limits |= dict.fromkeys(("sensitivity", "benefit_share", "harm_share"), "at most 1")
    for axis, limit in limits.items():
        if found.get(axis, 0) > 1 or (found.get(axis) == 1 and limit == "below 1"):
            cause = f"{axis} is {found[axis]:g}, and must be {limit}"
            raise InputError(REQUEST, cause, "Give it as a fraction.")
    return found
