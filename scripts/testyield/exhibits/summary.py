"""A study's findings and warnings in plain words: Markdown for a reader, JSON for the page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from testyield.exhibits.text import SIMULATED, markdown
from testyield.files import StrPath, write_json, write_text


@dataclass(frozen=True)
class Section:
    """All of it is plain text, and each part is optional. They appear in this order.

    `lead` opens the first paragraph, in bold. `table` is a header and the rows under it.

    A section with a `status` answers one of the study's main questions, and the page's first screen
    shows its heading, its lead and `sureness`, which gives the status's cause in plain words.
    """

    heading: str = ""
    lead: str = ""
    paragraphs: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    bullets: Sequence[str] = ()
    status: str = ""
    sureness: str = ""

    def text(self, escape: Callable[[str], str], bold: str) -> list[str]:
        """The paragraphs, with the lead in the template `bold`, and then how sure they are."""
        found = [escape(text) for text in self.paragraphs]
        if self.lead:
            found[:1] = [" ".join([bold.format(escape(self.lead)), *found[:1]])]
        return found + [escape(f"How sure: {self.sureness}")] * bool(self.sureness)


@dataclass(frozen=True)
class Summary:
    """`files` is Markdown for whoever ran the workflow, and stays off the page. `bold_source`
    sets the notice of simulated data in bold. The page takes the study's `words` from here, and
    whether to set its figures `beside_paper`."""

    title: str
    sections: Sequence[Section]
    simulated: bool
    files: str = ""
    bold_source: bool = False
    words: Mapping[str, str] = field(default_factory=dict)
    beside_paper: bool = True

    def to_markdown(self) -> str:
        parts = [f"# {markdown(self.title)}"]
        if self.simulated:
            parts.append(f"**{SIMULATED}**" if self.bold_source else SIMULATED)
        for section in self.sections:
            parts += _markdown(section)
        if self.files:
            parts += ["## Where the files are", self.files]
        return "\n\n".join(parts) + "\n"

    def to_record(self) -> dict[str, Any]:
        sections = [asdict(section) for section in self.sections]
        record = {"title": self.title, "simulated": self.simulated, "sections": sections}
        return record | {"words": dict(self.words), "beside_paper": self.beside_paper}

    @staticmethod
    def from_record(record: Mapping[str, Any]) -> "Summary":
        sections = [Section(**section) for section in record["sections"]]
        return Summary(record["title"], sections, record["simulated"])

    def write(self, paths: Sequence[StrPath]) -> None:
        """Write each of `paths` in the format that its suffix names: `.json`, or else Markdown."""
        for path in map(Path, paths):
            if path.suffix == ".json":
                write_json(path, self.to_record())
            else:
                write_text(path, self.to_markdown())


def _markdown(section: Section) -> Iterator[str]:
    if section.heading:
        yield f"## {markdown(section.heading)}"
    yield from section.text(markdown, "**{}**")
    if section.table:
        yield _aligned(section.table)
    if section.bullets:
        yield "\n".join(f"- {markdown(text)}" for text in section.bullets)


def _aligned(table: Sequence[Sequence[str]]) -> str:
    """The columns line up, since a summary is also printed on the console."""
    rows = [[markdown(text) for text in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * max(width, 3) for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
