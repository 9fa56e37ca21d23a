"""One screen of plain words: each question, its answer, how sure that is, and the warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.text import dollars, listed
from testyield.testing.analyses.evidence.findings import Evidence
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.answers import misjudged_factors, overtesting
from testyield.testing.exhibits.evidence.summary import sections as evidence_sections
from testyield.testing.exhibits.style import Style
from testyield.testing.models.scale import disagree

Record = Mapping[str, Any]
FILES = (
    "Open `results/index.html`. In `results/testing/`, `headline.json` has these figures and names "
    "the spec behind them, and `specifications` compares all specs. Anything under `private/` has "
    "rows about people; `testyield export DIR` copies the rest."
)
SCALE = (
    "The scale measures how much {doctors} see in a patient that the data do not. Thresholds and "
    "costs move with it."
)
CALIBRATED = {
    "sensitivity": "sensitivity",
    "fp": "false positive rate",
    "vsl": "value of a life",
    "benefit_share": "benefit of treatment",
    "harm_share": "harm of treatment",
    "test_cost": "cost of a test",
    "treatment_cost": "cost of treatment",
}


def build_summary(
    evidence: Evidence,
    headline: Record,
    records: Sequence[Record],
    flow: Record,
    calibration: Calibration,
    style: Style,
) -> Summary:
    """`headline` is headline.json, and each of `records` an estimates.json."""
    lead = next(spec for spec in records if spec["spec"]["name"] == headline["exhibits"])
    warnings = [*_conflict(evidence, headline), *headline["notes"], *_disagreements(records, lead)]
    if any("scale" in note for note in warnings):
        warnings.append(SCALE.format(doctors=style.plural("doctor")))
    warnings += [*flow["notes"], *_assumption(headline, lead, style)]
    basis = [*_sample(headline, lead, style), *_borrowed(calibration, style)]
    sections = [
        Section("What was found", paragraphs=basis),
        *evidence_sections(evidence, style),
        overtesting(headline, style),
        misjudged_factors(headline, lead, style),
        Section("What to be careful of", bullets=warnings),
    ]
    title = f"Do {style.plural('doctor')} test too much, and the wrong patients?"
    return Summary(title, sections, style.simulated, FILES, bold_source=True)


def _sample(headline: Record, lead: Record, style: Style) -> list[str]:
    counts = {"visit": "n_visits", "test": "n_tested", "doctor": "n_doctors"}
    sizes = [f"{lead[key]:,} {style.plural(word)}" for word, key in counts.items() if lead[key]]
    if not sizes:
        return [f"There are too few {style.plural('test')} to report on."]
    text = f"The model covers {listed(sizes)}."
    if headline["leaves_out_doctors"]:
        text += (
            f" It leaves out {style.plural('doctor')} with few {style.plural('test')}, who are the "
            "least likely to overtest."
        )
    return [text]


def _conflict(evidence: Evidence, headline: Record) -> list[str]:
    """In the model, a test is wasted only through a low threshold or a wrong weight."""
    floor = evidence.low_yield["low"]
    most = [headline[cost]["high"] for cost in ("cost_overtesting", "cost_misweighting")]
    if floor is None or None in most or floor <= max(sum(most), 0):
        return []
    return [
        f"The results and the model conflict. The results show a waste of at least "
        f"{dollars(floor)}, and the model allows at most {dollars(sum(most))}. Trust the results, "
        "which assume less."
    ]


def _borrowed(calibration: Calibration, style: Style) -> list[str]:
    """It stands before the answers, since no check can show that their dollars are for another
    test."""
    papers = asdict(Calibration())
    same = [words for key, words in CALIBRATED.items() if getattr(calibration, key) == papers[key]]
    if not same or style.simulated:
        return []
    which = "costs, benefits and error rates" if len(same) == len(papers) else listed(same)
    return [
        f"The {which} {'are' if len(same) > 1 else 'is'} still as set for chest CT and pulmonary "
        "embolism. For any other test, set testing.calibration before you trust the waste or the "
        "overtesting."
    ]


def _assumption(headline: Record, lead: Record, style: Style) -> list[str]:
    """What the leading figures need that no check can confirm."""
    scale, doctors = lead["spec"]["scale"], style.plural("doctor")
    if headline["spec"] is None or not isinstance(scale, str | Mapping):
        return []
    if scale == "site":
        what = f"{doctors} at the same site and time see alike patients, in unrecorded ways too"
    else:
        what = f"{doctors} weight the risk factors named as anchors correctly"
    return [f"The model assumes that {what}. The data cannot confirm that."]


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
