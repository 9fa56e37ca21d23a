"""What every exhibit of the testing study needs to know: words, labels and limits."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from testyield.exhibits.text import plural
from testyield.files import RESOURCES
from testyield.status import OK, Verdict

# A result as its JSON file has it, or one of its rows.
Record = Mapping[str, Any]
WORDS = {word: word for word in ("test", "diagnosis", "doctor", "visit")}
NOTHING = "Nothing can be shown: see the notes."
MARKS = {"ok": "", "weak": " †", "not_computable": " ‡"}


@dataclass(frozen=True)
class Style:
    simulated: bool = False
    min_cell: int = 11
    words: Mapping[str, str] = field(default_factory=WORDS.copy)
    labels: Mapping[str, str] = field(default_factory=dict)

    def label(self, name: str) -> str:
        """A dummy is named column=level. The sign is the user's in a column such as age>=80,
        =2+2 or sex (1=male)."""
        source, *level = re.split(r"(?<=[^<>!=~^ ])=(?!=|[^(\[]*[)\]])", name, maxsplit=1)
        known = {**_built_in(), **self.labels}
        return known.get(name) or (f"{known.get(source, source)}: {level[0]}" if level else name)

    def plural(self, word: str) -> str:
        return plural(self.words[word])

    @property
    def rate_axis(self) -> str:
        return f"{capital(self.plural('visit'))} with {self._article('test')} (%)"

    @property
    def yield_axis(self) -> str:
        found = self.words["diagnosis"]
        result = "that are positive" if found == "diagnosis" else f"that find {found}"
        return f"{capital(self.plural('test'))} {result} (%)"

    def _article(self, word: str) -> str:
        return f"{'an' if self.words[word][:1] in 'aeiou' else 'a'} {self.words[word]}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def warnings(verdict: Verdict) -> list[str]:
    """The notes that go under an exhibit."""
    status = [] if verdict.status == OK else [f"Status: {verdict.status.replace('_', ' ')}."]
    return [*status, *verdict.notes]


def mark_notes(rows: Iterable[Iterable[str]]) -> list[str]:
    """What the marks in these rows of a table stand for, if they have any."""
    text = "".join(cell for row in rows for cell in row)
    used = [meaning for meaning in ("† weak", "‡ not computable") if meaning[0] in text]
    return [f"{'; '.join(used)}. The CSV has each reason."] if used else []


@cache
def _built_in() -> dict[str, str]:
    return dict(yaml.safe_load((RESOURCES / "testing" / "labels.yaml").read_bytes()))
