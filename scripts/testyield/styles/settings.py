"""Where the counts come from, and the categories that go with them. The rules import this, so
it imports nothing heavy."""

from collections.abc import Mapping, Sequence
from typing import Any

MEDICARE_PARTS = ("part_d", "part_d_by_drug", "part_b")
UPCODING = "upcoding"
# The prefix that keeps a covariate's column apart from the study's own.
COVARIATE = "covariate:"
# The simulator's settings, and the arms of the experiment on aggregation.
CATEGORIES = {"part_d": ["opioid", "benzo"], "part_b": ["upcoding"], "mips": ["mips"]}
ARMS = ("identical", "means", "integrated")
Categories = Mapping[str, Sequence[str]]


def medicare_files(styles: Mapping[str, Any]) -> list[str]:
    return [file["path"] for part in MEDICARE_PARTS for file in styles["medicare"][part]]


def medicare_settings(medicare: Mapping[str, Any]) -> dict[str, list[str]]:
    """The settings that Medicare's files give, by part."""
    drugs = [*medicare["drugs"], *(medicare["drug_classes"] if medicare["part_d_by_drug"] else ())]
    given = {"part_d": [drug["setting"] for drug in drugs], "part_b": [UPCODING]}
    return {part: names for part, names in given.items() if medicare[part]}


def categories(styles: Mapping[str, Any]) -> dict[str, list[str]]:
    """styles.categories, with each Medicare setting that it omits added under its own part."""
    given, listed = medicare_settings(styles["medicare"]), styles["categories"]
    made = {name.casefold() for names in given.values() for name in names}
    only = given and not styles["counts"]["path"]
    result = {c: [s for s in own if not only or s.casefold() in made] for c, own in listed.items()}
    known = {setting.casefold() for own in listed.values() for setting in own}
    for part, names in given.items():
        result[part] = [*result.get(part, []), *(n for n in names if n.casefold() not in known)]
    return {category: own for category, own in result.items() if own}
