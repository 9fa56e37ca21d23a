"""Find a study's tables and figures, and put them in reading order."""

import base64
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from testyield.exhibits.catalogue import Listing, catalogue
from testyield.exhibits.formats import LAYOUT
from testyield.page.results import StudyFiles, is_simulated

IMAGE = ".png"
# A longer table starts folded.
_MOST_UNFOLDED_ROWS = 30


@dataclass(frozen=True)
class Image:
    png: str  # in base 64
    width: int
    height: int


@dataclass(frozen=True)
class Exhibit:
    """A figure has an `image`. A table has the fields after it, which are those of its `Layout`.

    `stem` is the path below the study's folder, without an ending. `csv` is its file, in base 64.
    """

    stem: str
    caption: str
    simulated: bool
    csv: str
    image: Image | None = None
    title: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()

    @property
    def heading(self) -> str:
        return self.title or self.caption.partition(":")[0].rstrip(".")

    @property
    def folder(self) -> str:
        return self.stem.rpartition("/")[0]

    @property
    def name(self) -> str:
        return self.stem.rpartition("/")[2]

    @property
    def anchor(self) -> str:
        """A table and a figure may share a stem."""
        return f"{self.stem}.{'figure' if self.image else 'table'}"

    @property
    def unfolded(self) -> bool:
        return len(self.rows) < _MOST_UNFOLDED_ROWS


def read_exhibits(files: StudyFiles, listings: Sequence[Listing]) -> list[Exhibit]:
    """Figures, then tables, each in the order of `listings`. One that is not listed comes last,
    with its path for a caption."""
    rank = {listing.name: number for number, listing in enumerate(listings)}
    captions = {listing.name: listing.caption for listing in listings}
    exhibits = []
    for ending, read in ((IMAGE, _figure), (LAYOUT, _table)):
        found = []
        for stem in stems(files, ending):
            caption = captions.get(stem.rpartition("/")[2], stem)
            csv = base64.b64encode(files.read_bytes(f"{stem}.csv")).decode()
            found.append(Exhibit(stem, caption, csv=csv, **read(files, stem)))
        exhibits += sorted(found, key=lambda exhibit: rank.get(exhibit.name, len(listings)))
    return exhibits


def shown(study: str) -> list[Listing]:
    """The study's tables and figures, in reading order."""
    return [listing for listing in catalogue(study) if any(map(listing.is_shown, listing.builders))]


def stems(files: StudyFiles, ending: str) -> list[str]:
    """The cohorts' own results are left to their folders."""
    names = (name for name in files.names if not name.startswith("cohorts/"))
    return [name.removesuffix(ending) for name in sorted(names) if name.endswith(ending)]


def _figure(files: StudyFiles, stem: str) -> dict[str, Any]:
    """Its notes are part of the image."""
    png = files.read_bytes(stem + IMAGE)
    width, height = struct.unpack(">II", png[16:24])
    image = Image(base64.b64encode(png).decode(), width, height)
    return {"image": image, "simulated": is_simulated(files.read_csv(f"{stem}.csv"))}


def _table(files: StudyFiles, stem: str) -> dict[str, Any]:
    return files.read_json(stem + LAYOUT)
