"""One screen of plain words: each question, its answer, how sure that is, and the warnings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.text import dollars, listed
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.data.calibration import PRICES, Calibration
from testyield.testing.exhibits.answers import misjudged_factors, overtesting
from testyield.testing.exhibits.evidence.summary import Judge
from testyield.testing.exhibits.evidence.summary import sections as evidence_sections
from testyield.testing.exhibits.groups import answer as group_answer
from testyield.testing.exhibits.protocols.tables import answer as protocol_answer
from testyield.testing.exhibits.samples import size
from testyield.testing.exhibits.style import Record, Style
from testyield.testing.exhibits.wording import ASSUMPTIONS, paragraph, percent
from testyield.testing.models.scale import disagree

FILES = (
    "Open `results/index.html`. In `results/testing/`, `headline.json` has these figures and names "
    "the spec behind them, and `specifications` compares all specs. Anything under `private/` has "
    "rows about people; `testyield export DIR` copies the rest."
)
SCALE = (
    "The scale measures how much {doctors} see in a patient that the data do not. Thresholds and "
    "costs move with it."
)


def build_summary(
    evidence: Evidence,
    headline: Record,
    records: Sequence[Record],
    flow: Record,
    calibration: Calibration,
    sweep: Mapping[str, Sequence[float]],
    style: Style,
    groups: Record | None = None,
    protocols: Record | None = None,
    is_the_papers_test: bool = True,
) -> Summary:
    """`headline` is headline.json, and each of `records` an estimates.json.

    Warnings come by their consequence: what stops a figure or contradicts it, what weakens one,
    and what may be wrong with the files."""
    lead = next(spec for spec in records if spec["spec"]["name"] == headline["exhibits"])
    warnings = [
        *_conflict(evidence, headline),
        *headline["warnings"],
        *_disagreements(records, lead),
        *headline["misweighted_warnings"],
        *flow["warnings"],
    ]
    notes = [note for note in [*headline["notes"], *flow["notes"]] if note not in warnings]
    if any("scale" in note for note in [*warnings, *notes]) or headline["flips"]["scale"]:
        notes.insert(0, SCALE.format(doctors=style.plural("doctor")))
    basis = [_sample(evidence, headline, lead, style), *_basis(calibration, style)]
    counted, *compared = evidence_sections(evidence, Judge(calibration, sweep), style)
    sections = [
        Section("What was found", paragraphs=basis),
        counted,
        *([protocol_answer(protocols, style)] if protocols else []),
        *compared,
        overtesting(headline, lead, sweep, style),
        misjudged_factors(headline, lead, style),
        *([group_answer(groups, style)] if groups else []),
        *[Section("What to be careful of", bullets=warnings)] * bool(warnings),
        *[Section("Notes on the data and the model", bullets=notes)] * bool(notes),
    ]
    title = f"Do {style.plural('doctor')} test too much, and the wrong patients?"
    return Summary(
        title,
        sections,
        style.simulated,
        FILES,
        bold_source=True,
        words=style.words,
        beside_paper=is_the_papers_test,
    )


def _sample(evidence: Evidence, headline: Record, lead: Record, style: Style) -> str:
    if not evidence.sample["n_tested"]:
        return f"There are too few {style.plural('test')} to report on."
    text = f"The study covers {size(evidence.sample, style)}."
    if headline["spec"] and headline["leaves_out_doctors"]:
        text += (
            f" The model leaves out {style.plural('doctor')} with few {style.plural('test')}, who "
            f"are the least likely to overtest, and covers {size(lead, style)}."
        )
    return text


def _basis(calibration: Calibration, style: Style) -> list[str]:
    """What is taken as given. It stands before the answers, since no check can confirm it."""
    fp, limit, text = calibration.fp, calibration.largest_fp, []
    papers = [ASSUMPTIONS[key][0] for key in calibration.as_in_the_paper]
    if papers:
        which = (
            "error rates, costs and benefits" if len(papers) == 2 + len(PRICES) else listed(papers)
        )
        text.append(
            f"The {which} {'are' if len(papers) > 1 else 'is'} the paper's, for chest CT and "
            "pulmonary embolism."
        )
    if fp == 0:
        text.append("Positive results count at face value.")
    elif fp <= limit:
        text.append(f"The false positive rate is taken to be {100 * fp:.3g}%.")
    if fp <= limit < 1:
        rate = "one" if fp else "a false positive rate"
        text.append(f"The data allow {rate} of up to {100 * limit:.3g}%.")
    implied = replace(calibration, threshold=math.nan).tau_star
    if not math.isnan(calibration.threshold) and not math.isnan(implied):
        text.append(
            f"The threshold of {percent(calibration.threshold)} is given. At these prices a "
            f"{style.words['test']} pays above {percent(implied)}, so the dollars may "
            "disagree with it."
        )
    if 0 < len(calibration.missing_prices) < len(PRICES):
        text.append(
            "Nothing is in dollars until testing.calibration has "
            f"{listed(calibration.missing_prices)} too."
        )
    elif not calibration.has_threshold:
        text.append(
            f"To judge which {style.plural('test')} are worth doing, give the yield at which one "
            "is, in testing.calibration.threshold."
        )
    return paragraph(text)


def _conflict(evidence: Evidence, headline: Record) -> list[str]:
    """In the model, a test is wasted only through a low threshold or a wrong weight."""
    least = evidence.low_yield["low"]
    most = [headline[cost]["high"] for cost in ("cost_overtesting", "cost_misweighting")]
    if least is None or None in most or least <= max(sum(most), 0):
        return []
    return [
        f"The results and the model conflict. At this calibration the results show a waste of over "
        f"{dollars(least)}, and the model allows at most {dollars(sum(most))}. Trust the results, "
        "which assume less."
    ]


def _disagreements(specs: Sequence[Record], lead: Record) -> list[str]:
    known = [s for s in specs if s["scale_se"] and s["spec"]["model"] == lead["spec"]["model"]]
    sites = [spec for spec in known if spec["spec"]["scale"] == "site"]
    anchored = [spec for spec in known if isinstance(spec["spec"]["scale"], Mapping)]
    pairs = product(*([(s["scale"], s["scale_se"]) for s in group] for group in (sites, anchored)))
    note = (
        "The scale from sites and the scale from anchors differ (p < 0.05). Either patients are "
        "sorted, doctors differ in skill, or an anchor is misweighted."
    )
    return [note] * any(disagree(*pair) for pair in pairs)
