"""What a protocol advises at each visit.

SQL's three truth values are its three kinds of advice: test, do not test, and cannot tell. An item
that is missing may earn its points or not, so a score has a least and a greatest value, and there
is advice only where both give the same.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import yaml

from testyield.errors import InputError
from testyield.files import RESOURCES
from testyield.readers.columns import fold
from testyield.readers.query import names_in
from testyield.readers.sql import quote
from testyield.stats.linear import Floats
from testyield.testing.data.columns import ADVICE, aside
from testyield.testing.data.visit_table import for_each_visit

Protocol = Mapping[str, Any]
# A D-dimer whose values are all below this is in mg/L, and not in ng/mL.
MILLIGRAMS = 100
_TEST, _NO_TEST, _UNKNOWN, _NOT_DONE = range(len(ADVICE))


@cache
def shipped() -> Mapping[str, Any]:
    return dict(yaml.safe_load((RESOURCES / "testing" / "protocols.yaml").read_bytes()))


def inputs(protocol: Protocol) -> list[str]:
    """Every word of it that could name a column."""
    rule = _completed(protocol)
    return names_in(" ".join([rule["test_if"], *rule["items"].values()]))


def advise(frame: pd.DataFrame, protocol: Protocol) -> dict[str, Any]:
    """The columns of its advice and, if it has one, of its score where that is known."""
    rule, name = _completed(protocol), protocol["name"]
    place = f"key testing.protocols, {name}"
    _require_items(frame, protocol, rule, place)
    if rule["items"]:
        own = set(map(fold, rule["items"]))
        others = [column for column in frame if fold(str(column)) not in own]
        frame = frame[others].join(_evaluate(rule["items"], frame, place))
    first = next((c for c in frame if fold(str(c)) == fold(rule["first_test"] or "")), None)
    if first and not protocol["test_if"] and frame[first].replace(np.inf, 0).max() < MILLIGRAMS:
        cause, remedy = "the D-dimers seem to be in mg/L", "Give its item as 1000 times the column."
        raise InputError("The configuration", cause, remedy, place)
    scores = _least_and_greatest(rule["points"], frame, place) if rule["points"] else []

    tests = _tests(rule["test_if"], frame, scores, place)
    codes = np.where(tests.to_numpy(bool, na_value=False), _TEST, _NO_TEST)
    codes[tests.isna()] = _UNKNOWN
    if first:
        at_ends = (frame.assign(**{first: end}) for end in (0.0, np.inf))
        low, high = (_tests(rule["test_if"], rows, scores, place) for rows in at_ends)
        codes[tests.isna() & frame[first].isna() & low.notna() & high.notna()] = _NOT_DONE
    found: dict[str, Any] = {
        aside(name, "protocol"): pd.Categorical.from_codes(codes, pd.Index(ADVICE))
    }
    if scores:
        found[aside(name, "score")] = np.where(scores[0] == scores[1], scores[0], np.nan)
    elif "score" in rule["items"]:
        found[aside(name, "score")] = frame["score"].to_numpy(float, na_value=np.nan)
    return found


def _evaluate(expressions: Mapping[str, str], frame: pd.DataFrame, place: str) -> pd.DataFrame:
    selected = ", ".join(f"({sql}\n) AS {quote(key)}" for key, sql in expressions.items())
    return for_each_visit(selected, frame, place)


def _least_and_greatest(
    points: Mapping[str, float], frame: pd.DataFrame, place: str
) -> list[Floats]:
    """Each visit's score if none of its missing items earns points, and if all do."""
    conditions = {str(i): f"({condition})::BOOLEAN" for i, condition in enumerate(points)}
    earns = _evaluate(conditions, frame, place)
    return [earns.fillna(gap).to_numpy(float) @ list(points.values()) for gap in (False, True)]


def _tests(test_if: str, frame: pd.DataFrame, scores: Sequence[Floats], place: str) -> pd.Series:
    """Whether to test. It is missing where that cannot be told, or the two `scores` disagree."""

    def holds(rows: pd.DataFrame) -> pd.Series:
        return _evaluate({"a": f"({test_if}\n)::BOOLEAN"}, rows, place)["a"]

    if not scores:
        return holds(frame)
    low, high = (holds(frame.assign(score=score)) for score in scores)
    return low.where((low == high).fillna(False))


def _completed(protocol: Protocol) -> dict[str, Any]:
    """With `points`, and an expression for each item that it uses. A score that is given takes the
    place of the points."""
    given = {key: str(sql) for key, sql in protocol["items"].items()}
    if protocol["test_if"]:
        named = [*given, *names_in(protocol["test_if"])]
        guess = next((word for word in named if re.search("(?i)d.?dimer", word)), None)
        return {
            **protocol,
            "points": {},
            "items": given,
            "first_test": protocol["first_test"] or guess,
        }
    rule = shipped()["protocols"][protocol["name"]]
    points = {} if "score" in given else rule["points"]
    used = [w for w in names_in(" ".join([rule["test_if"], *points])) if w in shipped()["items"]]
    items = {item: item for item in used} | given
    return {"first_test": None, **rule, "points": points, "items": items}


def _require_items(frame: pd.DataFrame, protocol: Protocol, rule: Protocol, place: str) -> None:
    present = {fold(str(column)) for column in frame}
    lacking = [
        item for item in rule["items"] if item not in protocol["items"] and item not in present
    ]
    if lacking:
        needed = "; ".join(f"{item} ({shipped()['items'][item]})" for item in lacking)
        remedy = "Under its `items`, give each a column or an expression, or 'NULL' if unrecorded."
        raise InputError("The configuration", f"no column has these items: {needed}", remedy, place)
