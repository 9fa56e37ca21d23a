"""The one error that users are meant to see."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from os import PathLike


class InputError(Exception):
    """Input or configuration that cannot be used: where, why, and what to do about it.

    The message reaches the console and the logs, so it never quotes a patient's or doctor's id.
    """

    def __init__(self, source: str | PathLike[str], cause: str, remedy: str, place: str = ""):
        super().__init__(source, cause, remedy, place)
        self.source, self.cause, self.remedy, self.place = str(source), cause, remedy, place

    def __str__(self) -> str:
        where = f"{self.source}, {self.place}" if self.place else self.source
        return f"{where}: {self.cause.rstrip('.')}. {self.remedy}"


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The start of a remedy, or nothing if no word is near. A mapping gives each its spelling."""
    for near in get_close_matches(word, list(known), n=1, cutoff=cutoff):
        return f"Did you mean '{known[near] if isinstance(known, Mapping) else near}'? "
    return ""
