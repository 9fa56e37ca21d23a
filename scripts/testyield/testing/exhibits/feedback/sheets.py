"""A page for each doctor, against peers who are not named. Each is one HTML file, made to print."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from testyield.exhibits.text import SIMULATED
from testyield.files import RESOURCES
from testyield.stats.linear import Floats
from testyield.testing.analyses.feedback.comparison import Comparison
from testyield.testing.analyses.feedback.findings import FEW_UNITS, MEASURES, Feedback
from testyield.testing.analyses.feedback.funnel import interval
from testyield.testing.exhibits.feedback.published import title
from testyield.testing.exhibits.style import Style, capital

# Fewer peers could be told apart by a colleague, and more would be a smear.
FEWEST_PEERS, MOST_PEERS = 4, 60
# The periods on a sheet: the latest.
SHOWN_PERIODS = 12


@dataclass(frozen=True)
class Panel:
    """One measure on one sheet. `row` is the doctor's in `Funnel.table`, if they were compared.
    Each of `history` is a period with its ratio and interval, and `top` ends the axis."""

    title: str
    answer: str
    sentences: Sequence[str]
    notes: Sequence[str] = ()
    row: Any = None
    peers: Sequence[float] = ()
    history: Sequence[tuple[Any, ...]] = ()
    top: float = 2.0


def file_names(labels: Sequence[str]) -> list[str]:
    """The number keeps apart labels that differ only in case, or in what a path cannot hold."""
    width = len(str(len(labels)))
    return [f"{number:0{width}}-{_slug(label)}.html" for number, label in enumerate(labels, 1)]


def _slug(label: str) -> str:
    """The letters, marks and digits of any script stay."""
    kept = (char if unicodedata.category(char)[0] in "LMN" else "_" for char in label)
    return re.sub("_+", "_", "".join(kept))[:40]


def all_sheets(feedback: Feedback, style: Style) -> dict[str, str]:
    """By file name. They go in one ZIP file, since the manifest lists a folder's files by name."""
    return dict(zip(file_names(feedback.doctors.labels), sheets(feedback, style), strict=True))


def sheets(feedback: Feedback, style: Style) -> Iterator[str]:
    source = (RESOURCES / "testing" / "feedback_sheet.html").read_text(encoding="utf-8")
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = templates.from_string(source)
    doctors, periods = feedback.doctors, feedback.periods
    each = zip(doctors.labels, *(_panels(feedback, m, style) for m in MEASURES), strict=True)
    for label, *panels in each:
        yield template.render(
            name=f"{capital(style.words['doctor'])} {label}",
            span=" to ".join(dict.fromkeys([*periods[:1], *periods[-1:]])),
            panels=panels,
            simulated=SIMULATED * style.simulated,
            tests=style.plural("test"),
            doctors=style.plural("doctor"),
        )


def _panels(feedback: Feedback, measure: str, style: Style) -> Iterator[Panel]:
    funnel, counts = feedback.doctors.funnels[measure], feedback.doctors.counts
    table, heading = funnel.table(), title(measure, style)
    estimates, histories = table["estimate"].to_numpy(), _histories(feedback.history.get(measure))
    few = funnel.comparison.compared.sum() < FEW_UNITS
    periods, tests = len(feedback.periods), style.plural("test")
    for doctor, row in enumerate(table.itertuples()):
        untested, negative, positive = map(int, counts[doctor])
        done = negative + positive
        if measure == "use":
            own = f"You ordered {tests} at {_share(done, done + untested, style.plural('visit'))}."
        else:
            own = f"The result was positive in {_share(positive, done, tests)}."
        if np.isnan(estimates[doctor]):
            alone = "Your site has no colleague in the same period, or too few results."
            why = [alone] if funnel.verdict.computable else funnel.verdict.notes
            counted = [own] * (done > 0 or measure == "use")
            yield Panel(heading, "No comparison can be made.", counted, why)
            continue
        same_site = (feedback.site_of == feedback.site_of[doctor]) & np.isfinite(estimates)
        same_site[doctor] = False
        peers = _peers(estimates[same_site])
        recent = histories[doctor * periods : (doctor + 1) * periods][-SHOWN_PERIODS:]
        names = feedback.periods[-SHOWN_PERIODS:]
        history = [(name, *ends) for name, ends in zip(names, recent.tolist(), strict=False)]
        widest = max(1.4, row.ratio, row.estimate_high, min(row.chance_high, 4), *peers)
        sentences = [own, *_explained(row, measure, done + untested * (measure == "use"), style)]
        shown = row, peers, history, float(np.ceil(2.1 * widest) / 2)
        yield Panel(heading, _answer(row, measure, few), sentences, funnel.verdict.notes, *shown)


def _histories(comparison: Comparison | None) -> Floats:
    if comparison is None:
        return np.zeros((0, 3))
    return np.column_stack([comparison.ratio, *interval(*comparison.points())])


def _peers(estimates: Floats) -> list[float]:
    """Sorted and without their volumes, by which colleagues know each other."""
    if len(estimates) < FEWEST_PEERS:
        return []
    shown = min(len(estimates), MOST_PEERS)
    return list(np.quantile(estimates, np.linspace(0, 1, shown)))


def _share(part: int, whole: int, unit: str) -> str:
    return f"{part:,} of {whole:,} {unit} ({part / max(whole, 1):.1%})"


def _answer(row: Any, measure: str, few: bool) -> str:
    """Among `few` doctors, the usual range is too poorly known to speak of."""
    if not row.beyond_chance:
        return "Chance could explain any difference from your peers."
    above = row.beyond_chance > 0
    found = {
        "use": f"You test {'more' if above else 'less'} than your peers",
        "yield": f"Your yield is {'higher' if above else 'lower'} than your peers'",
    }[measure]
    if few:
        return f"{found}, by more than chance usually gives."
    if abs(row.outlier) == 2:
        return f"{found}, far outside the usual range."
    if row.outlier:
        return f"{found}, a little outside the usual range."
    return f"{found}, but within the usual range."


def _explained(row: Any, measure: str, cases: int, style: Style) -> list[str]:
    events = style.plural("test") if measure == "use" else "positives"
    low, high = (end * row.expected for end in (row.chance_low, row.chance_high))
    sentences = []
    if row.cases < cases:
        sentences.append(
            f"Of the {cases:,}, {row.cases:,} could be compared with a colleague's, and those had "
            f"{row.observed:,} {events}."
        )
    return [
        *sentences,
        f"With the same patients, the average {style.words['doctor']} at your site would have had "
        f"{row.expected:,.{int(row.expected < 20)}f} {events}, and by chance anything from "
        f"{np.ceil(low):,.0f} to {np.floor(high + 1e-6):,.0f}.",
        f"Your ratio to that average is {row.ratio:.2f}. With numbers like yours, about "
        f"{np.clip(row.noise, 0.01, 0.99):.0%} of a difference from 1 is noise.",
        f"Without the noise, the best estimate is {row.estimate:.2f} (95% interval "
        f"{row.estimate_low:.2f} to {row.estimate_high:.2f}).",
    ]
