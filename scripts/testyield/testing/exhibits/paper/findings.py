"""What a paper reports, of all that the study has found."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.splits import Shown
from testyield.testing.exhibits.style import Record
from testyield.testing.models.interface import Fit
from testyield.testing.models.registry import MODELS

# A sentence that tells the user what to do, or names a setting or a file.
_ADVICE = re.compile(
    r"^(Add|Check|Compare|Drop|Give|List|Make|Name|Or|Raise|Read|Rely|Report|Set|Sweep|Trust|Use)\b"
    r"|^[†‡]|testing\.|results/|\bCSV\b|\bspecs?\b|\w: [{\[]"
)
_IN_WORDS = {"scale: site": "the scale", "scale: marginal": "equation 13"}
_IN_WORDS |= {name: name.replace("_", "-") for name in MODELS}


@dataclass(frozen=True)
class OfSpec:
    """`welfare` is its point of the sweep at the calibration, and the tables are layouts."""

    fit: Fit
    estimates: Record
    welfare: Record
    table4: Record
    table5: Record


@dataclass(frozen=True)
class Findings:
    specs: Sequence[OfSpec]
    attrition: Record
    table1: Record
    table3: Record
    headline: Record
    evidence: Evidence
    shown: Shown
    calibration: Calibration
    groups: Record | None
    cohorts: Sequence[Record] | None

    @cached_property
    def lead(self) -> OfSpec:
        return next(one for one in self.specs if one.fit.spec["name"] == self.headline["exhibits"])

    @cached_property
    def columns(self) -> dict[str, OfSpec]:
        """By heading: the leading spec, and the paper's estimator if any spec is that."""
        printed = {"scale": "marginal", "shrinkage": "published"}
        others = (one for one in self.specs if printed.items() <= one.fit.spec.items())
        papers = next((one for one in others if one is not self.lead), None)
        own = f"{self.lead.fit.spec['model'].replace('_', '-').capitalize()} model"
        return {own: self.lead} | ({"Abaluck et al.'s estimator": papers} if papers else {})

    @cached_property
    def doubts(self) -> list[str]:
        """Why the headline is not `ok`."""
        return without_advice(self.headline["warnings"])


def without_advice(notes: Iterable[str]) -> list[str]:
    """Their sentences that a paper's reader needs."""
    text = " ".join(notes)
    for setting, words in _IN_WORDS.items():
        text = text.replace(setting, words)
    sentences = re.split(r"(?<=\.)(?<!al\.) (?=[A-Z*†])", text)
    return list(dict.fromkeys(each for each in sentences if each and not _ADVICE.search(each)))
