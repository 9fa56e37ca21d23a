"""The settings and code lists that rerun a study, with no path or id of the user's in them."""

import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from testyield.testing.data.cohort.known_tests import lists_of, with_test
from testyield.testing.data.columns import aside
from testyield.testing.settings import is_file

Settings = Mapping[str, Any]
WITHHELD = "(withheld)"
# No exhibit of the paper depends on these.
_UNUSED = ("intervals", "robustness", "validation", "feedback", "change")
# The section, the key and the neutral name of each input.
_INPUTS = (
    ("claims", "path", "claims"),
    ("claims", "crosswalk", "crosswalk"),
    ("visits", "path", "visits"),
)
_IDS = ("patient", "doctor", "site", "hospital", *map(aside, ("id", "doctor_name", "ordered_by")))
# In SQL: a comment, a text, a quoted name, or a number that is long enough to be an id.
_TOKEN = re.compile(r"""--[^\n]*|/\*.*?\*/|'((?:[^']|'')*)'|"[^"]*"|\b(\d{5,})\b""", re.DOTALL)


@dataclass(frozen=True)
class Replication:
    """`config` has all settings, and `files` the text of those that rerun it. The data go to
    `paths`, by setting."""

    config: Settings
    files: Mapping[str, str]
    paths: Mapping[str, str]
    from_claims: bool

    @staticmethod
    def of(
        config: Settings,
        defaults: Settings,
        table: pd.DataFrame,
        from_claims: bool,
    ) -> "Replication":
        whole = {key: deepcopy(config[key]) for key in ("seed", "min_cell", "reading", "testing")}
        own = whole["testing"]
        own |= {key: defaults["testing"][key] for key in _UNUSED}
        paths, files = _move_data(own), {}
        main = deepcopy(own["cohort"])
        others = [(f"codes_{each['name']}", each["cohort"]) for each in own["cohorts"]]
        for name, rules in [("codes", own["cohort"]), *others] * from_claims:
            if rules:
                lists, used, _ = lists_of(with_test(main | rules))
                files[f"{name}.yaml"] = _as_yaml(lists.as_written(used))
                if main["code_files"] or rules.get("code_files"):
                    rules["code_files"] = [f"{name}.yaml"]
        _withhold_ids(own, table)
        files["config.yaml"] = _as_yaml(_beyond(whole, defaults))
        return Replication(whole, files, paths, from_claims)


def _as_yaml(value: Settings) -> str:
    return yaml.safe_dump(value, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _move_data(testing: dict[str, Any]) -> dict[str, str]:
    """Give each input a neutral path. Several files become a folder."""
    places = [(f"testing.{s}.{key}", testing[s], key, name) for s, key, name in _INPUTS]
    places += [
        (f"testing.tables.{name}", testing["tables"], name, name) for name in testing["tables"]
    ]
    paths = {}
    for setting, section, key, name in places:
        if given := section[key]:
            is_one = isinstance(given, str) and Path(given).is_file()
            ending = (
                re.search(r"(\.[a-z7]\w{1,7})?(\.gz|\.zip)?$", given.lower()) if is_one else None
            )
            section[key] = paths[setting] = f"data/{name}{ending[0] if ending else ''}"
    return paths


def _withhold_ids(testing: dict[str, Any], table: pd.DataFrame) -> None:
    """In all SQL. Its comments go too."""
    columns = (table[name].dropna().drop_duplicates() for name in _IDS if name in table)
    ids = pd.concat([column.astype("str").str.lower() for column in columns])

    def checked(token: re.Match[str]) -> str:
        if token[0].startswith(("--", "/*")):
            return ""
        is_id = token[2] is not None and (ids.str.lstrip("0") == token[2].lstrip("0")).any()
        is_id |= token[1] is not None and (ids == token[1].replace("''", "'").lower()).any()
        return f"'{WITHHELD}'" if is_id else token[0]

    if is_file(testing["sql"] or ""):
        testing["sql"] = Path(testing["sql"]).read_text(encoding="utf-8-sig")
    places = [(testing, "sql"), *((each, "where") for each in testing["cohorts"])]
    for protocol in testing["protocols"]:
        places += [(protocol, "test_if"), *((protocol["items"], key) for key in protocol["items"])]
    for section, key in places:
        if isinstance(section[key], str):
            section[key] = _TOKEN.sub(checked, section[key]).strip()


def _beyond(given: Settings, defaults: Settings) -> dict[str, Any]:
    """A mapping whose keys are the user's own stays whole."""
    found = {}
    for key, value in given.items():
        usual = defaults[key]
        if value != usual:
            is_section = isinstance(usual, dict) and usual and key != "admission_windows"
            found[key] = _beyond(value, usual) if is_section else value
    return found
