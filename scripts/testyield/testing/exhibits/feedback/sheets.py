"""A page for each doctor, against peers who are not named. Each is one HTML file, made to print."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from testyield.exhibits.text import SIMULATED
from testyield.files import RESOURCES
from testyield.stats.linear import Flags, Floats
from testyield.testing.analyses.feedback.comparison import Comparison
from testyield.testing.analyses.feedback.findings import FEW_UNITS, MEASURES, Feedback
from testyield.testing.analyses.feedback.funnel import interval
from testyield.testing.analyses.feedback.lists import Lists, Share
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


def all_sheets(lists: Lists, style: Style) -> dict[str, str]:
    """Of the current doctors, by file name. They go in one ZIP file, since the manifest lists a
    folder's files by name."""
    names = list(compress(lists.names, lists.feedback.current))
    return dict(zip(file_names(names), sheets(lists, style), strict=True))


def sheets(lists: Lists, style: Style) -> Iterator[str]:
    source = (RESOURCES / "testing" / "feedback_sheet.html").read_text(encoding="utf-8")
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template, feedback, shares = templates.from_string(source), lists.feedback, lists.shares()
    spans = [span.name for span in feedback.spans]
    both = zip(*(_panels(feedback, measure, style) for measure in MEASURES), strict=True)
    for doctor, panels in compress(enumerate(both), feedback.current):
        label, name = feedback.doctors.labels[doctor], lists.names[doctor]
        peers = feedback.site_of == feedback.site_of[doctor]
        peers[doctor] = False
        yield template.render(
            name=f"{capital(style.words['doctor'])} {label}" if name == label else name,
            span=spans[-1],
            columns=[*(f"You, {span}" if span else "You" for span in spans), "Your peers"],
            counts=[_counted(share, doctor, peers, style) for share in shares],
            panels=panels,
            simulated=SIMULATED * style.simulated,
            tests=style.plural("test"),
            doctors=style.plural("doctor"),
        )


def _counted(share: Share, doctor: int, peers: Flags, style: Style) -> list[str]:
    """A row of the sheet's table. The peers' share is for the last span."""
    tests = capital(style.plural("test"))
    label = {
        "use": f"{capital(style.plural('visit'))} that were tested",
        "yield": f"{tests} that were positive",
        "misses": "Untested patients who came back with the diagnosis",
        "by_others": f"{tests} that another ordered under you",
        "followed": f"{tests} that followed {share.protocol}, where it can tell",
        "not_done": f"{tests} without the first test of {share.protocol}",
    }[share.measure]
    own = [
        f"{events:,.0f} of {cases:,.0f}" + (f" ({events / cases:.1%})" if cases else "")
        for events, cases in zip(share.events[:, doctor], share.cases[:, doctor], strict=True)
    ]
    events, cases = share.events[-1] @ peers, share.cases[-1] * peers
    theirs = f"{events / cases.sum():.1%}" if np.count_nonzero(cases) >= FEWEST_PEERS else ""
    return [label, *own, theirs]


def _lately(latest: Comparison | None, span: str) -> list[list[str]]:
    """For each doctor, a sentence on the chosen period alone, if they had a peer in it."""
    if latest is None:
        return []
    low, high = interval(*latest.points())
    return [
        [f"In {span} alone, your ratio was {ratio:.2f} ({least:.2f} to {most:.2f})."]
        * bool(np.isfinite(ratio))
        for ratio, least, most in zip(latest.ratio, low, high, strict=True)
    ]


def _panels(feedback: Feedback, measure: str, style: Style) -> Iterator[Panel]:
    funnel, counts = feedback.doctors.funnels[measure], feedback.doctors.counts
    table, heading = funnel.table(), title(measure, style)
    estimates, histories = table["estimate"].to_numpy(), _histories(feedback.history.get(measure))
    few = funnel.comparison.compared.sum() < FEW_UNITS
    periods, tests = len(feedback.periods), style.plural("test")
    lately = _lately(feedback.latest.get(measure), feedback.spans[0].name)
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
        sentences += lately[doctor] if lately else []
        answer, top = _answer(row, measure, few), float(np.ceil(2.1 * widest) / 2)
        yield Panel(heading, answer, sentences, funnel.verdict.notes, row, peers, history, top)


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
